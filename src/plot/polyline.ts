export type Point = readonly [number, number];

export type Segment = readonly [Point, Point];

export function distance(first: Point, second: Point): number {
  return Math.hypot(first[0] - second[0], first[1] - second[1]);
}

export function between(from: Point, to: Point, share: number): Point {
  return [from[0] + share * (to[0] - from[0]), from[1] + share * (to[1] - from[1])];
}

export function distanceToSegment(point: Point, [from, to]: Segment): number {
  const [x, y] = [to[0] - from[0], to[1] - from[1]];
  const share = ((point[0] - from[0]) * x + (point[1] - from[1]) * y) / (x * x + y * y || 1);
  return distance(point, between(from, to, Math.min(1, Math.max(0, share))));
}

export function segmentsOf(line: readonly Point[]): Segment[] {
  return line.slice(1).map((point, index) => [line[index], point]);
}

/** The anticlockwise loop round a rectangle, if y points up. */
export function rectangle([left, low]: Point, [right, high]: Point): Point[] {
  return [
    [left, low],
    [right, low],
    [right, high],
    [left, high],
    [left, low],
  ];
}

/** Douglas and Peucker's method: drops the points that lie within `tolerance` of what remains. */
export function simplified(line: readonly Point[], tolerance: number): Point[] {
  const kept = new Set([0, line.length - 1]);
  const spans = [[0, line.length - 1]];
  for (const [first, last] of spans) {
    let [farthest, most] = [-1, tolerance];
    for (let index = first + 1; index < last; index++) {
      const gap = distanceToSegment(line[index], [line[first], line[last]]);
      if (gap > most) [farthest, most] = [index, gap];
    }
    if (farthest < 0) continue;
    kept.add(farthest);
    spans.push([first, farthest], [farthest, last]);
  }
  return line.filter((_, index) => kept.has(index));
}

/** Joins directed segments, in pixels, that together form closed loops. */
export function joinLoops(segments: readonly Segment[]): Point[][] {
  const keyOf = ([x, y]: Point): string => `${Math.round(1e4 * x)},${Math.round(1e4 * y)}`;
  const leaving = new Map<string, Segment[]>();
  for (const segment of segments) {
    const key = keyOf(segment[0]);
    if (key !== keyOf(segment[1])) leaving.set(key, [...(leaving.get(key) ?? []), segment]);
  }
  // Rounding can give two keys to a point that was computed in two ways.
  const near = (point: Point): Segment[] | undefined =>
    [...leaving.values()].find((group) => group.length > 0 && distance(group[0][0], point) < 1e-3);
  const loops: Point[][] = [];
  for (const group of leaving.values()) {
    while (group.length > 0) {
      const loop = [group[0][0]];
      for (let next = group.pop(); next; ) {
        const end = next[1];
        loop.push(end);
        if (keyOf(end) === keyOf(loop[0])) break;
        next = leaving.get(keyOf(end))?.pop() ?? near(end)?.pop();
      }
      loops.push(loop);
    }
  }
  return loops;
}
