import {
  box,
  capsule,
  cuboid,
  type Domain,
  disk,
  ellipse,
  halfSpace,
  periodicBox,
  type RigidBody,
  rigidBody,
  type Shape,
  slit,
} from 'immersa';
import type { Outline, Point, Side, Surroundings } from './boundary-elements.js';

/** A shape as the library takes it, and as the boundary elements do. */
interface Figure {
  readonly name: string;
  readonly shape: Shape;
  readonly sides: readonly Side[];
}

export interface PlaneCase {
  readonly name: string;
  readonly gap: number;
  readonly tolerance: number;
  readonly domain: Domain;
  readonly bodies: readonly RigidBody[];
  readonly outlines: readonly Outline[];
  readonly around: Surroundings;
}

const { PI, cos, sin } = Math;

function segment([ax, ay]: Point, [bx, by]: Point): Side {
  return (t) => [ax + t * (bx - ax), ay + t * (by - ay), bx - ax, by - ay];
}

/** The parabola of a `line3` cell. */
function parabola(start: Point, end: Point, middle: Point): Side {
  const [bx, by] = middle.map((x, axis) => 4 * x - 2 * start[axis] - 2 * end[axis]);
  return (t) => {
    const [x, y, dx, dy] = segment(start, end)(t);
    return [x + t * (1 - t) * bx, y + t * (1 - t) * by, dx + (1 - 2 * t) * bx, dy + (1 - 2 * t) * by];
  };
}

export function arc([x, y]: Point, [a, b]: Point, from: number, angle: number): Side {
  return (t) => {
    const [c, s] = [cos(from + t * angle), sin(from + t * angle)];
    return [x + a * c, y + b * s, -a * angle * s, b * angle * c];
  };
}

function polygon(corners: readonly Point[]): Side[] {
  return corners.map((corner, index) => segment(corner, corners[(index + 1) % corners.length]));
}

export function rectangle([left, bottom]: Point, [right, top]: Point): Side[] {
  return polygon([
    [left, bottom],
    [right, bottom],
    [right, top],
    [left, top],
  ]);
}

function pointOf(side: Side, t: number): Point {
  return [side(t)[0], side(t)[1]];
}

/** A mesh with one cell, straight or `curved`, for each of the given sides. */
function meshed(name: string, given: readonly Side[], curved = false): Figure {
  const [starts, middles] = [0, 0.5].map((t) => given.map((side) => pointOf(side, t)));
  const cells = starts.map((_, at) => [
    at,
    (at + 1) % starts.length,
    ...(curved ? [starts.length + at] : []),
  ]);
  return {
    name,
    shape: {
      kind: 'mesh',
      dim: 1,
      spaceDim: 2,
      cellType: curved ? 'line3' : 'line2',
      coordinates: Float64Array.from([...starts, ...(curved ? middles : [])].flat()),
      cells: Int32Array.from(cells.flat()),
    },
    sides: curved
      ? cells.map(([from, to]) => parabola(starts[from], starts[to], middles[from]))
      : polygon(starts),
  };
}

/** A convex polygon, widened by `radius`, which rounds each corner in steps of at most the angle `step`. */
export function filleted(corners: readonly Point[], radius: number, step: number, curved: boolean): Figure {
  const normals = polygon(corners).map((side) => Math.atan2(-side(0)[2], side(0)[3]));
  const fillets = corners.map((corner, index) => {
    const from = normals.at(index - 1) as number;
    const angle = (normals[index] - from + 2 * PI) % (2 * PI);
    const count = Math.ceil(angle / step - 1e-9);
    return Array.from({ length: count }, (_, k) =>
      arc(corner, [radius, radius], from + (k * angle) / count, angle / count),
    );
  });
  const sides = fillets.flatMap((arcs, index) => [
    ...arcs,
    segment(pointOf(arcs[arcs.length - 1], 1), pointOf(fillets[(index + 1) % fillets.length][0], 0)),
  ]);
  return meshed(curved ? 'curved fillets' : 'faceted fillets', sides, curved);
}

/** Turns sides about the origin, and then moves that to `centre`. */
export function placed(sides: readonly Side[], centre: Point, angle = 0): Outline {
  const [c, s] = [cos(angle), sin(angle)];
  return {
    centre,
    sides: sides.map((side) => (t) => {
      const [x, y, dx, dy] = side(t);
      return [centre[0] + c * x - s * y, centre[1] + s * x + c * y, c * dx - s * dy, s * dx + c * dy];
    }),
  };
}

/** The point of some outlines that lies farthest in the direction of an angle. */
function farthest(outlines: readonly Outline[], angle: number): Point {
  const along = ([x, y]: Point): number => x * cos(angle) + y * sin(angle);
  return outlines
    .flatMap(({ sides }) =>
      sides.flatMap((side) => Array.from({ length: 1000 }, (_, k) => pointOf(side, k / 1000))),
    )
    .reduce((best, next) => (along(next) > along(best) ? next : best));
}

/** Seeded draws, by a Weyl sequence and the finaliser of MurmurHash3. */
class Draws {
  private state: number;

  constructor(seed: number) {
    this.state = Math.imul(seed, 0x632be5ab);
  }

  between(low: number, high: number): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.state ^ (this.state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return low + ((high - low) * ((bits ^ (bits >>> 16)) >>> 0)) / 2 ** 32;
  }

  logBetween(low: number, high: number): number {
    return low * (high / low) ** this.between(0, 1);
  }

  among<T>(...choices: T[]): T {
    return choices[Math.floor(this.between(0, choices.length))];
  }
}

function round(radius: number): Figure {
  return { name: 'disk', shape: disk({ radius }), sides: [arc([0, 0], [radius, radius], 0, 2 * PI)] };
}

/** A shape of about unit radius. */
function randomFigure(draw: Draws): Figure {
  const [a, b] = [draw.between(0.8, 1.4), draw.between(0.55, 1)];
  const count = draw.among(3, 4, 4, 5, 6);
  const corners = Array.from({ length: count }, (_, k): Point => {
    const angle = (2 * PI * (k + draw.between(-0.15, 0.15))) / count;
    return [1.2 * cos(angle), 1.2 * sin(angle)];
  });
  const radius = draw.logBetween(0.01, 0.3);
  const [cap, half] = [[b, b] as const, a / 2];
  return draw.among<() => Figure>(
    () => round(b),
    () => ({
      name: 'ellipse',
      shape: ellipse({ semiAxes: [a, b] }),
      sides: [arc([0, 0], [a, b], 0, 2 * PI)],
    }),
    () => ({
      name: 'capsule',
      shape: capsule({ radius: b, length: a }),
      sides: [
        segment([-half, -b], [half, -b]),
        arc([half, 0], cap, -PI / 2, PI),
        segment([half, b], [-half, b]),
        arc([-half, 0], cap, PI / 2, PI),
      ],
    }),
    () => ({
      name: 'rectangle',
      shape: cuboid({ size: [2 * a, 2 * b] }),
      sides: rectangle([-a, -b], [a, b]),
    }),
    () => meshed('polygon', polygon(corners)),
    () =>
      meshed(
        'bracket',
        polygon([
          [-1, -1],
          [a, -1],
          [a, 0],
          [0, 0],
          [0, b],
          [-1, b],
        ]),
      ),
    () => filleted(corners, radius, draw.among(PI / 8, PI / 16), false),
    () => filleted(corners, radius, PI / 6, true),
  )();
}

/** One or two bodies beside a wall or in a periodic cell, with a gap between them or beneath them. */
export function randomCase(seed: number): PlaneCase {
  const draw = new Draws(seed);
  const tolerance = draw.logBetween(1e-3, 5e-2);
  const kind = draw.among(
    'half plane',
    'box',
    'box',
    'box',
    'slit',
    'slit',
    draw.among('periodic', 'periodic', 'row'),
  );
  // A row of disks nearly closes its periodic cell, and resists as the gap to the power −5/2.
  const row = kind === 'row';
  const gap = row
    ? draw.logBetween(1e-2, 0.2)
    : draw.among(draw.logBetween(1e-3, 0.1), draw.logBetween(0.1, 2));
  const count = row ? 2 : draw.among(1, 1, 1, 2);
  const figures = Array.from({ length: count }, () =>
    row ? round(draw.between(0.8, 1)) : randomFigure(draw),
  );
  const angles = figures.map(() => draw.among(0, 1, 1, 1) * draw.between(0, 2 * PI));
  // Flat faces that lie parallel across a narrow gap are beyond the digits of the boundary elements.
  if (gap < 0.05) for (const body of angles.keys()) angles[body] ||= 0.3 + body;
  const at = (centres: Point[]): Outline[] =>
    centres.map((centre, body) => placed(figures[body].sides, centre, angles[body]));

  const centres = figures.map((): Point => [0, 0]);
  if (count === 2) {
    const heading = row ? 0 : draw.between(0, 2 * PI);
    const [from, to] = at(centres).map((outline, body) => farthest([outline], heading + body * PI));
    centres[1] = [from[0] - to[0] + gap * cos(heading), from[1] - to[1] + gap * sin(heading)];
  }
  const [right, top, left, bottom] = [0, 1, 2, 3].map(
    (quarter) => farthest(at(centres), (quarter * PI) / 2)[quarter % 2],
  );
  const below = count === 1 && kind !== 'periodic' ? gap : draw.logBetween(0.05, 2);
  const [before, after, above] = [0, 1, 2].map(() => draw.logBetween(0.3, 3));
  const positions = centres.map(([x, y]): Point => [x - left + before, y - bottom + below]);
  const width = right - left + (row || (count === 1 && kind === 'periodic') ? gap : before + after);
  const height = top - bottom + below + above;
  const [domain, around] = ((): [Domain, Surroundings] => {
    if (kind === 'half plane') return [halfSpace(), kind];
    if (kind === 'box')
      return [box({ min: [0, 0], max: [width, height] }), { wall: rectangle([0, 0], [width, height]) }];
    // Along a slit the flow dies out by a factor of 67 in each width.
    if (kind === 'slit')
      return [slit({ width: height }), { wall: rectangle([-2 * height, 0], [width + 2 * height, height]) }];
    return [periodicBox({ size: [width, height] }), { periods: [width, height] }];
  })();
  return {
    name: `${figures.map(({ name }) => name).join(' and ')}, ${kind}`,
    gap,
    tolerance,
    domain,
    around,
    bodies: figures.map(({ shape }, body) =>
      rigidBody({ shape, position: positions[body], orientation: angles[body] }),
    ),
    outlines: at(positions),
  };
}
