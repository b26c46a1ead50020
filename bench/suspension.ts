import { solveStokes } from 'immersa';
import { atMost, type Findings } from './support/checks.js';
import { alternate, type BenchOptions, type Sample, sampleTable, timed } from './support/measure.js';
import { ours } from './support/programs.js';
import { suspension } from './support/suspension.js';

export const description = 'Set-up, time per iteration and memory for 200 settling spheres, beside 20';

export async function solve(count: string): Promise<Sample> {
  const problem = suspension(Number(count));
  const start = performance.now();
  let firstIteration: number | undefined;
  const [{ report }, timing] = await timed(() =>
    solveStokes({
      ...problem,
      solver: { threads: 1 },
      onProgress({ stage }) {
        if (stage === 'solve') firstIteration ??= performance.now();
      },
    }),
  );
  const setUpSeconds = ((firstIteration as number) - start) / 1000;
  const { unknowns, iterations } = report;
  return {
    ...timing,
    unknowns,
    iterations,
    setUpSeconds,
    secondsPerIteration: (timing.seconds - setUpSeconds) / iterations,
  };
}

export default async function* ({ runs }: BenchOptions): Findings {
  const medians = await alternate(
    {
      '20 spheres': ours(import.meta.url, 'solve', '20'),
      '200 spheres': ours(import.meta.url, 'solve', '200'),
    },
    runs,
  );
  yield sampleTable(medians, runs);
  for (const figure of ['setUpSeconds', 'secondsPerIteration', 'peakMiB']) {
    yield atMost({
      quantity: `growth of ${figure} for 10 times the bodies`,
      value: medians['200 spheres'][figure] / medians['20 spheres'][figure],
      reference: 15,
      source: 'linear growth, with a half to spare',
    });
  }
}
