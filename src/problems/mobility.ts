import { inverse, Matrix } from 'ml-matrix';
import { conditionedBoundaries } from '../fluid/boundary-conditions.js';
import { velocityConstraints } from '../fluid/velocity-constraints.js';
import { type Workspace, withWorkspaceAsync } from '../kernels/arena.js';
import { clear, dot } from '../linalg/vector.js';
import { FullyImplicitSolver, type SolveReport } from '../methods/fully-implicit.js';
import { StokesSystem } from '../methods/stokes-system.js';
import type { RigidBody } from '../solid/rigid-body.js';
import { GeometryError } from '../support/errors.js';
import { checkOptions, invalid } from '../support/validate.js';
import { Monitor } from './progress.js';
import { solverSettings } from './solver-options.js';
import {
  checkProblem,
  immerseBodies,
  PROBLEM_OPTIONS,
  type ProblemOptions,
  type Report,
} from './stokes-problem.js';

export interface MobilityOptions extends ProblemOptions {
  /** Their shapes and poses. Any motions, loads and slip that they carry play no part. */
  bodies: readonly RigidBody[];
}

/** `iterations`, `residual` and `residualHistory` are those of the slowest of the solves. */
export interface MobilityReport extends Report {
  readonly solves: number;
  readonly totalIterations: number;
}

/** Rows and columns run over the bodies; for each, translations and then rotations about its `position`. */
export interface MobilityResult {
  /** The forces and torques that must be applied to keep up unit motions. */
  readonly resistance: Matrix;
  /** Its inverse: the motions that unit forces and torques cause. */
  readonly mobility: Matrix;
  readonly report: MobilityReport;
}

/** The inverse of a matrix with a positive diagonal, scaled first so that the units of its rows do not matter. */
function scaledInverse(matrix: Matrix): Matrix {
  if (!matrix.diag().every((entry) => entry > 0)) {
    throw new GeometryError(
      'unresolved-body',
      'The cells are too large to let a body move between the walls. Use smaller cells around it.',
    );
  }
  const scales = matrix.diag().map((entry) => 1 / Math.sqrt(entry));
  const rescale = (square: Matrix): Matrix => square.mulRowVector(scales).mulColumnVector(scales);
  return rescale(inverse(rescale(matrix.clone())));
}

/**
 * One solve for each unit load b_j. With x_j its approximate solution, entry (i, j) is taken as
 * b_i·x_j + x_i·(b_j − K x_j), whose error is the product of the errors of the two solves.
 */
async function unitResponses(
  workspace: Workspace,
  solver: FullyImplicitSolver,
  rtol: number,
  monitor: Monitor,
): Promise<[Matrix, SolveReport[]]> {
  const { size, layout } = solver.system;
  const count = size - layout.motion;
  const [load, solution, residual] = Array.from({ length: 3 }, () => workspace.float64(size));
  const setLoad = (mode: number): void => {
    clear(load);
    load[layout.motion + mode] = 1;
  };
  const solutions: Float64Array[] = [];
  const reports: SolveReport[] = [];
  for (let mode = 0; mode < count; mode++) {
    setLoad(mode);
    clear(solution);
    reports.push(await solver.solve(load, solution, monitor.iterations(rtol, mode, count)));
    solutions.push(solution.slice());
  }
  const matrix = new Matrix(count, count);
  for (let column = 0; column < count; column++) {
    setLoad(column);
    solution.set(solutions[column]);
    // The balancing force of a periodic domain is left out: it does no work on solutions of zero mean.
    solver.residual(load, solution, residual);
    for (let row = 0; row < count; row++) {
      solution.set(solutions[row]);
      matrix.set(row, column, solutions[column][layout.motion + row] + dot(solution, residual));
    }
  }
  return [matrix, reports];
}

/**
 * The resistance and mobility matrices of rigid bodies between walls at rest. Along a periodic axis without
 * walls, a mean pressure gradient balances the loads, and motions are relative to the mean velocity.
 */
export async function mobility(options: MobilityOptions): Promise<MobilityResult> {
  checkOptions('mobility', options, PROBLEM_OPTIONS);
  const monitor = new Monitor(options);
  const settings = solverSettings(options.solver ?? {}, 1e-5);
  const { space, viscosity, coupling, states } = checkProblem(options);
  if (states.length === 0) throw invalid('bodies', 'an array of at least one rigidBody', options.bodies);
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
    const [matrix, reports] = await unitResponses(workspace, solver, settings.rtol, monitor);
    const { iterations, residual, residualHistory } = reports.reduce((slowest, next) =>
      next.iterations > slowest.iterations ? next : slowest,
    );
    const totalIterations = reports.reduce((sum, report) => sum + report.iterations, 0);
    await monitor.report({ stage: 'done', fraction: 1 });
    return {
      resistance: scaledInverse(matrix),
      mobility: matrix,
      report: {
        unknowns: system.size,
        iterations,
        residual,
        residualHistory,
        solves: reports.length,
        totalIterations,
        seconds: monitor.seconds,
        warnings,
      },
    };
  });
}
