import { boxMesh, disk, rigidBody } from 'immersa';
import { above, atMost, type Findings, table, type VerifyOptions } from './support/checks.js';
import { record } from './support/runs.js';

export const description =
  'A free disk of any density at one step, the decay of energy, and the ripple in the force on a towed disk';

const shape = disk({ radius: 1 });

/** A disk thrown into a vortex at Re = 200. Nothing drives them. */
async function* decay(ratios: readonly number[], steps: number): Findings {
  const domain = boxMesh({ min: [-4, -4], max: [4, 4], cells: [24, 24] });
  const k = Math.PI / 8;
  const vortex = ([x, y]: number[]): number[] => [
    Math.cos(k * x) ** 2 * Math.sin(2 * k * y),
    -Math.sin(2 * k * x) * Math.cos(k * y) ** 2,
  ];
  const rows = [];
  for (const density of ratios) {
    const body = rigidBody({
      shape,
      density,
      position: [-1.2, 0.3],
      initialVelocity: [0.8, 0],
      initialAngularVelocity: 0.5,
    });
    const states = await record(
      {
        domain,
        viscosity: 0.01,
        density: 1,
        initial: { velocity: vortex },
        bodies: [body],
        dt: 0.1,
        until: 0.1 * steps,
      },
      (state) => state,
    );
    const changes = states
      .slice(1)
      .map((state, step) => state.kineticEnergy / states[step].kineticEnergy - 1);
    const shortest = Math.min(...states.map(({ dt }) => dt));
    rows.push({
      density,
      largestChange: Math.max(...changes),
      shortest,
      iterations: states[steps - 1].report.iterations,
    });
    yield atMost({
      quantity: `ratio ${density}: largest relative change of energy in a step`,
      value: Math.max(...changes),
      reference: 0,
      source: 'dissipation',
    });
    yield above({
      quantity: `ratio ${density}: shortest step`,
      value: shortest,
      reference: 0.099,
      source: 'no step is halved',
    });
  }
  yield table('Without forcing', rows);
}

/** The ripple is the departure of the force from that on a disk at rest in the opposite stream, less its mean. */
async function* ripple(reynolds: number, steps: number): Findings {
  const domain = boxMesh({ min: [-3, -3], max: [5, 3], cells: [40, 30], periodic: [true, false] });
  // 0.37 cells a step, so that the disk meets the grid in ever new ways.
  const dt = 0.074;
  const forces: (readonly number[])[][] = [];
  for (const speed of [1, 0]) {
    const stream = { velocity: [speed - 1, 0] };
    const bodies = [rigidBody({ shape, position: [0, 0.03], velocity: [speed, 0], angularVelocity: 0 })];
    const options = {
      domain,
      viscosity: 2 / reynolds,
      density: 1,
      boundary: { all: stream },
      initial: stream,
      bodies,
      dt,
      until: steps * dt,
    };
    forces.push((await record(options, (state) => state.bodies[0].hydrodynamicForce)).slice(8));
  }
  const [towed, fixed] = forces;
  for (const [axis, name] of ['drag', 'lift'].entries()) {
    const departures = towed.map(
      (force, step) => (force[axis] - fixed[step][axis]) / Math.abs(fixed[step][0]),
    );
    const value = Math.max(...departures) - Math.min(...departures);
    yield atMost({
      quantity: `Re = ${reynolds}: ripple in the ${name}, peak to peak, over the drag`,
      value,
      reference: 0.01,
      source: 'design target',
    });
  }
}

export default async function* ({ full }: VerifyOptions): Findings {
  yield* decay(full ? [0.01, 0.1, 0.5, 1, 2, 10, 1000] : [0.01, 1, 1000], full ? 25 : 8);
  for (const reynolds of full ? [1, 20, 40] : [20]) yield* ripple(reynolds, full ? 36 : 16);
}
