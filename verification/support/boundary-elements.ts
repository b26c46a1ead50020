import { Matrix } from 'ml-matrix';

// Resistance matrices in the plane by a boundary element method, which shares no code with the library. The velocity is
// the single layer u = ∫ G f ds / 4π of the traction f, at unit viscosity. The traction is a polynomial on each panel,
// and the velocity is matched at its Gauss points (Pozrikidis, Boundary Integral and Singularity Methods, 1992).

export type Point = readonly [x: number, y: number];

/** A smooth piece of a boundary, for t from 0 to 1: the point, and its derivative in t. */
export type Side = (t: number) => readonly [x: number, y: number, dx: number, dy: number];

/** A closed chain of sides. Torques are about its `centre`. */
export interface Outline {
  readonly sides: readonly Side[];
  readonly centre: Point;
}

/** The fluid lies above the wall y = 0, in a periodic cell, or inside a closed wall. */
export type Surroundings = 'half plane' | { readonly periods: Point } | { readonly wall: readonly Side[] };

/** G_xx, G_xy, G_yx and G_yy at an offset (x, y) from a source at the given height. */
type Green = (x: number, y: number, height: number) => number[];

/** The constant in the logarithm keeps the single layer definite on walls of up to this size. */
const REACH = 1e3;

function stokeslet(x: number, y: number): number[] {
  const square = x * x + y * y;
  const log = -0.5 * Math.log(square / REACH ** 2);
  return [log + (x * x) / square, (x * y) / square, (x * y) / square, log + (y * y) / square];
}

/** Less its image, with the source dipole and the Stokeslet doublet that make the wall stick. */
const aboveWall: Green = (x, y, height) => {
  const above = y + 2 * height;
  const [direct, image] = [stokeslet(x, y), stokeslet(x, above)];
  const square = x * x + above * above;
  const dipole = (-2 * height * (y + height)) / square ** 2;
  const [even, odd] = [dipole * (above * above - x * x), 2 * dipole * x * above];
  const doublet = (2 * height * x) / square;
  return [
    direct[0] - image[0] + even,
    direct[1] - image[1] + odd + doublet,
    direct[2] - image[2] - odd + doublet,
    direct[3] - image[3] + even,
  ];
};

/** Hasimoto's function, of zero mean: the mean along x in closed form, and the rest as a sum over rows of sources. */
function periodic([width, height]: Point): Green {
  const k = (2 * Math.PI) / width;
  const rows = Math.ceil(30 / (k * height));
  return (x, y) => {
    const [sine, half] = [Math.sin(k * x), Math.sin((k * x) / 2) ** 2];
    let [xx, xy, yy] = [k * ((y * y) / height - Math.abs(y) + height / 6), 0, 0];
    for (let row = -rows; row <= rows; row++) {
      const offset = y + row * height;
      const rest = -Math.expm1(-k * Math.abs(offset));
      const decay = 1 - rest;
      const square = rest * rest + 4 * decay * half;
      const [log, slope] = [
        Math.log(square) / 2,
        (k * Math.abs(offset) * decay * (rest - 2 * half)) / square,
      ];
      xx -= log + slope;
      yy -= log - slope;
      xy += (k * offset * decay * sine) / square;
    }
    return [xx, xy, xy, yy];
  };
}

/** The points and weights of Gauss's rule on [0, 1]. */
function gauss(count: number): { at: number; weight: number }[] {
  return Array.from({ length: count }, (_, index) => {
    let [x, slope] = [Math.cos((Math.PI * (index + 0.75)) / (count + 0.5)), 0];
    for (let step = 0; step < 8; step++) {
      let [last, value] = [1, x];
      for (let n = 2; n <= count; n++)
        [last, value] = [value, ((2 * n - 1) * x * value - (n - 1) * last) / n];
      slope = (count * (x * value - last)) / (x * x - 1);
      x -= value / slope;
    }
    return { at: (1 - x) / 2, weight: 1 / ((1 - x * x) * slope * slope) };
  });
}

interface Panel {
  readonly side: Side;
  readonly start: number;
  readonly end: number;
  /** The index of its outline. That of a wall follows the bodies. */
  readonly owner: number;
  /** The number of its Gauss points. */
  readonly order: number;
}

type Offset = (from: readonly number[], to: readonly number[]) => Point;

/** The angle through which the tangent turns from one place on a boundary to another. */
function turn([, , ax, ay]: readonly number[], [, , bx, by]: readonly number[]): number {
  return Math.abs(Math.atan2(ax * by - ay * bx, ax * bx + ay * by));
}

/** From a point to the tangent at a place, followed for `half` in t either way. The point is given from that place. */
function distanceToChord([x, y]: Point, [, , dx, dy]: readonly number[], half: number): number {
  const t = Math.max(-half, Math.min(half, (x * dx + y * dy) / (dx * dx + dy * dy)));
  return Math.sqrt((x - t * dx) ** 2 + (y - t * dy) ** 2);
}

/** Gaussian elimination with partial pivoting. Each row ends with its right-hand sides, and their solutions are returned. */
function eliminate(rows: Float64Array[]): Matrix {
  const size = rows.length;
  for (let k = 0; k < size; k++) {
    let best = k;
    for (let i = k; i < size; i++) if (Math.abs(rows[i][k]) > Math.abs(rows[best][k])) best = i;
    [rows[k], rows[best]] = [rows[best], rows[k]];
    const pivot = rows[k];
    for (let i = k + 1; i < size; i++) {
      const row = rows[i];
      const factor = row[k] / pivot[k];
      for (let j = k; j < row.length; j++) row[j] -= factor * pivot[j];
    }
  }
  for (let k = size - 1; k >= 0; k--) {
    for (let j = size; j < rows[k].length; j++) {
      rows[k][j] /= rows[k][k];
      for (let i = 0; i < k; i++) rows[i][j] -= rows[i][k] * rows[k][j];
    }
  }
  return new Matrix(rows.map((row) => row.subarray(size)));
}

/**
 * Halves panels until they suit the curvature, the corners of the bodies and the gaps. The flow in a gap of width d
 * varies over √d, for bodies of about unit size.
 */
function panelsOf(
  chains: readonly (readonly Side[])[],
  bodies: number,
  offset: Offset,
  floor: boolean,
): Panel[] {
  const corners = chains.slice(0, bodies).flatMap((sides) =>
    sides.map((side, index) => {
      const angle = turn((sides.at(index - 1) as Side)(1), side(0));
      // The energy that a panel misses beside a corner goes as its length times the square of the angle.
      // In a narrow gap a fillet acts as a corner too, down to the length of its sides.
      const length = Math.hypot(side(0)[2], side(0)[3]);
      return { point: side(0), least: Math.min(6e-3 / Math.min(1, angle) ** 2, 40 * length) };
    }),
  );
  let panels = chains.flatMap((sides, owner) =>
    sides.map((side) => ({ side, start: 0, end: 1, owner, order: 0 })),
  );
  for (let count = 0; count < panels.length; ) {
    count = panels.length;
    const chords = panels.flatMap(({ side, start, end, owner }) =>
      [0.125, 0.375, 0.625, 0.875].map((share) => ({
        place: side(start + share * (end - start)),
        half: (end - start) / 8,
        owner,
      })),
    );
    panels = panels.flatMap((panel) => {
      const { side, start, end, owner } = panel;
      const middle = (start + end) / 2;
      const places = [start, middle, end].map(side);
      const length = (end - start) * Math.hypot(places[1][2], places[1][3]);
      const distance = (point: readonly number[]): number => Math.hypot(...offset(point, places[1]));
      let gap = floor ? Math.min(...places.map(([, y]) => y)) : Infinity;
      for (const { place, half, owner: other } of chords) {
        const [x, y] = offset(place, places[1]);
        const isImage = Math.abs(places[1][0] - place[0] - x) + Math.abs(places[1][1] - place[1] - y) > 1e-9;
        if ((other === owner && !isImage) || Math.abs(x) + Math.abs(y) > 2 * (gap + length + 1)) continue;
        for (const own of places) gap = Math.min(gap, distanceToChord(offset(place, own), place, half));
      }
      const fits =
        turn(places[0], places[1]) + turn(places[1], places[2]) < 0.8 &&
        length < 1.2 * Math.max(gap, Math.sqrt(gap)) &&
        corners.every(
          ({ point, least }) => length < Math.max(1.9 * distance(point), least * Math.min(1, 10 * gap)),
        );
      // Lubrication pressures need many digits, and short panels carry little of the energy.
      const order = length > gap ? 9 : length > Math.min(0.15, gap / 2) ? 5 : 3;
      return fits
        ? [{ ...panel, order }]
        : [
            { ...panel, end: middle },
            { ...panel, start: middle },
          ];
    });
  }
  return panels;
}

/** The resistance matrix of some bodies at unit viscosity, with `extra` points on each panel beyond the usual. */
export function planeResistance(bodies: readonly Outline[], around: Surroundings, extra = 0): Matrix {
  const floor = around === 'half plane';
  const periods = !floor && 'periods' in around ? around.periods : undefined;
  const green = floor ? aboveWall : periods ? periodic(periods) : stokeslet;
  const wrap = (x: number, axis: number): number =>
    periods ? x - periods[axis] * Math.round(x / periods[axis]) : x;
  const offset: Offset = (from, to) => [wrap(to[0] - from[0], 0), wrap(to[1] - from[1], 1)];
  const chains = [...bodies.map(({ sides }) => sides), ...(!floor && 'wall' in around ? [around.wall] : [])];
  const panels = panelsOf(chains, bodies.length, offset, floor);

  const nodes = panels.flatMap(({ side, start, end, owner, order }) =>
    gauss(order + extra).map(({ at, weight }) => {
      const [x, y, dx, dy] = side(start + at * (end - start));
      const speed = Math.hypot(dx, dy);
      return {
        point: [x, y],
        normal: [dy / speed, -dx / speed],
        length: weight * (end - start) * speed,
        owner,
      };
    }),
  );

  const size = 2 * nodes.length;
  const layer = Array.from({ length: size }, () => new Float64Array(size + 3 * bodies.length));
  let first = 0;
  for (const { side, start, end, owner, order } of panels) {
    const [rule, fineRule] = [gauss(order + extra), gauss(order + extra + 4)];
    const lagrange = (t: number): number[] =>
      rule.map(({ at }) =>
        rule.reduce(
          (value, other) => (other.at === at ? value : (value * (t - other.at)) / (at - other.at)),
          1,
        ),
      );
    const pointsOn = (low: number, high: number) =>
      fineRule.map(({ at, weight }) => {
        const t = low + at * (high - low);
        const place = side(start + t * (end - start));
        const length = weight * (high - low) * (end - start) * Math.hypot(place[2], place[3]);
        return { place, weights: lagrange(t).map((value) => (value * length) / (4 * Math.PI)) };
      });
    const whole = pointsOn(0, 1);
    for (const [row, target] of nodes.entries()) {
      const sums = new Float64Array(4 * rule.length);
      // Near the target, a piece is halved until it is shorter than its distance.
      const integrate = (low: number, high: number): void => {
        const middle = side(start + ((low + high) / 2) * (end - start));
        const length = (high - low) * (end - start) * Math.hypot(middle[2], middle[3]);
        if (length > Math.max(1e-10, Math.hypot(...offset(middle, target.point)))) {
          integrate(low, (low + high) / 2);
          integrate((low + high) / 2, high);
          return;
        }
        for (const { place, weights } of high - low === 1 ? whole : pointsOn(low, high)) {
          const [x, y] = offset(place, target.point);
          const kernel = green(x || 1e-20, y, place[1]);
          for (let at = 0; at < sums.length; at++) sums[at] += kernel[at & 3] * weights[at >> 2];
        }
      };
      integrate(0, 1);
      for (let at = 0; at < sums.length; at++) {
        const [column, i, j] = [first + (at >> 2), (at >> 1) & 1, at & 1];
        // A uniform pressure on an outline moves nothing. The term n ∫ n·f takes away that null vector.
        const level =
          target.owner === owner ? target.normal[i] * nodes[column].normal[j] * nodes[column].length : 0;
        layer[2 * row + i][2 * column + j] = sums[at] + 1e-2 * level;
      }
    }
    first += rule.length;
  }

  const motions = new Matrix(size, 3 * bodies.length);
  for (const [row, { point, owner }] of nodes.entries()) {
    if (owner === bodies.length) continue;
    const [x, y] = point.map((entry, axis) => entry - bodies[owner].centre[axis]);
    motions.setSubMatrix(
      [
        [1, 0, -y],
        [0, 1, x],
      ],
      2 * row,
      3 * owner,
    );
  }
  for (const [index, row] of layer.entries()) row.set(motions.getRow(index), size);
  const tractions = eliminate(layer);
  return motions.transpose().mmul(tractions.mulColumnVector(nodes.flatMap(({ length }) => [length, length])));
}
