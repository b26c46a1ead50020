import { MeshSpace } from '../fem/mesh-space.js';
import { wholeOf } from '../fem/part.js';
import type { TaylorHoodSpace } from '../fem/space.js';
import { type Bounds, boundsOf, diameterOf } from '../geometry/facets.js';
import { type Pose, placePoints } from '../geometry/pose.js';
import { midpointMatrix, splitFacets } from '../geometry/split-facets.js';
import { tessellate } from '../geometry/tessellate.js';
import type { Csr } from '../linalg/sparse.js';
import { sparseProduct } from '../linalg/sparse-algebra.js';
import { sumOf } from '../linalg/vector.js';
import type { Mesh } from '../mesh/mesh.js';
import { checkOvershoot, checkWithin, placeSurface, poseOf } from '../solid/placement.js';
import type { RigidState } from '../solid/rigid-body.js';
import { type MultiplierSpace, multiplierSpace } from './multiplier-space.js';

/** The longest facet, in fluid cells. Patches are made of whole facets. */
const LONGEST_FACET = 0.6;

/** The same where the cells are not affine, so that a flat facet is not flat in the reference cell. */
const LONGEST_FACET_IN_CURVED_CELLS: Record<number, number> = { 2: 0.01, 3: 0.3 };

/** The facets of a curved built-in shape, in fluid cells. They are cheap in 2D. */
const CURVED_FACET: Record<number, number> = { 2: 0.05, 3: 0.4 };

/** The multipliers of a body. They lie in its frame, so they serve wherever it meets cells of about the same size. */
export interface BodyFit {
  readonly multipliers: MultiplierSpace;
  /** Where the body was when they were made. */
  readonly fittedBounds: Bounds;
  /** Interpolates a vector at the vertices of the given facets to those of `multipliers.surface`. */
  carry(values: Float64Array): Float64Array;
  /** The same for the rows of a matrix. */
  carryRows(matrix: Csr): Csr;
}

/** The size of the fluid cell at each of a list of points of a body's frame. */
function cellSizesAt(space: TaylorHoodSpace, pose: Pose, points: Float64Array): Float64Array {
  const { dim } = space;
  const placed = placePoints(pose, points);
  const point = new Float64Array(dim);
  const sizes = new Float64Array(points.length / dim);
  for (let index = 0; index < sizes.length; index++) {
    for (let axis = 0; axis < dim; axis++) point[axis] = placed[dim * index + axis];
    sizes[index] = space.cellSizeAt(point);
  }
  return sizes;
}

function liesInCurvedCells(space: TaylorHoodSpace, points: Float64Array): boolean {
  if (!(space instanceof MeshSpace)) return false;
  const { min, max } = boundsOf(points, space.dim);
  const along = (corner: readonly number[], far: number): number[] =>
    corner.map((x, axis) => (space.periods[axis] ? far : x));
  return space.search.someCellNear(
    along(min, -Infinity),
    along(max, Infinity),
    (cell) => !space.element.simplex && !space.isAffine(cell),
  );
}

function smallest(values: Float64Array): number {
  return values.reduce((least, value) => Math.min(least, value));
}

/** The facets of a body in its own frame, fine enough for the cells around it. Refuses one outside the domain. */
export function bodyFacets(name: string, space: TaylorHoodSpace, state: RigidState): Mesh {
  const pose = poseOf(state);
  const inside = (facets: Mesh): Mesh => {
    const surface = placeSurface(state, facets);
    checkOvershoot(name, state, facets, surface.bounds, space.bounds, space.periods);
    checkWithin(name, surface, space);
    return facets;
  };
  const outline = inside(tessellate(state.shape, space.dim, Infinity));
  if (state.shape.kind === 'cuboid' || outline === state.shape) return outline;
  // A few very small cells should not set the facets of the whole body.
  const sizes = cellSizesAt(space, pose, outline.coordinates).sort();
  const finest = Math.max(sizes[0], sizes[sizes.length >> 1] / 3);
  return inside(tessellate(state.shape, space.dim, CURVED_FACET[space.dim] * finest));
}

/** The mean size of the cells at a sample of the vertices of some facets. */
export function cellSizeAround(space: TaylorHoodSpace, pose: Pose, { coordinates }: Mesh): number {
  const stride = space.dim * Math.ceil(coordinates.length / (100 * space.dim));
  const sizes = cellSizesAt(
    space,
    pose,
    coordinates.filter((_, at) => at % stride < space.dim),
  );
  return sumOf(sizes) / sizes.length;
}

export function fitBody(space: TaylorHoodSpace, state: RigidState, facets: Mesh): BodyFit {
  const { dim } = space;
  const pose = poseOf(state);
  // A body smaller than a cell still needs enough facets to tell the multipliers apart.
  const longest = diameterOf(boundsOf(facets.coordinates, dim)) / 8;
  const share = liesInCurvedCells(wholeOf(space), placePoints(pose, facets.coordinates))
    ? LONGEST_FACET_IN_CURVED_CELLS[dim]
    : LONGEST_FACET;
  const shortest = (share * smallest(cellSizesAt(space, pose, facets.coordinates))) / 2;
  const placed = new Float64Array(dim);
  const parents: number[] = [];
  const markers = state.shape.kind === 'markers' ? state.shape : undefined;
  const shortFacets = markers
    ? facets
    : splitFacets(
        facets,
        Math.min(longest, shortest),
        (point) => Math.min(longest, share * space.cellSizeAt(placePoints(pose, point, placed))),
        (first, second) => parents.push(first, second),
      );
  const multipliers = multiplierSpace(shortFacets, (points) => cellSizesAt(space, pose, points), {
    markers,
    slender: state.radius !== undefined,
  });
  const carry = (values: Float64Array): Float64Array => {
    const all = new Float64Array(multipliers.surface.coordinates.length);
    all.set(values);
    for (let at = values.length, parent = 0; at < all.length; at += dim, parent += 2) {
      for (let axis = 0; axis < dim; axis++)
        all[at + axis] = (all[dim * parents[parent] + axis] + all[dim * parents[parent + 1] + axis]) / 2;
    }
    return all;
  };
  const carryRows = (matrix: Csr): Csr => sparseProduct(midpointMatrix(matrix.rowCount, parents), matrix);
  return { multipliers, carry, carryRows, fittedBounds: placeSurface(state, multipliers.surface).bounds };
}
