import { Matrix } from 'ml-matrix';
import { nodeCoordinates } from '../fem/forms.js';
import { conditionedBoundaries } from '../fluid/boundary-conditions.js';
import { velocityConstraints } from '../fluid/velocity-constraints.js';
import { rigidModeCount } from '../geometry/pose.js';
import { type Workspace, withWorkspaceAsync } from '../kernels/arena.js';
import { clear, dot } from '../linalg/vector.js';
import { FullyImplicitSolver, type SolveReport, type SolverSettings } from '../methods/fully-implicit.js';
import { StokesSystem } from '../methods/stokes-system.js';
import type { Monitor } from './progress.js';
import { type CheckedProblem, immerseBodies } from './stokes-problem.js';

/** The mobility on one mesh. */
export interface UnitResponses {
  readonly mobility: Matrix;
  readonly unknowns: number;
  readonly solves: readonly SolveReport[];
  readonly warnings: string[];
}

/** On the walls of a box, the flow of a unit point force along an axis at its centre; zero elsewhere. */
function stokesletOnWalls(
  workspace: Workspace,
  { problem, layout }: StokesSystem,
  along: number,
): Float64Array {
  const { space, viscosity, constraints } = problem;
  const nodes = nodeCoordinates(space, 'velocity');
  const flow = workspace.float64(layout.pressure);
  for (let node = 0; node < space.velocityCount; node++) {
    if (!constraints.fixed[node]) continue;
    const offset = space.bounds.min.map(
      (low, axis) => nodes[3 * node + axis] - (low + space.bounds.max[axis]) / 2,
    );
    const distance = Math.hypot(...offset);
    const scale = 1 / (8 * Math.PI * viscosity.at(nodes, 3 * node) * distance);
    for (const [axis, x] of offset.entries())
      flow[axis * space.velocityCount + node] =
        scale * (Number(axis === along) + (x * offset[along]) / distance ** 2);
  }
  return flow;
}

/**
 * One solve for each unit load b_j. With x_j its approximate solution, entry (i, j) is taken as
 * b_i·x_j + x_i·(b_j − K x_j), whose error is the product of the errors of the two solves.
 *
 * With `unbounded`, the mesh is a large cube around the bodies that stands for all of space. Had its walls moved
 * with the flow of the load, they would have carried all the bodies along by the same velocity. By reciprocity, that
 * is the work of the walls' reaction on this flow, and it is added back.
 */
export async function unitResponses(
  problem: CheckedProblem,
  settings: SolverSettings,
  monitor: Monitor,
  unbounded: boolean,
): Promise<UnitResponses> {
  const { space, viscosity, coupling, states } = problem;
  const boundaries = conditionedBoundaries(space, {});
  const free = states.map((state) => ({ ...state, prescribed: state.prescribed.map(() => undefined) }));
  const { bodies, warnings } = await immerseBodies(space, free, monitor);
  return withWorkspaceAsync(async (workspace) => {
    const constraints = velocityConstraints(space, boundaries);
    const system = new StokesSystem(workspace, {
      space,
      viscosity,
      boundaries,
      constraints,
      bodies,
      coupling,
    });
    const solver = new FullyImplicitSolver(workspace, system, settings);
    const { size, layout } = system;
    const count = size - layout.motion;
    const [load, solution, residual] = Array.from({ length: 3 }, () => workspace.float64(size));
    const setLoad = (mode: number): void => {
      clear(load);
      load[layout.motion + mode] = 1;
    };
    const solutions: Float64Array[] = [];
    const solves: SolveReport[] = [];
    for (let mode = 0; mode < count; mode++) {
      setLoad(mode);
      clear(solution);
      solves.push(await solver.solve(load, solution, monitor.iterations(settings.rtol, mode, count)));
      solutions.push(solution.slice());
    }

    const modes = rigidModeCount(space.dim);
    const stokeslets = unbounded ? [0, 1, 2].map((axis) => stokesletOnWalls(workspace, system, axis)) : [];
    const mobility = new Matrix(count, count);
    let reflection = 0;
    for (let column = 0; column < count; column++) {
      setLoad(column);
      solution.set(solutions[column]);
      // The balancing force of a periodic domain is left out: it does no work on solutions of zero mean.
      solver.residual(load, solution, residual);
      if (column % modes < stokeslets.length)
        reflection += dot(stokeslets[column % modes], residual) / (3 * bodies.length);
      for (let row = 0; row < count; row++) {
        solution.set(solutions[row]);
        mobility.set(row, column, solutions[column][layout.motion + row] + dot(solution, residual));
      }
    }
    const isTranslation = (row: number, column: number): boolean =>
      row % modes === column % modes && row % modes < space.dim;
    mobility.apply(
      (row, column) =>
        isTranslation(row, column) && mobility.set(row, column, mobility.get(row, column) + reflection),
    );
    return { mobility, unknowns: size, solves, warnings };
  });
}
