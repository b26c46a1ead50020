import { type KrylovContext, type KrylovMethod, type KrylovSolver, krylovSolver } from './krylov.js';
import { axpby, axpy, clear, dot, norm } from './vector.js';

export function conjugateGradients(context: KrylovContext): KrylovMethod {
  const { workspace, operator, preconditioner } = context;
  const direction = workspace.float64(operator.size);
  const work = workspace.float64(operator.size);
  return {
    measure: norm,
    *cycle(residual, _residualNorm, solution) {
      clear(direction);
      let previousEnergy = 1;
      do {
        preconditioner.apply(residual, work);
        const energy = dot(residual, work);
        axpby(1, work, energy / previousEnergy, direction);
        previousEnergy = energy;
        operator.apply(direction, work);
        const stepLength = energy / dot(direction, work);
        axpy(stepLength, direction, solution);
        axpy(-stepLength, work, residual);
      } while (!(yield norm(residual)));
    },
  };
}

/** Conjugate gradients, for an operator and a preconditioner that are symmetric positive definite. */
export const cg: KrylovSolver = krylovSolver('CG', conjugateGradients);
