import type { SolverSettings } from '../methods/fully-implicit.js';
import {
  checkMethod,
  embedsSolids,
  isForcing,
  type Method,
  type MethodDefinition,
} from '../methods/method.js';
import type { PhaseOptions, Phases } from '../phases/phase-options.js';
import type { LinkOptions } from '../solid/links.js';
import { type RigidBody, type RigidState, rigidBody, withValues } from '../solid/rigid-body.js';
import { InputError } from '../support/errors.js';
import type { VectorField } from '../support/field.js';
import { checkFinite, checkOptions, checkPositive, checkVector, invalid } from '../support/validate.js';
import { checkThermal, type Thermal, type ThermalOptions } from '../thermal/thermal-options.js';
import { checkDistributed } from './distribution.js';
import { checkFlexiblePlan, standIn } from './flexible-plan.js';
import { checkMethodPlan } from './method-plan.js';
import { checkPhasePlan } from './phase-plan.js';
import { unsymmetricSettings } from './solver-options.js';
import { checkStatement, type Statement } from './stokes-problem.js';
import { STOKES_OPTIONS, type StokesOptions } from './stokes-setup.js';

/** Lets `simulate` choose each step from an estimate of its error. */
export interface StepControl {
  /** The greatest local error of a step: in velocity, relative to the fastest so far, and in place, to the size of a body. */
  tolerance: number;
  /** The longest step: a time. Default: a twentieth of the run, or `dt` if that is more. */
  maxDt?: number;
}

export interface SimulationOptions extends StokesOptions, LinkOptions {
  /**
   * The density ρ of the fluid: a mass per volume. Omitted: the Stokes limit, in which neither fluid nor bodies
   * have inertia.
   */
  density?: number;
  /**
   * An acceleration, which gives the bodies their buoyant weight. With one fluid, the hydrostatic pressure is left
   * out of the results. Default: none.
   */
  gravity?: readonly number[];
  /** How the run starts. Default: at rest, at time 0. */
  initial?: {
    /** Of the fluid. It needs a `density`. Default: at rest. */
    velocity?: VectorField;
    /** What the clock reads at the start. Default 0. */
    time?: number;
  };
  /** The time step; with `stepControl`, the first. */
  dt: number;
  /** The time at which to stop. It may be Infinity. */
  until: number;
  /** Adapts the steps to a tolerance. Default: states come `dt` apart. */
  stepControl?: StepControl;
  /** Thermal noise, which the fluid carries. */
  thermal?: ThermalOptions;
  /** A second fluid, with an interface that is followed. Then the pressure includes the hydrostatic one. */
  phases?: PhaseOptions;
  /** From `immersa/methods`. Default: `fullyImplicit()`. */
  method?: Method;
}

export const SIMULATION_OPTIONS = [
  ...STOKES_OPTIONS,
  'density',
  'gravity',
  'initial',
  'dt',
  'until',
  'stepControl',
  'thermal',
  'phases',
  'method',
  'springs',
  'tethers',
  'repulsion',
] as const;

/** The checked options of a simulation. */
export interface Plan extends Statement {
  /** A flexible body has a rigid one of its first shape and its mass to stand for it here. */
  readonly options: Omit<SimulationOptions, 'bodies'> & { readonly bodies: readonly RigidBody[] };
  readonly method: MethodDefinition;
  readonly settings: SolverSettings;
  /** Zero in the Stokes limit. */
  readonly density: number;
  readonly gravity: readonly number[];
  readonly start: number;
  readonly dt: number;
  readonly until: number;
  readonly thermal: Thermal | undefined;
  readonly phases?: Phases;
  readonly control: Required<StepControl> | undefined;
}

/** By default, a controlled run has at least so many steps. */
export const FEWEST_STEPS = 20;

function checkControl(control: StepControl | undefined, dt: number, span: number): Plan['control'] {
  if (control === undefined) return undefined;
  checkOptions('stepControl', control, ['tolerance', 'maxDt']);
  return {
    tolerance: checkPositive('stepControl.tolerance', control.tolerance),
    maxDt:
      control.maxDt === undefined
        ? Math.max(dt, span / FEWEST_STEPS)
        : checkPositive('stepControl.maxDt', control.maxDt),
  };
}

export function checkPlan(options: SimulationOptions): Plan {
  const { initial = {}, until } = options;
  checkOptions('initial', initial, ['velocity', 'time']);
  const start = checkFinite('initial.time', initial.time ?? 0);
  const method = checkMethod(options.method);
  checkDistributed(options, {
    [`The method ${method.name}`]: method.name !== 'fullyImplicit',
    'The option phases': options.phases,
    'thermal.table': options.thermal?.table,
  });
  const statement = checkStatement(
    options,
    (body) => ({ ...withValues(body, () => undefined), deformation: undefined, potential: undefined }),
    { start, embedded: embedsSolids(method) },
  );
  const density = options.density === undefined ? 0 : checkPositive('density', options.density);
  const dt = checkPositive('dt', options.dt);
  if (typeof until !== 'number' || !(until > start))
    throw invalid('until', `a time after the start, ${start}`, until);
  if (Math.abs(start) > 1e9 * dt)
    throw invalid('initial.time', 'within a billion steps of 0, or rounding would blur them', start);
  if (density > 0 && options.ambient !== undefined)
    throw new InputError(
      'invalid-value',
      'ambient can be added to a flow only in the Stokes limit. With a density, give it as a boundary velocity.',
    );
  const bodies = (options.bodies ?? []).map(({ kind, ...given }, index) =>
    kind === 'rigid' ? rigidBody(given as RigidBody) : standIn(statement.states[index], density),
  );
  checkFlexiblePlan(options, statement.states);
  if (
    density === 0 &&
    (initial.velocity !== undefined ||
      options.bodies?.some(
        (body) => (body.initialVelocity ?? (body as RigidBody).initialAngularVelocity) !== undefined,
      ))
  )
    throw new InputError(
      'invalid-value',
      'In the Stokes limit the velocities follow from the loads at once, so initial ones have no effect. Give a density, or leave them out.',
    );
  const plan = {
    ...statement,
    states: statement.states.map(
      (state): RigidState => (isForcing(method) ? { ...state, coupling: 'surface', embedded: true } : state),
    ),
    options: { ...options, bodies },
    method,
    settings: unsymmetricSettings('simulate', options.solver ?? {}, 1e-6),
    density,
    gravity: checkVector('gravity', options.gravity ?? Array(statement.dim).fill(0), statement.dim),
    start,
    dt,
    until,
    thermal: options.thermal === undefined ? undefined : checkThermal(options.thermal),
    control: checkControl(options.stepControl, dt, until - start),
  };
  checkMethodPlan(plan);
  return options.phases === undefined ? plan : { ...plan, phases: checkPhasePlan(options.phases, plan) };
}
