import type { SaddlePoint } from '../../preconditioners/block.js';
import { removeNormalParts } from '../fluid/velocity-constraints.js';
import type { Workspace } from '../kernels/arena.js';
import { vacantBytes } from '../kernels/arena.js';
import { compactFgmres, fgmres, gmres } from '../linalg/gmres.js';
import type { KrylovOptions, KrylovReport, LinearOperator } from '../linalg/krylov.js';
import { minres } from '../linalg/minres.js';
import { axpby, axpy, clear, clearEntries, copy, multiply, norm } from '../linalg/vector.js';
import { InputError } from '../support/errors.js';
import { driftModes, isAnchored, type NullMode, pressureMode } from './null-modes.js';
import { stokesBlocks } from './stokes-preconditioner.js';
import type { StokesSystem } from './stokes-system.js';

export const KRYLOV_SOLVERS = { gmres, fgmres, minres } as const;

export interface SolverSettings {
  readonly krylov: keyof typeof KRYLOV_SOLVERS;
  readonly preconditioner: (system: SaddlePoint, stokes: StokesSystem) => LinearOperator;
  /** Whether the preconditioner needs its blocks to be exactly linear. */
  readonly exactBlocks: boolean;
  readonly rtol: number;
  readonly maxIterations: number;
  readonly restart?: number;
  readonly threads?: number;
}

export interface SolveReport extends KrylovReport {
  /** For each axis, the uniform force per volume that was added to balance the loads in a periodic domain. */
  readonly balancingForce: number[];
}

const LONGEST_RESTART = 100;

/** Vectors that a Krylov method needs beside its basis. */
const SPARE_VECTORS = 6;

/**
 * The fully implicit fictitious domain method: velocity, pressure, multipliers and the free body motions are
 * found together. A prescribed motion is a fixed unknown, and a free one has its balance of forces as its equation.
 */
export class FullyImplicitSolver {
  readonly system: StokesSystem;
  private readonly settings: SolverSettings;
  private readonly operator: LinearOperator;
  private readonly preconditioner: LinearOperator;
  private readonly project: (residual: Float64Array) => void;
  private readonly rowScales: Float64Array;
  private readonly pressureLevel: NullMode | undefined;
  private readonly drifts: Map<number, NullMode>;
  /** The drifts whose balancing force is not known before the solve. */
  private readonly anchored: Map<number, NullMode>;
  private readonly rhs: Float64Array;
  private readonly correction: Float64Array;

  constructor(workspace: Workspace, system: StokesSystem, settings: SolverSettings) {
    const { size } = system;
    const symmetric = settings.krylov === 'minres';
    if (symmetric && !system.symmetric) {
      throw new InputError(
        'invalid-value',
        "solver.krylov cannot be 'minres' here: an 'outflow' boundary makes the system unsymmetric if it meets a traction, or if the viscosity varies along it. Use 'fgmres'.",
      );
    }
    const { diagonal, pressureVolumes, ...inverses } = stokesBlocks(
      workspace,
      system,
      settings.exactBlocks ? 'double' : 'single',
    );
    this.system = system;
    this.settings = settings;
    const pressureLevel = pressureMode(workspace, system, pressureVolumes);
    this.pressureLevel = pressureLevel;
    this.drifts = driftModes(workspace, system);
    const anchored = new Map([...this.drifts].filter(([axis]) => isAnchored(system.problem.bodies, axis)));
    this.anchored = anchored;
    this.rhs = workspace.float64(size);
    this.correction = workspace.float64(size);

    // Dividing each row by the root of its diagonal gives all residuals one unit, the root of a power, so that the
    // tolerance does not depend on the user's units. The norm of MINRES has that property already.
    const rowScales = workspace.float64(size);
    const inverseScales = workspace.float64(size);
    for (let row = 0; row < size; row++) {
      inverseScales[row] = symmetric ? 1 : Math.sqrt(diagonal[row]);
      rowScales[row] = 1 / inverseScales[row];
    }
    for (const scales of [rowScales, inverseScales]) clearEntries(system.fixed, scales);
    this.rowScales = rowScales;
    // On curved cells a constant pressure is only nearly a null vector, so the system is confined to pressures of
    // zero mean, with a uniform source to take up the net flux.
    const project = (y: Float64Array): void => {
      removeNormalParts(system.problem.space, system.problem.constraints, y);
      pressureLevel?.balance(y);
      for (const drift of anchored.values()) drift.balance(y);
    };
    this.project = project;
    this.operator = {
      size,
      apply(x, y) {
        system.apply(x, y);
        project(y);
        multiply(rowScales, y, y);
      },
    };
    const operator: LinearOperator = {
      size,
      apply(x, y) {
        system.apply(x, y);
        removeNormalParts(system.problem.space, system.problem.constraints, y);
        clearEntries(system.fixed, y);
      },
    };
    const addConstraintForces = system.addConstraintForces.bind(system);
    const inverse = settings.preconditioner(
      { operator, addConstraintForces, ...inverses, vector: (length) => workspace.float64(length) },
      system,
    );
    const unscaled = workspace.float64(size);
    this.preconditioner = {
      size,
      apply(residual, correction) {
        multiply(inverseScales, residual, unscaled);
        inverse.apply(unscaled, correction);
        pressureLevel?.centre(correction);
        for (const drift of anchored.values()) drift.centre(correction);
      },
    };
  }

  /**
   * Solves for the given `load`, to which a balancing force is added if the domain needs one.
   * On entry `solution` holds the values of the fixed unknowns, and a starting guess for the others.
   */
  async solve(
    load: Float64Array,
    solution: Float64Array,
    onIteration?: KrylovOptions['onIteration'],
  ): Promise<SolveReport> {
    const { system, rhs, correction } = this;
    const { krylov, rtol, maxIterations } = this.settings;
    const balancingForce = system.problem.space.periods.map(
      (_, axis) => this.drifts.get(axis)?.balance(load) ?? 0,
    );
    for (const drift of this.anchored.values()) drift.centre(solution);
    if (norm(solution) > 0) this.residual(load, solution, rhs);
    else copy(load, rhs);
    this.project(rhs);
    multiply(this.rowScales, rhs, rhs);
    clear(correction);

    // Rounded directions would no longer keep to an oblique wall or to a mean velocity.
    const compact =
      !this.settings.exactBlocks &&
      this.anchored.size === 0 &&
      system.problem.constraints.slipNodes.length === 0;
    const affordable = Math.floor(
      (vacantBytes() / (8 * system.size) - SPARE_VECTORS) / (krylov !== 'fgmres' ? 1 : compact ? 1.5 : 2),
    );
    const restart = this.settings.restart ?? Math.max(10, Math.min(LONGEST_RESTART, affordable));
    const options = { preconditioner: this.preconditioner, rtol, maxIterations, restart, onIteration };
    const report = await (compact ? compactFgmres : KRYLOV_SOLVERS[krylov])(
      this.operator,
      rhs,
      correction,
      options,
    );

    axpy(1, correction, solution);
    this.pressureLevel?.centre(solution);
    for (const drift of this.drifts.values()) drift.centre(solution);
    if (this.anchored.size > 0) this.residual(load, solution, rhs);
    for (const [axis, drift] of this.anchored) balancingForce[axis] += drift.balance(rhs);
    return { ...report, balancingForce };
  }

  /** result = load − K solution. In the row of a fixed unknown, that is minus the reaction. */
  residual(load: Float64Array, solution: Float64Array, result: Float64Array): void {
    this.system.apply(solution, result);
    axpby(1, load, -1, result);
  }
}
