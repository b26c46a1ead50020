import {
  box,
  capsule,
  type Domain,
  disk,
  ellipse,
  ellipsoid,
  type RigidBodyOptions,
  rigidBody,
  type Shape,
  solveStokes,
  sphere,
} from 'immersa';
import { atMost, type Cell, type Findings, table, type VerifyOptions } from './support/checks.js';
import { gradedGrid } from './support/graded-grid.js';

export const description = 'Iterations to a relative residual of 1e-8 for smooth bodies, free and prescribed';

interface Study {
  /** Each has a least radius of 1. `reach` is how far it extends from the origin once it is placed. */
  shapes: Record<string, { shape: Shape; reach: number[] }>;
  pose: Partial<RigidBodyOptions>;
  motions: Record<string, Partial<RigidBodyOptions>>;
}

const PLANAR: Study = {
  shapes: {
    disk: { shape: disk({ radius: 1 }), reach: [1.05, 1.05] },
    ellipse: { shape: ellipse({ semiAxes: [1.6, 1] }), reach: [1.6, 1.1] },
  },
  pose: { position: [0.037, 0.021], orientation: 0.3 },
  motions: {
    free: { force: [1, 0.5], torque: 0.7 },
    prescribed: { velocity: [1, 0.5], angularVelocity: 0.7 },
  },
};

const SPATIAL: Study = {
  shapes: {
    sphere: { shape: sphere({ radius: 1 }), reach: [1.05, 1.05, 1.05] },
    ellipsoid: { shape: ellipsoid({ semiAxes: [1.6, 1.2, 1] }), reach: [1.6, 1.25, 1.1] },
    capsule: { shape: capsule({ radius: 1, length: 1.5 }), reach: [1.75, 1.25, 1.2] },
  },
  pose: { position: [0.037, 0.021, -0.013], orientation: [1, 0.1, -0.08, 0.12] },
  motions: {
    free: { force: [1, 0.5, -0.3], torque: [0.2, -0.4, 0.7] },
    prescribed: { velocity: [1, 0.5, -0.3], angularVelocity: [0.2, -0.4, 0.7] },
  },
};

type Gridding = (cellSize: number, reach: number[]) => Domain;

const GRIDS = {
  /** Few cells are spent far from the body, which makes fine resolutions cheap. */
  'steep grading': (cellSize, reach) => gradedGrid({ cellSize, reach, growth: 1.7 }),
  'box()': (cellSize, reach) => box({ min: reach.map(() => -4), max: reach.map(() => 4), cellSize }),
} satisfies Record<string, Gridding>;

async function* countIterations(
  { shapes, pose, motions }: Study,
  grid: keyof typeof GRIDS,
  resolutions: Record<'sharp' | 'surface', number[]>,
): Findings {
  const prefix = `${pose.position?.length}D, ${grid}`;
  const rows: Record<string, Cell>[] = [];
  for (const coupling of ['sharp', 'surface'] as const) {
    const counts = [];
    for (const [name, { shape, reach }] of Object.entries(shapes)) {
      for (const [motion, drive] of Object.entries(motions)) {
        const row: Record<string, Cell> = { coupling, body: name, motion };
        for (const cellsPerRadius of resolutions[coupling]) {
          const { report } = await solveStokes({
            domain: GRIDS[grid](1 / cellsPerRadius, reach),
            viscosity: 1,
            bodies: [rigidBody({ shape, ...pose, ...drive })],
            coupling,
            solver: { rtol: 1e-8 },
          });
          row[`a/h = ${cellsPerRadius}`] = report.iterations;
          counts.push(report.iterations);
        }
        rows.push(row);
      }
    }
    const quantity = `${prefix}, '${coupling}': most iterations`;
    yield atMost({ quantity, value: Math.max(...counts), reference: 50, source: 'design target' });
  }
  yield table(`${prefix}: iterations`, rows);
}

export default async function* ({ full }: VerifyOptions): Findings {
  if (!full) {
    yield* countIterations(PLANAR, 'steep grading', { sharp: [2, 4, 16, 64], surface: [2, 4, 16] });
    yield* countIterations(SPATIAL, 'steep grading', { sharp: [2, 4], surface: [2] });
    return;
  }
  const [planar, spatial] = [
    [2, 4, 8, 16, 32, 64],
    [2, 3, 4, 8],
  ];
  for (const grid of ['steep grading', 'box()'] as const) {
    yield* countIterations(PLANAR, grid, { sharp: planar, surface: planar });
    yield* countIterations(SPATIAL, grid, { sharp: spatial, surface: spatial });
  }
}
