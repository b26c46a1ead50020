import { type HydrodynamicProperties, hydrodynamicProperties } from '../problems/body-properties.js';
import { type MobilityResult, mobility } from '../problems/mobility.js';
import type { ProgressOptions } from '../problems/progress.js';
import type { MobilityOptions } from '../problems/refinement.js';
import type { Placement } from './pose-argument.js';
import { worded } from './wording.js';

/** What the flags of the mobility command ask about. */
export interface BodyProblem {
  readonly dim: 2 | 3;
  readonly options: Omit<MobilityOptions, 'memory'> & { readonly viscosity: number };
  readonly poses: readonly Placement[];
  readonly temperature?: number;
}

/** Its matrices turn into arrays of rows in JSON. */
export interface Answer extends MobilityResult {
  readonly bodies: readonly (Placement & HydrodynamicProperties)[];
}

export async function answerOf(problem: BodyProblem, progress: ProgressOptions): Promise<Answer> {
  const { dim, options, poses, temperature } = problem;
  const result = await worded(poses.length, () => mobility({ ...options, ...progress }));
  const given = { mobility: result.mobility.to2DArray(), viscosity: options.viscosity, temperature, dim };
  return {
    ...result,
    bodies: poses.map((pose, body) => ({ ...pose, ...hydrodynamicProperties({ ...given, body }) })),
  };
}
