import { CellValues } from '../fem/cell-values.js';
import { GridSpace } from '../fem/grid-space.js';
import { MeshSpace } from '../fem/mesh-space.js';
import type { TaylorHoodSpace } from '../fem/space.js';
import type { ClosedSurface } from '../geometry/closed-surface.js';
import { boundsOf, diameterOf } from '../geometry/facets.js';
import { type Pose, placePoints } from '../geometry/pose.js';
import { splitFacets } from '../geometry/split-facets.js';
import { tessellate } from '../geometry/tessellate.js';
import type { Mesh } from '../mesh/mesh.js';
import { checkClearOfWalls, checkInside, placeSurface, poseOf } from '../solid/placement.js';
import type { RigidState } from '../solid/rigid-body.js';
import { GeometryError } from '../support/errors.js';
import { describePoint } from '../support/validate.js';
import type { SolidCells } from './body-cut.js';
import { cutGrid } from './cut-grid.js';
import { cutMesh } from './cut-mesh.js';
import { type MultiplierSpace, multiplierSpace } from './multiplier-space.js';
import { type SurfaceConstraint, surfaceConstraint } from './surface-constraint.js';

/** The longest facet, in fluid cells. Patches are made of whole facets. */
const LONGEST_FACET = 0.6;

/** The same where the cells are not affine, so that a flat facet is not flat in the reference cell. */
const LONGEST_FACET_IN_CURVED_CELLS: Record<number, number> = { 2: 0.01, 3: 0.3 };

/** The facets of a curved built-in shape, in fluid cells. They are cheap in 2D. */
const CURVED_FACET: Record<number, number> = { 2: 0.05, 3: 0.4 };

/** A body, placed in the fluid mesh. */
export interface ImmersedBody {
  readonly state: RigidState;
  readonly pose: Pose;
  /** Its facets in the domain's frame, in the order of `multipliers.surface`. */
  readonly surface: ClosedSurface;
  readonly multipliers: MultiplierSpace;
  readonly solid: SolidCells;
  readonly constraint: SurfaceConstraint;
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
  return space.someCellNear(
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
    const surface = placeSurface(pose, facets);
    checkInside(name, surface.bounds, space.bounds, space.periods);
    if (space.mesh.kind === 'mesh') checkClearOfWalls(name, surface, space);
    return facets;
  };
  const outline = inside(tessellate(state.shape, space.dim, Infinity));
  if (state.shape.kind === 'cuboid' || outline === state.shape) return outline;
  // A few very small cells should not set the facets of the whole body.
  const sizes = cellSizesAt(space, pose, outline.coordinates).sort();
  const finest = Math.max(sizes[0], sizes[sizes.length >> 1] / 3);
  return inside(tessellate(state.shape, space.dim, CURVED_FACET[space.dim] * finest));
}

/** A surface that passes through itself counts some points as inside twice, or less than never. */
function checkEnclosesOnce(
  name: string,
  space: TaylorHoodSpace,
  { cells, cutCount, weights }: SolidCells,
): void {
  const values = new CellValues(space, space.element.rule(2));
  const count = weights.length / cutCount;
  const total = (entries: Float64Array): number => entries.reduce((sum, entry) => sum + entry);
  for (let index = 0; index < cutCount; index++) {
    const share =
      total(weights.subarray(index * count, (index + 1) * count)) /
      total(values.moveTo(cells[index]).weights);
    if (Math.abs(share - 0.5) < 0.5 + 1e-3) continue;
    throw new GeometryError(
      'invalid-surface',
      `The surface of ${name} passes through itself near ${describePoint(values.pointAt(0))}. Repair the mesh, or unite its overlapping parts.`,
    );
  }
}

export function immerse(name: string, space: TaylorHoodSpace, state: RigidState, facets: Mesh): ImmersedBody {
  const { dim } = space;
  const pose = poseOf(state);
  // A body smaller than a cell still needs enough facets to tell the multipliers apart.
  const longest = diameterOf(boundsOf(facets.coordinates, dim)) / 8;
  const share = liesInCurvedCells(space, placePoints(pose, facets.coordinates))
    ? LONGEST_FACET_IN_CURVED_CELLS[dim]
    : LONGEST_FACET;
  const shortest = (share * smallest(cellSizesAt(space, pose, facets.coordinates))) / 2;
  const shortFacets = splitFacets(facets, Math.min(longest, shortest), (point) =>
    Math.min(longest, share * cellSizesAt(space, pose, point)[0]),
  );
  const multipliers = multiplierSpace(shortFacets, (points) => cellSizesAt(space, pose, points));
  const surface = placeSurface(pose, multipliers.surface);
  const patchEnds = multipliers.patches.map(({ facetEnd }) => facetEnd);
  const cut =
    space instanceof GridSpace
      ? cutGrid(space, surface, patchEnds)
      : cutMesh(space as MeshSpace, surface, patchEnds);
  checkEnclosesOnce(name, space, cut.solid);
  const constraint = surfaceConstraint(space, multipliers, pose, cut.surface);
  return { state, pose, surface, multipliers, solid: cut.solid, constraint };
}
