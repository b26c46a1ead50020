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
  /** For each point and node, the shape function and its three derivatives. */
  private readonly table: Float64Array;
  /** The nodes of the current cell less its first, so that no digits are lost far from the origin. */
  private readonly offsets: Float64Array;
  private readonly origin = new Float64Array(3);
  private cell = -1;

  constructor(mesh: Mesh, points: ArrayLike<number>) {
    const basis = shapeFunctions(mesh.cellType);
    const { dim, size } = basis;
    this.mesh = mesh;
    this.size = size;
    this.offsets = new Float64Array(3 * size);
    this.table = new Float64Array((4 * size * points.length) / dim);
    const [values, gradients] = [new Float64Array(size), new Float64Array(size * dim)];
    for (let start = 0, at = 0; start < points.length; start += dim) {
      basis.values(points, start, values, 0);
      basis.gradients(points, start, gradients, 0);
      for (let local = 0; local < size; local++, at += 4) {
        this.table[at] = values[local];
        for (let along = 0; along < dim; along++) this.table[at + 1 + along] = gradients[local * dim + along];
      }
    }
  }

  /** Sets the vectors, and returns the stretch of measure: the signed Jacobian if the cell fills space. */
  evaluate(cell: number, point: number): number {
    if (cell !== this.cell) this.gather(cell);
    const { position, tangents, size, table, offsets } = this;
    for (let axis = 0; axis < this.mesh.spaceDim; axis++) {
      let offset = 0;
      let along0 = 0;
      let along1 = 0;
      let along2 = 0;
      for (let local = 1, at = 4 * (point * size + 1); local < size; local++, at += 4) {
        const x = offsets[axis * size + local];
        offset += table[at] * x;
        along0 += table[at + 1] * x;
        along1 += table[at + 2] * x;
        along2 += table[at + 3] * x;
      }
      position[axis] = this.origin[axis] + offset;
      tangents[axis] = along0;
      tangents[3 + axis] = along1;
      tangents[6 + axis] = along2;
    }
    return this.stretch();
  }

  private gather(cell: number): void {
    const { size, offsets, origin } = this;
    const { spaceDim, coordinates, cells } = this.mesh;
    this.cell = cell;
    for (let axis = 0; axis < spaceDim; axis++) {
      origin[axis] = coordinates[spaceDim * cells[cell * size] + axis];
      for (let local = 1; local < size; local++)
        offsets[axis * size + local] =
          coordinates[spaceDim * cells[cell * size + local] + axis] - origin[axis];
    }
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
