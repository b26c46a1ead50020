import { displacesPressure, type ImmersedBody } from '../coupling/immersed-body.js';
import { type SlipTerms, slipTerms } from '../coupling/slip.js';
import { solidLoad } from '../coupling/solid-load.js';
import { AmbientFlow, type AmbientOptions } from '../fluid/ambient-flow.js';
import { type BoundaryConditions, conditionedBoundaries } from '../fluid/boundary-conditions.js';
import { addTractionLoad, checkNetFlux } from '../fluid/boundary-terms.js';
import { type BackgroundPressure, backgroundPressure } from '../fluid/hydrostatics.js';
import { addVolumeLoad } from '../fluid/load.js';
import { velocityConstraints } from '../fluid/velocity-constraints.js';
import { linearModeCount, rigidModeCount } from '../geometry/pose.js';
import type { Workspace } from '../kernels/arena.js';
import { SparseMatrix } from '../linalg/sparse.js';
import { sumOf, sumOfSizes } from '../linalg/vector.js';
import { checkHeld } from '../methods/null-modes.js';
import { StokesSystem } from '../methods/stokes-system.js';
import { InputError } from '../support/errors.js';
import { type VectorField, type VectorFunction, vectorFunction } from '../support/field.js';
import { rounded } from '../support/validate.js';
import type { Monitor } from './progress.js';
import {
  type CheckedProblem,
  immerseBodies,
  PROBLEM_OPTIONS,
  type ProblemOptions,
} from './stokes-problem.js';

/** What drives a flow, beside the bodies. */
export interface Driving {
  /** A force per unit volume on the fluid. It must be defined a cell deep into the bodies too. */
  force?: VectorField;
  boundary?: BoundaryConditions;
  /** A linear flow to which the rest is added. Boundary conditions and periodicity then apply to that rest. */
  ambient?: AmbientOptions;
}

export interface StokesOptions extends ProblemOptions, Driving {}

export const STOKES_OPTIONS = [...PROBLEM_OPTIONS, 'force', 'boundary', 'ambient'] as const;

/** A mismatch of fluxes or forces above this share of the total is worth a warning. */
export const NOTABLE_SHARE = 3e-3;

/** A system with its right-hand side, in the arena. */
export interface StokesSetup {
  readonly system: StokesSystem;
  readonly load: Float64Array;
  /** The values of the fixed unknowns, and zero for the others. */
  readonly solution: Float64Array;
  /** What was left out of the pressure. */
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
  const { periods, velocityCount } = problem.space;
  const parts = periods.map((_, axis) => load.subarray(axis * velocityCount, (axis + 1) * velocityCount));
  const total = parts.reduce((sum, part) => sum + sumOfSizes(part), 0);
  return parts.map(sumOf).map((net) => ({ net, share: Math.abs(net) / (total || 1) }));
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
  const volume = addVolumeLoad(system.region, force, load);
  const forces = netForce(system, load);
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

/** The slip enters the constraint as ∫ m·u_slip, and with the sharp coupling the divergence as −∫ q u_slip·n. */
function addSlip(
  { layout, problem }: StokesSystem,
  index: number,
  { moments, coefficients, remainder }: SlipTerms,
  load: Float64Array,
): void {
  load.set(moments, layout.multiplier + layout.bodyMultipliers[index]);
  if (!displacesPressure(problem.bodies[index])) return;
  for (const { rows, columns, values } of problem.bodies[index].constraint.pressure) {
    for (let row = 0, at = 0; row < rows.length; row++) {
      for (let column = 0; column < columns.length; column++)
        load[layout.pressure + columns[column]] -= coefficients[rows[row]] * values[at++];
    }
  }
  // q has kinks inside facets, so only this small part is left to their quadrature.
  const { space } = problem;
  const { pressure } = space.element;
  const shapes = new Float64Array(pressure.size);
  for (const [point, outflow] of remainder.outflows.entries()) {
    const [{ cell, reference }] = space.locate(
      remainder.points.subarray(space.dim * point, space.dim * (point + 1)),
    );
    pressure.values(reference, 0, shapes, 0);
    for (const [local, shape] of shapes.entries())
      load[layout.pressure + space.pressureNodes[cell * pressure.size + local]] -= shape * outflow;
  }
}

/** The slip of each body that has one, and the flux that they emit together. */
function slipsOf(bodies: readonly ImmersedBody[]): { slips: Map<number, SlipTerms>; emitted: number } {
  const slips = new Map<number, SlipTerms>();
  let emitted = 0;
  for (const [index, body] of bodies.entries()) {
    if (!body.state.slip) continue;
    const terms = slipTerms(body, body.state.slip);
    slips.set(index, terms);
    // Less than this comes of the facets alone.
    if (!body.state.closed || Math.abs(terms.outflow) <= NOTABLE_SHARE * terms.magnitude) continue;
    emitted += terms.outflow;
    if (body.state.coupling === 'sharp') continue;
    throw new InputError(
      'net-inflow',
      `The slip of bodies[${index}] has a net outflow of ${rounded(terms.outflow)}, which the fictitious fluid inside it cannot supply. Use the 'sharp' coupling.`,
    );
  }
  return { slips, emitted };
}

function ambientOf(
  { dim, viscosity }: CheckedProblem,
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
function addStrain(system: StokesSystem, ambient: AmbientFlow, load: Float64Array): void {
  const { workspace, layout } = system;
  const { space, bodies } = system.problem;
  const rows = new SparseMatrix(
    workspace,
    system.workOn(rigidModeCount(space.dim), linearModeCount(space.dim)),
  );
  const strains = workspace.float64(Float64Array.from(bodies.flatMap(() => ambient.strains)));
  rows.addTransposedProduct(1, strains, load.subarray(layout.pressure));
}

/** Discretises a Stokes problem. */
export async function setUpStokes(
  workspace: Workspace,
  problem: CheckedProblem,
  options: Driving,
  monitor: Monitor,
  { wholePressure = false, holdMean = false } = {},
): Promise<StokesSetup> {
  const { space, viscosity, states } = problem;
  const ambient = ambientOf(problem, options.ambient);
  const force = options.force === undefined ? undefined : vectorFunction('force', options.force, space.dim);
  const boundaries = conditionedBoundaries(space, options.boundary ?? {});
  const constraints = velocityConstraints(space, boundaries);
  checkHeld(space, boundaries, states);
  const { bodies, warnings } = await immerseBodies(space, states, monitor);
  const { slips, emitted } = slipsOf(bodies);
  const leak = checkNetFlux(space, boundaries, constraints.values, emitted);
  if (leak > NOTABLE_SHARE) {
    warnings.push(
      `The mesh misses ${(100 * leak).toPrecision(3)}% of the flux of the boundary velocities. Refine it where they vary quickly.`,
    );
  }

  const system = new StokesSystem(workspace, { space, viscosity, boundaries, constraints, bodies, holdMean });
  const { motion } = system.layout;
  const [load, solution] = [0, 1].map(() => workspace.float64(system.size));
  const gradient = force ? addForce(system, force, !wholePressure, load) : space.periods.map(() => 0);
  const { domain } = problem;
  if (domain.kind === 'region' && domain.shape === 'slit' && gradient.slice(0, -1).some(Boolean)) {
    warnings.push(
      'A slit is closed far away, so a pressure gradient balances the force along it. To drive a flow, use a periodic boxMesh.',
    );
  }
  const buoyancy = buoyancyOf(system, force, gradient);
  const modes = linearModeCount(space.dim);
  load.set(
    states.flatMap((state, body) => state.load.map((entry, mode) => entry + buoyancy[body * modes + mode])),
    motion,
  );
  const background = wholePressure ? () => 0 : backgroundPressure(space, boundaries, gradient);
  addTractionLoad(space, boundaries, background, load);
  for (const [index, terms] of slips) addSlip(system, index, terms, load);
  if (ambient) addStrain(system, ambient, load);
  solution.set(constraints.values);
  solution.set(
    states.flatMap(({ prescribed, position }) => {
      const carried = ambient?.motionAt(position);
      return prescribed.map((rate, mode) => (rate === undefined ? 0 : rate - (carried?.[mode] ?? 0)));
    }),
    motion,
  );
  return { system, load, solution, background, ambient, buoyancy, slips, warnings };
}
