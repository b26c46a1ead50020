import type { Workspace } from '../src/kernels/arena.js';
import type { LinearOperator } from '../src/linalg/krylov.js';
import { copy } from '../src/linalg/vector.js';

// Preconditioners for [A Gᵀ; G C], from an inverse of A and one of the Schur complement C − G A⁻¹ Gᵀ.

/** diag(A, S)⁻¹. With exact, definite blocks, MINRES would take three iterations. */
export function blockDiagonal(velocity: LinearOperator, schur: LinearOperator): LinearOperator {
  return {
    size: velocity.size + schur.size,
    apply(residual, correction) {
      velocity.apply(residual.subarray(0, velocity.size), correction.subarray(0, velocity.size));
      schur.apply(residual.subarray(velocity.size), correction.subarray(velocity.size));
    },
  };
}

/** [A Gᵀ; 0 S]⁻¹. With exact blocks, GMRES would take two iterations. `subtractForces` does y −= Gᵀx. */
export function blockTriangular(
  workspace: Workspace,
  velocity: LinearOperator,
  schur: LinearOperator,
  subtractForces: (x: Float64Array, y: Float64Array) => void,
): LinearOperator {
  const remainder = workspace.float64(velocity.size);
  return {
    size: velocity.size + schur.size,
    apply(residual, correction) {
      const constraints = correction.subarray(velocity.size);
      schur.apply(residual.subarray(velocity.size), constraints);
      copy(residual.subarray(0, velocity.size), remainder);
      subtractForces(constraints, remainder);
      velocity.apply(remainder, correction.subarray(0, velocity.size));
    },
  };
}
