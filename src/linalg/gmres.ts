import { KeptVectors } from './kept-vectors.js';
import { type KrylovContext, type KrylovMethod, type KrylovSolver, krylovSolver } from './krylov.js';
import { axpy, clear, norm } from './vector.js';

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

/**
 * A basis vector enters the solution with a factor of about the residual at its time. So once that is within this
 * factor of its target, the rounding of packed vectors is no longer felt.
 */
const PACKING_RANGE = 5e4;

/** Nor is it felt in a cycle this short, which gains no more than that factor before it starts afresh. */
export const SHORT_CYCLE = 30;

function arnoldi(context: KrylovContext, flexible: boolean, compact = false): KrylovMethod {
  const { workspace, operator, preconditioner, restart } = context;
  const [basis, directions] = [0, 1].map(() => new KeptVectors(workspace));
  const direction = workspace.float64(operator.size);
  return {
    measure: norm,
    *cycle(next, residualNorm, solution, target) {
      const leastSquares = new LeastSquares(residualNorm);
      basis.reset();
      directions.reset();
      for (let count = 1, length = residualNorm, reached = residualNorm; ; count++) {
        basis.push(1 / length, next, compact && (restart <= SHORT_CYCLE || reached < PACKING_RANGE * target));
        preconditioner.apply(next, direction);
        if (flexible) directions.push(1, direction, compact);
        operator.apply(direction, next);
        const column = new Float64Array(count + 1);
        basis.orthogonalise(next, column);
        length = norm(next);
        column[count] = length;
        reached = leastSquares.append(column);
        if ((yield reached) || count === restart) break;
      }
      const factors = leastSquares.solve();
      if (flexible) {
        directions.addCombination(factors, solution);
      } else {
        clear(next);
        basis.addCombination(factors, next);
        preconditioner.apply(next, direction);
        axpy(1, direction, solution);
      }
    },
  };
}

/** Restarted GMRES, preconditioned on the right, so that `rtol` bounds the true residual. */
export const gmres: KrylovSolver = krylovSolver('GMRES', (context) => arnoldi(context, false));

/** Flexible GMRES: the preconditioner may change between iterations, at twice the memory. */
export const fgmres: KrylovSolver = krylovSolver('FGMRES', (context) => arnoldi(context, true));

/** The same in little more than half of the memory. Rounding a direction only changes the preconditioner a little. */
export const compactFgmres: KrylovSolver = krylovSolver('FGMRES', (context) => arnoldi(context, true, true));
