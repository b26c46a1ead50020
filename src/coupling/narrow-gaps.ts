import { GridSpace } from '../fem/grid-space.js';
import type { TaylorHoodSpace } from '../fem/space.js';
import { wallsOf } from '../fem/walls.js';
import type { Bounds } from '../geometry/facets.js';
import type { PlacedSurface } from '../geometry/placed-surface.js';
import { inSpace, nearestImage, plus, times, type Vector } from '../geometry/vectors.js';
import { meetingShifts, widened } from '../solid/placement.js';

/** The width of the cells at a point, in a direction. A gap needs its cells thin only across it. */
export function widthAlong(space: TaylorHoodSpace, point: Vector, direction: Vector): number {
  const place = space instanceof GridSpace && space.locateAny(point);
  if (!place) return space.cellSizeAt(point);
  return Math.hypot(...direction.map((entry, axis) => entry * space.widthAlong(place.cell, axis)));
}

/** Whether something holds for a vertex of the surface that lies in a box. */
function someVertexIn(
  { mesh }: PlacedSurface,
  { min, max }: Bounds,
  holds: (point: Vector) => boolean,
): boolean {
  const { spaceDim: dim, coordinates } = mesh;
  for (let at = 0; at < coordinates.length; at += dim) {
    let axis = 0;
    while (axis < dim && coordinates[at + axis] > min[axis] && coordinates[at + axis] < max[axis]) axis++;
    if (axis === dim && holds([...coordinates.subarray(at, at + dim)])) return true;
  }
  return false;
}

/** Whether no periodic image of one box meets the other. This is asked of every pair of bodies, so it allocates nothing. */
function neverMeet(first: Bounds, second: Bounds, periods: readonly number[]): boolean {
  for (let axis = 0; axis < periods.length; axis++) {
    const offset = (first.min[axis] + first.max[axis] - second.min[axis] - second.max[axis]) / 2;
    const reach = (first.max[axis] - first.min[axis] + second.max[axis] - second.min[axis]) / 2;
    if (Math.abs(nearestImage(offset, 0, periods[axis])) > reach) return true;
  }
  return false;
}

/** Twice the largest of the cells at a sample of the vertices. */
function cellSizeBound(space: TaylorHoodSpace, { mesh: { coordinates } }: PlacedSurface): number {
  const stride = space.dim * Math.ceil(coordinates.length / (50 * space.dim));
  let largest = 0;
  for (let at = 0; at < coordinates.length; at += stride)
    largest = Math.max(largest, space.cellSizeAt(coordinates.subarray(at, at + space.dim)));
  return 2 * largest;
}

/**
 * In order, the bodies that are less than `narrowest` cells from a wall, a body or a periodic image. Distances are taken from
 * every vertex, so that no corner or tip is missed.
 */
export function besideNarrowGaps(
  space: TaylorHoodSpace,
  surfaces: readonly PlacedSurface[],
  narrowest: number,
): number[] {
  const { dim, periods, bounds } = space;
  const isNarrow = (point: Vector, span: Vector): boolean => {
    const width = Math.hypot(...span);
    return (
      width < narrowest * Math.min(space.cellSizeAt(point), widthAlong(space, point, times(1 / width, span)))
    );
  };
  const crowded = new Set<number>();
  for (const [body, own] of surfaces.entries()) {
    const margin = narrowest * cellSizeBound(space, own);
    const near = widened(own.bounds, margin);
    const faces = (other: PlacedSurface): boolean =>
      meetingShifts(other.bounds, near, periods).some((shift) => {
        if (other === own && !shift.some(Boolean)) return false;
        const { min, max } = widened(other.bounds, margin);
        return someVertexIn(own, { min: plus(min, shift, -1), max: plus(max, shift, -1) }, (point) => {
          const found = other.nearestTo(inSpace(plus(point, shift)), narrowest * space.cellSizeAt(point));
          return found !== undefined && isNarrow(point, found.pair.span.slice(0, dim));
        });
      });
    const facesSide = (axis: number, wall: number): boolean =>
      wall > near.min[axis] &&
      wall < near.max[axis] &&
      someVertexIn(
        own,
        { min: near.min.with(axis, wall - margin), max: near.max.with(axis, wall + margin) },
        (point) => isNarrow(point, times(0, point).with(axis, wall - point[axis])),
      );
    const walls = space instanceof GridSpace ? undefined : wallsOf(space);
    const atWall = walls
      ? faces(walls)
      : periods.some(
          (period, axis) =>
            !period && (facesSide(axis, bounds.min[axis]) || facesSide(axis, bounds.max[axis])),
        );
    if (atWall) crowded.add(body);
    for (let index = 0; index < surfaces.length; index++) {
      if (neverMeet(near, surfaces[index].bounds, periods) || (crowded.has(body) && crowded.has(index)))
        continue;
      if (faces(surfaces[index])) crowded.add(body).add(index);
    }
  }
  return [...crowded].sort((first, second) => first - second);
}
