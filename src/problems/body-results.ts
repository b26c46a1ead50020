import { displacesPressure } from '../coupling/immersed-body.js';
import { solidLoad } from '../coupling/solid-load.js';
import { meanViscosity } from '../fluid/viscosity.js';
import { measureFacets } from '../geometry/facets.js';
import { axisPairs, linearModeCount, rigidModeCount } from '../geometry/pose.js';
import { SparseMatrix } from '../linalg/sparse.js';
import { forEachSlipLoad } from './slip-loads.js';
import type { StokesSetup } from './stokes-setup.js';

/** What a solution says of one body. Motions and loads list translations first. */
export interface BodyResponse {
  readonly motion: readonly number[];
  /** The force and torque of the fluid on it. */
  readonly load: readonly number[];
  readonly stresslet: number[][];
  /** The rate at which its slip and its deformation work on the fluid, −∫ σn·u_slip. */
  readonly power: number;
}

/** The symmetric matrix of zero trace that has the given entries for the pairs of axes, but for a multiple of I. */
function deviator(dim: number, entries: readonly number[]): number[][] {
  const matrix = Array.from({ length: dim }, () => Array<number>(dim).fill(0));
  for (const [pair, [i, j]] of axisPairs(dim).entries())
    [matrix[i][j], matrix[j][i]] = [entries[pair], entries[pair]];
  const mean = matrix.reduce((sum, row, i) => sum + row[i], 0) / dim;
  return matrix.map((row, i) => row.with(i, row[i] - mean));
}

/**
 * Force, torque and stresslet are the work of the multipliers on the linear motions of a body, and so converge as
 * fast as an energy. The stresslet is Batchelor's, ∫ σn r − μ (u n + n u), symmetric and without its trace.
 * Where fictitious fluid is kept, the multipliers hold the second term already.
 */
export function bodyResponses(
  { workspace, system, bodies, solution, ambient, buoyancy, slips }: StokesSetup,
  balancingForce: readonly number[],
): BodyResponse[] {
  const { layout } = system;
  const { space, viscosity } = system.problem;
  const [rigid, linear] = [rigidModeCount(space.dim), linearModeCount(space.dim)];
  const work = workspace.float64(buoyancy);
  // The mean pressure gradient of a periodic domain buoys the bodies too.
  for (const [index, body] of bodies.entries()) {
    if (!balancingForce.some(Boolean) || !displacesPressure(body)) continue;
    for (const [mode, share] of solidLoad(space, body, () => balancingForce).entries())
      work[index * linear + mode] += share;
  }
  new SparseMatrix(workspace, system.workOn(0, linear)).addProduct(
    -1,
    solution.subarray(layout.pressure),
    work,
  );
  return bodies.map(({ state, surface }, body) => {
    const moments = axisPairs(space.dim).map(([i, j], pair) => {
      const moment = work[body * linear + rigid + pair];
      if (state.coupling !== 'sharp') return moment;
      const slip = slips.get(body)?.normalMoments ?? [];
      const sliding = (slip[i * space.dim + j] ?? 0) + (slip[j * space.dim + i] ?? 0);
      const strain = ambient ? 2 * ambient.strainRate(i, j) * measureFacets(surface.mesh).volume : 0;
      return moment + meanViscosity(viscosity, surface.mesh) * (strain - sliding);
    });
    let power = 0;
    const slip = slips.get(body);
    if (slip) {
      forEachSlipLoad(system, body, slip, (unknown, load) => {
        power -= load * solution[unknown];
      });
    }
    const carried = ambient?.motionAt(state.position);
    return {
      motion: state.prescribed.map(
        (rate, mode) => rate ?? solution[layout.motion + body * rigid + mode] + (carried?.[mode] ?? 0),
      ),
      load: [...work.subarray(body * linear, body * linear + rigid)],
      stresslet: deviator(space.dim, moments),
      power,
    };
  });
}
