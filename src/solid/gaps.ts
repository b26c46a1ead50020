import { type Bounds, measureFacets } from '../geometry/facets.js';
import type { PlacedSurface } from '../geometry/placed-surface.js';
import { meetingShifts } from './placement.js';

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
      let count = 0;
      for (let at = 0; at < coordinates.length; at += dim) {
        if (sign * (extreme - coordinates[at + axis]) > width / 2) continue;
        for (let k = 0; k < dim; k++) sum[k] += coordinates[at + k];
        count++;
      }
      gaps.push({
        point: sum.map((total) => total / count).with(axis, extreme),
        normal: sum.map((_, k) => (k === axis ? sign : 0)),
        width,
        bodies: [body],
      });
    }
  }
  return gaps;
}

/** The shortest ray from a facet of `first`, along its normal, to `second` moved by `shift`. */
export function narrowest(
  first: PlacedSurface,
  second: PlacedSurface,
  shift: readonly number[],
  widest: number,
): Omit<Gap, 'bodies'> | undefined {
  const dim = shift.length;
  const { centroids, normals } = measureFacets(first.mesh);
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
    const [point, normal] = [centroids, normals].map((all) => [...all.subarray(at, at + dim)]);
    const width = second.freePath(
      point.map((x, axis) => x - shift[axis]),
      normal,
      reach,
    );
    if (width < (1 - 1e-6) * reach) found = { point, normal, width };
  }
  return found;
}

/** The gaps narrower than `widest` between bodies, their periodic images and the walls of a box. */
export function narrowGaps(
  surfaces: readonly PlacedSurface[],
  walls: Bounds,
  periods: readonly number[],
  widest: number,
): Gap[] {
  const gaps = surfaces.flatMap((surface, body) => wallGaps(body, surface, walls, periods, widest));
  for (const [later, second] of surfaces.entries()) {
    const near = {
      min: second.bounds.min.map((x) => x - widest),
      max: second.bounds.max.map((x) => x + widest),
    };
    for (let earlier = 0; earlier <= later; earlier++) {
      for (const shift of meetingShifts(surfaces[earlier].bounds, near, periods)) {
        // A body meets each of its images twice, from either side.
        if (earlier === later && !((shift.find(Boolean) ?? 0) > 0)) continue;
        const gap = narrowest(surfaces[earlier], second, shift, widest);
        if (gap) gaps.push({ ...gap, bodies: [earlier, later], shift });
      }
    }
  }
  return gaps;
}
