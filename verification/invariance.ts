import { box, boxMesh, capsule, cuboid, ellipse, ellipsoid, mobility, rigidBody, solveStokes } from 'immersa';
import {
  absolute,
  atMost,
  type Check,
  type Findings,
  farthest,
  relative,
  table,
  type VerifyOptions,
} from './support/checks.js';

export const description =
  'The same answer in any units, at any ambient pressure, and for a body aligned with the grid';

interface Units {
  length: number;
  speed: number;
  viscosity: number;
}

const PLAIN: Units = { length: 1, speed: 1, viscosity: 1 };
/** A micron, in water at 10 µm/s: viscous stresses are about 0.01 Pa. */
const SI: Units = { length: 1e-6, speed: 1e-5, viscosity: 1e-3 };

/** Results with their units divided out. */
interface Answer {
  scaled: number[];
  iterations: number;
}

const times = (factor: number, vector: readonly number[]): number[] => vector.map((entry) => factor * entry);

/** A channel with a parabolic inlet, past one body that is held and one that is pushed. */
async function channel(
  dim: number,
  { length, speed, viscosity }: Units,
  outletPressure: number,
): Promise<Answer> {
  const stress = (viscosity * speed) / length;
  const force = stress * length ** (dim - 1);
  const vector = (unit: number, entries: number[]): number[] => times(unit, entries.slice(0, dim));
  const inflow = ([, y, z = 0]: number[]): number[] =>
    vector(speed, [(1 - (y / (3 * length)) ** 2) * (1 - (z / (3 * length)) ** 2), 0, 0]);
  const flow = await solveStokes({
    domain: box({ min: vector(length, [-5, -3, -3]), max: vector(length, [5, 3, 3]) }),
    cellSize: (dim === 2 ? 0.125 : 0.5) * length,
    viscosity,
    boundary: { xmin: { velocity: inflow }, xmax: { traction: vector(-outletPressure, [1, 0, 0]) } },
    bodies: [
      rigidBody({
        shape: capsule({ radius: 0.8 * length, length: 0.5 * length }),
        position: vector(length, [-1.9, 0.3, 0.1]),
        velocity: vector(0, [0, 0, 0]),
      }),
      rigidBody({
        shape: (dim === 2 ? ellipse : ellipsoid)({ semiAxes: vector(length, [1.2, 0.8, 0.9]) }),
        position: vector(length, [1.7, -0.4, 0.2]),
        orientation: dim === 2 ? 0.4 : [1, 0.1, 0.15, 0.2],
        force: vector(force, [2, 5, -3]),
      }),
    ],
  });
  const [held, pushed] = flow.bodies;
  const probe = vector(length, [0.1, 1.7, -0.6]);
  return {
    scaled: [
      ...times(1 / force, held.hydrodynamicForce),
      ...times(1 / speed, [...pushed.velocity, ...flow.velocityAt(probe)]),
      ...times(length / speed, [held.angularVelocity, pushed.angularVelocity].flat()),
      (flow.pressureAt(probe) - outletPressure) / stress,
    ],
    iterations: flow.report.iterations,
  };
}

/** The mobility of a tilted ellipsoid, on the grid that the library chooses. */
async function particle({ length, viscosity }: Units): Promise<Answer> {
  const result = await mobility({
    domain: box({ min: times(length, [-3, -3, -3]), max: times(length, [3, 3, 3]) }),
    viscosity,
    bodies: [
      rigidBody({
        shape: ellipsoid({ semiAxes: times(length, [1.3, 1, 0.9]) }),
        position: times(length, [0.6, -0.3, 0.2]),
        orientation: [1, 0.1, 0.15, 0.2],
      }),
    ],
  });
  const arms = [1, 1, 1, length, length, length];
  const scaled = result.mobility
    .clone()
    .mulRowVector(arms)
    .mulColumnVector(arms)
    .mul(6 * Math.PI * viscosity * length);
  return { scaled: scaled.to1DArray(), iterations: result.report.iterations };
}

function* sameAnswer(name: string, answer: Answer, expected: Answer): Generator<Check> {
  const source = 'the plain problem, by similarity';
  const changes = answer.scaled.map((entry, index) => Math.abs(entry - expected.scaled[index]));
  yield absolute({
    quantity: `${name}: largest scaled change`,
    value: Math.max(...changes),
    reference: 0,
    tolerance: 1e-6,
    source,
  });
  yield atMost({
    quantity: `${name}: change from ${expected.iterations} iterations`,
    value: Math.abs(answer.iterations - expected.iterations),
    reference: 1,
    source,
  });
}

/** Every face of the body lies in a grid plane. It is then moved off them by a small share of a cell. */
async function* alignedCuboid(dim: number, cells: number): Findings {
  const cellSize = 6 / cells;
  const rows = [];
  for (const shift of [0, 1e-9, -1e-3]) {
    const { bodies, report } = await solveStokes({
      domain: boxMesh({ min: Array(dim).fill(-3), max: Array(dim).fill(3), cells: Array(dim).fill(cells) }),
      viscosity: 1,
      bodies: [
        rigidBody({
          shape: cuboid({ size: [3, 2, 2].slice(0, dim) }),
          position: Array(dim).fill(shift * cellSize),
          velocity: [1, 0, 0].slice(0, dim),
        }),
      ],
    });
    rows.push({
      'shift in cells': shift,
      drag: -bodies[0].hydrodynamicForce[0],
      iterations: report.iterations,
    });
  }
  yield table(`${dim}D cuboid on ${cells} cells along each axis`, rows);
  const [aligned, ...shifted] = rows.map(({ drag }) => drag);
  // A shift changes which cells are cut, so the drag may move by the error that corners cause, about 1%.
  yield relative({
    quantity: `${dim}D grid-aligned cuboid: drag`,
    value: aligned,
    reference: farthest(shifted, aligned),
    tolerance: 1e-2,
    source: 'the shifted cuboid, by continuity',
  });
}

export default async function* ({ full }: VerifyOptions): Findings {
  for (const dim of [2, 3]) {
    const plain = await channel(dim, PLAIN, 0);
    yield* sameAnswer(`${dim}D channel in SI`, await channel(dim, SI, 0), plain);
    yield* sameAnswer(`${dim}D channel, outlet at 1e5`, await channel(dim, PLAIN, 1e5), plain);
    yield* sameAnswer(`${dim}D channel in SI, outlet at 1e5 Pa`, await channel(dim, SI, 1e5), plain);
  }
  if (full) yield* sameAnswer('mobility in SI', await particle(SI), await particle(PLAIN));
  yield* alignedCuboid(2, 24);
  yield* alignedCuboid(3, full ? 24 : 12);
}
