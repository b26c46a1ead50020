import { box, rigidBody, solveStokes, sphere } from 'immersa';
import { atMost, type Findings } from './support/checks.js';
import { alternate, type Sample, sampleTable, timed } from './support/measure.js';
import { ours } from './support/programs.js';

export const description =
  'The memory of one process over 200 solves, with the body in a new place each time';

const [SOLVES, WARMED_UP] = [200, 50];

export async function solve(): Promise<Sample> {
  const [earlyPeakMiB, timing] = await timed(async () => {
    let early = Number.NaN;
    for (let count = 1; count <= SOLVES; count++) {
      await solveStokes({
        domain: box({ min: [-4, -4, -4], max: [4, 4, 4], cellSize: 0.5 }),
        viscosity: 1,
        bodies: [
          rigidBody({ shape: sphere({ radius: 1 }), position: [Math.sin(count), 0, 0], force: [1, 0, 0] }),
        ],
      });
      if (count === WARMED_UP) early = process.resourceUsage().maxRSS / 1024;
    }
    return early;
  });
  return { ...timing, earlyPeakMiB };
}

export default async function* (): Findings {
  const { immersa } = await alternate({ immersa: ours(import.meta.url, 'solve') }, 1);
  yield sampleTable({ immersa }, 1);
  yield atMost({
    quantity: `peak memory after ${SOLVES} solves, over that after ${WARMED_UP}`,
    value: immersa.peakMiB / immersa.earlyPeakMiB,
    reference: 1.1,
    source: 'flat, with a tenth to spare',
  });
}
