import { nodeOfEachPart } from '../mesh/components.js';
import type { Mesh } from '../mesh/mesh.js';
import { BoxTree, cellBoxes } from './box-tree.js';
import { type Bounds, boundsOf, diameterOf, type FacetMeasures, measureFacets } from './facets.js';
import { type Corners, cornersOf, NearestPoints } from './nearest-points.js';

/** Directions for rays, none along a line that a mesh is likely to contain. */
const RAYS = [
  [0.7861, 0.5273, 0.3226],
  [-0.4129, 0.8387, -0.3551],
  [0.2791, -0.6073, 0.7439],
];

/** Segments that pass this close to the rim of a facet, as a share of its size, count as touching it. */
const RIM = 1e-9;

/** The facets of a body or of the walls, with tests for points and other surfaces. */
export class PlacedSurface {
  readonly mesh: Mesh;
  readonly bounds: Bounds;
  /** Whether the facets enclose a solid. If not, no point is inside. */
  readonly closed: boolean;
  private boxes: BoxTree | undefined;
  private measured: FacetMeasures | undefined;
  /** Results of `cross`. */
  private along = 0;
  private fromRim = 0;

  constructor(mesh: Mesh, closed = true) {
    this.closed = closed;
    this.mesh = mesh;
    this.bounds = boundsOf(mesh.coordinates, mesh.spaceDim);
  }

  get measures(): FacetMeasures {
    this.measured ??= measureFacets(this.mesh);
    return this.measured;
  }

  contains(point: readonly number[]): boolean {
    if (!this.closed || !this.nearBounds(point, point)) return false;
    const reach = 2 * diameterOf(this.bounds);
    let crossings = 0;
    for (const ray of RAYS) {
      crossings = 0;
      const far = point.map((x, axis) => x + reach * ray[axis]);
      // A ray through an edge might count twice or not at all, so the next ray is tried instead.
      const grazes = this.someCrossing(point, far, () => {
        crossings++;
        return this.fromRim < RIM;
      });
      if (!grazes) break;
    }
    return crossings % 2 === 1;
  }

  /** One vertex of each set of facets that vertices join. */
  vertexOfEachPart(): number[][] {
    const { spaceDim: dim, coordinates } = this.mesh;
    return Array.from(nodeOfEachPart(this.mesh), (node) => [
      ...coordinates.subarray(dim * node, dim * (node + 1)),
    ]);
  }

  /** A point at which an edge of `other`, moved by `shift`, touches this surface. */
  contactWith(other: PlacedSurface, shift: readonly number[]): number[] | undefined {
    const { spaceDim: dim, coordinates, cells } = other.mesh;
    const from = [...shift];
    const to = [...shift];
    for (let corner = 0; corner < cells.length; corner++) {
      const next = corner % dim === dim - 1 ? corner + 1 - dim : corner + 1;
      for (let axis = 0; axis < dim; axis++) {
        from[axis] = coordinates[dim * cells[corner] + axis] + shift[axis];
        to[axis] = coordinates[dim * cells[next] + axis] + shift[axis];
      }
      if (this.nearBounds(from, to) && this.someCrossing(from, to, () => true)) {
        return from.map((x, axis) => x + this.along * (to[axis] - x));
      }
    }
    return undefined;
  }

  /** How far a ray of the given unit direction goes, up to `reach`, before it meets the surface again. */
  freePath(point: readonly number[], direction: readonly number[], reach: number): number {
    let nearest = 1;
    const end = point.map((x, axis) => x + reach * direction[axis]);
    this.someCrossing(point, end, () => {
      if (this.along > 1e-6) nearest = Math.min(nearest, this.along);
      return false;
    });
    return nearest * reach;
  }

  /** The facet whose middle is nearest. */
  nearestFacet(point: ArrayLike<number>): number {
    return this.tree.nearest(point).item;
  }

  /** Offers the facets whose boxes are nearer than `reach` to that of some corners. `visit` returns the reach from then on. */
  facetsNear(corners: Corners, reach: number, visit: (facet: number) => number): void {
    const [low, high] = [corners.slice(0, 3), corners.slice(0, 3)];
    for (let at = 3; at < corners.length; at++) {
      low[at % 3] = Math.min(low[at % 3], corners[at]);
      high[at % 3] = Math.max(high[at % 3], corners[at]);
    }
    const { min, max } = this.bounds;
    if (min.every((x, axis) => x - high[axis] < reach && low[axis] - max[axis] < reach))
      this.tree.near(low, high, reach, visit);
  }

  /** The nearest points of a simplex and of the surface, and the facet there, if they are nearer than `reach`. */
  nearestTo(corners: Corners, reach: number): { pair: NearestPoints; facet: number } | undefined {
    const { cells, coordinates } = this.mesh;
    const [pair, none] = [new NearestPoints(reach), this.bounds.min.map(() => 0)];
    let facet = -1;
    this.facetsNear(corners, reach, (near) => {
      if (pair.offer(corners, cornersOf(cells, coordinates, near, none))) facet = near;
      return pair.distance;
    });
    return facet < 0 ? undefined : { pair, facet };
  }

  private get tree(): BoxTree {
    const { spaceDim: dim, coordinates, cells } = this.mesh;
    this.boxes ??= new BoxTree(dim, cellBoxes(dim, coordinates, cells, dim));
    return this.boxes;
  }

  private nearBounds(from: readonly number[], to: readonly number[]): boolean {
    const { min, max } = this.bounds;
    for (let axis = 0; axis < min.length; axis++) {
      if (Math.max(from[axis], to[axis]) < min[axis] || Math.min(from[axis], to[axis]) > max[axis])
        return false;
    }
    return true;
  }

  private someCrossing(from: readonly number[], to: readonly number[], visit: () => boolean): boolean {
    return this.tree.some(from, to, (facet) => {
      this.cross(facet, from, to);
      return this.fromRim >= -RIM && this.along >= -1e-12 && this.along <= 1 + 1e-12 && visit();
    });
  }

  /** Solves from + along (to − from) = a + s (b − a) + t (c − a) by Cramer's rule. In 2D, c − a is along z. */
  private cross(facet: number, from: readonly number[], to: readonly number[]): void {
    const { spaceDim: dim, coordinates: x, cells } = this.mesh;
    const solid = dim === 3;
    const a = dim * cells[dim * facet];
    const b = dim * cells[dim * facet + 1];
    const c = dim * cells[dim * facet + dim - 1];
    const dx = to[0] - from[0];
    const dy = to[1] - from[1];
    const dz = solid ? to[2] - from[2] : 0;
    const ux = x[b] - x[a];
    const uy = x[b + 1] - x[a + 1];
    const uz = solid ? x[b + 2] - x[a + 2] : 0;
    const vx = solid ? x[c] - x[a] : 0;
    const vy = solid ? x[c + 1] - x[a + 1] : 0;
    const vz = solid ? x[c + 2] - x[a + 2] : 1;
    const rx = x[a] - from[0];
    const ry = x[a + 1] - from[1];
    const rz = solid ? x[a + 2] - from[2] : 0;
    const nx = uy * vz - uz * vy;
    const ny = uz * vx - ux * vz;
    const nz = ux * vy - uy * vx;
    const mx = dy * rz - dz * ry;
    const my = dz * rx - dx * rz;
    const mz = dx * ry - dy * rx;
    const determinant = dx * nx + dy * ny + dz * nz;
    // For a segment in the plane of the facet the quotients would be rounding over rounding.
    const parallel =
      determinant ** 2 <= 1e-20 * (dx * dx + dy * dy + dz * dz) * (nx * nx + ny * ny + nz * nz);
    const s = -(vx * mx + vy * my + vz * mz) / determinant;
    const t = (ux * mx + uy * my + uz * mz) / determinant;
    this.along = (rx * nx + ry * ny + rz * nz) / determinant;
    this.fromRim = parallel ? -1 : Math.min(s, 1 - s - t, solid ? t : 1);
  }
}
