import { type KrylovSolver, krylovSolver } from './krylov.js';
import { axpby, axpy, clear, copy, dot, scale } from './vector.js';

/**
 * MINRES, for a symmetric operator and a symmetric positive definite preconditioner P.
 * Residuals are measured as √(rᵀ P r).
 */
export const minres: KrylovSolver = krylovSolver('MINRES', (context) => {
  const { workspace, operator, preconditioner } = context;
  const vectors = Array.from({ length: 6 }, () => workspace.float64(operator.size));
  return {
    measure(residual) {
      preconditioner.apply(residual, vectors[0]);
      return Math.sqrt(dot(residual, vectors[0]));
    },
    *cycle(residual, residualNorm, solution) {
      let [preconditioned, product, lanczos, olderLanczos, direction, olderDirection] = vectors;
      for (const vector of [olderLanczos, direction, olderDirection]) clear(vector);
      copy(residual, lanczos);
      scale(1 / residualNorm, lanczos);
      preconditioner.apply(lanczos, preconditioned);
      let [cosine, sine, olderCosine, olderSine] = [1, 0, 1, 0];
      let offDiagonal = 0;
      let remainder = residualNorm;
      do {
        // One Lanczos step gives the next column of the tridiagonal matrix.
        operator.apply(preconditioned, product);
        const diagonal = dot(preconditioned, product);
        axpby(1, product, -offDiagonal, olderLanczos);
        axpy(-diagonal, lanczos, olderLanczos);
        [lanczos, olderLanczos] = [olderLanczos, lanczos];
        preconditioner.apply(lanczos, product);
        const nextOffDiagonal = Math.sqrt(dot(lanczos, product));

        // The last two rotations and a new one reduce that column to triangular form.
        const above = olderCosine * cosine * offDiagonal + sine * diagonal;
        const pivot = cosine * diagonal - olderCosine * sine * offDiagonal;
        const radius = Math.hypot(pivot, nextOffDiagonal);
        axpby(1 / radius, preconditioned, (-olderSine * offDiagonal) / radius, olderDirection);
        axpy(-above / radius, direction, olderDirection);
        [direction, olderDirection] = [olderDirection, direction];
        [olderCosine, olderSine, cosine, sine] = [cosine, sine, pivot / radius, nextOffDiagonal / radius];
        axpy(cosine * remainder, direction, solution);
        remainder *= -sine;

        [preconditioned, product] = [product, preconditioned];
        offDiagonal = nextOffDiagonal;
        if (offDiagonal > 0) for (const vector of [lanczos, preconditioned]) scale(1 / offDiagonal, vector);
      } while (!(yield Math.abs(remainder)));
    },
  };
});
