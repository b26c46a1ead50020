import { displacesPressure, type ImmersedBody } from '../coupling/immersed-body.js';
import type { SlipTerms } from '../coupling/slip.js';
import { solidLoad } from '../coupling/solid-load.js';
import { nodalSum } from '../fem/part.js';
import { AmbientFlow, type AmbientOptions } from '../fluid/ambient-flow.js';
import {
  type BoundaryConditions,
  type ConditionedBoundary,
  conditionedBoundaries,
} from '../fluid/boundary-conditions.js';
import { addTractionLoad } from '../fluid/boundary-terms.js';
import { type BackgroundPressure, backgroundPressure } from '../fluid/hydrostatics.js';
import { addVolumeLoad } from '../fluid/load.js';
import { checkNetFlux } from '../fluid/net-flux.js';
import { type VelocityConstraints, velocityConstraints } from '../fluid/velocity-constraints.js';
import { linearModeCount, rigidModeCount } from '../geometry/pose.js';
import type { Workspace } from '../kernels/arena.js';
import { SparseMatrix } from '../linalg/sparse.js';
import { checkHeld } from '../methods/held-fluid.js';
import { addUniformForce } from '../methods/null-modes.js';
import { type StokesProblem, StokesSystem } from '../methods/stokes-system.js';
import { InputError } from '../support/errors.js';
import { type VectorField, type VectorFunction, vectorFunction } from '../support/field.js';
import { checkVector } from '../support/validate.js';
import type { Monitor } from './progress.js';
import { forEachSlipLoad, slipsOf } from './slip-loads.js';
import { type CheckedProblem, immerseBodies, type MixedOptions, PROBLEM_OPTIONS } from './stokes-problem.js';

/** What drives a flow, beside the bodies. */
export interface Driving {
  /**
   * A force per volume on the fluid, which does not push the bodies as `pressureGradient` does. It must be defined a
   * cell deep into them too. Default: none.
   */
  force?: VectorField;
  /**
   * The mean gradient of the pressure along the periodic axes, or a function of time that gives it. It drives the fluid
   * and the bodies toward lower pressure, and is not part of `pressureAt`. Default: none.
   */
  pressureGradient?: readonly number[] | ((time: number) => readonly number[]);
  /** The condition on each boundary, by its name or tag. Default: no slip. */
  boundary?: BoundaryConditions;
  /** A linear flow to which the rest is added. Boundary conditions and periodicity then apply to that rest. */
  ambient?: AmbientOptions;
}

/** A flow without inertia: the fluid, the bodies in it, and what drives them. Any consistent units work. */
export interface StokesOptions extends MixedOptions, Driving {}

export const STOKES_OPTIONS = [
  ...PROBLEM_OPTIONS,
  'force',
  'pressureGradient',
  'boundary',
  'ambient',
] as const;

/** A mismatch of fluxes or forces above this share of the total is worth a warning. */
export const NOTABLE_SHARE = 3e-3;

/** The boundaries and the bodies at one time. A system serves for any that differ from its own only in their values. */
export interface Conditions {
  readonly time: number;
  readonly boundaries: readonly ConditionedBoundary[];
  readonly constraints: VelocityConstraints;
  readonly bodies: readonly ImmersedBody[];
}

/** A system with its right-hand side, in the arena. */
export interface StokesSetup extends Conditions {
  readonly workspace: Workspace;
  readonly system: StokesSystem;
  readonly load: Float64Array;
  /** The values of the fixed unknowns, and zero for the others. */
  readonly solution: Float64Array;
  readonly force: VectorFunction | undefined;
  /** Minus the `pressureGradient` of the problem. */
  readonly drive: readonly number[];
  /** What was left out of the pressure, and its gradient. */
  readonly gradient: readonly number[];
  readonly background: BackgroundPressure;
  /** What was left out of the velocity and of the motions. */
  readonly ambient: AmbientFlow | undefined;
  /** For each body and linear motion, the work of the background pressure, less that of forces on fictitious fluid. */
  readonly buoyancy: Float64Array;
  readonly slips: ReadonlyMap<number, SlipTerms>;
  readonly warnings: string[];
}

/** The net force along each axis, for a velocity vector of loads, and its share of all the force applied. */
export function netForce({ problem }: StokesSystem, load: Float64Array): { net: number; share: number }[] {
  const { space } = problem;
  const { periods, velocityCount } = space;
  const total = nodalSum(space, 'velocity', load.subarray(0, space.dim * velocityCount).map(Math.abs));
  return periods
    .map((_, axis) =>
      nodalSum(space, 'velocity', load.subarray(axis * velocityCount, (axis + 1) * velocityCount)),
    )
    .map((net) => ({ net, share: Math.abs(net) / (total || 1) }));
}

/**
 * Adds a force density to the load. With `hydrostatic`, its mean along the axes that are not periodic is left to a
 * background pressure instead. Returns the gradient of that pressure.
 */
function addForce(
  system: StokesSystem,
  force: VectorFunction,
  hydrostatic: boolean,
  load: Float64Array,
): number[] {
  const { space } = system.problem;
  addVolumeLoad(system.region, force, load);
  const [volume, forces] = [system.region.volume, netForce(system, load)];
  const gradient = forces.map(({ net, share }, axis) =>
    hydrostatic && space.periods[axis] === 0 && share > 1e-9 && forces.some((other) => other.share > 0.1)
      ? net / volume
      : 0,
  );
  const opposite = gradient.map((entry) => -entry);
  if (gradient.some(Boolean)) addVolumeLoad(system.region, () => opposite, load);
  return gradient;
}

/** With the surface coupling the whole force acts on the fictitious fluid too, which passes it on to the body. */
function buoyancyOf(
  { problem }: StokesSystem,
  force: VectorFunction | undefined,
  gradient: readonly number[],
): Float64Array {
  const modes = linearModeCount(problem.space.dim);
  const buoyancy = new Float64Array(modes * problem.bodies.length);
  for (const [index, body] of problem.bodies.entries()) {
    const density = displacesPressure(body) ? gradient.some(Boolean) && (() => gradient) : force;
    if (density)
      buoyancy.set(
        solidLoad(problem.space, body, density).map((share) => -share),
        index * modes,
      );
  }
  return buoyancy;
}

function driveOf({ space }: StokesProblem, { pressureGradient: given }: Driving, time: number): number[] {
  if (given === undefined) return space.periods.map(() => 0);
  const gradient = checkVector(
    'pressureGradient',
    typeof given === 'function' ? given(time) : given,
    space.dim,
  );
  const closed = gradient.findIndex((entry, axis) => entry !== 0 && space.periods[axis] === 0);
  if (closed < 0) return gradient.map((entry) => 0 - entry);
  throw new InputError(
    'invalid-value',
    `pressureGradient has a part along ${'xyz'[closed]}, and the domain is not periodic that way. Make it so, or give its two ends a { pressure } each.`,
  );
}

function ambientOf(
  { space: { dim }, viscosity }: StokesProblem,
  options: AmbientOptions | undefined,
): AmbientFlow | undefined {
  if (options === undefined) return undefined;
  if (viscosity.constant) return new AmbientFlow(options, dim);
  throw new InputError(
    'invalid-value',
    'ambient needs a constant viscosity, without which a linear flow is no solution. Give the flow as a boundary velocity.',
  );
}

/** Relative to the ambient flow, the surface of each body strains in the opposite way. */
function addStrain(
  workspace: Workspace,
  system: StokesSystem,
  ambient: AmbientFlow,
  load: Float64Array,
): void {
  const { layout } = system;
  const { space, bodies } = system.problem;
  const rows = new SparseMatrix(
    workspace,
    system.workOn(rigidModeCount(space.dim), linearModeCount(space.dim)),
  );
  const strains = workspace.float64(Float64Array.from(bodies.flatMap(() => ambient.strains)));
  rows.addTransposedProduct(1, strains, load.subarray(layout.pressure));
}

/** The right-hand side of a system under the given conditions. With `wholePressure`, none is left to the background. */
export function loadSystem(
  workspace: Workspace,
  system: StokesSystem,
  conditions: Conditions,
  options: Driving,
  wholePressure = false,
): StokesSetup {
  const { time, boundaries, constraints, bodies } = conditions;
  const { space } = system.problem;
  const ambient = ambientOf(system.problem, options.ambient);
  const force =
    options.force === undefined ? undefined : vectorFunction('force', options.force, space.dim, time);
  const { slips, emitted } = slipsOf(bodies);
  const leak = checkNetFlux(space, boundaries, constraints.values, emitted);
  const warnings =
    leak > NOTABLE_SHARE
      ? [
          `The mesh misses ${(100 * leak).toPrecision(3)}% of the flux of the boundary velocities. Refine it where they vary quickly.`,
        ]
      : [];

  const { motion } = system.layout;
  const [load, solution] = [0, 1].map(() => workspace.float64(system.size));
  // The buoyancy below is known only for the rigid motions of bodies with cut cells.
  const hydrostatic = !wholePressure && !bodies.some(({ state }) => state.flexible || state.embedded);
  const gradient = force ? addForce(system, force, hydrostatic, load) : space.periods.map(() => 0);
  const buoyancy = buoyancyOf(system, force, gradient);
  const modes = linearModeCount(space.dim);
  load.set(
    bodies.flatMap(({ state }, body) =>
      state.load.map((entry, mode) => entry + buoyancy[body * modes + mode]),
    ),
    motion,
  );
  const drive = driveOf(system.problem, options, time);
  if (drive.some(Boolean)) addUniformForce(system, drive, load);
  const background = wholePressure ? () => 0 : backgroundPressure(space, boundaries, gradient);
  addTractionLoad(space, boundaries, background, load);
  for (const [index, terms] of slips) {
    forEachSlipLoad(system, index, terms, (unknown, entry) => {
      load[unknown] += entry;
    });
  }
  if (ambient) addStrain(workspace, system, ambient, load);
  solution.set(constraints.values);
  solution.set(
    bodies.flatMap(({ state: { prescribed, position } }) => {
      const carried = ambient?.motionAt(position);
      return prescribed.map((rate, mode) => (rate === undefined ? 0 : rate - (carried?.[mode] ?? 0)));
    }),
    motion,
  );
  return {
    ...conditions,
    workspace,
    system,
    load,
    solution,
    force,
    drive,
    gradient,
    background,
    ambient,
    buoyancy,
    slips,
    warnings,
  };
}

/** Discretises a steady problem. */
export async function setUpStokes(
  workspace: Workspace,
  { domain, space, viscosity, states }: CheckedProblem,
  options: Driving,
  monitor: Monitor,
  { wholePressure = false, holdMean = false, extended = false } = {},
): Promise<StokesSetup> {
  const boundaries = conditionedBoundaries(space, options.boundary ?? {});
  const constraints = velocityConstraints(space, boundaries);
  checkHeld(space, boundaries, states);
  const { bodies, warnings } = await immerseBodies(space, states, monitor);
  const system = new StokesSystem(workspace, {
    space,
    viscosity,
    boundaries,
    constraints,
    bodies,
    holdMean,
    extended,
  });
  const setup = loadSystem(
    workspace,
    system,
    { time: 0, boundaries, constraints, bodies },
    options,
    wholePressure,
  );
  setup.warnings.unshift(...warnings);
  if (domain.kind === 'region' && domain.shape === 'slit' && setup.gradient.slice(0, -1).some(Boolean)) {
    setup.warnings.push(
      'A slit is closed far away, so a pressure gradient balances the force along it. To drive a flow, use a periodic boxMesh.',
    );
  }
  return setup;
}
