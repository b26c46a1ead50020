import type { QuadratureRule } from '../fem/quadrature.js';
import { simplexRule } from '../fem/quadrature.js';
import { areaVector, length3 } from '../geometry/facets.js';
import { GrowingArray } from '../support/growing-array.js';

/** The part of the fluid mesh that one body occupies. */
export interface SolidCells {
  /** The cells that its surface passes through, then those wholly inside it. */
  readonly cells: Int32Array;
  readonly cutCount: number;
  /** For each cut cell, weights at the points of the cut rule that integrate over its solid part. */
  readonly weights: Float64Array;
  /** For each cell, the whole periods that carry it to where the body is. */
  readonly shifts: Float64Array;
}

/** Points along each axis in the rule of a cut cell: enough to interpolate a product of two quadratics. */
export const CUT_POINTS = 5;

/** The extent of a piece, as a share of its cell, up to which each number of points along it is enough. */
const EXTENT_LIMITS: Record<number, readonly number[]> = { 2: [0, 0, 0.02, 0.1], 3: [0.1, 0.25, 0.55, 0.8] };

/** A quadrature of a body's surface in which every piece lies in one facet and one fluid cell. */
export class SurfaceQuadrature {
  readonly dim: number;
  /** For each piece, in order of facet: its facet, its cell, and where its points end. */
  readonly facets = new GrowingArray(Int32Array);
  readonly cells = new GrowingArray(Int32Array);
  readonly ends = new GrowingArray(Int32Array);
  /** For each point: where it is, the same in the coordinates of its cell, and its share of the area. */
  readonly points = new GrowingArray(Float64Array);
  readonly references = new GrowingArray(Float64Array);
  readonly weights = new GrowingArray(Float64Array);
  private readonly rules: QuadratureRule[];
  private readonly vector = new Float64Array(3);

  constructor(dim: number) {
    this.dim = dim;
    this.rules = Array.from({ length: EXTENT_LIMITS[dim].length + 1 }, (_, index) => simplexRule(dim - 1, index + 1));
  }

  /**
   * Adds the points of a segment or convex polygon that spans the share `extent` of its cell.
   * Their `references` are left for the caller to fill. Returns false if it has no area.
   */
  addPiece(facet: number, cell: number, vertices: Float64Array, count: number, extent: number): boolean {
    const { dim } = this;
    const limits = EXTENT_LIMITS[dim];
    let order = 0;
    while (order < limits.length && extent > limits[order] * (1 + 1e-6)) order++;
    const rule = this.rules[order];
    const size = rule.weights.length;
    const before = this.weights.length;
    for (let b = dim, c = dim * (dim - 1); c < dim * count; b += dim, c += dim) {
      areaVector(dim, vertices, 0, b, c, this.vector);
      const scale = (dim - 1) * length3(this.vector);
      if (scale === 0) continue;
      const first = this.weights.extend(size);
      this.points.extend(size * dim);
      this.references.extend(size * dim);
      for (let point = 0; point < size; point++) {
        const s = rule.points[(dim - 1) * point];
        const t = dim === 3 ? rule.points[2 * point + 1] : 0;
        this.weights.data[first + point] = scale * rule.weights[point];
        for (let axis = 0; axis < dim; axis++) {
          const origin = vertices[axis];
          this.points.data[(first + point) * dim + axis] = origin + s * (vertices[b + axis] - origin) + t * (vertices[c + axis] - origin);
        }
      }
    }
    if (this.weights.length === before) return false;
    this.facets.push(facet);
    this.cells.push(cell);
    this.ends.push(this.weights.length);
    return true;
  }
}

/** How a body's surface meets the fluid mesh. */
export interface BodyCut {
  readonly surface: SurfaceQuadrature;
  readonly solid: SolidCells;
}
