import { GrowingArray } from '../support/growing-array.js';
import type { Csr } from './sparse.js';
import { RowAccumulator } from './sparse-algebra.js';

/** The values are stored in pages of growing size, up to this, so that none is ever copied. */
const LARGEST_PAGE = 1 << 17;

/** Sums small dense blocks into a sparse matrix. */
export class SparseBuilder {
  private readonly rowCount: number;
  private readonly columnCount: number;
  /** Five numbers for each row of each block: its row, its length, where its columns start, and the page and place of its values. */
  private readonly strips: GrowingArray<Int32Array>;
  private readonly columns: GrowingArray<Int32Array>;
  private readonly pages = [new Float64Array(256)];
  private filled = 0;
  private entries = 0;

  constructor(rowCount: number, columnCount: number) {
    this.strips = new GrowingArray(Int32Array);
    this.columns = new GrowingArray(Int32Array);
    this.rowCount = rowCount;
    this.columnCount = columnCount;
  }

  /** Adds `factor` times a row-major block. Indices may repeat. */
  add(rows: ArrayLike<number>, columns: ArrayLike<number>, block: ArrayLike<number>, factor = 1): void {
    const width = columns.length;
    const count = rows.length * width;
    const firstColumn = this.columns.extend(width);
    const firstValue = this.claim(count);
    const values = this.pages[this.pages.length - 1];
    for (let j = 0; j < width; j++) this.columns.data[firstColumn + j] = columns[j];
    for (let k = 0; k < count; k++) values[firstValue + k] = factor * block[k];
    for (let i = 0; i < rows.length; i++) this.addStrip(rows[i], width, firstColumn, firstValue + i * width);
  }

  /** Adds `factor` times a sparse block whose first entry lies at the given row and column. */
  addSparse({ rowCount, rowStarts, columns, values }: Csr, row: number, column: number, factor = 1): void {
    for (let i = 0; i < rowCount; i++) {
      const own = columns.subarray(rowStarts[i], rowStarts[i + 1]).map((index) => index + column);
      this.add([row + i], own, values.subarray(rowStarts[i]), factor);
    }
  }

  /** Adds the entries of a square block that fall on or below the diagonal, skipping indices past the last row. */
  addLowerTriangle(indices: ArrayLike<number>, block: ArrayLike<number>, factor = 1): void {
    const width = indices.length;
    // In order of index, the columns of each row are a leading part of one list.
    const order: number[] = [];
    for (let local = 0; local < width; local++) {
      if (indices[local] >= this.rowCount) continue;
      let at = order.length;
      for (; at > 0 && indices[order[at - 1]] > indices[local]; at--) order[at] = order[at - 1];
      order[at] = local;
    }
    const firstColumn = this.columns.length;
    for (const local of order) this.columns.push(indices[local]);
    for (let i = 0, count = 0; i < order.length; i++) {
      const row = indices[order[i]];
      while (count < order.length && indices[order[count]] <= row) count++;
      const firstValue = this.claim(count);
      const values = this.pages[this.pages.length - 1];
      for (let j = 0; j < count; j++) values[firstValue + j] = factor * block[order[i] * width + order[j]];
      this.addStrip(row, count, firstColumn, firstValue);
    }
  }

  /** Room for `count` values on the last page. */
  private claim(count: number): number {
    const { length } = this.pages[this.pages.length - 1];
    if (this.filled + count > length) {
      this.pages.push(new Float64Array(Math.max(count, Math.min(4 * length, LARGEST_PAGE))));
      this.filled = 0;
    }
    this.entries += count;
    this.filled += count;
    return this.filled - count;
  }

  private addStrip(row: number, length: number, firstColumn: number, firstValue: number): void {
    const at = this.strips.extend(5);
    const strips = this.strips.data;
    strips[at] = row;
    strips[at + 1] = length;
    strips[at + 2] = firstColumn;
    strips[at + 3] = this.pages.length - 1;
    strips[at + 4] = firstValue;
  }

  build(): Csr {
    const { rowCount, columnCount } = this;
    const strips = this.strips.data;
    const sourceColumns = this.columns.data;
    // Chain the strips of each row, in the order in which they were added.
    const firstOfRow = new Int32Array(rowCount).fill(-1);
    const next = new Int32Array(this.strips.length / 5);
    for (let strip = next.length - 1; strip >= 0; strip--) {
      next[strip] = firstOfRow[strips[5 * strip]];
      firstOfRow[strips[5 * strip]] = strip;
    }
    const result = new RowAccumulator(columnCount, Math.ceil(this.entries / 2) + 1);
    for (let row = 0; row < rowCount; row++) {
      for (let strip = firstOfRow[row]; strip >= 0; strip = next[strip]) {
        result.add(
          sourceColumns,
          strips[5 * strip + 2],
          this.pages[strips[5 * strip + 3]],
          strips[5 * strip + 4],
          strips[5 * strip + 1],
          1,
        );
      }
      result.endRow();
    }
    return result.matrix();
  }
}
