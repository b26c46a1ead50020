import { type KrylovSolver, krylovSolver } from './krylov.js';
import { axpby, axpy, clear, dot, norm } from './vector.js';

/** Conjugate gradients, for an operator and a preconditioner that are symmetric positive definite. */
export const cg: KrylovSolver = krylovSolver('CG', (context) => {
  const { workspace, operator, preconditioner } = context;
  const direction = workspace.float64(operator.size);
  const work = workspace.float64(operator.size);
  return {
    measure: norm,
    async cycle(residual, _residualNorm, solution) {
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
      } while (!(await context.step(norm(residual))));
    },
  };
});
