import { multiplierCount } from '../coupling/immersed-body.js';
import { sampled } from '../coupling/point-loads.js';
import { nodalSum, wholeOf } from '../fem/part.js';
import { nodalVelocity } from '../fem/sampling.js';
import type { TaylorHoodSpace } from '../fem/space.js';
import { extendIntoSolids } from '../fluid/extension.js';
import { FluidRegion, markNodes } from '../fluid/fluid-region.js';
import { plus } from '../geometry/vectors.js';
import { withWorkspace } from '../kernels/arena.js';
import type { BlockOperator } from '../linalg/block-operator.js';
import { transposed } from '../linalg/dense.js';
import { axpy } from '../linalg/vector.js';
import { isForcing } from '../methods/method.js';
import type { StokesSystem } from '../methods/stokes-system.js';
import { BodyInertia } from '../solid/body-dynamics.js';
import { type FlexibleState, meanMotion } from '../solid/elastic/flexible-shape.js';
import { bodyState } from '../solid/moving-body.js';
import { Obstacle } from '../solid/obstacle.js';
import { poseOf } from '../solid/placement.js';
import { InputError } from '../support/errors.js';
import { vectorFunction } from '../support/field.js';
import { joined } from '../support/index-lists.js';
import type { BodyStep } from './body-step.js';
import type { FlowFields } from './flow-fields.js';
import { checkMovable } from './method-plan.js';
import { firstPhases, startGas } from './phase-step.js';
import type { Arrangement, Scene } from './scene.js';
import type { Plan } from './simulation-options.js';
import type { SolvedSolid } from './solid-step.js';
import type { StokesSetup } from './stokes-setup.js';
import type { BodyLevel, History, TimeLevel } from './time-level.js';

// Between the levels of a history and the vectors of a solve.

export interface VelocityMeasures {
  /** The root mean squares of the nodal velocities, and of their departure from the forecast. */
  readonly speed: number;
  readonly surprise: number;
}

function firstSolid(
  { flexible }: FlexibleState,
  { start, options }: Plan,
): Pick<BodyLevel, 'solid' | 'motion'> {
  const { structure, state, embedded } = flexible;
  const { dim } = structure;
  const velocity = structure.nodal('initialVelocity', structure.body.initialVelocity, start);
  if (embedded && options.initial?.velocity) {
    const field = vectorFunction('initial.velocity', options.initial.velocity, dim, start);
    velocity.set(transposed(sampled(structure.deformed(state).coordinates, dim, field), dim));
  }
  return { solid: { state, velocity, immersed: state }, motion: meanMotion(structure, state, velocity) };
}

/** The history at the start. */
export function firstHistory(plan: Plan, scene: Scene): History {
  const { start: time, dt, dim, states: given, options } = plan;
  const space = scene.spaceOf(scene.firstGrid);
  const deformations = scene.bodies.map((body) => body.deformationAt(time, dt));
  const initial = scene.bodies.map((body, index) => bodyState(given[index], body.initialMotion()));
  const states = scene.bodies.map((body, index) => {
    try {
      return body.flexible ?? body.stateAt(time, initial, index, deformations[index]);
    } catch (error) {
      if (!(error instanceof Obstacle)) throw error;
      throw new InputError('invalid-value', `At the start, ${error.message}. Start where it is finite.`);
    }
  });
  scene.checkStart(states);
  const { bodies, fitted } = scene.immerse(space, states, deformations);
  const { method } = plan;
  if (isForcing(method))
    for (const [index, body] of scene.bodies.entries())
      checkMovable(plan, method, body, states[index], fitted[index].cellSize);
  const region = new FluidRegion(
    space,
    bodies.map(({ solid }) => solid),
  );
  const field = vectorFunction(
    'initial.velocity',
    options.initial?.velocity ?? Array(dim).fill(0),
    dim,
    time,
  );
  const velocity = nodalVelocity(space, joined(region.wholeCells, region.cutCells), field);
  const phases = plan.phases && firstPhases(plan.phases, scene.graph, bodies);
  if (plan.phases && phases) startGas(plan.phases, scene.graph, phases, time, velocity);
  extendIntoSolids(region, 'velocity', velocity);
  const levels = states.map(({ position, orientation, prescribed }, index) => {
    const body = scene.bodies[index];
    const motion = body.initialMotion().map((rate, mode) => prescribed[mode] ?? rate);
    const momentum = new BodyInertia(
      body.massAt(deformations[index]),
      poseOf(states[index]).rotation,
    ).momentum(motion);
    const placement = { position, orientation };
    const solid = body.flexible && firstSolid(body.flexible, plan);
    return {
      ...placement,
      immersed: placement,
      motion,
      momentum,
      fitted: fitted[index],
      multipliers: new Float64Array(0),
      ...solid,
    };
  });
  return {
    steps: 0,
    grid: scene.firstGrid,
    levels: [
      {
        time,
        dt: 0,
        velocity,
        pressure: new Float64Array(space.pressureCount),
        bodies: levels,
        ...(phases && { phases }),
      },
    ],
  };
}

/** Fills in the free unknowns of the solution from a forecast of the velocity and the motions, and from the last level. */
export function writeGuess(
  { system, solution, bodies, ambient }: StokesSetup,
  velocity: Float64Array,
  last: TimeLevel,
  { motions, solids }: BodyStep,
): void {
  const { layout, fixed } = system;
  const given = Float64Array.from(fixed, (unknown) => solution[unknown]);
  solution.set(velocity);
  system.keepFreeVelocities(solution);
  solution.set(last.pressure, layout.pressure);
  for (const [index, body] of bodies.entries()) {
    const { multipliers } = last.bodies[index];
    if (multipliers.length === multiplierCount(body) && !body.deforming && !body.elastic)
      solution.set(multipliers, layout.multiplier + layout.bodyMultipliers[index]);
    const carried = ambient?.motionAt(body.state.position);
    solution.set(
      carried ? plus(motions[index], carried, -1) : motions[index],
      layout.motion + index * motions[index].length,
    );
  }
  for (let at = 0; at < fixed.length; at++) solution[fixed[at]] = given[at];
  for (const [index, solid] of solids.entries())
    if (solid && bodies[index].elastic) solution.set(solid.forecast, layout.bodySolids[index]);
  system.shared.spread(solution);
}

/** The velocity and the pressure of a solution, with values in the bodies too: smooth ones near the fluid, and the body's own deeper in. */
export function extendedFields(
  system: StokesSystem,
  fields: FlowFields,
  solution: Float64Array,
): Pick<TimeLevel, 'velocity' | 'pressure'> {
  const { layout, viscousRegion, region, problem } = system;
  const { dim, element, velocityNodes, velocityCount } = problem.space;
  const [velocity, pressure] = [fields.velocity.slice(), solution.slice(layout.pressure, layout.multiplier)];
  const dry = new Set(viscousRegion.dryNodes('velocity'));
  for (const [body, { solid }] of fields.bodies.entries()) {
    for (const cell of dry.size > 0 ? solid.cells.subarray(solid.cutCount) : []) {
      for (const node of velocityNodes.subarray(
        cell * element.velocity.size,
        (cell + 1) * element.velocity.size,
      ))
        for (let axis = 0; axis < dim && dry.has(node); axis++)
          velocity[axis * velocityCount + node] = fields.motions[body][axis];
    }
  }
  extendIntoSolids(viscousRegion, 'velocity', velocity);
  extendIntoSolids(region, 'pressure', pressure);
  return { velocity, pressure };
}

/** The level that the solution of a step makes. */
export function solvedLevel(
  { system, solution }: StokesSetup,
  { own, fitted }: Arrangement,
  fields: FlowFields,
  solids: readonly (SolvedSolid | undefined)[] = [],
): TimeLevel {
  return {
    time: own.time,
    dt: own.dt,
    ...extendedFields(system, fields, solution),
    bodies: fields.motions.map((motion, body) => ({
      ...own.placement(body, motion),
      immersed: { position: own.states[body].position, orientation: own.states[body].orientation },
      motion,
      momentum: own.inertias[body].momentum(motion),
      fitted: fitted[body],
      multipliers: fields.multipliers[body],
      ...solids[body],
    })),
  };
}

export function fluidEnergy(
  velocity: Float64Array,
  mass: BlockOperator,
  space: TaylorHoodSpace,
  density: number,
): number {
  return withWorkspace((scratch) => {
    const momentum = scratch.float64(velocity.length);
    mass.addProduct(density, velocity, momentum, space.dim);
    return nodalSum(space, 'velocity', velocity, momentum) / 2;
  });
}

/** The root mean square of a nodal velocity, counting only the nodes of the cells that are wholly fluid. */
export function meanInFluid({ space, wholeCells }: FluidRegion, velocity: Float64Array): number {
  const marks = markNodes(space, 'velocity', wholeCells, 1);
  const inFluid = velocity.map((entry, at) => entry * marks[at % marks.length]);
  return Math.sqrt(nodalSum(space, 'velocity', inFluid, inFluid) / wholeOf(space).velocityCount);
}

export function measureVelocity(
  velocity: Float64Array,
  forecast: Float64Array,
  space: TaylorHoodSpace,
): VelocityMeasures {
  return withWorkspace((scratch) => {
    const departure = scratch.float64(forecast);
    axpy(-1, velocity, departure);
    const [speed, surprise] = [velocity, departure].map((nodal) =>
      Math.sqrt(nodalSum(space, 'velocity', nodal, nodal) / wholeOf(space).velocityCount),
    );
    return { speed, surprise };
  });
}
