import type { Matrix } from 'ml-matrix';
import { conditionedBoundaries } from '../fluid/boundary-conditions.js';
import { velocityConstraints } from '../fluid/velocity-constraints.js';
import { rigidModeCount } from '../geometry/pose.js';
import { withWorkspaceAsync } from '../kernels/arena.js';
import { ml } from '../linalg/ml.js';
import { clear } from '../linalg/vector.js';
import { FullyImplicitSolver, type SolveReport } from '../methods/fully-implicit.js';
import { StokesSystem } from '../methods/stokes-system.js';
import { GeometryError } from '../support/errors.js';
import { wallReflection } from './far-walls.js';
import type { Attempt, Refinement, Run } from './refinement.js';
import { resumeSolve } from './solver-error.js';
import { immerseBodies } from './stokes-problem.js';

function lockedBody(): GeometryError {
  return new GeometryError(
    'unresolved-body',
    'The cells are too large to let a body move between the walls. Use smaller cells around it.',
  );
}

/**
 * The mobility on one mesh, from one solve for each unit load b_j. With x_j its approximate solution, entry (i, j) is taken as
 * b_i·x_j + x_i·(b_j − K x_j), whose error is the product of the errors of the two solves.
 */
export async function unitResponses(
  { statement, monitor, reflected }: Refinement,
  { space, settings, converge }: Attempt,
): Promise<Run> {
  const { viscosity, states } = statement;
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
    });
    await monitor.setUp(workspace);
    const solver = new FullyImplicitSolver(workspace, system, settings);
    await monitor.setUp(workspace);
    const { size, layout } = system;
    const count = size - layout.motion;
    const [load, solution, residual] = Array.from({ length: 3 }, () => workspace.float64(size));
    const setLoad = (mode: number): void => {
      clear(load);
      load[layout.motion + mode] = 1;
    };
    const solutions = Array.from({ length: count }, () => new Float64Array(size));
    const solves: SolveReport[] = [];
    const modes = rigidModeCount(space.dim);
    const carried = reflected ? wallReflection(system) : undefined;
    let reflection = 0;
    const mobilitySoFar = (): Matrix => {
      const matrix = new ml.Matrix(count, count);
      reflection = 0;
      for (let column = 0; column < count; column++) {
        setLoad(column);
        solution.set(solutions[column]);
        // The balancing force of a periodic domain is left out: it does no work on solutions of zero mean.
        solver.residual(load, solution, residual);
        if (carried && column % modes < 3)
          reflection += carried(residual)[column % modes] / (3 * bodies.length);
        for (let row = 0; row < count; row++) {
          solution.set(solutions[row]);
          matrix.set(
            row,
            column,
            solutions[column][layout.motion + row] + system.shared.dot(solution, residual),
          );
        }
      }
      return matrix;
    };
    const { values: mobility, solverError } = await converge(async (rtol, stage) => {
      for (let mode = 0; mode < count; mode++) {
        setLoad(mode);
        solution.set(solutions[mode]);
        const onIteration = monitor.iterations(settings.rtol, stage * count + mode, 2 * count);
        solves[mode] = await resumeSolve(solver, { load, solution }, solves[mode], rtol, onIteration);
        solutions[mode].set(solution);
      }
      return mobilitySoFar();
    });
    // Where the mesh leaves a body no way to move, its mobility is zero but for rounding.
    if (
      mobility.diag().some((entry, mode) => !(entry * solver.blocks.diagonal[layout.motion + mode] > 1e-13))
    )
      throw lockedBody();
    const isTranslation = (row: number, column: number): boolean =>
      row % modes === column % modes && row % modes < space.dim;
    mobility.apply(
      (row, column) =>
        isTranslation(row, column) && mobility.set(row, column, mobility.get(row, column) + reflection),
    );
    return { values: mobility, solverError, unknowns: system.unknownCount, solves, warnings };
  });
}
