import type { Workspace } from '../src/kernels/arena.js';
import { kernels } from '../src/kernels/module.js';
import type { LinearOperator } from '../src/linalg/krylov.js';
import { type Csr, SparseMatrix } from '../src/linalg/sparse.js';
import { copy } from '../src/linalg/vector.js';

/** The lower triangle. A row without a diagonal entry becomes a row of the identity. */
function lowerTriangle({ rowCount, rowStarts, columns, values }: Csr): Csr {
  const room = values.length + rowCount;
  const lower = {
    rowStarts: new Int32Array(rowCount + 1),
    columns: new Int32Array(room),
    values: new Float64Array(room),
  };
  let count = 0;
  for (let row = 0; row < rowCount; row++) {
    let entry = rowStarts[row];
    for (; entry < rowStarts[row + 1] && columns[entry] < row; entry++) {
      lower.columns[count] = columns[entry];
      lower.values[count++] = values[entry];
    }
    lower.columns[count] = row;
    lower.values[count++] = entry < rowStarts[row + 1] && columns[entry] === row ? values[entry] : 1;
    lower.rowStarts[row + 1] = count;
  }
  return {
    rowCount,
    columnCount: rowCount,
    rowStarts: lower.rowStarts,
    columns: lower.columns.subarray(0, count),
    values: lower.values.subarray(0, count),
  };
}

/** A pivot below this share of its diagonal entry shows that the dropped fill has used it up. */
const LEAST_PIVOT = 1e-5;

/**
 * An inverse of a symmetric positive definite matrix from Cholesky's method without fill. Only the lower triangle is read.
 * It acts on each of up to three `components` of a vector.
 * For the mass matrix of a box grid there is no fill to drop, so it is exact away from cut cells.
 */
export function incompleteCholesky(workspace: Workspace, matrix: Csr, components = 1): LinearOperator {
  const lower = lowerTriangle(matrix);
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
      for (let axis = 0; axis < components; axis++) {
        for (let row = 0; row < rowCount; row++) work[4 * row + axis] = residual[axis * rowCount + row];
      }
      kernels.sparseCholeskySolveThree(...arrays, work.byteOffset);
      for (let axis = 0; axis < components; axis++) {
        for (let row = 0; row < rowCount; row++) correction[axis * rowCount + row] = work[4 * row + axis];
      }
    },
  };
}
