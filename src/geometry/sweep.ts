import type { Mesh } from '../mesh/mesh.js';
import { type Bounds, boundsOf, diameterOf } from './facets.js';
import { type Corners, cornersOf, NearestPoints } from './nearest-points.js';
import { PlacedSurface } from './placed-surface.js';
import { inner, plus, times, type Vector } from './vectors.js';

/** Facets touch when they are this near, as a share of the size of their surface. */
const TOUCHING = 1e-9;

/** Facets that have come no clearer of each other after this many advances count as touching. */
const MOST_ADVANCES = 100;

/**
 * How far facets that move from `a` and `b` by `da` and `db` can go, as a share of that, before a plane of the given normal
 * no longer parts them by a `margin`. It is −1 if it does not part them now.
 */
function partedFor(normal: Vector, margin: number, [a, da, b, db]: readonly Corners[]): number {
  let share = Infinity;
  for (let i = 0; i < a.length; i += 3) {
    for (let j = 0; j < b.length; j += 3) {
      let [gap, closing] = [0, 0];
      for (let axis = 0; axis < 3; axis++) {
        gap += normal[axis] * (b[j + axis] - a[i + axis]);
        closing += normal[axis] * (da[i + axis] - db[j + axis]);
      }
      if (!(gap > margin)) return -1;
      if (closing > 0) share = Math.min(share, gap / closing);
    }
  }
  return share;
}

/** Where those facets first touch, by conservative advancement: they move on for as long as the plane across their nearest points parts them. */
function touch([a, da, b, db]: readonly Corners[], margin: number): number[] | undefined {
  // Most pairs are parted throughout by the plane across the closest approach of two of their corners.
  const [offset, closing] = [plus(b.slice(0, 3), a, -1), plus(da.slice(0, 3), db, -1)];
  const closest = Math.max(0, Math.min(1, inner(offset, closing) / inner(closing, closing) || 0));
  if (partedFor(plus(offset, closing, -closest), 0, [a, da, b, db]) > 1) return undefined;
  for (let advance = 0, time = 0; time <= 1; advance++) {
    const [first, second, nearest] = [plus(a, da, time), plus(b, db, time), new NearestPoints()];
    nearest.offer(first, second);
    const share = partedFor(times(1 / nearest.distance, nearest.span), margin, [first, da, second, db]);
    if (share < 0 || advance === MOST_ADVANCES) return advance > 0 ? nearest.point : undefined;
    time += share;
  }
  return undefined;
}

/** A surface whose vertices move along straight lines. */
export class Sweep {
  readonly start: PlacedSurface;
  /** Of all that it passes through. */
  readonly bounds: Bounds;
  private readonly moves: Float64Array;
  /** The middle of the moves, and the most by which one differs from it. */
  private readonly drift: Vector;
  private readonly slack: number;

  constructor(start: Mesh | PlacedSurface, end?: Float64Array) {
    this.start = start instanceof PlacedSurface ? start : new PlacedSurface(start);
    const { coordinates, spaceDim: dim } = this.start.mesh;
    const [first, last] = [this.start.bounds, boundsOf(end ?? coordinates, dim)];
    this.bounds = {
      min: first.min.map((x, axis) => Math.min(x, last.min[axis])),
      max: first.max.map((x, axis) => Math.max(x, last.max[axis])),
    };
    this.moves = (end ?? coordinates).map((x, at) => x - coordinates[at]);
    const range = boundsOf(this.moves, dim);
    this.drift = times(0.5, plus(range.min, range.max));
    this.slack = diameterOf(range) / 2;
  }

  /** A point at which it touches `other`, moved by `shift`, on the way. The search goes along with that one. */
  contactWith(other: Sweep, shift: Vector): number[] | undefined {
    const { cells, coordinates, spaceDim: dim } = this.start.mesh;
    const { mesh, bounds } = other.start;
    const margin = TOUCHING * Math.min(diameterOf(this.start.bounds), diameterOf(bounds));
    const [none, back, against] = [0, -1, -1].map((sign, at) => times(sign, at < 2 ? shift : other.drift));
    let point: number[] | undefined;
    for (let facet = 0; !point && facet < cells.length / dim; facet++) {
      const [a, da] = [cornersOf(cells, coordinates, facet, back), cornersOf(cells, this.moves, facet, none)];
      const path = [...a, ...plus(a, cornersOf(cells, this.moves, facet, against))];
      other.start.facetsNear(path, other.slack + margin, (near) => {
        const [b, db] = [mesh.coordinates, other.moves].map((of) => cornersOf(mesh.cells, of, near, none));
        point ??= touch([a, da, b, db], margin);
        return point ? 0 : other.slack + margin;
      });
    }
    return point && plus(shift, point);
  }
}
