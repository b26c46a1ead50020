import { LimitError } from '../support/errors.js';
import type { GrowingArray } from '../support/growing-array.js';

/** Cutting ears takes time in proportion to the square of the number of corners. */
const MOST_CONCAVE_CORNERS = 10_000;
/** A corner whose sine is below this lies on a straight side. */
const STRAIGHT = 1e-9;

/** The corners of a polygon in the coordinate plane nearest its own, running anticlockwise. */
class Outline {
  private readonly u: number[];
  private readonly v: number[];

  constructor(points: Float64Array, corners: Int32Array) {
    const along = (axis: number): number[] => {
      const offsets: number[] = [];
      for (const node of corners) offsets.push(points[3 * node + axis] - points[3 * corners[0] + axis]);
      return offsets;
    };
    const axes = [along(0), along(1), along(2)];
    const areas = axes.map((u, axis) => {
      const v = axes[(axis + 1) % 3];
      let area = 0;
      for (let at = 2; at < u.length; at++) area += u[at - 1] * v[at] - u[at] * v[at - 1];
      return area;
    });
    const sizes = areas.map(Math.abs);
    const best = sizes.indexOf(Math.max(...sizes));
    const [u, v] = [axes[best], axes[(best + 1) % 3]];
    [this.u, this.v] = areas[best] < 0 ? [v, u] : [u, v];
  }

  /** 1 if the path through three corners turns left, −1 if right, and 0 if it is straight. */
  turn(a: number, b: number, c: number): number {
    const { u, v } = this;
    const [u1, v1, u2, v2] = [u[b] - u[a], v[b] - v[a], u[c] - u[b], v[c] - v[b]];
    const cross = u1 * v2 - v1 * u2;
    return Math.abs(cross) > STRAIGHT * Math.abs(u1 * u2 + v1 * v2) ? Math.sign(cross) : 0;
  }

  /** Whether a corner lies in or on a triangle. The two sides of a slit to a hole may share its corners. */
  blocks(corner: number, a: number, b: number, c: number): boolean {
    if (this.turn(c, a, corner) < 0 || this.turn(a, b, corner) < 0 || this.turn(b, c, corner) < 0)
      return false;
    const { u, v } = this;
    return ![a, b, c].some((other) => u[other] === u[corner] && v[other] === v[corner]);
  }
}

/**
 * Appends the triangles of a polygon in space, turned as it is. Every corner is used, even on a straight side,
 * since a neighbour may need it. Returns false if the polygon crosses itself so that no corner can be cut off.
 */
export function splitPolygon(
  points: Float64Array,
  corners: Int32Array,
  out: GrowingArray<Int32Array>,
): boolean {
  const count = corners.length;
  const emit = (a: number, b: number, c: number): void => {
    out.push(corners[a]);
    out.push(corners[b]);
    out.push(corners[c]);
  };
  const outline = count > 3 ? new Outline(points, corners) : undefined;
  if (outline && corners.some((_, at) => outline.turn(at, (at + 1) % count, (at + 2) % count) <= 0)) {
    return cutEars(outline, count, emit);
  }
  for (let at = 2; at < count; at++) emit(0, at - 1, at);
  return true;
}

function cutEars(outline: Outline, count: number, emit: (a: number, b: number, c: number) => void): boolean {
  if (count > MOST_CONCAVE_CORNERS) {
    throw new LimitError(
      `A polygon that is not convex has ${count} corners, and the limit is ${MOST_CONCAVE_CORNERS}. ` +
        'Export the model in triangles.',
    );
  }
  const ring = [...Array(count).keys()];
  const around = (at: number): [number, number, number] => [
    ring[(at + ring.length - 1) % ring.length],
    ring[at % ring.length],
    ring[(at + 1) % ring.length],
  ];
  const isEar = (at: number): boolean => {
    const [a, b, c] = around(at);
    return outline.turn(a, b, c) > 0 && !ring.some((corner) => outline.blocks(corner, a, b, c));
  };
  const ears = ring.map(isEar);
  while (ring.length > 3) {
    let at = ears.indexOf(true);
    // What is left may have no area, as where a corner is repeated.
    if (at < 0) at = ring.findIndex((_, place) => outline.turn(...around(place)) === 0);
    if (at < 0) return false;
    emit(...around(at));
    ring.splice(at, 1);
    ears.splice(at, 1);
    for (const neighbour of [at + ring.length - 1, at]) ears[neighbour % ring.length] = isEar(neighbour);
  }
  emit(...around(1));
  return outline.turn(...around(1)) >= 0;
}
