import { type BoundaryConditions, type FlowErrors, gridMesh, solveStokes } from 'immersa';
import { solveStokesBox, stokesBox } from '../bench/support/peer-problems.js';
import { type CellularFlow, cellularFlow } from './support/cellular-flow.js';
import { absolute, atLeast, type Findings, table, type VerifyOptions } from './support/checks.js';
import { observedOrder } from './support/order.js';

export const description = 'Orders of convergence in the unit square and cube, with each kind of boundary';

const { PI } = Math;
const viscosity = 0.7;
const ORDERS = [
  ['velocityL2', 3],
  ['velocityH1', 2],
  ['pressureL2', 2],
] as const;

interface Problem {
  dim: number;
  exact: CellularFlow;
  /** Boundaries that are not named are given the exact velocity. */
  boundary?: BoundaryConditions;
  periodic?: boolean[];
  /** Maps equal cells in [0, 1] to the grid. */
  grading?: (share: number) => number;
}

function problems(dim: number): Record<string, Problem> {
  const flow = (waveNumbers: number[], phases: number[], stream: number): CellularFlow =>
    cellularFlow({ viscosity, waveNumbers: waveNumbers.slice(0, dim), phases: phases.slice(0, dim), stream });
  const general = flow([2.5, 3, 2], [0.4, 0.9, 0.2], 0.3);
  const tractions = Object.fromEntries(
    ['xmax', 'ymax', 'zmax'].slice(0, dim).map((name, axis) => [name, { traction: general.traction(axis) }]),
  );
  return {
    velocity: { dim, exact: general },
    traction: { dim, exact: general, boundary: tractions },
    'free-slip': { dim, exact: flow([PI, PI, PI], [0, 0, 0], 0), boundary: { all: 'free-slip' } },
    outflow: { dim, exact: flow([2.5, 3, 2], [-2.5, 0.9, 0.2], 0.3), boundary: { xmax: 'outflow' } },
    periodic: {
      dim,
      exact: flow([2 * PI, 3, 2 * PI], [0.4, 0.9, 0.2], 0.3),
      periodic: [true, false, true].slice(0, dim),
    },
    graded: { dim, exact: general, boundary: tractions, grading: (share) => (4 ** share - 1) / 3 },
  };
}

async function errorsOn(cells: number, problem: Problem): Promise<FlowErrors> {
  const { dim, exact, boundary, periodic, grading = (share) => share } = problem;
  const planes = Array.from({ length: cells + 1 }, (_, plane) => grading(plane / cells));
  const flow = await solveStokes({
    domain: gridMesh({ axes: Array(dim).fill(planes), periodic }),
    viscosity,
    force: exact.force,
    boundary: { all: { velocity: exact.velocity }, ...boundary },
    solver: { rtol: 1e-11 },
  });
  return flow.errors(exact);
}

async function* orders(dim: number, resolutions: number[]): Findings {
  const rows = [];
  for (const [name, problem] of Object.entries(problems(dim))) {
    const errors: FlowErrors[] = [];
    for (const cells of resolutions) errors.push(await errorsOn(cells, problem));
    rows.push(...errors.map((norms, level) => ({ problem: name, cells: resolutions[level], ...norms })));
    for (const [norm, reference] of ORDERS) {
      const value = observedOrder(
        resolutions,
        errors.map((norms) => norms[norm]),
      );
      const quantity = `${dim}D ${name}: order of ${norm}`;
      yield absolute({ quantity, value, reference, tolerance: 0.1, source: 'theory of Q2/Q1 elements' });
    }
  }
  yield table(`Errors in ${dim}D`, rows);
}

/** The exact flows must tell each condition from the one that is easiest to mistake for it. */
async function* controls(dim: number): Findings {
  const mistakes: [string, string, BoundaryConditions][] = [
    ['outflow', 'zero traction', { xmax: { traction: Array(dim).fill(0) } }],
    ['free-slip', 'no-slip', { all: 'no-slip' }],
  ];
  for (const [name, mistake, boundary] of mistakes) {
    const problem = problems(dim)[name];
    const [right, wrong] = [await errorsOn(8, problem), await errorsOn(8, { ...problem, boundary })];
    yield atLeast({
      quantity: `${dim}D ${name}: growth of velocityL2 with ${mistake}`,
      value: wrong.velocityL2 / right.velocityL2,
      reference: 10,
      source: 'negative control',
    });
  }
}

export default async function* ({ full }: VerifyOptions): Findings {
  yield* orders(2, full ? [16, 32, 64] : [16, 32]);
  yield* orders(3, full ? [12, 18, 27] : [10, 14]);
  yield* controls(2);
  yield* controls(3);
  yield absolute({
    quantity: 'problem of stokes_box.py, 16³ cells: velocityL2',
    value: (await solveStokesBox(16)).errors(stokesBox).velocityL2,
    reference: 0,
    tolerance: 8e-5,
    source: 'exact solution',
  });
}
