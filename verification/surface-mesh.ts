import { type Mesh, rigidBody, solveStokes } from 'immersa';
import { fineSphere, inEveryOctant, octahedron, triangleMesh } from '../bench/support/octahedron.js';
import { absolute, type Findings, relative, table, type VerifyOptions } from './support/checks.js';
import { DRAG_TARGETS, loadOverExact } from './support/exterior-flow.js';
import { gradedGrid } from './support/graded-grid.js';

export const description = "The result does not depend on how a body's surface is meshed";

/** The edge of the octahedron |x| + |y| + |z| = 1 is ten of these cells long. */
const CELL_SIZE = Math.SQRT2 / 10;

/** The octahedron as fans from its two tips: each triangle has a side of a tenth of a cell and two of about ten. */
function slivers(): number[][][] {
  const onEquator = (step: number): number[] => [(100 - step) / 100, step / 100, 0];
  return inEveryOctant(
    Array.from({ length: 100 }, (_, step) => [[0, 0, 1], onEquator(step), onEquator(step + 1)]),
  );
}

interface Loads {
  drag: number;
  torque: number;
  iterations: number;
}

async function loadsOn(shape: Mesh, cellSize: number): Promise<Loads> {
  const { bodies, report } = await solveStokes({
    domain: gradedGrid({ cellSize, reach: [0.8, 0.8, 0.95], growth: 2 }),
    viscosity: 1,
    bodies: [
      rigidBody({
        shape,
        position: [0.013, 0.021, -0.008],
        orientation: [1, 0.02, -0.03, 0.4],
        velocity: [1, 0, 0],
        angularVelocity: [0, 0, 1],
      }),
    ],
    solver: { rtol: 1e-6 },
  });
  const [, , torque] = [bodies[0].hydrodynamicTorque].flat();
  return { drag: -bodies[0].hydrodynamicForce[0], torque: -torque, iterations: report.iterations };
}

/** Every mesh has exactly the same geometry, so all that differs is the work of the library. */
async function* polyhedron(full: boolean): Findings {
  const surfaces = (full ? [1, 2, 3, 10, 30, 100] : [1, 10, 100]).map((divisions) => ({
    edges: String(Number((10 / divisions).toPrecision(2))),
    triangles: octahedron(divisions),
  }));
  surfaces.push({ edges: '0.1 and 10', triangles: slivers() });
  const rows = [];
  for (const { edges, triangles } of surfaces) {
    const loads = await loadsOn(triangleMesh(triangles), CELL_SIZE);
    rows.push({ 'edges in cells': edges, facets: triangles.length, ...loads });
  }
  yield table('An octahedron', rows);

  // At first order, which is what edges allow, the change from a grid twice as coarse is the error of this one.
  const coarse = await loadsOn(triangleMesh(octahedron(1)), 2 * CELL_SIZE);
  for (const load of ['drag', 'torque'] as const) {
    const values = rows.map((row) => row[load]);
    yield absolute({
      quantity: `octahedron: relative spread of the ${load}`,
      value: (Math.max(...values) - Math.min(...values)) / values[0],
      reference: 0,
      tolerance: Math.abs(coarse[load] / values[0] - 1),
      source: 'same geometry; tolerance from halving the cells',
    });
  }
}

async function* facetedSphere(full: boolean): Findings {
  const shape = triangleMesh(fineSphere());
  for (const { cellsPerRadius, tolerance } of full ? DRAG_TARGETS : DRAG_TARGETS.slice(0, 1)) {
    const problem = { motion: 'translation', cellsPerRadius, offset: [0.3, 0.2, 0.1] } as const;
    const value = await loadOverExact({ ...problem, shape });
    const quantity = `${shape.cells.length / 3}-facet sphere, ${cellsPerRadius} cells per radius: drag/(6π)`;
    yield relative({ quantity, value, reference: 1, tolerance, source: 'exact exterior flow' });
    yield relative({
      quantity,
      value,
      reference: await loadOverExact(problem),
      tolerance,
      source: 'the built-in sphere',
    });
  }
}

export default async function* ({ full }: VerifyOptions): Findings {
  yield* polyhedron(full);
  yield* facetedSphere(full);
}
