import { box, type Coupling, readMesh, rigidBody, type Shape, solveStokes } from 'immersa';
import {
  absolute,
  atMost,
  type Cell,
  type Finding,
  type Findings,
  relative,
  table,
  type VerifyOptions,
} from './support/checks.js';
import { aboutZ, alongX, unitBall } from './support/vessel.js';

export const description = 'The four couplings converge to one drag, in a bounded number of iterations';

const COUPLINGS: Coupling[] = ['sharp', 'surface', 'volume', 'stress'];

interface Case {
  readonly name: string;
  readonly dim: number;
  readonly shape: Shape;
  /** Cells per radius. */
  readonly resolutions: readonly number[];
  readonly couplings: readonly Coupling[];
}

/** The unit body lies midway across a channel, or at the centre of a cube. */
const SETTINGS = {
  2: { walls: [36, 4], drag: 21.9636, torque: 0, source: 'collocation of exact Stokes solutions' },
  3: {
    walls: [4, 4, 4],
    drag: 6 * Math.PI * 1.854319,
    torque: 8 * Math.PI * 1.011187,
    source: 'method of fundamental solutions',
  },
};

/** Errors below this are those of the references, and say nothing of the order. */
const REFERENCE_ERROR = 5e-6;

/** The slope of the least-squares line through the points (x, y), and its value at x = 0. */
function fitLine(x: readonly number[], y: readonly number[]): { slope: number; intercept: number } {
  const [meanX, meanY] = [x, y].map((list) => list.reduce((sum, entry) => sum + entry) / list.length);
  const covariance = (other: readonly number[], mean: number): number =>
    x.reduce((sum, entry, at) => sum + (entry - meanX) * (other[at] - mean), 0);
  const slope = covariance(y, meanY) / covariance(x, meanX);
  return { slope, intercept: meanY - slope * meanX };
}

async function* converge({ name, dim, shape, resolutions, couplings }: Case): Findings {
  const { walls, drag, torque, source } = SETTINGS[dim as 2 | 3];
  const sizes = resolutions.map((cells) => 1 / cells);
  const [rows, checks]: [Record<string, Cell>[], Finding[]] = [[], []];
  for (const coupling of couplings) {
    const [errors, worst, counts]: number[][] = [[], [], []];
    for (const cellSize of sizes) {
      const { bodies, report } = await solveStokes({
        domain: box({ min: walls.map((wall) => -wall), max: walls, cellSize }),
        viscosity: 1,
        bodies: [rigidBody({ shape, force: alongX(dim, drag), torque: aboutZ(dim, torque) })],
        coupling,
      });
      const [{ velocity, angularVelocity }] = bodies;
      errors.push(1 / velocity[0] - 1);
      const rates = typeof angularVelocity === 'number' ? [velocity[0]] : [velocity[0], angularVelocity[2]];
      worst.push(Math.max(...rates.map((rate) => Math.abs(1 / rate - 1))));
      counts.push(report.iterations);
    }
    // The order is that of the last three levels.
    const resolved = worst.filter((error) => error > REFERENCE_ERROR);
    const order = fitLine(
      sizes.slice(0, resolved.length).slice(-3).map(Math.log),
      resolved.slice(-3).map(Math.log),
    ).slope;
    const columns = resolutions.map((cells, level) => [`a/h = ${cells}`, worst[level]]);
    rows.push({ coupling, ...Object.fromEntries(columns), order, iterations: counts.join(', ') });

    const quantity = `${name}, ${coupling}`;
    const sharp = coupling === 'sharp';
    // A first-order drag is judged by where its last three values point.
    const limit = sharp ? (errors.at(-1) as number) : fitLine(sizes.slice(-3), errors.slice(-3)).intercept;
    checks.push(
      relative({
        quantity: `${quantity}: limit of the drag`,
        value: drag * (1 + limit),
        reference: drag,
        tolerance: sharp ? 2e-4 : 1e-2,
        source,
      }),
      atMost({
        quantity: `${quantity}: most iterations`,
        value: Math.max(...counts),
        reference: 119,
        source: 'design target',
      }),
    );
    if (!sharp)
      checks.push(
        absolute({
          quantity: `${quantity}: order`,
          value: order,
          reference: 1,
          tolerance: 0.3,
          source: 'theory',
        }),
      );
  }
  yield table(`Error of the drag${dim === 3 ? ' or the torque, whichever is larger' : ''}: ${name}`, rows);
  yield* checks;
}

export default async function* ({ full }: VerifyOptions): Findings {
  for (const [dim, name] of [
    [2, 'disk'],
    [3, 'ball'],
  ] as const) {
    const resolutions =
      dim === 2 ? [4, 8, 16, 32, ...(full ? [64] : [])] : [2, 3, 4, 6, ...(full ? [8] : [])];
    yield* converge({
      name: `built-in ${name}`,
      dim,
      shape: unitBall(dim),
      resolutions,
      couplings: COUPLINGS,
    });
    if (dim === 3 && !full) return;
    const shape = await readMesh(new URL(`../meshes/${name}.msh`, import.meta.url));
    yield* converge({
      name: `${name} of ${shape.cellType} cells`,
      dim,
      shape,
      resolutions,
      couplings: ['volume', 'stress'],
    });
  }
}
