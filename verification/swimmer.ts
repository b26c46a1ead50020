import { boxMesh, ellipse, type RigidBody, rigidBody, type State } from 'immersa';
import { above, atMost, type Findings, skip, table, type VerifyOptions } from './support/checks.js';
import { lastState, record } from './support/runs.js';

export const description =
  'An undulating body swims with no external force, and a reciprocal stroke goes nowhere in the Stokes limit';

const domain = boxMesh({ min: [-1.6, -1], max: [1.6, 1], cells: [40, 25], periodic: [true, true] });

/** A slender body, bent sideways by an amount that grows toward its tail at x = 1. That keeps its area. */
function swimmer(wave: (x: number, time: number) => number): RigidBody {
  return rigidBody({
    shape: ellipse({ semiAxes: [1, 0.16] }),
    deformation: ([x, y], time) => [x, y + (0.11 + 0.05 * x) * wave(x, time)],
  });
}

/** The momentum along x of the fluid and the body together, by the midpoint rule. */
function totalMomentum(state: State): number {
  let sum = 0;
  for (let i = 0; i < 160; i++)
    for (let j = 0; j < 100; j++) sum += state.velocityAt([-1.59 + 0.02 * i, -0.99 + 0.02 * j])[0];
  return sum * 0.02 ** 2;
}

export default async function* ({ full }: VerifyOptions): Findings {
  if (!full) return yield skip('it takes a minute or more; add --full.');
  const travelling = (x: number, time: number): number => Math.sin(3 * x - 2 * Math.PI * time);
  const stokes = { domain, viscosity: 1, dt: 0.05, until: 1.5 };
  const travel = async (body: RigidBody): Promise<number> => {
    const places = await record({ ...stokes, bodies: [body] }, ({ bodies }) => bodies[0].position);
    return places[29][0] - places[9][0];
  };
  const undulating = await travel(swimmer(travelling));
  const reciprocal = await travel(
    swimmer((x, time) => Math.sin(3 * x + 0.5) * (0.3 + Math.sin(2 * Math.PI * time))),
  );
  yield above({
    quantity: 'Stokes limit: travel against the wave in a stroke',
    value: -undulating,
    reference: 0.01,
    source: 'it swims',
  });
  yield atMost({
    quantity: 'travel of a reciprocal stroke, over that',
    value: Math.abs(reciprocal / undulating),
    reference: 0.01,
    source: "Purcell's scallop theorem",
  });

  // Nothing outside pushes on a periodic fluid, so it takes up all the momentum that the body gains.
  const eased = (x: number, time: number): number => (1 - Math.exp(-8 * time ** 2)) * travelling(x, time);
  const state = await lastState({
    domain,
    viscosity: 0.02,
    density: 1,
    bodies: [swimmer(eased)],
    dt: 0.025,
    until: 2,
  });
  const [{ velocity, power }] = state.bodies;
  const own = 0.16 * Math.PI * velocity[0];
  yield table('With inertia, after two strokes', [
    { speed: -velocity[0], powerToFluid: power, actuationPower: state.actuation(0).power },
  ]);
  yield above({
    quantity: 'with inertia: speed against the wave',
    value: -velocity[0],
    reference: 0.01,
    source: 'it swims',
  });
  yield atMost({
    quantity: "total momentum, over the body's",
    value: Math.abs(totalMomentum(state) / own),
    reference: 0.03,
    source: 'no external force',
  });
}
