import { atMost, type Findings } from './support/checks.js';
import { type BenchOptions, type Sample, sampleTable } from './support/measure.js';
import { NO_PEERS } from './support/programs.js';
import { besidePeer, sampleStokesBox } from './support/stokes-box-case.js';

export const description =
  'A manufactured flow on 6 × 24³ tetrahedra, beside stokes_box.py --n 24 --cells tet';

export const solve = (): Promise<Sample> => sampleStokesBox('tet');

export default async function* ({ runs }: BenchOptions): Findings {
  const medians = await besidePeer(import.meta.url, 'tet', runs);
  yield sampleTable(medians, runs);
  const { immersa, FEniCSx } = medians;
  const source = 'design target';
  yield atMost({ quantity: 'iterations', value: immersa.iterations, reference: 69, source });
  if (!FEniCSx) return yield NO_PEERS;
  yield atMost({
    quantity: "time over the peer's",
    value: immersa.seconds / FEniCSx.seconds,
    reference: 1,
    source,
  });
}
