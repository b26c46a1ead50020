import { GrowingArray } from '../support/growing-array.js';
import type { Csr } from './sparse.js';

/** Builds a matrix row by row, summing what is added to each entry of the current row. */
export class RowAccumulator {
  private readonly columnCount: number;
  private readonly rowStarts = new GrowingArray(Int32Array);
  private readonly columns: GrowingArray<Int32Array>;
  private readonly values: GrowingArray<Float64Array>;
  private readonly sums: Float64Array;
  private readonly seenInRow: Int32Array;
  private readonly present: Int32Array;
  private count = 0;

  constructor(columnCount: number, expectedEntries = 64) {
    this.columnCount = columnCount;
    this.columns = new GrowingArray(Int32Array, expectedEntries);
    this.values = new GrowingArray(Float64Array, expectedEntries);
    this.sums = new Float64Array(columnCount);
    this.seenInRow = new Int32Array(columnCount);
    this.present = new Int32Array(columnCount);
    this.rowStarts.push(0);
  }

  /** Adds `factor` times `length` entries, whose columns and values start at the given places. */
  add(
    columns: Int32Array,
    firstColumn: number,
    values: Float64Array,
    firstValue: number,
    length: number,
    factor: number,
  ): void {
    const { sums, seenInRow, present } = this;
    const row = this.rowStarts.length;
    let { count } = this;
    for (let k = 0; k < length; k++) {
      const column = columns[firstColumn + k];
      if (seenInRow[column] !== row) {
        seenInRow[column] = row;
        present[count++] = column;
        sums[column] = 0;
      }
      sums[column] += factor * values[firstValue + k];
    }
    this.count = count;
  }

  addRowOf({ rowStarts, columns, values }: Csr, row: number, factor: number): void {
    this.add(columns, rowStarts[row], values, rowStarts[row], rowStarts[row + 1] - rowStarts[row], factor);
  }

  endRow(): void {
    const { sums, present, count } = this;
    if (count > 24) {
      present.subarray(0, count).sort();
    } else {
      for (let k = 1; k < count; k++) {
        const column = present[k];
        let at = k;
        for (; at > 0 && present[at - 1] > column; at--) present[at] = present[at - 1];
        present[at] = column;
      }
    }
    const start = this.columns.extend(count);
    this.values.extend(count);
    const [columns, values] = [this.columns.data, this.values.data];
    for (let k = 0; k < count; k++) {
      columns[start + k] = present[k];
      values[start + k] = sums[present[k]];
    }
    this.rowStarts.push(start + count);
    this.count = 0;
  }

  matrix(): Csr {
    const { columnCount, rowStarts, columns, values } = this;
    return {
      rowCount: rowStarts.length - 1,
      columnCount,
      rowStarts: rowStarts.trimmed(),
      columns: columns.trimmed(),
      values: values.trimmed(),
    };
  }
}

export function sparseProduct(left: Csr, right: Csr): Csr {
  const result = new RowAccumulator(right.columnCount, left.values.length + 1);
  for (let row = 0; row < left.rowCount; row++) {
    for (let entry = left.rowStarts[row]; entry < left.rowStarts[row + 1]; entry++)
      result.addRowOf(right, left.columns[entry], left.values[entry]);
    result.endRow();
  }
  return result.matrix();
}

/** The sum of matrices of one shape, each with its factor. */
export function sparseSum(...terms: (readonly [factor: number, matrix: Csr])[]): Csr {
  const { rowCount, columnCount } = terms[0][1];
  const result = new RowAccumulator(
    columnCount,
    terms.reduce((sum, [, { values }]) => sum + values.length, 1),
  );
  for (let row = 0; row < rowCount; row++) {
    for (const term of terms) result.addRowOf(term[1], row, term[0]);
    result.endRow();
  }
  return result.matrix();
}

export function sparseTranspose({ rowCount, columnCount, rowStarts, columns, values }: Csr): Csr {
  const starts = new Int32Array(columnCount + 2);
  for (let entry = 0; entry < columns.length; entry++) starts[columns[entry] + 2]++;
  for (let column = 2; column < starts.length; column++) starts[column] += starts[column - 1];
  const result = { columns: new Int32Array(columns.length), values: new Float64Array(columns.length) };
  for (let row = 0; row < rowCount; row++) {
    for (let entry = rowStarts[row]; entry < rowStarts[row + 1]; entry++) {
      const at = starts[columns[entry] + 1]++;
      result.columns[at] = row;
      result.values[at] = values[entry];
    }
  }
  return {
    rowCount: columnCount,
    columnCount: rowCount,
    rowStarts: starts.subarray(0, columnCount + 1),
    ...result,
  };
}

/**
 * The matrix with each entry replaced by what `change` returns. Entries that become zero are dropped.
 * With `storage`, which may be the matrix itself, the result takes over its arrays.
 */
export function mapEntries(
  matrix: Csr,
  change: (row: number, column: number, value: number) => number,
  storage?: Csr,
): Csr {
  const rowStarts = new Int32Array(matrix.rowCount + 1);
  const columns = storage?.columns ?? new Int32Array(matrix.columns.length);
  const values = storage?.values ?? new Float64Array(columns.length);
  let count = 0;
  for (let row = 0; row < matrix.rowCount; row++) {
    for (let entry = matrix.rowStarts[row]; entry < matrix.rowStarts[row + 1]; entry++) {
      columns[count] = matrix.columns[entry];
      values[count] = change(row, columns[count], matrix.values[entry]);
      if (values[count] !== 0) count++;
    }
    rowStarts[row + 1] = count;
  }
  return {
    rowCount: matrix.rowCount,
    columnCount: matrix.columnCount,
    rowStarts,
    columns: columns.subarray(0, count),
    values: values.subarray(0, count),
  };
}

/** The rows of each block in turn, with the columns of the first. */
export function stacked(blocks: readonly Csr[]): Csr {
  const rowCount = blocks.reduce((count, block) => count + block.rowCount, 0);
  const entries = blocks.reduce((count, block) => count + block.values.length, 0);
  const [rowStarts, columns, values] = [
    new Int32Array(rowCount + 1),
    new Int32Array(entries),
    new Float64Array(entries),
  ];
  let row = 0;
  for (const block of blocks) {
    const first = rowStarts[row];
    columns.set(block.columns, first);
    values.set(block.values, first);
    for (let own = 1; own <= block.rowCount; own++) rowStarts[++row] = first + block.rowStarts[own];
  }
  return { rowCount, columnCount: blocks[0].columnCount, rowStarts, columns, values };
}

/** The first `size` rows and columns. */
export function leadingBlock(matrix: Csr, size: number): Csr {
  const block = mapEntries(rowRange(matrix, 0, size), (_row, column, value) => (column < size ? value : 0));
  return { ...block, columnCount: size };
}

export function lowerTriangle(matrix: Csr): Csr {
  return mapEntries(matrix, (row, column, value) => (column <= row ? value : 0));
}

/** A lower triangle with zeros stored wherever two rows share a column: the first level of fill of its Cholesky factor. */
export function withFill(lower: Csr): Csr {
  return sparseSum(
    [1, lower],
    [
      0,
      lowerTriangle(
        sparseProduct(
          mapEntries(lower, () => 1),
          sparseTranspose(mapEntries(lower, () => 1)),
        ),
      ),
    ],
  );
}

/** The whole of a symmetric matrix, from its lower triangle. */
export function mirrored(lower: Csr): Csr {
  return sparseSum(
    [1, lower],
    [1, sparseTranspose(mapEntries(lower, (row, column, value) => (column < row ? value : 0)))],
  );
}

export function diagonalMatrix(values: Float64Array): Csr {
  const rowStarts = new Int32Array(values.length + 1).map((_, row) => row);
  return {
    rowCount: values.length,
    columnCount: values.length,
    rowStarts,
    columns: rowStarts.subarray(0, -1),
    values,
  };
}

/** A copy of the rows from `start` up to `end`. */
export function rowRange({ columnCount, rowStarts, columns, values }: Csr, start: number, end: number): Csr {
  const [first, last] = [rowStarts[start], rowStarts[end]];
  return {
    rowCount: end - start,
    columnCount,
    rowStarts: rowStarts.slice(start, end + 1).map((at) => at - first),
    columns: columns.slice(first, last),
    values: values.slice(first, last),
  };
}

/** A square matrix of the given size that holds `block` from the given row and column on. */
export function placed(block: Csr, row: number, column: number, size: number): Csr {
  const rowStarts = new Int32Array(size + 1).fill(block.values.length, row);
  rowStarts.set(block.rowStarts, row);
  return {
    rowCount: size,
    columnCount: size,
    rowStarts,
    columns: block.columns.map((index) => index + column),
    values: block.values,
  };
}
