import { atLeast, atMost, type Findings } from './support/checks.js';
import { alternate, type BenchOptions, type Sample, sampleTable, timed } from './support/measure.js';
import { solveStokesBox, stokesBox } from './support/peer-problems.js';
import { NO_PEERS, ours, peer } from './support/programs.js';

export const description = 'A manufactured flow on 24³ cells, beside stokes_box.py --n 24';

const CELLS = 24;

export async function solve(): Promise<Sample> {
  const [flow, timing] = await timed(() => solveStokesBox(CELLS));
  const { unknowns, iterations } = flow.report;
  const { velocityL2, pressureL2 } = flow.errors(stokesBox);
  return { ...timing, unknowns, iterations, velocityL2, pressureL2 };
}

export default async function* ({ runs }: BenchOptions): Findings {
  const medians = await alternate(
    {
      immersa: ours(import.meta.url, 'solve'),
      FEniCSx: await peer(
        'stokes_box.py',
        ['--n', String(CELLS)],
        (report: { iterations: number; l2_u: number; l2_p: number }) => ({
          iterations: report.iterations,
          velocityL2: report.l2_u,
          pressureL2: report.l2_p,
        }),
      ),
    },
    runs,
  );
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
  yield atLeast({ quantity: 'times faster than the peer', value, reference: 2.5, source: 'design target' });
}
