import { between, joinLoops, type Point, type Segment } from './polyline.js';

/** Pixels between samples, while that gives no more than `MOST_SAMPLES`. */
const SPACING = 2;
const MOST_SAMPLES = 250_000;

/** Evenly spaced nodes over a rectangle of pixels, its sides included, numbered row by row. */
export class Lattice {
  readonly points: readonly Point[];
  private readonly columns: number;
  private readonly rows: number;

  constructor(width: number, height: number) {
    const spacing = Math.max(SPACING, Math.sqrt((width * height) / MOST_SAMPLES));
    const [columns, rows] = [width, height].map((length) => Math.ceil(length / spacing) + 1);
    this.columns = columns;
    this.rows = rows;
    this.points = Array.from({ length: columns * rows }, (_, node) => [
      (width * (node % columns)) / (columns - 1),
      (height * Math.floor(node / columns)) / (rows - 1),
    ]);
  }

  /** Carries values one node further into the NaNs, so that colour reaches under the outline of a wall or body. */
  extended(values: Float64Array): Float64Array {
    return values.map((value, node) => {
      if (!Number.isNaN(value)) return value;
      const [column, row] = [node % this.columns, Math.floor(node / this.columns)];
      let [sum, count] = [0, 0];
      for (let offset = 0; offset < 9; offset++) {
        const neighbour = values[this.nodeAt(column + (offset % 3) - 1, row + Math.floor(offset / 3) - 1)];
        if (!Number.isFinite(neighbour)) continue;
        sum += neighbour;
        count++;
      }
      return sum / count;
    });
  }

  /** The outline of the region where the values are at least `level`. */
  contour(values: Float64Array, level: number): Point[][] {
    return this.outline(
      (node) => values[node] >= level,
      (inner, outer) => (values[inner] - level) / (values[inner] - values[outer]) || 0,
    );
  }

  /** The outline of a region, found by bisection between the nodes that are `inside` it and the others. */
  boundary(inside: readonly boolean[], contains: (point: Point) => boolean): Point[][] {
    return this.outline(
      (node) => inside[node],
      (inner, outer) => {
        let share = 0;
        for (let step = 0.5; step > 0.01; step /= 2) {
          if (contains(between(this.points[inner], this.points[outer], share + step))) share += step;
        }
        return share;
      },
    );
  }

  /** −1 beyond the rectangle. */
  private nodeAt(column: number, row: number): number {
    return column >= 0 && column < this.columns && row >= 0 && row < this.rows
      ? row * this.columns + column
      : -1;
  }

  /**
   * Marching squares, with the region on the left of each loop. `shareOf` tells how far toward an outer node
   * the region ends. A ring of outer nodes round the rectangle closes the loops along its sides.
   */
  private outline(
    isInside: (node: number) => boolean,
    shareOf: (inner: number, outer: number) => number,
  ): Point[][] {
    const { points } = this;
    const inside = (node: number): boolean => node >= 0 && isInside(node);
    const crossing = (inner: number, outer: number): Point =>
      outer < 0 ? points[inner] : between(points[inner], points[outer], shareOf(inner, outer));
    const segments: Segment[] = [];
    for (let row = -1; row < this.rows; row++) {
      for (let column = -1; column < this.columns; column++) {
        const corners = [
          this.nodeAt(column, row),
          this.nodeAt(column + 1, row),
          this.nodeAt(column + 1, row + 1),
          this.nodeAt(column, row + 1),
        ];
        for (let exit = 0; exit < 4; exit++) {
          if (!inside(corners[exit]) || inside(corners[(exit + 1) % 4])) continue;
          let entry = exit + 2;
          while (!inside(corners[entry % 4])) entry++;
          segments.push([
            crossing(corners[exit], corners[(exit + 1) % 4]),
            crossing(corners[entry % 4], corners[(entry - 1) % 4]),
          ]);
        }
      }
    }
    return joinLoops(segments);
  }
}
