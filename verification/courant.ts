import { boxMesh, disk, rigidBody, type SimulateOptions } from 'immersa';
import { type Findings, relative, table, type VerifyOptions } from './support/checks.js';
import { record } from './support/runs.js';

export const description = 'The drag on a cylinder at Re 200 does not depend on the Courant number';

const inflow = ([, y]: number[]): number[] => [(12 * y * (0.41 - y)) / 0.41 ** 2, 0];

/** The step at which the flow crosses about one cell. */
const UNIT_STEP = 0.0048;

const SCHEMES: Record<string, Partial<SimulateOptions>> = {
  BDF2: {},
  'midpoint rule': { thermal: { kT: 1e-20, seed: 1 } },
  'two fluids': { phases: { gas: { density: 1000, viscosity: 1 }, levelSet: ([, y]) => 0.35 - y } },
};

/** The drag over the last quarter of a run, in which the wake has begun to swing. */
async function drags(courant: number, scheme: Partial<SimulateOptions>) {
  const rows = await record(
    {
      domain: boxMesh({ min: [0, 0], max: [0.615, 0.41], cells: [30, 20] }),
      viscosity: 1,
      density: 1000,
      initial: { velocity: inflow },
      boundary: { xmin: { velocity: inflow }, xmax: 'outflow' },
      bodies: [
        rigidBody({
          shape: disk({ radius: 0.05 }),
          position: [0.2, 0.2],
          velocity: [0, 0],
          angularVelocity: 0,
        }),
      ],
      dt: courant * UNIT_STEP,
      until: 100 * UNIT_STEP,
      ...scheme,
    },
    ({ bodies, report }) => [bodies[0].hydrodynamicForce[0], report.iterations],
  );
  const late = rows.slice(Math.floor(0.75 * rows.length));
  const [mean, iterations] = [0, 1].map((at) => late.reduce((sum, row) => sum + row[at], 0) / late.length);
  const values = late.map(([drag]) => drag);
  return { mean, least: Math.min(...values), most: Math.max(...values), iterations };
}

export default async function* ({ full }: VerifyOptions): Findings {
  const rows = [];
  for (const [scheme, options] of Object.entries(SCHEMES).slice(0, full ? undefined : 1)) {
    const fine = await drags(0.25, options);
    rows.push({ scheme, courant: 0.25, ...fine });
    for (const courant of full ? [0.5, 1, 2, 4] : [1, 2, 4]) {
      const own = await drags(courant, options);
      rows.push({ scheme, courant, ...own });
      yield relative({
        quantity: `${scheme}: farthest drag at a Courant number of ${courant}`,
        value: own.most - fine.mean > fine.mean - own.least ? own.most : own.least,
        reference: fine.mean,
        tolerance: 0.15,
        source: 'the mean at a Courant number of 0.25',
      });
    }
  }
  yield table('Drag, and iterations in a step', rows);
}
