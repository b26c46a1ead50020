import type { Basis } from '../fem/basis.js';

/** A kind of cell in VTK: its number, and where its nodes lie in the reference cell, in VTK's order. */
interface VtkCell {
  readonly type: number;
  readonly corners: readonly (readonly number[])[];
  /** Each further node lies at the mean of these corners. */
  readonly midpoints: readonly (readonly number[])[];
}

// biome-ignore format: a line holds the corners, edges or faces that belong together
const QUADRATIC_CELLS: readonly VtkCell[] = [
  {
    type: 28, // VTK_BIQUADRATIC_QUAD
    corners: [[0, 0], [1, 0], [1, 1], [0, 1]],
    midpoints: [
      [0, 1], [1, 2], [2, 3], [3, 0],
      [0, 1, 2, 3],
    ],
  },
  {
    type: 29, // VTK_TRIQUADRATIC_HEXAHEDRON
    corners: [
      [0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0],
      [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1],
    ],
    midpoints: [
      [0, 1], [1, 2], [2, 3], [3, 0],
      [4, 5], [5, 6], [6, 7], [7, 4],
      [0, 4], [1, 5], [2, 6], [3, 7],
      [0, 3, 7, 4], [1, 2, 6, 5], [0, 1, 5, 4], [3, 2, 6, 7], [0, 1, 2, 3], [4, 5, 6, 7],
      [0, 1, 2, 3, 4, 5, 6, 7],
    ],
  },
];

/** VTK_LINE and VTK_TRIANGLE, by the dimension of the space. Their nodes are in the order of a facet's. */
export const VTK_FACET_TYPES: Record<number, number> = { 2: 3, 3: 5 };

function referenceNodes({ corners, midpoints }: VtkCell): (readonly number[])[] {
  const mean = (among: readonly number[]): number[] =>
    corners[0].map((_, axis) => among.reduce((sum, corner) => sum + corners[corner][axis], 0) / among.length);
  return [...corners, ...midpoints.map(mean)];
}

/** The VTK cell that has the nodes of a basis. Its node k is that of function `order[k]`. */
export function vtkCellOf({ dim, size, nodes }: Basis): { type: number; order: number[] } {
  const functions = [...Array(size).keys()];
  for (const cell of QUADRATIC_CELLS) {
    if (cell.corners[0].length !== dim) continue;
    const order = referenceNodes(cell).map((point) =>
      functions.findIndex((node) => point.every((x, axis) => x === nodes[dim * node + axis])),
    );
    if (order.length === size && !order.includes(-1)) return { type: cell.type, order };
  }
  throw new Error(`No VTK cell is listed for a basis of ${size} functions in ${dim}D.`);
}
