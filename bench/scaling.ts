import { atLeast, atMost, type Findings } from './support/checks.js';
import { alternate, type BenchOptions, type Sample, sampleTable } from './support/measure.js';
import { ours } from './support/programs.js';

export { settle } from './support/settling.js';

export const description = 'A settling sphere at 0.3, 3 and 10 million unknowns';

export default async function* ({ runs }: BenchOptions): Findings {
  const at = (cellsPerRadius: number) => ours(import.meta.url, 'settle', String(cellsPerRadius), '1');
  const { small, large } = await alternate({ small: at(5), large: at(11.5) }, runs);
  yield sampleTable({ small, large }, runs);
  const source = 'design target';
  const each = ({ seconds, unknowns }: Sample): number => seconds / unknowns;
  yield atMost({
    quantity: 'growth of the time per unknown',
    value: each(large) / each(small),
    reference: 2,
    source,
  });

  const { largest } = await alternate({ largest: at(17.5) }, 1);
  yield sampleTable({ largest }, 1);
  yield atLeast({ quantity: 'unknowns', value: largest.unknowns, reference: 1e7, source });
  yield atMost({
    quantity: 'bytes per unknown',
    value: (largest.peakMiB * 2 ** 20) / largest.unknowns,
    reference: 500,
    source,
  });
}
