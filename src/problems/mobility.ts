import type { Matrix } from 'ml-matrix';
import { rigidModeCount } from '../geometry/pose.js';
import type { GridMesh } from '../mesh/grid.js';
import type { Mesh } from '../mesh/mesh.js';
import { refineMesh } from '../mesh/refine.js';
import type { RigidBody } from '../solid/rigid-body.js';
import { InputError, LimitError } from '../support/errors.js';
import { checkOptions, checkPositive, invalid } from '../support/validate.js';
import { estimatedUnknowns, spaceOfMesh } from './domain.js';
import { extrapolate, type Level, scaledInverse } from './extrapolation.js';
import { Monitor } from './progress.js';
import { RegionGrids } from './region-grid.js';
import { solverSettings } from './solver-options.js';
import {
  checkStatement,
  PROBLEM_OPTIONS,
  type ProblemOptions,
  type Report,
  type Statement,
} from './stokes-problem.js';
import { type UnitResponses, unitResponses } from './unit-responses.js';

export interface MobilityOptions extends ProblemOptions {
  /** Their shapes and poses. Any motions, loads and slip that they carry play no part. */
  bodies: readonly RigidBody[];
  /** Refines until `errorEstimate` is below this. Default 1e-3 for a region without a `cellSize`. */
  tolerance?: number;
  /** The bytes that refinement may use. Default 2 GiB. */
  memory?: number;
}

/** `unknowns` is that of the last mesh; `iterations`, `residual` and `residualHistory` are of its slowest solve. */
export interface MobilityReport extends Report {
  /** Over all the meshes. */
  readonly solves: number;
  readonly totalIterations: number;
  /** The unknowns of each mesh in turn, and the error that was estimated after it. */
  readonly refinements: readonly { readonly unknowns: number; readonly errorEstimate: number }[];
}

/** Rows and columns run over the bodies; for each, translations and then rotations about its `position`. */
export interface MobilityResult {
  /** The forces and torques that must be applied to keep up unit motions. */
  readonly resistance: Matrix;
  /** Its inverse: the motions that unit forces and torques cause. */
  readonly mobility: Matrix;
  /** The error of any entry (i, j) of either matrix A, relative to √(A_ii A_jj). NaN on a single mesh. */
  readonly errorEstimate: number;
  readonly report: MobilityReport;
}

/** Cells per radius on the grids of a region. They are cheap in 2D. */
const FINENESS: Record<number, readonly number[]> = {
  2: [4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128],
  3: [2, 3, 4, 6, 8, 12, 16, 24],
};

/** The share of the tolerance that cutting off an open region may take, and the error allowed on a single grid. */
const TRUNCATION_SHARE = 0.05;
const SINGLE_GRID_TRUNCATION = 5e-5;

/** What a solve takes on a grid and on an unstructured mesh, beside the solutions that are kept. */
const BYTES_PER_UNKNOWN = { grid: 400, mesh: 1200 };

interface Candidate {
  readonly cellSize: number;
  readonly mesh: GridMesh | Mesh;
}

/** Ever finer meshes of the domain, or with no tolerance just one. */
function* meshesOf(
  { domain, dim, states, cellSize }: Statement,
  tolerance: number | undefined,
): Generator<Candidate> {
  if (domain.kind !== 'region') {
    yield { cellSize: 1, mesh: domain };
    for (let times = 1; tolerance !== undefined; times++)
      yield { cellSize: 2 ** -times, mesh: refineMesh(domain as Mesh, times) };
    return;
  }
  const error = tolerance === undefined ? SINGLE_GRID_TRUNCATION : TRUNCATION_SHARE * tolerance;
  const grids = new RegionGrids(domain, dim, states, { error, reflected: true });
  if (tolerance === undefined) yield { cellSize: 1, mesh: grids.single(cellSize) };
  else
    for (const cells of FINENESS[dim])
      yield { cellSize: 1 / cells, mesh: grids.similar(grids.radius / cells) };
}

function toleranceOf({ domain, cellSize }: Statement, tolerance: number | undefined): number | undefined {
  if (tolerance === undefined) return domain.kind === 'region' && cellSize === undefined ? 1e-3 : undefined;
  if (checkPositive('tolerance', tolerance) >= 1 || tolerance < 1e-8)
    throw invalid('tolerance', 'a relative error from 1e-8 to less than 1', tolerance);
  if (cellSize === undefined) return tolerance;
  throw new InputError(
    'invalid-value',
    'Both tolerance and cellSize are given, but a tolerance chooses its own cells. Give one of them.',
  );
}

/**
 * The resistance and mobility matrices of rigid bodies in a fluid otherwise at rest. Along a periodic axis without
 * walls, a mean pressure gradient balances the loads, and motions are relative to the mean velocity.
 */
export async function mobility(options: MobilityOptions): Promise<MobilityResult> {
  checkOptions('mobility', options, [...PROBLEM_OPTIONS, 'tolerance', 'memory']);
  const monitor = new Monitor(options);
  const statement = checkStatement(options);
  const { domain, dim, states, viscosity } = statement;
  if (states.length === 0) throw invalid('bodies', 'an array of at least one rigidBody', options.bodies);
  const tolerance = toleranceOf(statement, options.tolerance);
  const memory = checkPositive('memory', options.memory ?? 2 ** 31);
  // The error of the solver enters squared.
  const settings = solverSettings(
    options.solver ?? {},
    tolerance === undefined ? 1e-5 : Math.sqrt(tolerance) / 100,
  );
  const unbounded = domain.kind === 'region' && domain.shape === 'unbounded';

  const levels: Level[] = [];
  const runs: UnitResponses[] = [];
  const estimates: number[] = [];
  let best: Matrix | undefined;
  for (const { cellSize, mesh } of meshesOf(statement, tolerance)) {
    const bytes =
      estimatedUnknowns(mesh) * (BYTES_PER_UNKNOWN[mesh.kind] + 8 * states.length * rigidModeCount(dim));
    if (best && bytes > memory) break;
    // Each mesh is taken to be two thirds of what is left, after a quick first one.
    if (tolerance !== undefined)
      monitor.share = [0, 1].map((end) => 1 - 1 / (1 + 0.05 * (3 ** (levels.length + end) - 1) ** 1.5));
    try {
      const space = spaceOfMesh(mesh, viscosity);
      runs.push(await unitResponses({ ...statement, space }, settings, monitor, unbounded));
    } catch (error) {
      if (best && error instanceof LimitError) break;
      throw error;
    }
    levels.push({ cellSize, mobility: runs[levels.length].mobility });
    const result = levels.length > 1 ? extrapolate(levels) : { ...levels[0], errorEstimate: Number.NaN };
    best = result.mobility;
    estimates.push(result.errorEstimate);
    if (tolerance !== undefined && result.errorEstimate <= tolerance) break;
  }

  const { unknowns, solves, warnings } = runs[runs.length - 1];
  const errorEstimate = estimates[estimates.length - 1];
  if (tolerance !== undefined && !(errorEstimate <= tolerance)) {
    const reached =
      levels.length > 1
        ? `the estimated error is ${errorEstimate.toExponential(1)}`
        : 'one mesh gives no estimate of the error';
    warnings.push(
      `The tolerance of ${tolerance} was not reached within ${Math.round(memory / 2 ** 20)} MiB of memory: ${reached}.`,
    );
  }
  const { iterations, residual, residualHistory } = solves.reduce((slowest, next) =>
    next.iterations > slowest.iterations ? next : slowest,
  );
  const all = runs.flatMap((run) => run.solves);
  const resistance = scaledInverse(best as Matrix);
  monitor.share = [0, 1];
  await monitor.report({ stage: 'done', fraction: 1 });
  return {
    resistance,
    mobility: best as Matrix,
    errorEstimate,
    report: {
      unknowns,
      iterations,
      residual,
      residualHistory,
      solves: all.length,
      totalIterations: all.reduce((sum, solve) => sum + solve.iterations, 0),
      refinements: runs.map((run, level) => ({ unknowns: run.unknowns, errorEstimate: estimates[level] })),
      seconds: monitor.seconds,
      warnings,
    },
  };
}
