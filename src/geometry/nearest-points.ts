/** The corners of a point, a segment or a triangle, with three coordinates each. A plane lies at z = 0. */
export type Corners = readonly number[];

/** The corners of a facet, moved by `shift`. */
export function cornersOf(
  cells: Int32Array,
  coordinates: Float64Array,
  facet: number,
  shift: readonly number[],
): number[] {
  const dim = shift.length;
  const corners: number[] = [];
  for (let corner = dim * facet; corner < dim * (facet + 1); corner++)
    for (let axis = 0; axis < 3; axis++)
      corners.push(axis < dim ? coordinates[dim * cells[corner] + axis] + shift[axis] : 0);
  return corners;
}

/** (a[i] − b[j]) · (c[k] − d[l]), for the points that start at those indices. */
// biome-ignore format: one line for each vector
function product(
  a: Corners, i: number, b: Corners, j: number,
  c: Corners, k: number, d: Corners, l: number,
): number {
  let sum = 0;
  for (let axis = 0; axis < 3; axis++) sum += (a[i + axis] - b[j + axis]) * (c[k + axis] - d[l + axis]);
  return sum;
}

function clamped(share: number): number {
  return share > 0 ? Math.min(1, share) : 0;
}

/** The nearest pair of points, within a `reach`, over all the pairs of simplices that are offered. They must not cross. */
export class NearestPoints {
  distance: number;
  /** The point on the first simplex, and the vector from it to that on the second. */
  readonly point = [0, 0, 0];
  readonly span = [0, 0, 0];
  /** The share of each corner of the second in its point. */
  readonly shares = [0, 0, 0];

  constructor(reach = Infinity) {
    this.distance = reach;
  }

  /** Whether they are nearer than all before. */
  offer(first: Corners, second: Corners): boolean {
    const before = this.distance;
    // A point counts as an edge of no length.
    for (let i = 0; i < (first.length === 9 ? 9 : 3); i += 3)
      for (let j = 0; j < (second.length === 9 ? 9 : 3); j += 3) this.betweenEdges(first, i, second, j);
    if (second.length === 9) for (let i = 0; i < first.length; i += 3) this.toFace(first, i, second, 1);
    if (first.length === 9) for (let j = 0; j < second.length; j += 3) this.toFace(second, j, first, -1);
    return this.distance < before;
  }

  /** Minimises |r + t v − s u| over the unit square, for the edges u and v that start at a[i] and b[j]. */
  private betweenEdges(a: Corners, i: number, b: Corners, j: number): void {
    const m = (i + 3) % a.length;
    const n = (j + 3) % b.length;
    const uu = product(a, m, a, i, a, m, a, i);
    const uv = product(a, m, a, i, b, n, b, j);
    const vv = product(b, n, b, j, b, n, b, j);
    const ur = product(a, m, a, i, b, j, a, i);
    const vr = product(b, n, b, j, b, j, a, i);
    const determinant = uu * vv - uv * uv;
    const rough = determinant > 1e-14 * uu * vv ? clamped((ur * vv - vr * uv) / determinant) : 0;
    const t = clamped((rough * uv - vr) / vv);
    const s = clamped((ur + t * uv) / uu);
    let squared = 0;
    for (let k = 0; k < 3; k++)
      squared += (b[j + k] - a[i + k] + t * (b[n + k] - b[j + k]) - s * (a[m + k] - a[i + k])) ** 2;
    if (!this.improves(squared)) return;
    for (let k = 0; k < 3; k++) {
      this.point[k] = a[i + k] + s * (a[m + k] - a[i + k]);
      this.span[k] = b[j + k] + t * (b[n + k] - b[j + k]) - this.point[k];
    }
    this.shares[j / 3] += 1 - t;
    this.shares[n / 3] += t;
  }

  /** The perpendicular from a[i], if its foot is in the triangle b. `sign` is −1 if that is the first simplex. */
  private toFace(a: Corners, i: number, b: Corners, sign: number): void {
    const uu = product(b, 3, b, 0, b, 3, b, 0);
    const uv = product(b, 3, b, 0, b, 6, b, 0);
    const vv = product(b, 6, b, 0, b, 6, b, 0);
    const ur = product(b, 3, b, 0, a, i, b, 0);
    const vr = product(b, 6, b, 0, a, i, b, 0);
    const s = (vv * ur - uv * vr) / (uu * vv - uv * uv);
    const t = (uu * vr - uv * ur) / (uu * vv - uv * uv);
    if (!(s >= 0 && t >= 0 && s + t <= 1)) return;
    const span = [0, 1, 2].map((k) => b[k] - a[i + k] + s * (b[3 + k] - b[k]) + t * (b[6 + k] - b[k]));
    if (!this.improves(span[0] ** 2 + span[1] ** 2 + span[2] ** 2)) return;
    for (let k = 0; k < 3; k++) {
      this.point[k] = a[i + k] + (sign > 0 ? 0 : span[k]);
      this.span[k] = sign * span[k];
    }
    if (sign > 0) this.shares.splice(0, 3, 1 - s - t, s, t);
    else this.shares[i / 3] = 1;
  }

  private improves(squared: number): boolean {
    const distance = Math.sqrt(squared);
    if (!(distance < this.distance)) return false;
    this.distance = distance;
    this.shares.fill(0);
    return true;
  }
}
