import type { Bounds } from '../geometry/facets.js';
import type { PlacedSurface } from '../geometry/placed-surface.js';
import { plus } from '../geometry/vectors.js';
import { meetingShifts, widened } from './placement.js';

/** The narrowest place between a body and a wall or another body. */
export interface Gap {
  /** It runs from `point`, on a body, along `normal`. */
  readonly point: readonly number[];
  readonly normal: readonly number[];
  readonly width: number;
  /** The bodies on its two sides, or the one that faces a wall. */
  readonly bodies: readonly number[];
  /** The whole periods that carry the second of two bodies to the gap. */
  readonly shift?: readonly number[];
  /** If it is one of many along a flexible body: the area that it stands for. */
  readonly area?: number;
  /** If it lies between flat faces: the axes about which a tilt moves its place, each as long as the faces are wide. */
  readonly tilts?: readonly (readonly number[])[];
}

function wallGaps(
  body: number,
  { mesh, bounds }: PlacedSurface,
  walls: Bounds,
  periods: readonly number[],
  widest: number,
): Gap[] {
  const { spaceDim: dim, coordinates } = mesh;
  const gaps: Gap[] = [];
  for (let axis = 0; axis < dim; axis++) {
    for (const [sign, extreme, wall] of [
      [-1, bounds.min[axis], walls.min[axis]],
      [1, bounds.max[axis], walls.max[axis]],
    ]) {
      const width = sign * (wall - extreme);
      if (periods[axis] > 0 || width > widest) continue;
      // The middle of the vertices that come nearest, which on a flat face is its centre.
      const sum = Array<number>(dim).fill(0);
      let weights = 0;
      for (let at = 0; at < coordinates.length; at += dim) {
        const depth = sign * (extreme - coordinates[at + axis]);
        const weight = Number(depth <= width / 2);
        for (let k = 0; k < dim; k++) sum[k] += weight * coordinates[at + k];
        weights += weight;
      }
      gaps.push({
        point: sum.map((total) => total / weights).with(axis, extreme),
        normal: sum.map((_, k) => (k === axis ? sign : 0)),
        width,
        bodies: [body],
      });
    }
  }
  return gaps;
}

/** The shortest ray under `widest` from a facet of `first`, along its normal, to `second` moved by `shift`. */
function shortestRay(
  first: PlacedSurface,
  second: PlacedSurface,
  shift: readonly number[],
  widest: number,
): Omit<Gap, 'bodies'> | undefined {
  const dim = shift.length;
  const { centroids, normals } = first.measures;
  const { min, max } = second.bounds;
  let found: Omit<Gap, 'bodies'> | undefined;
  for (let at = 0; at < centroids.length; at += dim) {
    const reach = found?.width ?? widest;
    if (
      shift.some(
        (step, axis) =>
          centroids[at + axis] - step < min[axis] - reach || centroids[at + axis] - step > max[axis] + reach,
      )
    )
      continue;
    const [point, normal] = [centroids, normals].map((values) => [...values.subarray(at, at + dim)]);
    const width = second.freePath(plus(point, shift, -1), normal, reach);
    if (width < (1 - 1e-6) * reach) found = { point, normal, width };
  }
  return found;
}

/** The pairs of bodies, or of a body and a periodic image, whose boxes are within `widest` of each other. */
export function nearPairs(
  surfaces: readonly PlacedSurface[],
  periods: readonly number[],
  widest: number,
): Required<Pick<Gap, 'bodies' | 'shift'>>[] {
  return surfaces.flatMap((second, later) => {
    const near = widened(second.bounds, widest);
    return surfaces.slice(0, later + 1).flatMap((first, earlier) =>
      meetingShifts(first.bounds, near, periods)
        // A body meets each of its images twice, from either side.
        .filter((shift) => earlier < later || (shift.find(Boolean) ?? 0) > 0)
        .map((shift) => ({ bodies: [earlier, later], shift })),
    );
  });
}

/** The gaps narrower than `widest` between bodies, their periodic images and the walls of a box. */
export function narrowGaps(
  surfaces: readonly PlacedSurface[],
  walls: Bounds,
  periods: readonly number[],
  widest: number,
): Gap[] {
  return [
    ...surfaces.flatMap((surface, body) => wallGaps(body, surface, walls, periods, widest)),
    ...nearPairs(surfaces, periods, widest).flatMap(({ bodies, shift }) => {
      const ray = shortestRay(surfaces[bodies[0]], surfaces[bodies[1]], shift, widest);
      return ray ? { ...ray, bodies, shift } : [];
    }),
  ];
}
