import type { Csr } from '../linalg/sparse.js';
import { RowAccumulator } from '../linalg/sparse-algebra.js';

/** Symmetric cell matrices that are all combinations of a few fixed ones, as on affine cells. */
export interface CellMatrices {
  readonly size: number;
  readonly references: readonly Float64Array[];
  /** For each cell in turn, the factor of each reference matrix. */
  readonly factors: Float64Array;
}

/** For each node, the places in `cellNodes` that name it: those from `starts[node]` to `starts[node + 1]` of `places`. */
function placesOfNodes(cellNodes: Int32Array, count: number): { starts: Int32Array; places: Int32Array } {
  const starts = new Int32Array(count + 2);
  for (let at = 0; at < cellNodes.length; at++) starts[cellNodes[at] + 2]++;
  for (let node = 0; node < count; node++) starts[node + 2] += starts[node + 1];
  const places = new Int32Array(cellNodes.length);
  for (let at = 0; at < cellNodes.length; at++) places[starts[cellNodes[at] + 1]++] = at;
  return { starts, places };
}

/** The lower triangle of their sum. It is gathered row by row, so no cell matrix is ever stored. */
export function assembleLower(
  { size, references, factors }: CellMatrices,
  cellNodes: Int32Array,
  count: number,
): Csr {
  const { starts, places } = placesOfNodes(cellNodes, count);
  const terms = references.length;
  const table = new Float64Array(size * size * terms).map(
    (_, at) => references[at % terms][(at / terms) | 0],
  );
  const matrix = new RowAccumulator(count, Math.ceil((cellNodes.length * (size + 1)) / 4));
  const [columns, values] = [new Int32Array(size), new Float64Array(size)];
  const addRow = (row: number, place: number): void => {
    const cell = (place / size) | 0;
    let length = 0;
    for (let local = 0, at = (place - cell * size) * size * terms; local < size; local++, at += terms) {
      const column = cellNodes[cell * size + local];
      if (column > row) continue;
      let sum = 0;
      for (let term = 0; term < terms; term++) sum += factors[cell * terms + term] * table[at + term];
      columns[length] = column;
      values[length++] = sum;
    }
    matrix.add(columns, 0, values, 0, length, 1);
  };
  for (let row = 0; row < count; row++) {
    for (let at = starts[row]; at < starts[row + 1]; at++) addRow(row, places[at]);
    matrix.endRow();
  }
  return matrix.matrix();
}
