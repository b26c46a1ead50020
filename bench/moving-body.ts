import { boxMesh, disk, rigidBody, simulate, sphere } from 'immersa';
import { atMost, type Findings } from './support/checks.js';
import { alternate, type BenchOptions, type Sample, sampleTable, timed } from './support/measure.js';
import { ours } from './support/programs.js';

export const description =
  'A step with a body towed across the grid, beside one with the body fixed in a stream';

/** Steps before the clock starts. They start the flow and compile the code. */
const WARM_UP = 4;

export async function run(dimension: string, speed: string): Promise<Sample> {
  const dim = Number(dimension);
  const [cellsPerRadius, steps] = dim === 2 ? [10, 12] : [3, 4];
  const along = (x: number, others: number): number[] => [x, others, others].slice(0, dim);
  const stream = { velocity: along(Number(speed) - 1, 0) };
  const dt = 0.37 / cellsPerRadius;
  const states = simulate({
    domain: boxMesh({
      min: along(-4, -3),
      max: along(4, 3),
      cells: along(8, 6).map((length) => length * cellsPerRadius),
    }),
    viscosity: 0.1,
    density: 1,
    boundary: { all: stream },
    initial: stream,
    bodies: [
      rigidBody({
        shape: (dim === 2 ? disk : sphere)({ radius: 1 }),
        velocity: along(Number(speed), 0),
        angularVelocity: dim === 2 ? 0 : [0, 0, 0],
      }),
    ],
    solver: { threads: 1 },
    dt,
    until: (WARM_UP + steps) * dt,
  });
  for (let step = 0; step < WARM_UP; step++) await states.next();
  const [total, timing] = await timed(async () => {
    let iterations = 0;
    for await (const { report } of states) iterations += report.iterations;
    return iterations;
  });
  return {
    ...timing,
    seconds: timing.seconds / steps,
    cpuSeconds: timing.cpuSeconds / steps,
    iterations: total / steps,
  };
}

export default async function* ({ runs }: BenchOptions): Findings {
  for (const dim of ['2', '3']) {
    const { moving, fixed } = await alternate(
      { moving: ours(import.meta.url, 'run', dim, '1'), fixed: ours(import.meta.url, 'run', dim, '0') },
      runs,
    );
    yield sampleTable({ moving, fixed }, runs);
    yield atMost({
      quantity: `${dim}D: time of a step, moving over fixed`,
      value: moving.seconds / fixed.seconds,
      reference: 2,
      source: 'design target',
    });
  }
}
