import type { SaddlePoint } from '../../preconditioners/block.js';
import { removeNormalParts } from '../fluid/velocity-constraints.js';
import type { Workspace } from '../kernels/arena.js';
import type { KrylovOptions, KrylovReport, KrylovSolver, LinearOperator } from '../linalg/krylov.js';
import { axpby, axpy, clear, clearEntries, copy, multiply, norm, shareEntries } from '../linalg/vector.js';
import { InputError } from '../support/errors.js';
import { affordableRestart, chosenMethod, type KrylovChoice } from './krylov-choice.js';
import { driftModes, isAnchored, type NullMode, pressureMode } from './null-modes.js';
import { stokesBlocks } from './stokes-preconditioner.js';
import type { StokesSystem } from './stokes-system.js';

export interface SolverSettings extends KrylovChoice {
  readonly preconditioner: (system: SaddlePoint, stokes: StokesSystem) => LinearOperator;
  readonly rtol: number;
  readonly maxIterations: number;
  readonly restart?: number;
  readonly threads?: number;
}

export interface SolveReport extends KrylovReport {
  /** For each axis, the uniform force per volume that was added to balance the loads in a periodic domain. */
  readonly balancingForce: number[];
}

/**
 * The fully implicit fictitious domain method: velocity, pressure, multipliers and the free body motions are
 * found together. A prescribed motion is a fixed unknown, and a free one has its balance of forces as its equation.
 */
export class FullyImplicitSolver {
  readonly system: StokesSystem;
  private readonly settings: SolverSettings;
  private readonly method: KrylovSolver;
  private readonly operator: LinearOperator;
  private readonly preconditioner: LinearOperator;
  private readonly project: (residual: Float64Array) => void;
  private readonly rowScales: Float64Array;
  private readonly motionDiagonal: Float64Array;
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
    this.motionDiagonal = diagonal.slice(system.layout.motion);
    this.settings = settings;
    const pressureLevel = pressureMode(workspace, system, pressureVolumes);
    this.pressureLevel = pressureLevel;
    this.drifts = driftModes(workspace, system);
    const anchored = new Map([...this.drifts].filter(([axis]) => isAnchored(system.problem.bodies, axis)));
    this.anchored = anchored;
    const roundable = anchored.size === 0 && system.problem.constraints.slipNodes.length === 0;
    this.method = chosenMethod(settings, roundable);
    this.rhs = workspace.float64(size);
    this.correction = workspace.float64(size);

    // Dividing each row by the root of its diagonal gives all residuals one unit, the root of a power, so that the
    // tolerance does not depend on the user's units. The norm of MINRES has that property already.
    const rowScales = workspace.float64(size);
    const inverseScales = symmetric ? diagonal.fill(1) : diagonal;
    shareEntries(size, (kernels, count, at) =>
      kernels.takeRoots(count, inverseScales.byteOffset + at, rowScales.byteOffset + at),
    );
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
    const { rtol, maxIterations } = this.settings;
    const balancingForce = system.problem.space.periods.map(
      (_, axis) => this.drifts.get(axis)?.balance(load) ?? 0,
    );
    for (const drift of this.anchored.values()) drift.centre(solution);
    if (norm(solution) > 0) this.residual(load, solution, rhs);
    else copy(load, rhs);
    this.project(rhs);
    multiply(this.rowScales, rhs, rhs);
    clear(correction);

    const restart = this.settings.restart ?? affordableRestart(this.method, system.size);
    const options = { preconditioner: this.preconditioner, rtol, maxIterations, restart, onIteration };
    const report = await this.method(this.operator, rhs, correction, options);

    axpy(1, correction, solution);
    this.pressureLevel?.centre(solution);
    for (const drift of this.drifts.values()) drift.centre(solution);
    if (this.anchored.size > 0) this.residual(load, solution, rhs);
    for (const [axis, drift] of this.anchored) balancingForce[axis] += drift.balance(rhs);
    return { ...report, balancingForce };
  }

  /** About the resistance of a free body to one of its motions, were it alone. */
  stiffnessOf(unknown: number): number {
    return this.motionDiagonal[unknown - this.system.layout.motion];
  }

  /** result = load − K solution. In the row of a fixed unknown, that is minus the reaction. */
  residual(load: Float64Array, solution: Float64Array, result: Float64Array): void {
    this.system.apply(solution, result);
    axpby(1, load, -1, result);
  }
}
