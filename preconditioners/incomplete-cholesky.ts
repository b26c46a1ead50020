import type { Workspace } from '../src/kernels/arena.js';
import { kernels } from '../src/kernels/module.js';
import type { LinearOperator } from '../src/linalg/krylov.js';
import { type Csr, diagonalOf, SparseMatrix } from '../src/linalg/sparse.js';
import { diagonalMatrix, lowerTriangle, sparseSum, withFill } from '../src/linalg/sparse-algebra.js';
import { copy, deinterleave, interleave } from '../src/linalg/vector.js';

/** A pivot below this share of its diagonal entry shows that the dropped fill has used it up. */
const LEAST_PIVOT = 1e-5;

function isLower({ rowCount, rowStarts, columns }: Csr): boolean {
  for (let row = 0; row < rowCount; row++) if (columns[rowStarts[row + 1] - 1] > row) return false;
  return true;
}

/**
 * An inverse of a symmetric positive definite matrix from Cholesky's method without fill, or with one level of it.
 * Only the lower triangle is read. It acts on each of up to three `components` of a vector.
 * For the mass matrix of a box grid there is no fill to drop, so it is exact away from cut cells.
 */
export function incompleteCholesky(
  workspace: Workspace,
  matrix: Csr,
  components = 1,
  fill = false,
): LinearOperator {
  // An empty row becomes a row of the identity.
  const missing = diagonalOf(matrix).map((entry) => (entry === 0 ? 1 : 0));
  const given = isLower(matrix) ? matrix : lowerTriangle(matrix);
  const sparsest = missing.includes(1) ? sparseSum([1, given], [1, diagonalMatrix(missing)]) : given;
  const lower = fill ? withFill(sparsest) : sparsest;
  const factor = new SparseMatrix(workspace, lower);
  const { rowCount } = factor;
  const arrays = [
    rowCount,
    factor.rowStarts.byteOffset,
    factor.columns.byteOffset,
    factor.values.byteOffset,
  ] as const;
  const work = workspace.float64(components === 1 ? rowCount : 4 * rowCount);
  for (
    let shift = 0;
    !kernels.sparseCholeskyFactor(...arrays, shift, LEAST_PIVOT, work.byteOffset);
    shift = Math.max(4 * shift, 1e-3)
  ) {
    if (shift > 100) throw new RangeError('The matrix is not positive definite.');
    factor.values.set(lower.values);
  }
  return {
    size: components * rowCount,
    apply(residual, correction) {
      if (components === 1) {
        copy(residual, correction);
        kernels.sparseCholeskySolve(...arrays, correction.byteOffset);
        return;
      }
      interleave(residual, work);
      kernels.sparseCholeskySolveThree(...arrays, work.byteOffset);
      deinterleave(work, correction);
    },
  };
}
