/** Room for the vertices of a triangle that has been cut by a dozen planes. */
export const POLYGON_ROOM = 3 * 16;

/**
 * Copies the part of a segment or convex polygon where a linear function is not negative, and returns its number
 * of vertices. `heights` holds that function at each vertex.
 */
export function keepAbove(
  dim: number,
  source: Float64Array,
  count: number,
  heights: Float64Array,
  target: Float64Array,
): number {
  let kept = 0;
  for (let vertex = 0; vertex < count; vertex++) {
    const following = vertex + 1 < count ? vertex + 1 : 0;
    const height = heights[vertex];
    const nextHeight = heights[following];
    if (height >= 0) {
      for (let k = 0; k < dim; k++) target[dim * kept + k] = source[dim * vertex + k];
      kept++;
    }
    const closesSegment = dim === 2 && vertex === 1;
    if (!closesSegment && ((height > 0 && nextHeight < 0) || (height < 0 && nextHeight > 0))) {
      const share = height / (height - nextHeight);
      for (let k = 0; k < dim; k++) {
        const start = source[dim * vertex + k];
        target[dim * kept + k] = start + share * (source[dim * following + k] - start);
      }
      kept++;
    }
  }
  return kept;
}

/** The half-space normal·x ≤ offset. */
export interface HalfSpace {
  readonly normal: readonly number[];
  readonly offset: number;
}

/** Cuts a segment or convex polygon down to a convex region. */
export class ConvexClipper {
  /** The result of the last `clip`. */
  vertices: Float64Array = new Float64Array(POLYGON_ROOM);
  /** The half-space in whose boundary the whole of that result lies, if there is one. */
  lyingIn: HalfSpace | undefined;
  private spare: Float64Array = new Float64Array(POLYGON_ROOM);
  private readonly heights = new Float64Array(POLYGON_ROOM);

  /** Vertices within `tolerance` of a boundary count as on it. Returns the number of vertices, or 0 if nothing is left. */
  clip(
    dim: number,
    source: Float64Array,
    sourceCount: number,
    region: readonly HalfSpace[],
    tolerance: number,
  ): number {
    const { heights } = this;
    let count = sourceCount;
    for (let at = 0; at < dim * count; at++) this.vertices[at] = source[at];
    this.lyingIn = undefined;
    for (const half of region) {
      let least = Infinity;
      let most = -Infinity;
      for (let vertex = 0; vertex < count; vertex++) {
        let height = half.offset;
        for (let k = 0; k < dim; k++) height -= half.normal[k] * this.vertices[dim * vertex + k];
        heights[vertex] = Math.abs(height) <= tolerance ? 0 : height;
        least = Math.min(least, heights[vertex]);
        most = Math.max(most, heights[vertex]);
      }
      if (least === 0 && most === 0) this.lyingIn = half;
      if (least >= 0) continue;
      if (most <= 0) return 0;
      const target = this.spare;
      count = keepAbove(dim, this.vertices, count, heights, target);
      this.spare = this.vertices;
      this.vertices = target;
    }
    return count;
  }
}
