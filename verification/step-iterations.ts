import { boxMesh, disk, rigidBody, sphere } from 'immersa';
import { atMost, type Findings, table, type VerifyOptions } from './support/checks.js';
import { record } from './support/runs.js';

export const description =
  'Iterations in a step at a Courant number of 1, from the viscous to the inertial limit';

/** A body of unit radius that moves one cell in each step. The first steps, which start it, are left out. */
async function iterations(
  dim: number,
  cellsPerRadius: number,
  reynolds: number,
  simplices = false,
): Promise<number> {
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
      dt: 1 / cellsPerRadius,
      until: 5 / cellsPerRadius,
    },
    ({ report }) => report.iterations,
  );
  return Math.max(...counts.slice(2));
}

export default async function* ({ full }: VerifyOptions): Findings {
  const meshes = {
    '2D, 6 cells to a radius': [2, 6, false],
    '2D, 12': [2, 12, false],
    'triangles, 6': [2, 6, true],
    '3D, 3': [3, 3, false],
  } as const;
  const rows = [];
  for (const [mesh, [dim, cells, simplices]] of Object.entries(meshes).slice(0, full ? undefined : 1)) {
    const row: Record<string, number> = {};
    for (const reynolds of full ? [0.001, 1, 20, 200, 1000] : [0.001, 20, 200])
      row[`Re = ${reynolds}`] = await iterations(dim, cells, reynolds, simplices);
    rows.push({ mesh, ...row });
    yield atMost({
      quantity: `${mesh}: most iterations`,
      value: Math.max(...Object.values(row)),
      reference: 49,
      source: 'design target',
    });
  }
  yield table('Most iterations in a step', rows);
}
