/** Where a body's frame lies: x = position + rotation · X. */
export interface Pose {
  readonly position: readonly number[];
  /** Row-major, `dim` by `dim`. */
  readonly rotation: Float64Array;
}

/** The rotation by an angle in 2D, or by a unit quaternion, scalar first, in 3D. */
export function rotationMatrix(orientation: number | readonly number[]): Float64Array {
  if (typeof orientation === 'number') {
    const [cosine, sine] = [Math.cos(orientation), Math.sin(orientation)];
    return Float64Array.of(cosine, -sine, sine, cosine);
  }
  const [w, x, y, z] = orientation;
  return Float64Array.from(
    [
      [1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)],
      [2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)],
      [2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)],
    ].flat(),
  );
}

/** Points of the body frame, in the domain's frame. */
export function placePoints({ position, rotation }: Pose, points: Float64Array): Float64Array {
  const dim = position.length;
  const placed = new Float64Array(points.length);
  for (let at = 0; at < points.length; at += dim) {
    for (let row = 0; row < dim; row++) {
      let sum = 0;
      for (let column = 0; column < dim; column++) sum += rotation[row * dim + column] * points[at + column];
      placed[at + row] = position[row] + sum;
    }
  }
  return placed;
}

/** The number of rigid motions: the translations, then one rotation in 2D and three in 3D. */
export function rigidModeCount(dim: number): number {
  return dim === 2 ? 3 : 6;
}

/** Component `axis` of unit rigid motion `mode`, at the offset r from the origin of the body. */
export function rigidMode(dim: number, mode: number, axis: number, r: ArrayLike<number>): number {
  if (mode < dim) return mode === axis ? 1 : 0;
  const about = dim === 2 ? 2 : mode - 3;
  if (about === axis) return 0;
  return (about + 1) % 3 === axis ? -r[3 - about - axis] : r[3 - about - axis];
}

/** U + Ω × r, for the motion (U, Ω). */
export function rigidVelocity(motion: ArrayLike<number>, r: readonly number[]): number[] {
  return r.map((_, axis) => {
    let sum = 0;
    for (let mode = 0; mode < motion.length; mode++) sum += motion[mode] * rigidMode(r.length, mode, axis, r);
    return sum;
  });
}
