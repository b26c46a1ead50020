import { facetMesh, type Mesh } from '../mesh/mesh.js';
import { straightFacets } from '../mesh/straight-facets.js';
import { range } from '../support/index-lists.js';
import { BoxTree, cellBoxes } from './box-tree.js';
import { cross, inner, plus, times, type Vector } from './vectors.js';

// A point has no drag, and neither has a line in space. So a marker stands for a small sphere or circle, and a
// curve for a tube, both with fluid inside.

export interface Markers {
  readonly kind: 'markers';
  readonly centres: Float64Array;
  readonly radii: Float64Array;
}

const TUBE_SIDES = 12;

/** The median distance from a point to the nearest other one that does not coincide with it. */
export function medianSpacing(dim: number, points: Float64Array): number {
  const numbers = range(points.length / dim);
  const tree = new BoxTree(dim, cellBoxes(dim, points, numbers, 1));
  const spacings = Float64Array.from(
    numbers,
    (point) => tree.nearest(points.subarray(dim * point, dim * (point + 1)), true).distance,
  );
  return spacings.sort()[spacings.length >> 1];
}

/** The cosine of the angle within which a neighbour covers a direction. */
const COVERED = Math.cos(0.7);

/** Whether each point has a neighbour within `reach` toward every side, edge and corner of a cube around it. No point of a line or a sheet has. */
export function buriedPoints(dim: number, points: Float64Array, reach: number): boolean[] {
  const numbers = range(points.length / dim);
  const tree = new BoxTree(dim, cellBoxes(dim, points, numbers, 1));
  const directions = Array.from(range(3 ** dim), (code) =>
    Array.from(range(dim), (axis) => (Math.floor(code / 3 ** axis) % 3) - 1),
  )
    .filter((direction) => direction.some(Boolean))
    .map((direction) => times(1 / Math.hypot(...direction), direction));
  const pointAt = (number: number): Vector => [...points.subarray(dim * number, dim * (number + 1))];
  return Array.from(numbers, (number) => {
    const point = pointAt(number);
    let open = directions;
    tree.near(point, point, reach, (other) => {
      const offset = plus(pointAt(other), point, -1);
      const least = COVERED * Math.hypot(...offset);
      open = open.filter((direction) => inner(direction, offset) <= least);
      return open.length > 0 ? reach : 0;
    });
    return open.length === 0;
  });
}

/** A copy of the unit `shell` about each marker in turn. */
export function markerFacets({ centres, radii }: Markers, shell: Mesh): Mesh {
  const { spaceDim: dim, coordinates, cells } = shell;
  return facetMesh(
    dim,
    new Float64Array(radii.length * coordinates.length).map((_, at) => {
      const marker = Math.floor(at / coordinates.length);
      return centres[dim * marker + (at % dim)] + radii[marker] * coordinates[at % coordinates.length];
    }),
    new Int32Array(radii.length * cells.length).map(
      (_, at) => (Math.floor(at / cells.length) * coordinates.length) / dim + cells[at % cells.length],
    ),
  );
}

function unitNormal(first: Vector, second: Vector): number[] {
  const product = cross(first, second);
  return product.map((entry) => entry / Math.hypot(...product));
}

/** How far out the edges of a prism lie, if its sides straddle a circle. */
export function prismRadius(radius: number, sides: number): number {
  return radius / (1 - (Math.PI / sides) ** 2 / 3);
}

/** An open prism about each straight piece of a curve in space. They need not join, since they hold nothing in. */
export function tubeAround(curve: Mesh, radius: number): Mesh {
  const { coordinates: nodes, cells: segments } = straightFacets(curve);
  const reach = prismRadius(radius, TUBE_SIDES);
  const coordinates: number[] = [];
  const cells: number[] = [];
  for (let at = 0; at < segments.length; at += 2) {
    const ends = [segments[at], segments[at + 1]].map((node) => [...nodes.subarray(3 * node, 3 * node + 3)]);
    const along = ends[1].map((x, axis) => x - ends[0][axis]);
    if (!along.some(Boolean)) continue;
    const least = along.map(Math.abs).indexOf(Math.min(...along.map(Math.abs)));
    const first = unitNormal(along, [0, 0, 0].with(least, 1));
    const second = unitNormal(along, first);
    const start = coordinates.length / 3;
    for (let side = 0; side < TUBE_SIDES; side++) {
      const angle = (2 * Math.PI * side) / TUBE_SIDES;
      const offset = first.map((x, axis) => reach * (x * Math.cos(angle) + second[axis] * Math.sin(angle)));
      for (const end of ends) coordinates.push(...end.map((x, axis) => x + offset[axis]));
      const [here, next] = [start + 2 * side, start + 2 * ((side + 1) % TUBE_SIDES)];
      cells.push(here, next, next + 1, here, next + 1, here + 1);
    }
  }
  return facetMesh(3, Float64Array.from(coordinates), Int32Array.from(cells));
}
