import type { Matrix } from 'ml-matrix';
import { cellSizeAround } from '../coupling/body-fit.js';
import { wholeOf } from '../fem/part.js';
import type { TaylorHoodSpace } from '../fem/space.js';
import { tessellate } from '../geometry/tessellate.js';
import type { GridMesh } from '../mesh/grid.js';
import type { Mesh } from '../mesh/mesh.js';
import { refineMesh } from '../mesh/refine.js';
import type { SolveReport, SolverSettings } from '../methods/fully-implicit.js';
import { lengthScale, sharpestRadius } from '../solid/body-geometry.js';
import { poseOf } from '../solid/placement.js';
import type { RigidBody, RigidState } from '../solid/rigid-body.js';
import { ConvergenceError, InputError, LimitError } from '../support/errors.js';
import { checkPositive, invalid } from '../support/validate.js';
import { spaceOfMesh } from './domain.js';
import { type Distance, extrapolate, type Level } from './extrapolation.js';
import { MemoryBudget, type Plan } from './memory-budget.js';
import { Monitor } from './progress.js';
import { RegionGrids } from './region-grid.js';
import { type Stage, solveInStages } from './solver-error.js';
import { solverSettings, startThreads } from './solver-options.js';
import {
  checkStatement,
  PROBLEM_OPTIONS,
  type ProblemOptions,
  type Report,
  type Statement,
} from './stokes-problem.js';

/** Rigid bodies in a fluid, and how accurately `mobility` is to solve for them. */
export interface MobilityOptions extends ProblemOptions {
  /** Their shapes and poses. Any motions and loads that they carry play no part. */
  bodies: readonly RigidBody[];
  /** Refines until `errorEstimate` is below this. Default 1e-3 for a region without a `cellSize`. */
  tolerance?: number;
  /** The bytes that the process may take for the call, on each rank if there are several. Default 2 GiB. */
  memory?: number;
}

/**
 * How a refinement went. `unknowns` is that of the last mesh; `iterations`, `residual` and `residualHistory` are
 * of its slowest solve.
 */
export interface MobilityReport extends Report {
  /** How many linear systems were solved, over all the meshes. */
  readonly solves: number;
  /** The Krylov iterations of all those solves. */
  readonly totalIterations: number;
  /** One entry for each mesh, from the coarsest. */
  readonly refinements: readonly {
    /** The size of its system. */
    readonly unknowns: number;
    /** The relative error that was estimated after it. NaN for the first. */
    readonly errorEstimate: number;
  }[];
}

export const REFINEMENT_OPTIONS = [...PROBLEM_OPTIONS, 'tolerance', 'memory'] as const;

/** What was found on one mesh. */
export interface Run {
  readonly values: Matrix;
  readonly solverError: number;
  readonly unknowns: number;
  readonly solves: readonly SolveReport[];
  readonly warnings: string[];
}

/** A mesh, and how to solve on it. */
export interface Attempt {
  readonly space: TaylorHoodSpace;
  readonly settings: SolverSettings;
  /** Runs stages of the linear solves until their error is small. */
  converge(stage: Stage): Promise<Pick<Run, 'values' | 'solverError'>>;
}

/** Numbers to be found on ever finer meshes. */
interface Study {
  solve(attempt: Attempt): Promise<Run>;
  readonly distance: Distance;
  /** The solutions that `solve` holds at once. */
  readonly keptVectors: number;
}

/** Cells per radius on the grids of a region. They are cheap in 2D. */
const FINENESS: Record<number, readonly number[]> = {
  2: [4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128],
  3: [2, 3, 4, 6, 8, 12, 16, 24],
};

/** The share of the tolerance that cutting off an open region may take, and the error allowed on a single grid. */
const TRUNCATION_SHARE = 0.05;
const SINGLE_GRID_TRUNCATION = 5e-5;

/** The share of the tolerance that the linear solver may take. */
const SOLVER_SHARE = 0.1;

/** The cells per radius to fall back on, if the first of those is too fine for the memory. */
const COARSER = [3, 2, 1.5, 1];

/**
 * Fewer levels of a rough flow than the first of these may agree by chance. The second is for the close levels of a
 * region in 2D, where a corner has one place in its cell, and an edge in 3D has many.
 */
const FEWEST_ROUGH_LEVELS = [3, 5];

/** A body is rough for cells this many times its least radius of curvature. */
const ROUGH_CELL = 1.5;

interface Candidate {
  readonly cellSize: number;
  readonly mesh: GridMesh | Mesh;
  /** A bound on the error of cutting off an open region. */
  readonly truncation: number;
}

/** Ever finer meshes of the domain, or with no tolerance just one. If the first does not `fit`, one coarser grid that does. */
function* meshesOf(
  { domain, dim, states, cellSize }: Statement,
  tolerance: number | undefined,
  reflected: boolean,
  fits: (mesh: GridMesh | Mesh) => boolean,
): Generator<Candidate> {
  if (domain.kind !== 'region') {
    yield { cellSize: 1, mesh: domain, truncation: 0 };
    for (let times = 1; tolerance !== undefined; times++)
      yield { cellSize: 2 ** -times, mesh: refineMesh(domain as Mesh, times), truncation: 0 };
    return;
  }
  const error = tolerance === undefined ? SINGLE_GRID_TRUNCATION : TRUNCATION_SHARE * tolerance;
  const grids = new RegionGrids(domain, dim, states, { error, reflected });
  if (tolerance === undefined) return yield { cellSize: 1, mesh: grids.single(cellSize), truncation: error };
  const gridOf = (cells: number): Candidate => ({
    cellSize: 1 / cells,
    ...grids.similar(grids.radius / cells),
  });
  const [first] = FINENESS[dim];
  const start =
    [first, ...COARSER.filter((cells) => cells < first)].find((cells) => fits(gridOf(cells).mesh)) ?? 1;
  for (const cells of start === first ? FINENESS[dim] : [start]) yield gridOf(cells);
}

/** The largest ratio of the cells to the size of a body, among those whose sharpest `radii` they do not resolve. */
function roughnessOn(
  space: TaylorHoodSpace,
  states: readonly RigidState[],
  radii: readonly number[],
): number {
  return states.reduce((most, state, body) => {
    if (radii[body] === Infinity) return most;
    const facets = tessellate(state.shape, space.dim, Infinity);
    const cellSize = cellSizeAround(space, poseOf(state), facets);
    return cellSize > ROUGH_CELL * radii[body] ? Math.max(most, cellSize / lengthScale(state, facets)) : most;
  }, 0);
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

/** A problem of bodies in a fluid, solved on finer and finer meshes until its error is within a tolerance. */
export class Refinement {
  readonly statement: Statement;
  readonly settings: SolverSettings;
  readonly monitor: Monitor;
  /** Whether the mesh is a cube that stands for all of space once its reflection is added back. */
  readonly reflected: boolean;
  private readonly tolerance: number | undefined;
  private readonly budget: MemoryBudget;
  /** The residual that the last mesh needed, from which the next one starts. */
  private rtol: number;
  /** Whether the residual was left to the library, or an estimate has to vouch for it. */
  private readonly staged: boolean;

  /** `reflected` says that the caller can add it back, and `squaredError` that the solver's error enters squared. */
  constructor(
    options: MobilityOptions,
    { reflected, squaredError }: { reflected: boolean; squaredError: boolean },
  ) {
    this.monitor = new Monitor(options);
    this.statement = checkStatement(options);
    const { domain, states } = this.statement;
    if (states.length === 0) throw invalid('bodies', 'an array of at least one rigidBody', options.bodies);
    const tolerance = toleranceOf(this.statement, options.tolerance);
    this.tolerance = tolerance;
    this.reflected = reflected && domain.kind === 'region' && domain.shape === 'unbounded';
    const rtol = squaredError
      ? Math.sqrt(tolerance ?? 1e-6) / 100
      : Math.max(1e-10, (tolerance ?? 1e-3) / 1e5);
    this.settings = solverSettings(options.solver ?? {}, rtol);
    this.rtol = this.settings.rtol;
    const memory = options.memory === undefined ? undefined : checkPositive('memory', options.memory);
    this.budget = new MemoryBudget(
      memory ?? (tolerance === undefined ? Infinity : 2 ** 31),
      this.statement,
      this.settings,
    );
    this.staged = tolerance !== undefined || options.solver?.rtol === undefined;
  }

  private get allowedSolverError(): number {
    return SOLVER_SHARE * (this.tolerance ?? 1e-4);
  }

  private async solveOn({ space, restart }: Plan, { solve, distance }: Study): Promise<Run> {
    const settings = { ...this.settings, ...(restart && { restart }) };
    await startThreads(settings, space);
    return solve({
      space,
      settings,
      converge: async (stage) => {
        if (!this.staged) return { values: await stage(settings.rtol, 0), solverError: 0 };
        const { rtol, ...found } = await solveInStages(stage, distance, this.rtol, this.allowedSolverError);
        this.rtol = rtol;
        return found;
      },
    });
  }

  async run(study: Study): Promise<{ values: Matrix; errorEstimate: number; report: MobilityReport }> {
    const { statement, tolerance, budget, monitor } = this;
    const { ranks, states, dim } = statement;
    const { distance, keptVectors } = study;
    const radii = states.map((state) =>
      tolerance === undefined ? Infinity : sharpestRadius(state, dim, tolerance),
    );
    const fits = (mesh: GridMesh | Mesh): boolean => budget.plan(mesh, keptVectors) !== undefined;
    const levels: Level[] = [];
    const runs: Run[] = [];
    const estimates: number[] = [];
    let best: Matrix | undefined;
    let [overrun, cramped] = [false, false];
    for (const { cellSize, mesh, truncation } of meshesOf(statement, tolerance, this.reflected, fits)) {
      // Finer grids reach less far, so they cannot help once their walls are most of the error.
      cramped = truncation > Math.max(tolerance ?? 1, (estimates.at(-1) ?? Number.NaN) / 2);
      if (cramped) break;
      // Each mesh is taken to be two thirds of what is left, after a quick first one.
      if (tolerance !== undefined)
        monitor.share = [0, 1].map((end) => 1 - 1 / (1 + 0.05 * (3 ** (levels.length + end) - 1) ** 1.5));
      let plan: Plan | undefined;
      try {
        plan = budget.plan(mesh, keptVectors, runs.at(-1)?.solves[0].iterations);
        if (plan) runs.push(await this.solveOn(plan, study));
      } catch (error) {
        // The other ranks may not have run out.
        const exhausted = best && error instanceof LimitError && !ranks;
        if (!exhausted && !(error instanceof ConvergenceError && plan?.restart)) throw error;
      }
      if (!plan || runs.length === levels.length) {
        if (best) break;
        overrun = true;
        plan = { space: spaceOfMesh(mesh, statement.viscosity, ranks) };
        runs.push(await this.solveOn(plan, study));
      }
      const { values, solverError } = runs[levels.length];
      levels.push({ cellSize, values, roughness: roughnessOn(wholeOf(plan.space), states, radii) });
      const fewest = levels[0].roughness
        ? FEWEST_ROUGH_LEVELS[statement.domain.kind === 'region' && dim === 2 ? 1 : 0]
        : 2;
      const result =
        levels.length > 1 ? extrapolate(levels, distance, fewest) : { values, errorEstimate: Number.NaN };
      best = result.values;
      estimates.push(result.errorEstimate + solverError + truncation);
      if (estimates[levels.length - 1] <= (tolerance ?? 0) && levels.length >= fewest) break;
    }

    const { unknowns, solves, warnings, solverError } = runs[runs.length - 1];
    warnings.push(...(ranks?.warnings() ?? []));
    const errorEstimate = estimates[estimates.length - 1];
    const memory = `${Math.round(budget.memory / 2 ** 20)} MiB of memory`;
    if (overrun)
      warnings.push(`Even the coarsest mesh takes more than ${memory}, and was solved all the same.`);
    if (solverError > this.allowedSolverError)
      warnings.push(
        `The linear solver stalled with an error of up to ${solverError.toExponential(1)}. Raise solver.maxIterations.`,
      );
    if (tolerance !== undefined && !(errorEstimate <= tolerance)) {
      const reached =
        levels.length > 1
          ? `the estimated error is ${errorEstimate.toExponential(1)}`
          : 'one mesh gives no estimate of the error';
      const limit = cramped ? 'on grids that span such a range of sizes' : `within ${memory}`;
      warnings.push(`The tolerance of ${tolerance} was not reached ${limit}: ${reached}.`);
    }
    const { iterations, residual, residualHistory } = solves.reduce((slowest, next) =>
      next.iterations > slowest.iterations ? next : slowest,
    );
    const all = runs.flatMap((run) => run.solves);
    monitor.share = [0, 1];
    await monitor.report({ stage: 'done', fraction: 1 });
    return {
      values: best as Matrix,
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
}
