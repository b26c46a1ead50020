import type { Workspace } from '../src/kernels/arena.js';
import { Cholesky, packedIndex } from '../src/linalg/dense.js';
import { axpy, copy, dot, scale } from '../src/linalg/vector.js';
import { GeometryError } from '../src/support/errors.js';

/** An approximate inverse of V, the velocities that the multipliers of one body cause. */
export interface MultiplierInverse {
  readonly diagonal: Float64Array;
  /** Applies it in place. */
  solve(multipliers: Float64Array): void;
}

/**
 * One body's part of the Schur complement, [−V −K; −Kᵀ 0], for its traction and its free motions.
 * K holds the motions tested with the multipliers, so KᵀV⁻¹K approximates the body's resistance.
 */
export class BodySchur {
  /** The diagonals of V, for every component, and of KᵀV⁻¹K, for every motion. */
  readonly tractionDiagonal: Float64Array;
  readonly motionDiagonal: Float64Array;
  private readonly inverse: MultiplierInverse;
  private readonly free: readonly number[];
  /** V⁻¹K for each free motion. */
  private readonly responses: Float64Array[];
  private readonly resistance: Cholesky;
  private readonly rates: Float64Array;

  /** `motions` holds one row of K for each motion; `free` lists those that are unknown. */
  constructor(
    workspace: Workspace,
    inverse: MultiplierInverse,
    motions: readonly Float64Array[],
    free: readonly number[],
  ) {
    const columns = motions.map((motion) => workspace.float64(motion));
    const responses = motions.map((motion) => workspace.float64(motion));
    for (const response of responses) inverse.solve(response);
    this.inverse = inverse;
    this.free = free;
    this.responses = free.map((mode) => responses[mode]);
    this.tractionDiagonal = inverse.diagonal;
    this.motionDiagonal = Float64Array.from(columns, (column, mode) => dot(column, responses[mode]));
    this.rates = workspace.float64(free.length);
    this.resistance = new Cholesky(workspace, free.length);
    for (const [row, mode] of free.entries()) {
      for (let column = 0; column <= row; column++)
        this.resistance.packed[packedIndex(row, column)] = dot(columns[mode], this.responses[column]);
    }
    if (!this.resistance.factor()) {
      throw new GeometryError(
        'unresolved-body',
        'A body is too small for the cells around it, or too far from the origin of its own frame, for its ' +
          'motions to be told apart. Refine the grid there, or centre its mesh on the origin.',
      );
    }
  }

  /** Solves −V τ − K U = `slip` and −Kᵀτ = `load`. Prescribed motions get zero. */
  solve(slip: Float64Array, load: Float64Array, traction: Float64Array, motion: Float64Array): void {
    const { free, responses, rates } = this;
    for (let k = 0; k < free.length; k++) rates[k] = load[free[k]] - dot(responses[k], slip);
    this.solveBlocks(slip, traction, motion);
    scale(-1, traction);
    for (let k = 0; k < free.length; k++) axpy(-rates[k], responses[k], traction);
  }

  /** The positive definite counterpart of `solve`: τ = V⁻¹ `slip` and U = (KᵀV⁻¹K)⁻¹ `load`. */
  solveDefinite(slip: Float64Array, load: Float64Array, traction: Float64Array, motion: Float64Array): void {
    for (let k = 0; k < this.free.length; k++) this.rates[k] = load[this.free[k]];
    this.solveBlocks(slip, traction, motion);
  }

  private solveBlocks(slip: Float64Array, traction: Float64Array, motion: Float64Array): void {
    copy(slip, traction);
    this.inverse.solve(traction);
    this.resistance.solve(this.rates);
    motion.fill(0);
    for (let k = 0; k < this.free.length; k++) motion[this.free[k]] = this.rates[k];
  }
}
