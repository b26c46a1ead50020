import type { Basis } from '../fem/basis.js';
import { CELL_SHAPES, type CellType } from '../mesh/cell-types.js';

/** The numbers that VTK gives the cells of the quadratic velocities. */
const QUADRATIC_CELLS: readonly (readonly [CellType, number])[] = [
  ['tri6', 22],
  ['tet10', 24],
  ['quad9', 28],
  ['hex27', 29],
];

/** VTK_LINE and VTK_TRIANGLE, by the dimension of the space. Their nodes are in the order of a facet's. */
export const VTK_FACET_TYPES: Record<number, number> = { 2: 3, 3: 5 };

/** The VTK cell that has the nodes of a basis. Its node k is that of function `order[k]`. */
export function vtkCellOf({ dim, size, nodes }: Basis): { type: number; order: number[] } {
  const [cellType, type] = QUADRATIC_CELLS.filter(([name]) => CELL_SHAPES[name].nodes.length === size)[0];
  const functions = [...Array(size).keys()];
  const order = CELL_SHAPES[cellType].nodes.map((point) =>
    functions.findIndex((node) => point.every((x, axis) => x === nodes[dim * node + axis])),
  );
  return { type, order };
}
