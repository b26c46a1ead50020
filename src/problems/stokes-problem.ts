import { bodyFacets, type ImmersedBody, immerse } from '../coupling/immersed-body.js';
import { resolutionWarnings } from '../coupling/resolution.js';
import type { TaylorHoodSpace } from '../fem/space.js';
import { type Viscosity, viscosityOf } from '../fluid/viscosity.js';
import type { Coupling } from '../methods/stokes-system.js';
import { checkApart, placeSurface, poseOf } from '../solid/placement.js';
import { type RigidBody, type RigidState, rigidBody, rigidState } from '../solid/rigid-body.js';
import type { ScalarField } from '../support/field.js';
import { checkChoice, invalid } from '../support/validate.js';
import { type Domain, dimensionOfDomain, spaceOfDomain } from './domain.js';
import type { Monitor, ProgressOptions } from './progress.js';
import type { SolverOptions } from './solver-options.js';

/** What every problem in the Stokes limit is given. */
export interface ProblemOptions extends ProgressOptions {
  /** A mesh, or a region that is gridded around the bodies. */
  domain: Domain;
  /** The dynamic viscosity μ. A function must be defined inside the bodies too. */
  viscosity: ScalarField;
  bodies?: readonly RigidBody[];
  /** For a region, the size of the cells at the bodies. It overrides the region's own. */
  cellSize?: number;
  /** Default `'sharp'`. */
  coupling?: Coupling;
  solver?: SolverOptions;
}

export const PROBLEM_OPTIONS = [
  'domain',
  'viscosity',
  'bodies',
  'cellSize',
  'coupling',
  'solver',
  'signal',
  'onProgress',
] as const;

/** How a solve went. */
export interface Report {
  /** Velocity, pressure, multiplier and body unknowns, the fixed ones included. */
  readonly unknowns: number;
  readonly iterations: number;
  /** The scaled residual, relative to the first. */
  readonly residual: number;
  /** The same before the first iteration and after each one. */
  readonly residualHistory: readonly number[];
  /** The wall time of the whole call. */
  readonly seconds: number;
  readonly warnings: readonly string[];
}

export interface CheckedProblem {
  readonly space: TaylorHoodSpace;
  readonly viscosity: Viscosity;
  readonly coupling: Coupling;
  readonly states: readonly RigidState[];
}

export function checkProblem(options: ProblemOptions): CheckedProblem {
  const { domain, bodies = [], coupling = 'sharp' } = options;
  const dim = dimensionOfDomain(domain);
  const viscosity = viscosityOf(options.viscosity, dim);
  checkChoice('coupling', coupling, ['sharp', 'surface']);
  if (!Array.isArray(bodies)) throw invalid('bodies', 'an array, even for one body', bodies);
  const states = Array.from(bodies as readonly RigidBody[], (body, index) => {
    if (body?.kind !== 'rigid') throw invalid(`bodies[${index}]`, 'the result of rigidBody({ shape })', body);
    // A body is plain data, which may have been copied with changes since it was made.
    const { kind: _kind, ...given } = body;
    return rigidState(`bodies[${index}]`, rigidBody(given), dim);
  });
  return {
    space: spaceOfDomain(domain, states, options.cellSize, viscosity.constant !== undefined),
    viscosity,
    coupling,
    states,
  };
}

/** Checks where the bodies lie, then ties each to the mesh. */
export async function immerseBodies(
  space: TaylorHoodSpace,
  states: readonly RigidState[],
  monitor: Monitor,
): Promise<{ bodies: ImmersedBody[]; warnings: string[] }> {
  await monitor.report({ stage: 'setup', fraction: 0 });
  const facets = states.map((state, index) => bodyFacets(`bodies[${index}]`, space, state));
  checkApart(
    facets.map((mesh, index) => placeSurface(poseOf(states[index]), mesh)),
    space.periods,
  );
  const bodies: ImmersedBody[] = [];
  for (const [index, state] of states.entries()) {
    bodies.push(immerse(`bodies[${index}]`, space, state, facets[index]));
    await monitor.report({ stage: 'setup', fraction: 0 });
  }
  return { bodies, warnings: resolutionWarnings(space, bodies) };
}
