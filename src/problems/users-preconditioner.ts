import type { SaddlePoint } from '../../preconditioners/block.js';
import { checkAlive, forAnyArrays, onArenaArrays } from '../linalg/any-arrays.js';
import type { LinearOperator } from '../linalg/krylov.js';
import { clearEntries } from '../linalg/vector.js';
import type { SolverSettings } from '../methods/fully-implicit.js';
import { type StokesMatrices, stokesMatrices } from '../methods/stokes-matrices.js';
import type { StokesSystem } from '../methods/stokes-system.js';
import { checkCount, checkPositive, invalid } from '../support/validate.js';

/** How many unknowns there are of each kind. They come in this order. */
export interface BlockSizes {
  /** The dimension times the velocity nodes, with one component after another. */
  readonly velocity: number;
  /** One for each pressure node. */
  readonly pressure: number;
  /** Those of one body after another. */
  readonly multiplier: number;
  /**
   * For each body, its translations and then its rotations: 3 in 2D, and 6 in 3D. The unknowns of any flexible
   * bodies follow, and count here.
   */
  readonly motion: number;
}

/** What a user's preconditioner is built from. Its operators take any `Float64Array`, until the solve ends. */
export interface PreconditionerContext extends SaddlePoint {
  /** The lengths of the four blocks of a residual or a correction. */
  readonly sizes: BlockSizes;
  /** The unknowns that boundaries or bodies prescribe, or that touch no fluid. Corrections to them are ignored. */
  readonly fixed: Int32Array;
  /** Assembles the blocks as sparse matrices. */
  matrices(): StokesMatrices;
}

export function blockSizes({ layout, size }: StokesSystem): BlockSizes {
  const { pressure, multiplier, motion } = layout;
  return {
    velocity: pressure,
    pressure: multiplier - pressure,
    multiplier: motion - multiplier,
    motion: size - motion,
  };
}

export function usersPreconditioner(
  factory: (context: PreconditionerContext) => LinearOperator,
): SolverSettings['preconditioner'] {
  return (parts, system, extension) => {
    const { size, layout, workspace } = system;
    const isAlive = (): boolean => workspace.alive;
    const own = factory({
      sizes: blockSizes(system),
      fixed: system.fixed.slice(),
      operator: forAnyArrays(parts.operator, isAlive),
      velocityInverse: forAnyArrays(parts.velocityInverse, isAlive),
      definiteVelocityInverse: forAnyArrays(parts.definiteVelocityInverse, isAlive),
      schurInverse: forAnyArrays(parts.schurInverse, isAlive),
      definiteSchurInverse: forAnyArrays(parts.definiteSchurInverse, isAlive),
      weightedSchurInverse(weight) {
        checkAlive(isAlive());
        return forAnyArrays(parts.weightedSchurInverse(checkPositive('The weight', weight)), isAlive);
      },
      addConstraintForces(alpha, constraints, velocity) {
        checkAlive(isAlive());
        onArenaArrays(constraints, velocity, [size - layout.pressure, layout.pressure], (x, y) =>
          parts.addConstraintForces(alpha, x, y),
        );
      },
      vector(length) {
        checkAlive(isAlive());
        return parts.vector(checkCount('The length of a vector', length));
      },
      matrices() {
        checkAlive(isAlive());
        return stokesMatrices(system, extension?.matrices());
      },
    });
    if (typeof own !== 'object' || typeof own?.apply !== 'function' || own.size !== size) {
      throw invalid(
        'The result of solver.preconditioner',
        `an object { size: ${size}, apply(residual, correction) }`,
        own,
      );
    }
    return {
      size,
      apply(residual, correction) {
        own.apply(residual, correction);
        clearEntries(system.fixed, correction);
        system.keepFreeVelocities(correction);
      },
    };
  };
}
