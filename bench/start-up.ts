import { atMost, type Findings, table } from './support/checks.js';
import { alternate, type BenchOptions } from './support/measure.js';
import { wholeProcess } from './support/programs.js';

export const description =
  "A process that imports 'immersa' and solves for a disk on 16² cells, beside an empty one";

const SCRIPT = `
import { boxMesh, disk, rigidBody, solveStokes } from 'immersa';
await solveStokes({
  domain: boxMesh({ min: [-2, -2], max: [2, 2], cells: [16, 16] }),
  viscosity: 1,
  bodies: [rigidBody({ shape: disk({ radius: 1 }), force: [1, 0] })],
});`;

export default async function* ({ runs }: BenchOptions): Findings {
  const { immersa, empty } = await alternate(
    { immersa: wholeProcess('--input-type=module', '--eval', SCRIPT), empty: wholeProcess('--eval', '') },
    5 * runs,
  );
  yield table(`Median seconds of ${5 * runs} runs`, [{ immersa: immersa.seconds, empty: empty.seconds }]);
  yield atMost({
    quantity: 'time over that of the empty process',
    value: immersa.seconds / empty.seconds,
    reference: 6,
    source: 'design target',
  });
}
