import type { Matrix } from 'ml-matrix';
import { rigidModeCount } from '../geometry/pose.js';
import { ml } from '../linalg/ml.js';
import { checkOptions } from '../support/validate.js';
import { together } from './distribution.js';
import { type MobilityOptions, type MobilityReport, REFINEMENT_OPTIONS, Refinement } from './refinement.js';
import { unitResponses } from './unit-responses.js';

/** Rows and columns run over the bodies; for each, translations and then rotations about its `position`. */
export interface MobilityResult {
  /** The forces and torques that must be applied to keep up unit motions. */
  readonly resistance: Matrix;
  /** Its inverse: the motions that unit forces and torques cause. */
  readonly mobility: Matrix;
  /** The error of any entry (i, j) of either matrix A, relative to √(A_ii A_jj). NaN on a single mesh. */
  readonly errorEstimate: number;
  /** The meshes and the solves that it took, and any warnings. */
  readonly report: MobilityReport;
}

/** The inverse of a matrix with a positive diagonal, scaled first so that the units of its rows do not matter. */
function scaledInverse(matrix: Matrix): Matrix {
  const scales = matrix.diag().map((entry) => 1 / Math.sqrt(entry));
  const rescale = (square: Matrix): Matrix => square.mulRowVector(scales).mulColumnVector(scales);
  return rescale(ml.inverse(rescale(matrix.clone())));
}

/** The largest |ΔA_ij| / √(A_ii A_jj), over both the mobility and the resistance. Infinite if one has no positive diagonal. */
export function mobilityDistance(coarse: Matrix, fine: Matrix): number {
  const scaled = (first: Matrix, second: Matrix): number => {
    if (![...first.diag(), ...second.diag()].every((entry) => entry > 0)) return Infinity;
    const scales = second.diag().map(Math.sqrt);
    return ml.Matrix.sub(first, second).divRowVector(scales).divColumnVector(scales).abs().max();
  };
  const direct = scaled(coarse, fine);
  return direct === Infinity ? direct : Math.max(direct, scaled(scaledInverse(coarse), scaledInverse(fine)));
}

/**
 * The resistance and mobility matrices of rigid bodies in a fluid otherwise at rest. Along a periodic axis without
 * walls, a mean pressure gradient balances the loads, and motions are relative to the mean velocity.
 */
export async function mobility(options: MobilityOptions): Promise<MobilityResult> {
  return together('mobility', options, () => refinedMobility(options));
}

async function refinedMobility(options: MobilityOptions): Promise<MobilityResult> {
  checkOptions('mobility', options, REFINEMENT_OPTIONS);
  const refinement = new Refinement(options, { reflected: true, squaredError: true });
  const { states, dim } = refinement.statement;
  const { values, errorEstimate, report } = await refinement.run({
    solve: (attempt) => unitResponses(refinement, attempt),
    distance: mobilityDistance,
    keptVectors: states.length * rigidModeCount(dim),
  });
  return { resistance: scaledInverse(values), mobility: values, errorEstimate, report };
}
