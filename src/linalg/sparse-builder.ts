import { GrowingArray } from '../support/growing-array.js';
import { sumOfStrips } from './row-assembly.js';
import type { Csr } from './sparse.js';

/** Sums small dense blocks of any size into a sparse matrix. */
export class SparseBuilder {
  private readonly rowCount: number;
  private readonly columnCount: number;
  /** For each row of each block: its row in the matrix, and where its columns and its values start. */
  private readonly rows = new GrowingArray(Int32Array);
  private readonly columnStarts = new GrowingArray(Int32Array);
  private readonly valueStarts = new GrowingArray(Int32Array);
  private readonly columns = new GrowingArray(Int32Array);
  private readonly values: GrowingArray<Float64Array>;

  constructor(rowCount: number, columnCount: number, expectedEntries = 64) {
    this.rowCount = rowCount;
    this.columnCount = columnCount;
    this.values = new GrowingArray(Float64Array, expectedEntries);
    this.valueStarts.push(0);
  }

  /** Adds `factor` times a row-major block. Indices may repeat. */
  add(rows: ArrayLike<number>, columns: ArrayLike<number>, block: ArrayLike<number>, factor = 1): void {
    const [height, width] = [rows.length, columns.length];
    const firstColumn = this.columns.extend(width);
    const firstValue = this.values.extend(height * width);
    const firstRow = this.rows.extend(height);
    this.columnStarts.extend(height);
    this.valueStarts.extend(height);
    this.columns.data.set(columns, firstColumn);
    this.rows.data.set(rows, firstRow);
    this.columnStarts.data.fill(firstColumn, firstRow, firstRow + height);
    for (let i = 1; i <= height; i++) this.valueStarts.data[firstRow + i] = firstValue + i * width;
    const values = this.values.data;
    if (factor === 1 && block.length === height * width) values.set(block, firstValue);
    else for (let k = 0; k < height * width; k++) values[firstValue + k] = factor * block[k];
  }

  /** Adds `factor` times a sparse block whose first entry lies at the given row and column. */
  addSparse({ rowCount, rowStarts, columns, values }: Csr, row: number, column: number, factor = 1): void {
    for (let i = 0; i < rowCount; i++) {
      const own = columns.subarray(rowStarts[i], rowStarts[i + 1]).map((index) => index + column);
      this.add([row + i], own, values.subarray(rowStarts[i]), factor);
    }
  }

  build(): Csr {
    const { rowCount, columnCount } = this;
    return sumOfStrips({ rowCount, columnCount }, this.rows.trimmed(), {
      valueStarts: this.valueStarts.trimmed(),
      columnStarts: this.columnStarts.trimmed(),
      columns: this.columns.trimmed(),
      values: this.values.trimmed(),
    });
  }
}
