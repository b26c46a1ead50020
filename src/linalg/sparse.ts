import type { Workspace } from '../kernels/arena.js';
import { kernels as own } from '../kernels/module.js';
import { share } from '../kernels/threads.js';

/** Compressed sparse rows: row i holds the entries `rowStarts[i] ≤ k < rowStarts[i + 1]`, sorted by column. */
export interface Csr {
  readonly rowCount: number;
  readonly columnCount: number;
  readonly rowStarts: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;
}

export function diagonalOf(matrix: Csr): Float64Array {
  const { rowCount, rowStarts, columns, values } = matrix;
  const diagonal = new Float64Array(rowCount);
  for (let row = 0; row < rowCount; row++) {
    for (let k = rowStarts[row]; k < rowStarts[row + 1]; k++)
      if (columns[k] === row) diagonal[row] = values[k];
  }
  return diagonal;
}

/** A sparse matrix in the arena, whose products run on the SIMD kernels. */
export class SparseMatrix implements Csr {
  readonly rowCount: number;
  readonly columnCount: number;
  readonly rowStarts: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;

  constructor(workspace: Workspace, matrix: Csr) {
    this.rowCount = matrix.rowCount;
    this.columnCount = matrix.columnCount;
    this.rowStarts = workspace.int32(matrix.rowStarts);
    this.columns = workspace.int32(matrix.columns);
    this.values = workspace.float64(matrix.values);
  }

  /** y += alpha A x */
  addProduct(alpha: number, x: Float64Array, y: Float64Array): void {
    const { rowStarts, columns, values } = this;
    share(values.length, values.length, (kernels, start, end) => {
      const [first, last] = [this.rowFrom(start), this.rowFrom(end)];
      kernels.sparseAdd(
        last - first,
        rowStarts.byteOffset + 4 * first,
        columns.byteOffset,
        values.byteOffset,
        alpha,
        x.byteOffset,
        y.byteOffset + 8 * first,
      );
    });
  }

  /** y += alpha Aᵀ x */
  addTransposedProduct(alpha: number, x: Float64Array, y: Float64Array): void {
    const { rowCount, rowStarts, columns, values } = this;
    if (values.length === 0) return;
    own.sparseTransposeAdd(
      rowCount,
      rowStarts.byteOffset,
      columns.byteOffset,
      values.byteOffset,
      alpha,
      x.byteOffset,
      y.byteOffset,
    );
  }

  /** The first row that starts at or after an entry. */
  private rowFrom(entry: number): number {
    let [low, high] = [0, this.rowCount];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.rowStarts[middle] < entry) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
