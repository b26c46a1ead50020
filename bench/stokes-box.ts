import { atLeast, atMost, type Findings } from './support/checks.js';
import { type BenchOptions, type Sample, sampleTable } from './support/measure.js';
import { NO_PEERS } from './support/programs.js';
import { besidePeer, CELLS, sampleStokesBox } from './support/stokes-box-case.js';

export const description = 'A manufactured flow on 24³ cells, beside stokes_box.py --n 24';

export const solve = (): Promise<Sample> => sampleStokesBox('hex');

export default async function* ({ runs }: BenchOptions): Findings {
  const medians = await besidePeer(import.meta.url, 'hex', runs);
  yield sampleTable(medians, runs);
  const { immersa, FEniCSx } = medians;
  yield atMost({
    quantity: 'velocityL2',
    value: immersa.velocityL2,
    reference: 8e-5 * (16 / CELLS) ** 3,
    source: 'design target of 8e-5 on 16³ cells, at third order',
  });
  if (!FEniCSx) return yield NO_PEERS;
  const value = FEniCSx.seconds / immersa.seconds;
  yield atLeast({ quantity: 'times faster than the peer', value, reference: 5, source: 'design target' });
}
