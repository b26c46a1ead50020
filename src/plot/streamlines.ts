import { distance, type Point } from './polyline.js';

/** The unit vector along the flow at a pixel, or nothing where a streamline must end. */
export type Direction = (pixel: Point) => Point | undefined;

/** In pixels. */
const STEP = 1.5;

/** Lines end when they come within this share of the spacing of another. */
const CLOSEST = 0.5;

/** Lines keep this many pixels from a wall or body at their side, where they would blur its outline. */
const CLEARANCE = 3;

/** Points, in square bins as wide as the farthest search. */
class Neighbourhood {
  private readonly bins = new Map<number, Point[]>();
  private readonly reach: number;

  constructor(reach: number) {
    this.reach = reach;
  }

  add(point: Point): void {
    const key = this.keyOf(point, 0, 0);
    const bin = this.bins.get(key);
    if (bin) bin.push(point);
    else this.bins.set(key, [point]);
  }

  hasWithin(radius: number, point: Point): boolean {
    return [-1, 0, 1].some((across) =>
      [-1, 0, 1].some((up) =>
        this.bins.get(this.keyOf(point, across, up))?.some((other) => distance(point, other) < radius),
      ),
    );
  }

  private keyOf([x, y]: Point, across: number, up: number): number {
    return (Math.floor(x / this.reach) + across) * 0x10000 + Math.floor(y / this.reach) + up;
  }
}

function moved([x, y]: Point, [u, v]: Point, length: number): Point {
  return [x + length * u, y + length * v];
}

/** A classical Runge-Kutta step of dx/ds = u/|u|. There is none across a point of rest, where u turns about. */
function advance(direction: Direction, point: Point, length: number): Point | undefined {
  const first = direction(point);
  const second = first && direction(moved(point, first, length / 2));
  const third = second && direction(moved(point, second, length / 2));
  const fourth = third && direction(moved(point, third, length));
  if (!first || !second || !third || !fourth) return undefined;
  const across: Point = [-first[1], first[0]];
  if (![CLEARANCE, -CLEARANCE].every((offset) => direction(moved(point, across, offset)))) return undefined;
  const mean = (axis: number): number =>
    (first[axis] + 2 * second[axis] + 2 * third[axis] + fourth[axis]) / 6;
  return Math.hypot(mean(0), mean(1)) > 0.9 ? moved(point, [mean(0), mean(1)], length) : undefined;
}

/** The line through a seed, in the direction of the flow. It ends on meeting another line or itself. */
function trace(direction: Direction, seed: Point, others: Neighbourhood, gap: number): Point[] {
  const own = new Neighbourhood(gap);
  // A point becomes an obstacle to its own line once the line has left it behind.
  const lag = Math.ceil((2 * gap) / STEP);
  /** Whether the line closes. An orbit that just misses its seed ends where it passes it. */
  const extend = (line: Point[], length: number): boolean => {
    for (let returning = false; ; ) {
      const last = line[line.length - 1];
      const next = advance(direction, last, length);
      if (!next || others.hasWithin(gap, next) || own.hasWithin(gap, next)) return false;
      const [before, after] = [distance(last, seed), distance(next, seed)];
      if (returning && after > before && before < gap) return before < STEP;
      returning = after < before;
      line.push(next);
      if (line.length > 2 * lag) own.add(line[line.length - lag]);
    }
  };
  const ahead = [seed];
  if (extend(ahead, STEP)) return [...ahead.slice(0, -1), seed];
  for (const point of ahead.slice(lag)) own.add(point);
  const behind = [seed];
  extend(behind, -STEP);
  return [...behind.reverse(), ...ahead.slice(1)];
}

/**
 * Evenly spaced streamlines by Jobard and Lefer's method: each line seeds others at `spacing` to either side.
 * `starts` are tried in turn, which reaches parts of the flow that are cut off from the first.
 */
export function streamlines(direction: Direction, starts: readonly Point[], spacing: number): Point[][] {
  const lines: Point[][] = [];
  const taken = new Neighbourhood(spacing);
  for (const start of starts) {
    const seeds = [start];
    for (const seed of seeds) {
      if (taken.hasWithin(0.95 * spacing, seed)) continue;
      const line = trace(direction, seed, taken, CLOSEST * spacing);
      if (line.length * STEP < 1.5 * spacing) continue;
      lines.push(line);
      for (const point of line) taken.add(point);
      for (let index = 1; index < line.length; index += 3) {
        const [u, v] = heading(line, index);
        seeds.push(moved(line[index], [-v, u], spacing), moved(line[index], [v, -u], spacing));
      }
    }
  }
  return lines;
}

function heading(line: readonly Point[], index: number): Point {
  const [from, to] = [line[index - 1], line[index]];
  const length = distance(from, to);
  return [(to[0] - from[0]) / length, (to[1] - from[1]) / length];
}

/** Triangles that point downstream, one in the middle of each stretch of about 170 pixels. */
export function arrowheads(line: readonly Point[]): Point[][] {
  const count = Math.max(1, Math.round((line.length * STEP) / 170));
  return Array.from({ length: count }, (_, arrow) => {
    const index = Math.floor(((arrow + 0.5) / count) * line.length);
    const [u, v] = heading(line, index);
    const [tip, base] = [moved(line[index], [u, v], 4), moved(line[index], [u, v], -3)];
    return [tip, moved(base, [-v, u], 2.6), moved(base, [v, -u], 2.6), tip];
  });
}
