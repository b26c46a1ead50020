import {
  type Backend,
  boxMesh,
  disk,
  ellipse,
  ellipsoid,
  type Flow,
  halfSpace,
  type MobilityOptions,
  mobility,
  readMesh,
  rigidBody,
  type SimulateOptions,
  type SolverOptions,
  slit,
  solveStokes,
  sphere,
} from 'immersa';
import { record } from './runs.js';

// Each case has a body over the middle of its mesh, where the parts of two ranks meet, and those of four.

export interface CaseResult {
  readonly unknowns: number;
  readonly iterations: number;
  /** Lists of numbers, each of one unit. */
  readonly quantities: Readonly<Record<string, readonly number[]>>;
}

type Case = (solver: SolverOptions) => Promise<CaseResult>;

const mesh = (name: string) => readMesh(new URL(`../../meshes/${name}.msh`, import.meta.url));

/** The motions of the bodies, the loads on them, and the flow at some points. */
function summary(flow: Flow, points: readonly number[][]): CaseResult {
  const { bodies, report } = flow;
  return {
    unknowns: report.unknowns,
    iterations: report.iterations,
    quantities: {
      motions: bodies.flatMap(({ velocity, angularVelocity }) => [velocity, angularVelocity].flat()),
      loads: bodies.flatMap((body) =>
        [body.hydrodynamicForce, body.hydrodynamicTorque, ...body.stresslet].flat(),
      ),
      velocities: points.flatMap((point) => flow.velocityAt(point)),
      pressures: points.map((point) => flow.pressureAt(point)),
    },
  };
}

async function tensor(options: MobilityOptions): Promise<CaseResult> {
  const { mobility: matrix, report } = await mobility(options);
  return {
    unknowns: report.unknowns,
    iterations: report.iterations,
    quantities: { mobility: matrix.to1DArray() },
  };
}

/** The last of some steps, with the way that the bodies went from their first places, and the iterations of all. */
async function stepped(options: SimulateOptions, points: readonly number[][]): Promise<CaseResult> {
  const states = await record(options, (state) => ({ ...summary(state, points), bodies: state.bodies }));
  const [first, last] = [states[0], states[states.length - 1]];
  const paths = last.bodies.flatMap(({ position }, body) =>
    position.map((x, axis) => x - first.bodies[body].position[axis]),
  );
  const iterations = states.reduce((sum, state) => sum + state.iterations, 0);
  return { unknowns: last.unknowns, iterations, quantities: { ...last.quantities, paths } };
}

const square = (options = {}) => boxMesh({ min: [-3, -3], max: [3, 3], cells: [24, 24], ...options });
const grain = (options = {}) =>
  rigidBody({ shape: ellipse({ semiAxes: [1, 0.7] }), position: [0.1, -0.07], orientation: 0.4, ...options });
const IN_SQUARE = [
  [1.7, 0.3],
  [-2, -1.9],
  [0, 2],
];
const INFLOW = {
  inlet: { velocity: ([, y]: readonly number[]) => [4 * y * (1 - y), 0] },
  outlet: 'outflow',
} as const;
const IN_CHANNEL = [
  [0.6, 0.2],
  [3.1, 0.7],
];
const inChannel = (options = {}) =>
  rigidBody({ shape: disk({ radius: 0.25 }), position: [1.9, 0.45], ...options });
const THERMAL_STEPS = { viscosity: 1, thermal: { kT: 1, seed: 5 }, dt: 0.05, until: 0.15 };

export const CASES: Readonly<Record<string, Case>> = {
  'ellipsoid in shear, 3D grid': async (solver) =>
    summary(
      await solveStokes({
        domain: boxMesh({ min: [-3, -3, -3], max: [3, 3, 3], cells: [14, 14, 14] }),
        viscosity: 1,
        boundary: { all: { velocity: ([, y]) => [y, 0, 0] } },
        bodies: [
          rigidBody({
            shape: ellipsoid({ semiAxes: [1.3, 1, 0.9] }),
            position: [0.1, 0.05, -0.07],
            force: [0, 0, -9],
          }),
        ],
        solver,
      }),
      [
        [2, 0.4, 0],
        [-1, -2, 1.5],
      ],
    ),
  'periodic grid, slip, two bodies': async (solver) =>
    summary(
      await solveStokes({
        domain: square({ periodic: [true, true] }),
        viscosity: 0.3,
        bodies: [
          grain({ slip: ([x, y]: number[]) => [-0.1 * y * y, 0.049 * x * y] }),
          rigidBody({ shape: disk({ radius: 0.8 }), position: [2.8, -2.9], force: [1, 2] }),
        ],
        solver,
      }),
      IN_SQUARE,
    ),
  'varying viscosity, surface coupling': async (solver) =>
    summary(
      await solveStokes({
        domain: square(),
        viscosity: ([x, y]) => 2 + Math.sin(x + y),
        force: ([x]) => [0, Math.sin(x)],
        boundary: { xmin: 'free-slip', ymax: { traction: [0.1, -1] } },
        bodies: [grain({ velocity: [0.2, null] })],
        coupling: 'surface',
        solver,
      }),
      IN_SQUARE,
    ),
  'Gmsh triangles, outflow': async (solver) =>
    summary(
      await solveStokes({
        domain: await mesh('channel'),
        viscosity: 1,
        boundary: INFLOW,
        bodies: [inChannel({ velocity: [0, 0] })],
        solver,
      }),
      IN_CHANNEL,
    ),
  'mobility, Gmsh tetrahedra': async (solver) =>
    tensor({
      domain: await mesh('ball'),
      viscosity: 1,
      bodies: [rigidBody({ shape: sphere({ radius: 0.45 }), position: [0.05, 0.02, -0.1] })],
      solver,
    }),
  'mobility above a wall, graded grid': (solver) =>
    tensor({
      domain: halfSpace({ cellSize: 0.2 }),
      viscosity: 1,
      bodies: [grain({ position: [0, 1.5] })],
      solver,
    }),
  'steps with inertia, grid': (solver) =>
    stepped(
      {
        domain: square(),
        viscosity: 0.05,
        density: 1,
        gravity: [0, -9],
        bodies: [grain({ density: 2 })],
        dt: 0.1,
        until: 0.4,
        solver,
      },
      IN_SQUARE,
    ),
  'steps with inertia, Gmsh triangles': async (solver) =>
    stepped(
      {
        domain: await mesh('channel'),
        viscosity: 0.005,
        density: 1,
        boundary: INFLOW,
        bodies: [inChannel()],
        dt: 0.1,
        until: 0.3,
        solver,
      },
      IN_CHANNEL,
    ),
  'controlled steps with backflow, grid': (solver) =>
    stepped(
      {
        domain: square({ cells: [12, 12] }),
        viscosity: 0.05,
        density: 1,
        boundary: { all: { pressure: 0 }, xmin: { pressure: (_, time) => 30 * time }, ymin: 'no-slip' },
        bodies: [grain()],
        dt: 0.1,
        until: 0.4,
        stepControl: { tolerance: 0.2, maxDt: 0.2 },
        solver,
      },
      IN_SQUARE,
    ),
  'steps with inertia above a wall, graded grid': (solver) =>
    stepped(
      {
        domain: halfSpace({ cellSize: 0.4 }),
        viscosity: 1,
        density: 1,
        bodies: [grain({ position: [0, 4], force: [1, -1] })],
        dt: 0.4,
        until: 0.8,
        solver,
      },
      [
        [2, 3],
        [-1, 1],
      ],
    ),
  'Brownian steps, region gridded afresh': (solver) =>
    stepped(
      {
        ...THERMAL_STEPS,
        domain: slit({ width: 6, cellSize: 0.4 }),
        bodies: [grain({ position: [0, 3] })],
        solver,
      },
      [
        [2, 3],
        [-1, 1],
      ],
    ),
  'Brownian steps, grid': (solver) =>
    stepped(
      { ...THERMAL_STEPS, domain: square({ periodic: [true, false] }), bodies: [grain()], solver },
      IN_SQUARE,
    ),
  'Brownian steps with inertia, triangles': (solver) =>
    stepped(
      { ...THERMAL_STEPS, domain: square({ simplices: true }), density: 1, bodies: [grain()], solver },
      IN_SQUARE,
    ),
};

/** The cases whose names match, by the built-in solver if there is no backend. */
export async function solveCases(names: RegExp, backend?: Backend): Promise<Record<string, CaseResult>> {
  const results: Record<string, CaseResult> = {};
  for (const [name, solve] of Object.entries(CASES))
    if (names.test(name)) results[name] = await solve({ rtol: 1e-10, backend });
  return results;
}

/** The largest difference in any quantity, over the largest size of that quantity. */
export function difference({ quantities }: CaseResult, reference: CaseResult): number {
  return Math.max(
    ...Object.entries(reference.quantities).map(
      ([name, values]) =>
        Math.max(...values.map((value, at) => Math.abs(value - quantities[name][at]))) /
        Math.max(...values.map(Math.abs)),
    ),
  );
}
