import type { Workspace } from '../src/kernels/arena.js';
import { kernels } from '../src/kernels/module.js';
import type { LinearOperator } from '../src/linalg/krylov.js';
import { type Csr, SparseMatrix } from '../src/linalg/sparse.js';
import { copy } from '../src/linalg/vector.js';

/** The lower triangle. A row without a diagonal entry becomes a row of the identity. */
function lowerTriangle({ rowCount, rowStarts, columns, values }: Csr): Csr {
  const room = Math.ceil(values.length / 2) + rowCount;
  const lower = { rowStarts: new Int32Array(rowCount + 1), columns: new Int32Array(room), values: new Float64Array(room) };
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
  return { rowCount, columnCount: rowCount, ...lower };
}

/** Overwrites the lower triangle by its factor, with each diagonal entry stored as its reciprocal. */
function factorInPlace({ rowCount, rowStarts, columns, values }: Csr): void {
  const current = new Float64Array(rowCount);
  for (let row = 0; row < rowCount; row++) {
    const last = rowStarts[row + 1] - 1;
    let pivot = values[last];
    for (let entry = rowStarts[row]; entry < last; entry++) {
      const column = columns[entry];
      const columnLast = rowStarts[column + 1] - 1;
      let value = values[entry];
      for (let other = rowStarts[column]; other < columnLast; other++) value -= values[other] * current[columns[other]];
      current[column] = values[entry] = value * values[columnLast];
      pivot -= current[column] ** 2;
    }
    for (let entry = rowStarts[row]; entry < last; entry++) current[columns[entry]] = 0;
    // Dropped fill can use up a pivot. Falling back on the diagonal keeps the factor definite.
    values[last] = 1 / Math.sqrt(pivot > 1e-3 * values[last] ? pivot : Math.abs(values[last]) || 1);
  }
}

/**
 * An inverse of a symmetric positive definite matrix from Cholesky's method without fill.
 * For the mass matrix of a box grid there is no fill to drop, so it is exact away from cut cells.
 */
export function incompleteCholesky(workspace: Workspace, matrix: Csr): LinearOperator {
  const factor = new SparseMatrix(workspace, lowerTriangle(matrix));
  factorInPlace(factor);
  const { rowCount, rowStarts, columns, values } = factor;
  return {
    size: rowCount,
    apply(residual, correction) {
      copy(residual, correction);
      kernels.sparseCholeskySolve(rowCount, rowStarts.byteOffset, columns.byteOffset, values.byteOffset, correction.byteOffset);
    },
  };
}
