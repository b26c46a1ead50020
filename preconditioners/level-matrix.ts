import type { Workspace } from '../src/kernels/arena.js';
import { share } from '../src/kernels/threads.js';
import { type Precision, storeIn } from '../src/linalg/precision.js';
import type { Csr } from '../src/linalg/sparse.js';

/**
 * Solves approximately for the vectors at two addresses, which have four numbers a row. It overwrites the solution,
 * and may overwrite the right-hand side.
 */
export type Cycle = (rhs: number, solution: number) => void;

/** A matrix, times a factor, as the sweeps take it. */
export class LevelMatrix {
  readonly arrays: [single: number, rows: number, starts: number, columns: number, values: number];
  private readonly entries: number;

  constructor(workspace: Workspace, precision: Precision, matrix: Csr, factor = 1) {
    const [starts, columns] = [matrix.rowStarts, matrix.columns].map(
      (indices) => workspace.int32(indices).byteOffset,
    );
    const values = storeIn(workspace, precision, matrix.values, factor);
    this.arrays = [Number(precision === 'single'), matrix.rowCount, starts, columns, values];
    this.entries = matrix.values.length;
  }

  /** y −= A x */
  subtractProduct(x: number, y: number): void {
    const [single, rows, starts, columns, values] = this.arrays;
    share(rows, 2 * this.entries, (shared, start, end) =>
      shared.sparseSubtractThree(
        single,
        end - start,
        starts + 4 * start,
        columns,
        values,
        x,
        y + (single ? 16 : 32) * start,
      ),
    );
  }
}
