import type { Workspace } from '../kernels/arena.js';
import type { Kernels } from '../kernels/module.js';
import { scratchByThread, share } from '../kernels/threads.js';
import { type Csr, SparseMatrix } from './sparse.js';

/** A block `scale` (Z ⊗ Y ⊗ X) of a matrix, for fields on a grid with x running fastest. */
export interface KroneckerTerm {
  /** The first column and the first row of the block. */
  readonly input: number;
  readonly output: number;
  readonly scale: number;
  /** X, Y and, in 3D, Z. Terms that share a factor should share the object, so that it is applied once. */
  readonly factors: readonly Csr[];
}

const ONE: Csr = {
  rowCount: 1,
  columnCount: 1,
  rowStarts: Int32Array.of(0, 1),
  columns: Int32Array.of(0),
  values: Float64Array.of(1),
};

/** The kernel works past the end of a line by less than this. */
const OVERRUN = 8;

/** A factor applied to lines of the given `length` that start at `offset`. */
interface LineSource {
  readonly factor: Csr;
  readonly scale: number;
  readonly offset: number;
  readonly length: number;
}

function groups<T>(items: readonly T[], together: (first: T, second: T) => boolean): T[][] {
  const found: T[][] = [];
  for (const item of items) {
    const group = found.find(([first]) => together(first, item));
    if (group) group.push(item);
    else found.push([item]);
  }
  return found;
}

/** The sum of the sources as one matrix, whose column numbers say at which byte each line starts. */
function lineMatrix(workspace: Workspace, sources: readonly LineSource[]): SparseMatrix {
  const { rowCount } = sources[0].factor;
  const rowStarts = new Int32Array(rowCount + 1);
  const columns: number[] = [];
  const values: number[] = [];
  for (let row = 0; row < rowCount; row++) {
    for (const { factor, scale, offset, length } of sources) {
      for (let entry = factor.rowStarts[row]; entry < factor.rowStarts[row + 1]; entry++) {
        if (factor.values[entry] === 0) continue;
        columns.push(8 * (offset + factor.columns[entry] * length));
        values.push(scale * factor.values[entry]);
      }
    }
    if (columns.length === rowStarts[row]) [columns[columns.length], values[values.length]] = [0, 0];
    rowStarts[row + 1] = columns.length;
  }
  return new SparseMatrix(workspace, {
    rowCount,
    columnCount: 0,
    rowStarts,
    columns: Int32Array.from(columns),
    values: Float64Array.from(values),
  });
}

function combine(
  kernels: Kernels,
  { rowStarts, columns, values }: SparseMatrix,
  firstRow: number,
  rows: number,
  source: number,
  length: number,
  target: number,
): void {
  kernels.combineLines(
    rows,
    rowStarts.byteOffset + 4 * firstRow,
    columns.byteOffset,
    values.byteOffset,
    source,
    length,
    target,
  );
}

/**
 * A sum of Kronecker products of sparse factors, applied one axis at a time and one plane of the output at a time,
 * so that the partial results stay in the cache. All its output fields must have one shape.
 */
export class KroneckerSum {
  private readonly shape: number[];
  /** Each stage reads lines of `length` from the last one's results, and writes its own at `target`. */
  private readonly alongZ: { matrix: SparseMatrix; length: number; target: number }[];
  private readonly alongY: { matrix: SparseMatrix; length: number; target: number }[];
  private readonly alongX: { matrix: SparseMatrix; output: number }[];
  private readonly scratch: (thread: number) => number;
  /** Where in the scratch a stage leaves its plane. */
  private readonly plane: number;

  constructor(workspace: Workspace, terms: readonly KroneckerTerm[]) {
    const factor = (term: KroneckerTerm, axis: number): Csr => term.factors[axis] ?? ONE;
    this.shape = [0, 1, 2].map((axis) => factor(terms[0], axis).rowCount);
    const countY = this.shape[1];
    let used = 0;
    const reserve = (length: number): number => {
      const start = used;
      used += OVERRUN * Math.ceil(length / OVERRUN + 1);
      return start;
    };

    const afterZ = new Map<KroneckerTerm, number>();
    this.alongZ = groups(terms, (a, b) => a.input === b.input && factor(a, 2) === factor(b, 2)).map(
      (group) => {
        const length = factor(group[0], 0).columnCount * factor(group[0], 1).columnCount;
        const target = reserve(length);
        for (const term of group) afterZ.set(term, target);
        return {
          matrix: lineMatrix(workspace, [
            { factor: factor(group[0], 2), scale: 1, offset: group[0].input, length },
          ]),
          length,
          target,
        };
      },
    );

    const afterY = groups(terms, (a, b) => a.output === b.output && factor(a, 0) === factor(b, 0)).map(
      (group) => {
        const length = factor(group[0], 0).columnCount;
        const sources = group.map((term) => ({
          factor: factor(term, 1),
          scale: term.scale,
          offset: afterZ.get(term) as number,
          length,
        }));
        return {
          term: group[0],
          matrix: lineMatrix(workspace, sources),
          length,
          target: reserve(length * countY),
        };
      },
    );
    this.alongY = afterY;

    // The results of the y stage are stored transposed, so that the x stage also combines whole lines.
    this.alongX = groups(afterY, (a, b) => a.term.output === b.term.output).map((group) => ({
      matrix: lineMatrix(
        workspace,
        group.map(({ term, target }) => ({
          factor: factor(term, 0),
          scale: 1,
          offset: target,
          length: countY,
        })),
      ),
      output: group[0].term.output,
    }));
    const plane = reserve(countY * Math.max(this.shape[0], ...afterY.map(({ length }) => length)));
    this.scratch = scratchByThread(() => workspace.float64(used));
    this.plane = 8 * plane;
  }

  /** y += alpha K x */
  addProduct(alpha: number, x: Float64Array, y: Float64Array): void {
    const [countX, countY, countZ] = this.shape;
    share(countZ, 20 * countX * countY * countZ, (kernels, start, end, thread) => {
      const scratch = this.scratch(thread);
      const plane = scratch + this.plane;
      for (let z = start; z < end; z++) {
        for (const { matrix, length, target } of this.alongZ)
          combine(kernels, matrix, z, 1, x.byteOffset, length, scratch + 8 * target);
        for (const { matrix, length, target } of this.alongY) {
          combine(kernels, matrix, 0, countY, scratch, length, plane);
          kernels.transpose(countY, length, plane, scratch + 8 * target);
        }
        for (const { matrix, output } of this.alongX) {
          combine(kernels, matrix, 0, countX, scratch, countY, plane);
          kernels.addTransposed(
            countX,
            countY,
            alpha,
            plane,
            y.byteOffset + 8 * (output + z * countX * countY),
          );
        }
      }
    });
  }
}
