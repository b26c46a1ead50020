import { length3 } from '../geometry/facets.js';
import { CELL_SHAPES, type CellType } from './cell-types.js';
import type { Mesh } from './mesh.js';
import { shapeFunctions } from './shape-functions.js';

export function cellCount({ cellType, cells }: { cellType: CellType; cells: Int32Array }): number {
  return cells.length / CELL_SHAPES[cellType].nodes.length;
}

export function referenceCentre(cellType: CellType): number[] {
  const { dim, simplex } = CELL_SHAPES[cellType];
  return Array<number>(dim).fill(simplex ? 1 / (dim + 1) : 1 / 2);
}

/** The map from the reference cell onto the cells of a mesh, at a fixed list of reference points. */
export class CellMap {
  /** Where the point last evaluated lies. Vectors have three entries, of which the last is zero in 2D. */
  readonly position = new Float64Array(3);
  /** Its derivatives along each reference axis in turn. */
  readonly tangents = new Float64Array(9);
  /** For a curve in 2D or a surface in 3D, the normal times the stretch of length or area. */
  readonly normal = new Float64Array(3);
  private readonly mesh: Mesh;
  private readonly size: number;
  private readonly values: Float64Array;
  private readonly gradients: Float64Array;

  constructor(mesh: Mesh, points: ArrayLike<number>) {
    const basis = shapeFunctions(mesh.cellType);
    const { dim, size } = basis;
    const count = points.length / dim;
    this.mesh = mesh;
    this.size = size;
    this.values = new Float64Array(count * size);
    this.gradients = new Float64Array(count * size * dim);
    for (let point = 0; point < count; point++) {
      basis.values(points, point * dim, this.values, point * size);
      basis.gradients(points, point * dim, this.gradients, point * size * dim);
    }
  }

  /** Sets the vectors, and returns the stretch of measure: the signed Jacobian if the cell fills space. */
  evaluate(cell: number, point: number): number {
    const { position, tangents, size, values, gradients } = this;
    const { dim, spaceDim, coordinates, cells } = this.mesh;
    const first = spaceDim * cells[cell * size];
    for (let axis = 0; axis < spaceDim; axis++) {
      // Offsets from the first node lose no digits in a cell far from the origin.
      const origin = coordinates[first + axis];
      let offset = 0;
      let along0 = 0;
      let along1 = 0;
      let along2 = 0;
      for (let local = 1, at = point * size + 1; local < size; local++, at++) {
        const x = coordinates[spaceDim * cells[cell * size + local] + axis] - origin;
        offset += values[at] * x;
        along0 += gradients[at * dim] * x;
        if (dim > 1) along1 += gradients[at * dim + 1] * x;
        if (dim > 2) along2 += gradients[at * dim + 2] * x;
      }
      position[axis] = origin + offset;
      tangents[axis] = along0;
      tangents[3 + axis] = along1;
      tangents[6 + axis] = along2;
    }
    return this.stretch();
  }

  private stretch(): number {
    const { tangents: t, normal } = this;
    const { dim, spaceDim } = this.mesh;
    if (dim === 1) {
      normal[0] = t[1];
      normal[1] = -t[0];
      return Math.sqrt(t[0] * t[0] + t[1] * t[1] + t[2] * t[2]);
    }
    normal[0] = t[1] * t[5] - t[2] * t[4];
    normal[1] = t[2] * t[3] - t[0] * t[5];
    normal[2] = t[0] * t[4] - t[1] * t[3];
    if (dim === 3) return normal[0] * t[6] + normal[1] * t[7] + normal[2] * t[8];
    return spaceDim === 2 ? normal[2] : length3(normal);
  }
}
