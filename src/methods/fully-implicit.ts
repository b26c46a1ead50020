import type { SaddlePoint } from '../../preconditioners/block.js';
import { anywhere } from '../fem/part.js';
import { removeNormalParts } from '../fluid/velocity-constraints.js';
import type { Workspace } from '../kernels/arena.js';
import type { KrylovOptions, KrylovReport, KrylovSolver, LinearOperator } from '../linalg/krylov.js';
import type { SplitOptions } from '../linalg/ranks.js';
import type { Csr } from '../linalg/sparse.js';
import { axpby, axpy, clear, clearEntries, copy, multiply, shareEntries } from '../linalg/vector.js';
import { InputError } from '../support/errors.js';
import { affordableRestart, chosenMethod, type KrylovChoice } from './krylov-choice.js';
import { driftModes, isAnchored, type NullMode, pressureMode } from './null-modes.js';
import { type ScaledBlocks, solveOnRanks } from './split-system.js';
import { type StokesBlocks, stokesBlocks } from './stokes-preconditioner.js';
import type { StokesSystem } from './stokes-system.js';

export interface SolverSettings extends KrylovChoice {
  readonly preconditioner: (
    system: SaddlePoint,
    stokes: StokesSystem,
    extension?: Extension,
  ) => LinearOperator;
  readonly rtol: number;
  readonly maxIterations: number;
  readonly restart?: number;
  readonly threads?: number;
}

export interface SolveReport extends KrylovReport {
  /** For each axis, the uniform force per volume that was added to balance the loads in a periodic domain. */
  readonly balancingForce: number[];
  /** The norm that the tolerance was a share of. */
  readonly scale: number;
}

/** Terms beyond those of Stokes flow, with what stands in for the parts of the preconditioner that they change. */
export interface Extension
  extends Partial<Pick<StokesBlocks, 'velocityInverse' | 'schurInverse' | 'diagonal'>> {
  /** About the inverse of the block that is left for the free motions once all else is eliminated. */
  readonly motionInverse?: LinearOperator;
  /** Improves the preconditioner of the whole operator. */
  improved?(inverse: LinearOperator, operator: LinearOperator): LinearOperator;
  /** y += the terms at x */
  addProduct(x: Float64Array, y: Float64Array): void;
  /** The same terms as a sum of matrices of the system's size. */
  matrices(): Csr[];
}

export interface Stopping {
  readonly rtol?: number;
  /** A norm of the residual that is low enough in any case. */
  readonly target?: number;
  /** The first residual counts as at least this share of the size of the starting guess, in the same norm. */
  readonly floor?: number;
  /** Whether stiff forces act on the bodies. Their share of the first residual would swamp the rest, so it is removed first. */
  readonly stiff?: boolean;
}

/**
 * The fully implicit fictitious domain method: velocity, pressure, multipliers and the free body motions are
 * found together. A prescribed motion is a fixed unknown, and a free one has its balance of forces as its equation.
 */
export class FullyImplicitSolver {
  readonly system: StokesSystem;
  readonly blocks: StokesBlocks;
  private readonly settings: SolverSettings;
  private readonly method: KrylovSolver;
  private readonly pressureLevel: NullMode | undefined;
  private readonly drifts: Map<number, NullMode>;
  /** The drifts whose balancing force is not known before the solve. */
  private readonly anchored: Map<number, NullMode>;
  private readonly vectors: Record<
    'rhs' | 'correction' | 'unscaled' | 'rowScales' | 'inverseScales',
    Float64Array
  >;
  private workspace: Workspace;
  private extension: Extension | undefined;
  private inverse: LinearOperator | undefined;

  constructor(workspace: Workspace, system: StokesSystem, settings: SolverSettings) {
    const { problem } = system;
    if (settings.krylov === 'minres' && !system.symmetric) {
      throw new InputError(
        'invalid-value',
        "solver.krylov cannot be 'minres' here: an 'outflow' or { pressure } boundary makes the system unsymmetric if it meets a traction, or if the viscosity varies along it. Use 'fgmres'.",
      );
    }
    this.workspace = workspace;
    this.system = system;
    this.settings = settings;
    // A viscosity that varies may do so by more than single precision can tell apart.
    const uniform = problem.viscosity.constant !== undefined;
    this.blocks = stokesBlocks(workspace, system, uniform && !settings.exactBlocks ? 'single' : 'double');
    this.pressureLevel = pressureMode(workspace, system, this.blocks.pressureVolumes);
    this.drifts = driftModes(workspace, system);
    // Added terms may notice a drift too, and so does the error of the cut weights in curved cells.
    const noticed =
      problem.extended ||
      anywhere(
        problem.space,
        system.region.cutCells.some((cell) => !problem.space.isAffine(cell)),
      );
    this.anchored = new Map([...this.drifts].filter(([axis]) => noticed || isAnchored(problem.bodies, axis)));
    // Directions in single precision would also lose a varying viscosity, or the stiffness of a solid.
    this.method = chosenMethod(
      settings,
      uniform &&
        system.size === system.layout.solid &&
        this.anchored.size === 0 &&
        problem.constraints.slipNodes.length === 0,
    );
    const [rhs, correction, unscaled, rowScales, inverseScales] = Array.from({ length: 5 }, () =>
      workspace.float64(system.size),
    );
    this.vectors = { rhs, correction, unscaled, rowScales, inverseScales };
    this.scaleRows(this.blocks.diagonal);
  }

  /** Adds terms to the system in place of any earlier ones, for as long as the workspace lasts. */
  extend(workspace: Workspace, extension: Extension): void {
    this.workspace = workspace;
    this.extension = extension;
    this.inverse = undefined;
    if (extension.diagonal) this.scaleRows(extension.diagonal);
  }

  /**
   * Solves for the given `load`, to which a balancing force is added if the domain needs one.
   * On entry `solution` holds the values of the fixed unknowns, and a starting guess for the others.
   */
  async solve(
    load: Float64Array,
    solution: Float64Array,
    onIteration?: KrylovOptions['onIteration'],
    { rtol = this.settings.rtol, target = 0, floor = 0, stiff = false }: Stopping = {},
  ): Promise<SolveReport> {
    const { system, settings } = this;
    const { rhs, correction, inverseScales } = this.vectors;
    system.shared.spread(solution);
    const balancingForce = system.problem.space.periods.map(
      (_, axis) => this.drifts.get(axis)?.balance(load) ?? 0,
    );
    for (const drift of this.anchored.values()) drift.centre(solution);
    if (stiff) this.relaxMotions(load, solution);
    const first = this.residualNorm(load, solution);
    if (floor > 0) multiply(inverseScales, solution, correction);
    const allowance =
      floor > 0 && first > 0
        ? Math.max(1, (floor * system.shared.norm(correction.subarray(0, system.layout.motion))) / first)
        : 1;
    clear(correction);

    const report = await this.iterate({
      rtol: Math.min(1, Math.max(rtol * allowance, target / first || 0)),
      maxIterations: settings.maxIterations,
      restart: settings.restart,
      onIteration,
    });

    axpy(1, correction, solution);
    this.pressureLevel?.centre(solution);
    for (const drift of this.drifts.values()) drift.centre(solution);
    if (this.anchored.size > 0) this.residual(load, solution, rhs);
    for (const [axis, drift] of this.anchored) balancingForce[axis] += drift.balance(rhs);
    return { ...report, balancingForce, scale: first * allowance };
  }

  /** result = load − K solution. In the row of a fixed unknown, that is minus the reaction. */
  residual(load: Float64Array, solution: Float64Array, result: Float64Array): void {
    this.apply(solution, result);
    axpby(1, load, -1, result);
  }

  /** The norm of the residual as `solve` measures it. The scaled residual is left in `rhs`. */
  residualNorm(load: Float64Array, solution: Float64Array, rhs = this.vectors.rhs): number {
    const { shared } = this.system;
    if (shared.norm(solution) === 0) copy(load, rhs);
    else this.residual(load, solution, rhs);
    this.project(rhs);
    return shared.norm(rhs);
  }

  /** From `rhs` to `correction`. */
  private iterate(options: SplitOptions): Promise<KrylovReport> {
    const { system, blocks, extension } = this;
    const { rhs, correction, rowScales, inverseScales } = this.vectors;
    const ranks = system.problem.space.part?.ranks;
    if (!ranks)
      return this.method({ size: system.size, apply: (x, y) => this.applyScaled(x, y) }, rhs, correction, {
        ...options,
        preconditioner: this.preconditioner(),
        restart: options.restart ?? affordableRestart(this.method, system.size, system.contacts.length > 0),
      });
    const scaled: ScaledBlocks = {
      velocityInverse: extension?.velocityInverse ?? blocks.velocityInverse,
      schurInverse: extension?.schurInverse ?? blocks.schurInverse,
      rowScales,
      inverseScales,
      // A null mode spans both blocks, so here the operator takes it out.
      apply: (x, y) => {
        this.centre(x);
        this.applyScaled(x, y);
      },
    };
    return solveOnRanks(ranks, system, scaled, { rhs, solution: correction }, options);
  }

  private centre(correction: Float64Array): void {
    this.pressureLevel?.centre(correction);
    for (const drift of this.anchored.values()) drift.centre(correction);
  }

  private relaxMotions(load: Float64Array, solution: Float64Array): void {
    const { rhs, correction } = this.vectors;
    const { fixed, layout } = this.system;
    const inverse = this.extension?.motionInverse;
    if (!inverse) return;
    this.residual(load, solution, rhs);
    clearEntries(fixed, rhs);
    const change = correction.subarray(layout.motion);
    inverse.apply(rhs.subarray(layout.motion), change);
    axpy(1, change, solution.subarray(layout.motion));
  }

  private apply(x: Float64Array, y: Float64Array): void {
    this.system.apply(x, y);
    this.extension?.addProduct(x, y);
  }

  private applyScaled(x: Float64Array, y: Float64Array): void {
    this.apply(x, y);
    this.project(y);
  }

  /**
   * Takes out of a residual what no solution can change, and scales it. On curved cells a constant pressure is only nearly
   * a null vector, so the system is confined to pressures of zero mean, with a uniform source to take up the net flux.
   */
  private project(y: Float64Array): void {
    removeNormalParts(this.system.problem.space, this.system.problem.constraints, y);
    this.pressureLevel?.balance(y);
    for (const drift of this.anchored.values()) drift.balance(y);
    multiply(this.vectors.rowScales, y, y);
  }

  /**
   * Dividing each row by the root of its diagonal gives all residuals one unit, the root of a power, so that the
   * tolerance does not depend on the user's units. The norm of MINRES has that property already.
   */
  private scaleRows(diagonal: Float64Array): void {
    const { rowScales, inverseScales } = this.vectors;
    if (this.settings.krylov === 'minres') inverseScales.fill(1);
    else copy(diagonal, inverseScales);
    shareEntries(rowScales.length, (kernels, count, at) =>
      kernels.takeRoots(count, inverseScales.byteOffset + at, rowScales.byteOffset + at),
    );
    for (const scales of [rowScales, inverseScales]) clearEntries(this.system.fixed, scales);
  }

  private preconditioner(): LinearOperator {
    const { system, blocks, extension, workspace } = this;
    const { unscaled, inverseScales } = this.vectors;
    const operator: LinearOperator = {
      size: system.size,
      apply: (x, y) => {
        this.apply(x, y);
        removeNormalParts(system.problem.space, system.problem.constraints, y);
        clearEntries(system.fixed, y);
      },
    };
    this.inverse ??= this.settings.preconditioner(
      {
        ...blocks,
        velocityInverse: extension?.velocityInverse ?? blocks.velocityInverse,
        schurInverse: extension?.schurInverse ?? blocks.schurInverse,
        operator,
        addConstraintForces: system.addConstraintForces.bind(system),
        vector: (length) => workspace.float64(length),
      },
      system,
      extension,
    );
    const inverse = extension?.improved?.(this.inverse, operator) ?? this.inverse;
    return {
      size: system.size,
      apply: (residual, correction) => {
        multiply(inverseScales, residual, unscaled);
        inverse.apply(unscaled, correction);
        this.centre(correction);
      },
    };
  }
}
