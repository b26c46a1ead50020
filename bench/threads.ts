import { availableParallelism } from 'node:os';
import { absolute, atLeast, type Findings, skip } from './support/checks.js';
import { alternate, type BenchOptions, sampleTable } from './support/measure.js';
import { ours } from './support/programs.js';

export { settle } from './support/settling.js';

export const description = 'A settling sphere at a million unknowns, on two threads beside one';

export default async function* ({ runs }: BenchOptions): Findings {
  if (availableParallelism() < 2) return yield skip('this machine has one core.');
  const on = (threads: number) => ours(import.meta.url, 'settle', '8', String(threads));
  const { one, two } = await alternate({ one: on(1), two: on(2) }, runs);
  yield sampleTable({ one, two }, runs);
  yield absolute({
    quantity: 'drag error on two threads',
    value: two.dragError,
    reference: one.dragError,
    tolerance: 1e-15,
    source: 'one thread',
  });
  yield atLeast({
    quantity: 'times faster on two threads',
    value: one.seconds / two.seconds,
    reference: 1.6,
    source: 'design target',
  });
}
