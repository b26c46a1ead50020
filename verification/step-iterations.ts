import { boxMesh, type Coupling, disk, rigidBody, sphere } from 'immersa';
import { atMost, type Findings, table, type VerifyOptions } from './support/checks.js';
import { record } from './support/runs.js';

export const description =
  'Iterations in a step at a Courant number of 1, from the viscous to the inertial limit';

interface Case {
  readonly dim: number;
  readonly cellsPerRadius: number;
  readonly simplices?: boolean;
  readonly coupling?: Coupling;
  /** The cells that the body crosses in a step. The flow passes it at about twice its speed. */
  readonly stride?: number;
}

/** A towed body of unit radius. The first steps, which start it, are left out. */
async function iterations(
  { dim, cellsPerRadius, simplices = false, coupling = 'sharp', stride = 1 }: Case,
  reynolds: number,
): Promise<number[]> {
  const along = (x: number, others: number): number[] => [x, others, others].slice(0, dim);
  const body = rigidBody({
    shape: (dim === 2 ? disk : sphere)({ radius: 1 }),
    position: along(-1, 0.03),
    velocity: along(1, 0),
  });
  const counts = await record(
    {
      domain: boxMesh({
        min: along(-3, -2.5),
        max: along(3, 2.5),
        cells: along(6, 5).map((length) => Math.round(length * cellsPerRadius)),
        simplices,
      }),
      viscosity: 2 / reynolds,
      density: 1,
      bodies: [body],
      coupling,
      dt: stride / cellsPerRadius,
      until: (5 * stride) / cellsPerRadius,
    },
    ({ report: { iterations, residual, residualHistory }, courant }) => [
      // A step may take several solves, of which the last gives the rate of convergence.
      Math.round((6 * (residualHistory.length - 1)) / -Math.log10(residual)),
      iterations,
      courant,
    ],
  );
  return [0, 1, 2].map((column) => Math.max(...counts.slice(2).map((row) => row[column])));
}

export default async function* ({ full }: VerifyOptions): Findings {
  const meshes: Record<string, Case> = {
    '2D, 6 cells to a radius': { dim: 2, cellsPerRadius: 6 },
    '2D, 12': { dim: 2, cellsPerRadius: 12 },
    'triangles, 6': { dim: 2, cellsPerRadius: 6, simplices: true, stride: 0.4 },
    '3D, 3': { dim: 3, cellsPerRadius: 3 },
    'volume, 6': { dim: 2, cellsPerRadius: 6, coupling: 'volume', stride: 0.5 },
    'stress, 6': { dim: 2, cellsPerRadius: 6, coupling: 'stress', stride: 0.5 },
    'surface, 6': { dim: 2, cellsPerRadius: 6, coupling: 'surface', stride: 0.6 },
  };
  const rows = [];
  const steps = [];
  for (const [mesh, setting] of Object.entries(meshes).slice(0, full ? undefined : 1)) {
    const row: Record<string, number> = {};
    const whole: Record<string, number> = {};
    let courant = 0;
    // The fictitious fluid of the surface coupling limits it to a few hundred.
    const highest = setting.coupling === 'surface' ? [] : [1000, 1e5];
    for (const reynolds of full ? [0.001, 1, 20, 200, ...highest] : [0.001, 20, 1e5])
      [row[`Re = ${reynolds}`], whole[`Re = ${reynolds}`], courant] = await iterations(setting, reynolds);
    rows.push({ mesh, courant, ...row });
    steps.push({ mesh, ...whole });
    yield atMost({
      quantity: `${mesh}: most iterations for six digits`,
      value: Math.max(...Object.values(row)),
      reference: 49,
      source: 'design target',
    });
  }
  yield table('Most iterations for six digits', rows);
  yield table('Most iterations in all the solves of a step', steps);
}
