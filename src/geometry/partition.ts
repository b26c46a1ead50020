/** Weighted points that are regrouped, in place, into compact parts of equal weight. */
export class PointPartition {
  /** A permutation of the points. Every part is a range of it. */
  readonly order: Int32Array;
  private readonly dim: number;
  private readonly points: Float64Array;
  private readonly weights: Float64Array;
  private readonly keys: Float64Array;

  constructor(dim: number, points: Float64Array, weights: Float64Array) {
    this.dim = dim;
    this.points = points;
    this.weights = weights;
    this.order = new Int32Array(weights.length);
    for (let point = 0; point < weights.length; point++) this.order[point] = point;
    this.keys = new Float64Array(weights.length);
  }

  /** Splits a range into at most `parts` by recursive bisection, and returns where each one ends. */
  split(start: number, end: number, parts: number): number[] {
    if (parts === 1 || end - start === 1) return [end];
    const firstParts = parts >> 1;
    const total = this.projectOnLongestAxis(start, end);
    const middle = Math.min(
      Math.max(this.select(start, end, (total * firstParts) / parts), start + 1),
      end - 1,
    );
    return [...this.split(start, middle, firstParts), ...this.split(middle, end, parts - firstParts)];
  }

  /** Sets the key of each point to its coordinate along the direction of greatest spread. Returns their weight. */
  private projectOnLongestAxis(start: number, end: number): number {
    const { dim, points, weights, order, keys } = this;
    const origin = dim * order[start];
    let [total, sx, sy, sz, xx, yy, zz, xy, xz, yz] = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
    for (let k = start; k < end; k++) {
      const at = dim * order[k];
      const weight = weights[order[k]];
      const x = points[at] - points[origin];
      const y = points[at + 1] - points[origin + 1];
      const z = dim === 3 ? points[at + 2] - points[origin + 2] : 0;
      total += weight;
      sx += weight * x;
      sy += weight * y;
      sz += weight * z;
      xx += weight * x * x;
      yy += weight * y * y;
      zz += weight * z * z;
      xy += weight * x * y;
      xz += weight * x * z;
      yz += weight * y * z;
    }
    [xx, yy, zz] = [xx - (sx * sx) / total, yy - (sy * sy) / total, zz - (sz * sz) / total];
    [xy, xz, yz] = [xy - (sx * sy) / total, xz - (sx * sz) / total, yz - (sy * sz) / total];
    // A few power iterations from a skew direction. Unlike an exact eigenvector, the result depends smoothly
    // on the data when the shape is symmetric, and keeps a trace of the skew that parts mirror-image points.
    let [ax, ay, az] = [0.8147, 0.4571, 0.3568];
    for (let step = 0; step < 12; step++) {
      const [bx, by, bz] = [
        xx * ax + xy * ay + xz * az,
        xy * ax + yy * ay + yz * az,
        xz * ax + yz * ay + zz * az,
      ];
      const length = Math.hypot(bx, by, bz);
      if (!(length > 0)) break;
      [ax, ay, az] = [bx / length + 8.147e-4, by / length + 4.571e-4, bz / length + 3.568e-4];
    }
    for (let k = start; k < end; k++) {
      const at = dim * order[k];
      keys[order[k]] = ax * points[at] + ay * points[at + 1] + (dim === 3 ? az * points[at + 2] : 0);
    }
    return total;
  }

  /** Moves the points of least key, of about the given weight together, to the front. Returns where they end. */
  private select(start: number, end: number, weight: number): number {
    const { weights, order, keys } = this;
    let [low, high, wanted] = [start, end, weight];
    while (low < high) {
      const pivot = order[(low + high) >> 1];
      order[(low + high) >> 1] = order[high - 1];
      let boundary = low;
      let below = 0;
      for (let k = low; k < high - 1; k++) {
        const point = order[k];
        if (keys[point] < keys[pivot] || (keys[point] === keys[pivot] && point < pivot)) {
          order[k] = order[boundary];
          order[boundary++] = point;
          below += weights[point];
        }
      }
      order[high - 1] = order[boundary];
      order[boundary] = pivot;
      // Just off one half, so that equal weights do not leave the pivot's side to rounding.
      if (below + 0.4993 * weights[pivot] > wanted) {
        high = boundary;
      } else {
        wanted -= below + weights[pivot];
        low = boundary + 1;
      }
    }
    return low;
  }
}
