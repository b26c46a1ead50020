import type { Bounds } from '../geometry/facets.js';
import { type Corners, cornersOf } from '../geometry/nearest-points.js';
import type { PlacedSurface } from '../geometry/placed-surface.js';
import { cross, inner, inSpace, plus, times, type Vector } from '../geometry/vectors.js';
import { symmetricEigenpairs } from '../linalg/eigen.js';
import { type Gap, nearPairs } from './gaps.js';
import { meetingShifts, widened } from './placement.js';

/** The shortest line to another surface from a vertex, or from a point between vertices, and the area that it stands for. */
type Line = Omit<Gap, 'bodies'> & { readonly area: number; readonly fromVertex: boolean };

/** A gap reaches as far as where it is this many times as wide. */
const SPREAD = 1.5;

/** The cosine of the angle within which two lines count as crossing the same gap. */
const SAME_DIRECTION = Math.cos(0.7);

/** About the most by which the normal of a facet departs from that of the smooth surface, in radians. */
const FACETING = 0.15;

/**
 * The lines shorter than `reach` from `own` to `other`, moved by `shift`. Those from the vertices make a trapezoidal rule.
 * A facet that comes nearer than its vertices, as to a corner or across an edge, has one more, whose area grows from nothing as it does.
 */
function linesBetween(own: PlacedSurface, other: PlacedSurface, shift: Vector, reach: number): Line[] {
  const { cells, coordinates, spaceDim: dim } = own.mesh;
  const { areas } = own.measures;
  const lineFrom = (corners: Corners, within: number): Omit<Gap, 'bodies'> | undefined => {
    const pair = other.nearestTo(corners, within)?.pair;
    if (!pair?.distance) return undefined;
    const normal = times(1 / pair.distance, pair.span.slice(0, dim));
    return { point: plus(shift, pair.point), normal, width: pair.distance };
  };
  const vertices = new Map<number, { line: ReturnType<typeof lineFrom>; area: number }>();
  const lines: Line[] = [];
  const box = [other.bounds.min, other.bounds.max].flatMap((corner) => inSpace(plus(corner, shift)));
  own.facetsNear(box, reach, (facet) => {
    const [corners, area] = [cornersOf(cells, coordinates, facet, times(-1, shift)), areas[facet] / dim];
    let least = reach;
    for (const [at, vertex] of cells.subarray(dim * facet, dim * (facet + 1)).entries()) {
      const known = vertices.get(vertex) ?? {
        line: lineFrom(corners.slice(3 * at, 3 * at + 3), reach),
        area: 0,
      };
      vertices.set(vertex, { ...known, area: known.area + area });
      least = Math.min(least, known.line?.width ?? reach);
    }
    const line = lineFrom(corners, (1 - 1e-9) * least);
    if (line) lines.push({ ...line, area: area * (1 - line.width / least), fromVertex: false });
    return reach;
  });
  for (const { line, area } of vertices.values()) if (line) lines.push({ ...line, area, fromVertex: true });
  return lines.filter(({ area }) => area > 0);
}

/** Whether a line from a surface would grow if its end moved along that surface in any direction. */
function isShortestNearby(surface: PlacedSurface, { point, normal, width }: Line): boolean {
  return !surface.nearestTo(inSpace(plus(point, normal, width / 4)), (1 - 1e-6) * (width / 4));
}

/** How far within a gap a line is: 1 where that is narrowest, and 0 from its edge on. Its weight is the square of that. */
function nearness({ width }: Line, shortest: Line): number {
  return Math.max(0, (SPREAD - width / shortest.width) / (SPREAD - 1));
}

/**
 * A tilt θ moves the mean place of a gap by θ Σ |∂w/∂d| (x − x̄)²/Σ w, for the weights w of lines of width d. On a round body that only
 * makes up for its turning, by θ times the `lever` from its middle. The rest would rock a flat one, unless a step takes it implicitly.
 */
function tiltsOf(
  shortest: Line,
  { point, normal }: Omit<Gap, 'bodies'>,
  lines: readonly Line[],
  lever: number,
): Vector[] {
  const moments = new Float64Array(9);
  const total = lines.reduce((sum, line) => sum + line.area * nearness(line, shortest) ** 2, 0);
  for (const line of lines) {
    const arm = cross(inSpace(plus(line.point, point, -1)), inSpace(normal));
    const weight = (2 * line.area * nearness(line, shortest)) / ((SPREAD - 1) * total);
    for (let at = 0; at < 9; at++) moments[at] += weight * arm[at % 3] * arm[Math.floor(at / 3)];
  }
  const { values, vectors } = symmetricEigenpairs(moments, 3);
  // Facets blur the balance on a round body, so it has a margin.
  const round = 1.5 * lever * shortest.width;
  return [...values].flatMap((value, at) =>
    value > round ? [times(Math.sqrt(value - round), inSpace(vectors, 3 * at, 3))] : [],
  );
}

/**
 * A gap whose place and direction do not jump from facet to facet, which would topple a round body. Each side offers the mean of its
 * lines about the shortest, and is heeded as far as that keeps its direction. Where neither does, as at crossed edges, the shortest stands.
 */
function smoothed(
  shortest: Line,
  sides: readonly (readonly Line[])[],
  surfaces: readonly Bounds[],
): Omit<Gap, 'bodies'> {
  const meanOf = (weighted: readonly (readonly [Omit<Gap, 'bodies'>, number])[]): Omit<Gap, 'bodies'> => {
    let [middle, direction, total] = [times(0, shortest.point), times(0, shortest.point), 0];
    for (const [{ point, normal, width }, weight] of weighted) {
      middle = plus(middle, plus(point, normal, width / 2), weight);
      direction = plus(direction, normal, weight);
      total += weight;
    }
    const [normal, { width }] = [times(1 / Math.hypot(...direction), direction), shortest];
    return { point: plus(times(1 / total, middle), normal, -width / 2), normal, width };
  };
  const offers = sides.flatMap((all) => {
    const lines = all.flatMap((line) => {
      const alignment = (inner(line.normal, shortest.normal) - SAME_DIRECTION) / (1 - SAME_DIRECTION);
      const counts = line.fromVertex && alignment > 0 && nearness(line, shortest) > 0;
      return counts ? { ...line, area: alignment * line.area } : [];
    });
    if (lines.length === 0) return [];
    const support = lines.reduce((sum, line) => sum + nearness(line, shortest) ** 2, 0);
    const mean = meanOf(lines.map((line) => [line, line.area * nearness(line, shortest) ** 2]));
    const departure = Math.hypot(...plus(mean.normal, shortest.normal, -1)) / FACETING;
    return { mean, lines, weight: Math.min(1, support) / (departure ** 4 + 1e-6) };
  });
  const gap = meanOf([[shortest, 1], ...offers.map(({ mean, weight }) => [mean, weight] as const)]);
  const [best] = offers.sort((one, other) => other.weight - one.weight);
  const levers = surfaces.map(({ min, max }) =>
    Math.abs(inner(plus(gap.point, plus(min, max), -0.5), gap.normal)),
  );
  return { ...gap, tilts: best && tiltsOf(shortest, gap, best.lines, Math.min(...levers)) };
}

/** The gaps narrower than `widest` between rigid surfaces: one for each direction in which they face each other, as in a corner. */
function rigidContacts(
  first: PlacedSurface,
  second: PlacedSurface,
  shift: Vector,
  widest: number,
): Omit<Gap, 'bodies'>[] {
  const there = linesBetween(first, second, shift, SPREAD * widest);
  const back = linesBetween(second, first, times(-1, shift), SPREAD * widest);
  const reversed = (line: Line): Line => ({
    ...line,
    point: plus(plus(line.point, shift), line.normal, line.width),
    normal: times(-1, line.normal),
  });
  const minima = [
    ...there.filter((line) => line.width < widest && isShortestNearby(first, line)),
    ...back.filter((line) => line.width < widest && isShortestNearby(second, line)).map(reversed),
  ].sort((one, other) => one.width - other.width);
  const boxes = [first.bounds, { min: plus(second.bounds.min, shift), max: plus(second.bounds.max, shift) }];
  return minima
    .filter((line) => line === minima.find(({ normal }) => inner(normal, line.normal) > SAME_DIRECTION))
    .map((line) => smoothed(line, [there, back.map(reversed)], boxes));
}

/** For each wall of a box that is within `reach`, the lines to it from the vertices. */
function linesToBox(own: PlacedSurface, walls: Bounds, periods: Vector, reach: number): Line[][] {
  const { cells, coordinates, spaceDim: dim } = own.mesh;
  const toWall = (axis: number, side: 'min' | 'max', sign: number): Line[][] => {
    if (periods[axis] > 0 || sign * (walls[side][axis] - own.bounds[side][axis]) >= reach) return [];
    const areas = new Float64Array(coordinates.length / dim);
    for (const [corner, vertex] of cells.entries())
      areas[vertex] += own.measures.areas[Math.floor(corner / dim)] / dim;
    const normal = periods.map((_, k) => (k === axis ? sign : 0));
    const lines = [...areas].flatMap((area, vertex) => {
      const width = sign * (walls[side][axis] - coordinates[dim * vertex + axis]);
      if (!(width < reach && area > 0)) return [];
      return {
        point: [...coordinates.subarray(dim * vertex, dim * (vertex + 1))],
        normal,
        width,
        area,
        fromVertex: true,
      };
    });
    return lines.length > 0 ? [lines] : [];
  };
  return periods.flatMap((_, axis) => [...toWall(axis, 'min', -1), ...toWall(axis, 'max', 1)]);
}

function gapsToBox(
  own: PlacedSurface,
  walls: Bounds,
  periods: Vector,
  widest: number,
): Omit<Gap, 'bodies'>[] {
  return linesToBox(own, walls, periods, SPREAD * widest).flatMap((lines) => {
    const shortest = lines.reduce((least, line) => (line.width < least.width ? line : least));
    return shortest.width < widest ? smoothed(shortest, [lines], [own.bounds]) : [];
  });
}

/**
 * The gaps narrower than `widest` across which bodies, their periodic images and the walls repel each other. The walls are those
 * of a box, or a surface. A force at one point would dent a flexible body, so it has gaps all along a contact, up to the width in its
 * entry of `flexible`. Two such bodies have half each.
 */
export function contacts(
  surfaces: readonly PlacedSurface[],
  flexible: readonly (number | undefined)[],
  walls: Bounds | PlacedSurface | undefined,
  periods: Vector,
  widest: number,
): Gap[] {
  const reaches = flexible.map((reach) => reach ?? widest);
  const atWalls = surfaces.flatMap((own, body): Gap[] => {
    const of = (gaps: readonly Omit<Gap, 'bodies'>[]): Gap[] =>
      gaps.map((gap) => ({ ...gap, bodies: [body] }));
    if (!walls) return [];
    if (!('mesh' in walls))
      return of(
        flexible[body]
          ? linesToBox(own, walls, periods, reaches[body]).flat()
          : gapsToBox(own, walls, periods, widest),
      );
    return meetingShifts(widened(own.bounds, reaches[body]), walls.bounds, periods).flatMap((shift) =>
      of((flexible[body] ? linesBetween : rigidContacts)(own, walls, shift, reaches[body])),
    );
  });
  const between = nearPairs(surfaces, periods, Math.max(...reaches)).flatMap(({ bodies, shift }): Gap[] => {
    const [first, second] = bodies.map((body) => surfaces[body]);
    const sides = [
      { bodies, shift },
      { bodies: bodies.toReversed(), shift: times(-1, shift) },
    ].filter((side) => flexible[side.bodies[0]]);
    if (sides.length === 0)
      return rigidContacts(first, second, shift, widest).map((gap) => ({ ...gap, bodies, shift }));
    return sides.flatMap((side) => {
      const [own, other] = side.bodies;
      const lines = linesBetween(surfaces[own], surfaces[other], side.shift, reaches[own]);
      return lines.map((line) => ({ ...line, ...side, area: line.area / sides.length }));
    });
  });
  return [...atWalls, ...between];
}
