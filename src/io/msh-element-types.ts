import { CELL_SHAPES, type CellType } from '../mesh/cell-types.js';
import { ONE_SHAPE, unsupported, unsupportedOrder, unsupportedShape } from './file-faults.js';

export interface MshElementType {
  readonly cellType: CellType;
  readonly dim: number;
  /** Node k of Gmsh is node `places[k]` of VTK. */
  readonly places: readonly number[];
}

function elementType(cellType: CellType, moved: readonly number[] = []): MshElementType {
  const { dim, nodes } = CELL_SHAPES[cellType];
  const kept = [...Array(nodes.length - moved.length).keys()];
  return { cellType, dim, places: [...kept, ...moved] };
}

/** Gmsh lists the edges of a hexahedron as 01 03 04 12 15 23 26 37 45 47 56 67, and its faces as −z −y −x x y z. */
const HEXAHEDRON_EDGES = [8, 11, 16, 9, 17, 10, 18, 19, 12, 15, 13, 14];
const HEXAHEDRON_FACES = [24, 22, 20, 21, 23, 25];

const READABLE = new Map<number, MshElementType>([
  [15, elementType('point1')],
  [1, elementType('line2')],
  [8, elementType('line3')],
  [2, elementType('tri3')],
  [9, elementType('tri6')],
  [3, elementType('quad4')],
  [16, elementType('quad8')],
  [10, elementType('quad9')],
  [4, elementType('tet4')],
  [11, elementType('tet10', [9, 8])],
  [5, elementType('hex8')],
  [17, elementType('hex20', HEXAHEDRON_EDGES)],
  [12, elementType('hex27', [...HEXAHEDRON_EDGES, ...HEXAHEDRON_FACES, 26])],
]);

const PRISMS = [6, 13, 18, 90, 91];
const PYRAMIDS = [7, 14, 19, 118, 119];
/** The complete and incomplete elements of orders 3, 4 and 5. */
const HIGH_ORDERS = [
  [26, 20, 21, 36, 39, 29, 137, 92, 99],
  [27, 22, 23, 37, 40, 30, 32, 93, 100],
  [28, 24, 25, 38, 41, 31, 33, 94, 101],
];

/** The element type of that number, or its refusal. `name` is the file's. */
export function mshElementType(number: number, name: string): MshElementType {
  const known = READABLE.get(number);
  if (known) return known;
  const type = `element type ${number}`;
  if (PRISMS.includes(number)) throw unsupportedShape(name, 'prisms', type);
  if (PYRAMIDS.includes(number)) throw unsupportedShape(name, 'pyramids', type);
  const row = HIGH_ORDERS.findIndex((numbers) => numbers.includes(number));
  if (row >= 0) throw unsupportedOrder(name, 3 + row, type);
  throw unsupported(name, `holds ${type}`, `${ONE_SHAPE} Use first or second order.`);
}
