import { limitsOf } from '../mesh/region.js';
import { checkPlan, type Plan } from '../problems/simulation-options.js';
import type { Angular } from '../solid/rigid-body.js';
import { InputError } from '../support/errors.js';
import { GrowingArray } from '../support/growing-array.js';
import { checkCount, checkedRecord, checkOptions, invalid } from '../support/validate.js';
import { type BodyTrajectory, MOTION_QUANTITIES, type Trajectory } from '../thermal/trajectory.js';
import { checkNotStarted, SIMULATE_OPTIONS, type SimulateOptions, simulate } from './simulate.js';

/** Which states of a run `trajectory` keeps. */
export interface TrajectoryOptions {
  /** The steps between frames. Default 1. */
  every?: number;
}

/** The file that holds the code of a run. In a CommonJS bundle it is unknown. */
export const SOLVER_URL: string | undefined = import.meta.url;

/** A warning that quotes a number may differ at every step. */
const MOST_WARNINGS = 20;

/** The period of the domain along each axis, or 0 where it does not repeat. */
export function periodsOf({ domain, dim }: Plan): number[] {
  if (domain.kind === 'region') return limitsOf(domain, dim).periods;
  return Array.from({ length: dim }, (_, axis) => {
    if (!domain.periodic?.[axis]) return 0;
    const places =
      domain.kind === 'grid' ? domain.axes[axis] : domain.coordinates.filter((_, at) => at % dim === axis);
    return places.reduce((most, x) => Math.max(most, x)) - places.reduce((least, x) => Math.min(least, x));
  });
}

/** A value for each quantity of a body's motion. */
export function byQuantity<T>(value: (quantity: keyof BodyTrajectory) => T): Record<keyof BodyTrajectory, T> {
  return {
    position: value('position'),
    orientation: value('orientation'),
    velocity: value('velocity'),
    angularVelocity: value('angularVelocity'),
  };
}

function append(list: GrowingArray<Float64Array>, value: Angular): void {
  if (typeof value === 'number') list.push(value);
  else for (const entry of value) list.push(entry);
}

/** Runs `simulate` to its end, and keeps the places and motions of the bodies after each `every` steps. */
export async function trajectory(
  problem: SimulateOptions,
  sampling: TrajectoryOptions = {},
): Promise<Trajectory> {
  checkNotStarted('The first argument of trajectory', problem);
  if (typeof sampling !== 'object' || sampling === null)
    throw invalid('The second argument of trajectory', 'an object such as { every: 10 }', sampling);
  if ('every' in Object(problem))
    throw new InputError(
      'unknown-option',
      "The problem has no option 'every'. Give it in a second argument: trajectory(problem, { every })",
    );
  const options = checkedRecord('simulate', problem, SIMULATE_OPTIONS);
  checkOptions('trajectory', sampling, ['every']);
  const every = checkCount('trajectory: every', sampling.every ?? 1);
  const plan = checkPlan(options);
  if (plan.until === Infinity)
    throw invalid('until', 'finite, or the trajectory would never be whole', Infinity);
  const times = new GrowingArray(Float64Array);
  const bodies = plan.states.map(() => byQuantity(() => new GrowingArray(Float64Array)));
  const warnings = new Set<string>();
  let rejections = 0;
  for await (const state of simulate(options)) {
    rejections = state.rejections;
    for (const warning of state.report.warnings) if (warnings.size < MOST_WARNINGS) warnings.add(warning);
    if (state.step % every !== 0) continue;
    times.push(state.time);
    for (let body = 0; body < bodies.length; body++) {
      for (const quantity of MOTION_QUANTITIES) append(bodies[body][quantity], state.bodies[body][quantity]);
    }
  }
  const { thermal } = plan;
  return {
    dim: plan.dim,
    ...(thermal && { seed: thermal.seed }),
    periods: periodsOf(plan),
    rejections,
    warnings: [...warnings],
    times: times.trimmed().slice(),
    bodies: bodies.map((lists) => byQuantity((quantity) => lists[quantity].trimmed().slice())),
  };
}
