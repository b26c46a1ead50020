import { above, atMost, type Findings, table } from './support/checks.js';
import type { BenchOptions, KernelRate } from './support/measure.js';
import { bundled } from './support/programs.js';

export const description =
  'The main kernels as shares of the triad or of GEMM, and what two threads gain on those';

const ROUNDS_IN_A_RUN = 5;

/** A kernel that only reads, or reads several streams, can pass the triad a little. */
const MOST_SHARE = 1.5;

export default async function* ({ runs }: BenchOptions): Findings {
  const rounds = ROUNDS_IN_A_RUN * runs;
  const rates = await bundled<KernelRate[]>('kernel-rates', 'kernelRates', String(rounds));
  const rateOf = new Map(rates.map(({ name, rate }) => [name, rate]));
  const rows = rates.map(({ name, rate, unit, limit, threads }) => ({
    kernel: name,
    threads,
    rate,
    unit,
    share: limit === undefined ? null : rate / (rateOf.get(limit) ?? Number.NaN),
    of: limit ?? null,
  }));
  yield table(`Medians of ${rounds} rounds`, rows);
  yield above({
    quantity: 'least sum of the sizes of an output',
    value: Math.min(
      ...rates.map(({ outputSize }) => (Number.isFinite(outputSize) ? outputSize : Number.NaN)),
    ),
    reference: 0,
    source: 'every kernel gives finite numbers, not all zero',
  });
  yield atMost({
    quantity: 'largest share of a limit, for each thread',
    value: Math.max(...rows.map(({ share, threads }) => (share ?? 0) / threads)),
    reference: MOST_SHARE,
    source: 'more means that work was skipped or miscounted',
  });
}
