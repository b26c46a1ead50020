import { type Domain, type Report, rigidBody, type SolverOptions, solveStokes } from 'immersa';
import { cellularFlow } from './support/cellular-flow.js';
import { above, atLeast, atMost, type Findings, table, type VerifyOptions } from './support/checks.js';
import { type MeshKind, meshName, UNIT_MESHES } from './support/unit-meshes.js';
import { alongX, hasGmsh, NO_GMSH, unitBall, vesselMesh } from './support/vessel.js';

export const description = 'Iterations and time of each preconditioner, and of the default under refinement';

const VARIANTS: SolverOptions[] = [
  { preconditioner: 'block-triangular', krylov: 'fgmres' },
  { preconditioner: 'block-diagonal', krylov: 'minres' },
  { preconditioner: 'augmented-lagrangian', krylov: 'fgmres' },
];

/** One problem at any resolution. */
interface Family {
  name: string;
  solve(resolution: number, solver?: SolverOptions): Promise<Report>;
}

async function solveCellular(dim: number, domain: Domain, solver?: SolverOptions): Promise<Report> {
  const { viscosity, force } = cellularFlow(dim);
  return (await solveStokes({ domain, viscosity, force, solver })).report;
}

/** The resolution is the number of cells along a side. */
function unitBox(kind: MeshKind, dim: number): Family {
  return {
    name: meshName(kind, dim),
    solve: (cells, solver) => solveCellular(dim, UNIT_MESHES[kind](dim, cells), solver),
  };
}

/** A round container of radius 2, with or without a free unit body. The resolution is 1/h. */
function container(dim: number, withBody: boolean): Family {
  return {
    name: `Gmsh ${dim === 2 ? 'disk' : 'ball'}${withBody ? ' with a body' : ''}`,
    async solve(resolution, solver) {
      const domain = await vesselMesh({ dim, radius: 2, near: 1 / resolution, far: 1 / resolution });
      if (!withBody) return solveCellular(dim, domain, solver);
      const body = rigidBody({ shape: unitBall(dim), position: alongX(dim, 0.1), force: Array(dim).fill(1) });
      return (await solveStokes({ domain, viscosity: 1, bodies: [body], solver })).report;
    },
  };
}

async function* compareVariants(problems: [Family, resolution: number][]): Findings {
  const rows = [];
  for (const [{ name, solve }, resolution] of problems) {
    for (const variant of VARIANTS) {
      const { unknowns, iterations, seconds } = await solve(resolution, variant);
      const method = `${variant.preconditioner}, ${variant.krylov}`;
      rows.push({ mesh: name, method, unknowns, iterations, seconds });
    }
  }
  yield table('Each variant, to a residual of 1e-8', rows);
}

/** The growth is checked if there is more than one resolution; the first and last must then be 64-fold apart. */
async function* refine({ name, solve }: Family, resolutions: number[]): Findings {
  const rows = [];
  for (const resolution of resolutions) {
    const { unknowns, iterations, seconds } = await solve(resolution);
    rows.push({ unknowns, iterations, seconds });
  }
  yield table(`The default on ${name}`, rows);
  const source = 'design target';
  const most = Math.max(...rows.map(({ iterations }) => iterations));
  yield atMost({ quantity: `${name}: most iterations`, value: most, reference: 69, source });
  if (rows.length === 1) return;
  const [first, last] = [rows[0], rows[rows.length - 1]];
  const rise = last.unknowns / first.unknowns;
  yield atLeast({ quantity: `${name}: rise in unknowns`, value: rise, reference: 64, source });
  // A growth of under 25%.
  const value = first.iterations / most;
  yield above({ quantity: `${name}: first iterations over most`, value, reference: 1 / 1.25, source });
}

export default async function* ({ full }: VerifyOptions): Findings {
  yield* compareVariants([
    [unitBox('grid', 3), 10],
    [unitBox('simplices', 2), 32],
    [unitBox('simplices', 3), 8],
  ]);
  for (const kind of ['simplices', 'cubes'] as const) {
    yield* refine(unitBox(kind, 2), [12, 36, 100]);
    yield* refine(unitBox(kind, 3), full ? [6, 12, 26] : [8]);
  }
  if (!hasGmsh()) return yield NO_GMSH;
  yield* compareVariants([[container(2, true), 8]]);
  for (const withBody of [false, true]) {
    yield* refine(container(2, withBody), [3, 9, 27]);
    yield* refine(container(3, withBody), full ? [1.7, 3.5, 8] : [2.5]);
  }
}
