import { type KrylovContext, type KrylovMethod, type KrylovSolver, krylovSolver } from './krylov.js';
import { addCombination, axpby, axpy, clear, norm, orthogonalise, scale } from './vector.js';

/** Minimises |β e₁ − H y| for a Hessenberg matrix H that grows by columns, with Givens rotations. */
class LeastSquares {
  private readonly columns: Float64Array[] = [];
  private readonly rotations: [cosine: number, sine: number][] = [];
  private readonly rhs: number[];

  constructor(beta: number) {
    this.rhs = [beta];
  }

  /** Takes the next column of H, and returns the least residual. */
  append(column: Float64Array): number {
    const last = this.columns.length;
    for (const [row, [cosine, sine]] of this.rotations.entries()) {
      const upper = column[row];
      column[row] = cosine * upper + sine * column[row + 1];
      column[row + 1] = cosine * column[row + 1] - sine * upper;
    }
    const radius = Math.hypot(column[last], column[last + 1]);
    const [cosine, sine] = [column[last] / radius, column[last + 1] / radius];
    column[last] = radius;
    this.columns.push(column);
    this.rotations.push([cosine, sine]);
    this.rhs.push(-sine * this.rhs[last]);
    this.rhs[last] *= cosine;
    return Math.abs(this.rhs[last + 1]);
  }

  solve(): Float64Array {
    const solution = Float64Array.from(this.rhs.slice(0, -1));
    for (let k = solution.length - 1; k >= 0; k--) {
      solution[k] /= this.columns[k][k];
      for (let row = 0; row < k; row++) solution[row] -= this.columns[k][row] * solution[k];
    }
    return solution;
  }
}

function arnoldi(context: KrylovContext, flexible: boolean): KrylovMethod {
  const { workspace, operator, preconditioner, restart } = context;
  // Vectors are claimed as they are needed, so a quick solve does not pay for a long restart.
  const basis: Float64Array[] = [];
  const directions: Float64Array[] = [];
  const claim = (list: Float64Array[], index: number): Float64Array => {
    list[index] ??= workspace.float64(operator.size);
    return list[index];
  };
  return {
    measure: norm,
    *cycle(residual, residualNorm, solution) {
      const leastSquares = new LeastSquares(residualNorm);
      axpby(1 / residualNorm, residual, 0, claim(basis, 0));
      for (let count = 1; ; count++) {
        const direction = claim(directions, flexible ? count - 1 : 0);
        const next = claim(basis, count);
        preconditioner.apply(basis[count - 1], direction);
        operator.apply(direction, next);
        const column = new Float64Array(count + 1);
        orthogonalise(basis, count, next, column);
        const length = norm(next);
        column[count] = length;
        if ((yield leastSquares.append(column)) || count === restart) break;
        scale(1 / length, next);
      }
      const factors = leastSquares.solve();
      if (flexible) {
        addCombination(directions, factors.length, factors, solution);
      } else {
        clear(residual);
        addCombination(basis, factors.length, factors, residual);
        preconditioner.apply(residual, directions[0]);
        axpy(1, directions[0], solution);
      }
    },
  };
}

/** Restarted GMRES, preconditioned on the right, so that `rtol` bounds the true residual. */
export const gmres: KrylovSolver = krylovSolver('GMRES', (context) => arnoldi(context, false));

/** Flexible GMRES: the preconditioner may change between iterations, at twice the memory. */
export const fgmres: KrylovSolver = krylovSolver('FGMRES', (context) => arnoldi(context, true));
