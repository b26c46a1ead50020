import { checkedShape, dimensionOf, type Shape } from '../geometry/shapes.js';
import { InputError } from '../support/errors.js';
import { type VectorField, type VectorFunction, vectorFunction } from '../support/field.js';
import { copied } from '../support/plain-data.js';
import {
  checkedRecord,
  checkFinite,
  checkPositive,
  checkVector,
  invalid,
  isList,
} from '../support/validate.js';
import { type BodyGeometry, bodyGeometry, type Coupling } from './body-geometry.js';
import type { FlexibleShape } from './elastic/flexible-shape.js';

/** An orientation, angular velocity or torque: a number in 2D, an array in 3D. */
export type Angular = number | readonly number[];

/** Where a body is and how it moves. Angular quantities are numbers in 2D and arrays in 3D. */
export interface BodyState {
  /** Where the origin of its frame lies in the domain. */
  readonly position: readonly number[];
  /**
   * From its frame to the domain's: an anticlockwise angle in radians in 2D; in 3D a unit quaternion, scalar
   * first.
   */
  readonly orientation: Angular;
  /** Of the point at `position`, in the axes of the domain. */
  readonly velocity: readonly number[];
  /** In radians per time, about the axes of the domain. */
  readonly angularVelocity: Angular;
}

/** A constant or, in `simulate`, a function of the time, the state of the body, and the states of all the bodies. */
export type Varying<T> = T | ((time: number, body: BodyState, bodies: readonly BodyState[]) => T);

/** Rates along each axis. Where one is null, that motion is free. */
export type Rates = readonly (number | null)[];

/** The motions and loads of a body at one time. */
interface BodyDrive {
  velocity?: Rates;
  angularVelocity?: number | null | Rates;
  force?: readonly number[];
  torque?: Angular;
}

const DRIVES = ['velocity', 'angularVelocity', 'force', 'torque'] as const;

/**
 * The shape and the pose of a body, and what moves it. Vectors are in the axes of the domain unless they are said
 * to be in the body's frame.
 */
export interface RigidBodyOptions {
  /** A built-in shape, or a mesh of a solid, a surface, a curve or markers. Its coordinates are the body's frame. */
  shape: Shape;
  /**
   * Of each marker, or of a curve in 3D: a length. Default: for markers, those of the mesh or else half their
   * median spacing; for a curve, a hundredth of its extent.
   */
  radius?: number;
  /** Where the origin of that frame lies; torques and mobilities refer to it. Default: the origin. */
  position?: readonly number[];
  /** An angle in radians in 2D; in 3D a quaternion, scalar first, which is normalised. Default: not turned. */
  orientation?: Angular;
  /** Prescribes the translation, which is otherwise free. `[0, null]` locks x and leaves y free. */
  velocity?: Varying<Rates>;
  /** In radians per time. It prescribes the rotation, which is otherwise free. In 2D, null leaves it free too. */
  angularVelocity?: Varying<number | null | Rates>;
  /** The external force on a body that is free to translate; in 2D, per unit depth. Default: none. */
  force?: Varying<readonly number[]>;
  /**
   * The external torque, about `position`, on a body that is free to rotate: a force times a length. Default:
   * none.
   */
  torque?: Varying<Angular>;
  /** In `simulate`: its energy where `body` has it, with the other `bodies` where they are. The loads that follow are added. */
  potential?: (time: number, body: BodyState, bodies: readonly BodyState[]) => number;
  /** The velocity of the fluid at the surface, beyond the rigid motion. Points and values are in the body's frame. */
  slip?: VectorField;
  /** In `simulate`: where each point of the shape lies in the body's frame at a time. */
  deformation?: (point: number[], time: number) => readonly number[];
  /**
   * A mass per volume. Default: that of the fluid. In the Stokes limit it is the excess over the fluid's, and
   * gives only weight.
   */
  density?: number;
  /** In place of a density; in 2D, per unit depth. */
  mass?: number;
  /** In the body's frame. Default: the centre of its volume. */
  centreOfMass?: readonly number[];
  /**
   * A mass times an area, about the centre of mass and in the body's frame: a number in 2D, three rows in 3D.
   * Default: that of a uniform mass.
   */
  inertia?: number | readonly (readonly number[])[];
  /** Of its free translations, at the start of a simulation with a `density`. Default: at rest. */
  initialVelocity?: readonly number[];
  /** Of its free rotations at that start, in radians per time. Default: at rest. */
  initialAngularVelocity?: Angular;
}

/** The options of a body whose motions and loads are constants. */
export type SteadyBody = Omit<RigidBodyOptions, keyof BodyDrive> & BodyDrive;

/** The body with each function among its motions and loads replaced by what `evaluate` makes of it. */
export function withValues(
  body: RigidBodyOptions,
  evaluate: (
    given: (time: number, body: BodyState, bodies: readonly BodyState[]) => unknown,
    name: string,
  ) => unknown,
): SteadyBody {
  const steady: Record<string, unknown> = { ...body };
  for (const name of DRIVES) if (typeof body[name] === 'function') steady[name] = evaluate(body[name], name);
  return steady as unknown as SteadyBody;
}

/** What `rigidBody` returns: its checked options, as plain data. */
export interface RigidBody extends Readonly<RigidBodyOptions> {
  /** Tells it from an elastic solid or a fibre. */
  readonly kind: 'rigid';
}

/** Where a body is and how it moves, with the defaults filled in. Motions and loads list translations first. */
export interface Kinematics {
  readonly position: readonly number[];
  readonly orientation: Angular;
  /** For each rigid motion, its prescribed rate, or undefined if it is free. */
  readonly prescribed: readonly (number | undefined)[];
  readonly load: readonly number[];
  readonly slip?: VectorFunction;
}

/** A body in a problem of known dimension. A `flexible` one is held at rest in its present shape, and moves by its own unknowns. */
export type RigidState = Kinematics & BodyGeometry & { readonly flexible?: FlexibleShape };

/** The rotation of a motion, or the torque of a load, as users see it. */
export function angularPart(modes: readonly number[]): Angular {
  return modes.length === 3 ? modes[2] : modes.slice(3);
}

export function checkAngular(name: string, value: Angular, dim: number): number[] {
  if (dim === 3) return checkVector(name, value, 3);
  if (typeof value !== 'number') throw invalid(name, 'a single number in 2D', value);
  return [checkFinite(name, value)];
}

function checkRates(name: string, value: unknown, length: number): (number | undefined)[] {
  const rates = checkVector(name, value, length, (own, entry) =>
    entry === null ? Number.NaN : checkFinite(own, entry),
  );
  return rates.map((rate) => (Number.isNaN(rate) ? undefined : rate));
}

function checkOrientation(name: string, value: Angular | undefined, dim: number): Angular {
  if (dim === 2) return checkAngular(name, value ?? 0, 2)[0];
  const quaternion = checkVector(`${name} (a quaternion, scalar first)`, value ?? [1, 0, 0, 0], 4);
  const length = Math.hypot(...quaternion);
  if (length === 0) throw invalid(name, 'a quaternion that is not zero; no rotation is [1, 0, 0, 0]', value);
  return quaternion.map((entry) => entry / length);
}

/** Checks a body against the dimension of its problem. `name` is how messages refer to it. */
export function kinematics(name: string, body: Omit<SteadyBody, 'shape'>, dim: number, time = 0): Kinematics {
  const { position, velocity, angularVelocity, force, torque } = body;
  const zeros = (count: number): number[] => Array<number>(count).fill(0);
  const free = (count: number): undefined[] => Array<undefined>(count).fill(undefined);
  const rotations = dim === 2 ? 1 : 3;
  return {
    slip: body.slip === undefined ? undefined : vectorFunction(`${name}: slip`, body.slip, dim, time),
    position: position === undefined ? zeros(dim) : checkVector(`${name}: position`, position, dim),
    orientation: checkOrientation(`${name}: orientation`, body.orientation, dim),
    prescribed: [
      ...(velocity === undefined ? free(dim) : checkRates(`${name}: velocity`, velocity, dim)),
      ...(angularVelocity === undefined || (angularVelocity === null && dim === 2)
        ? free(rotations)
        : dim === 3
          ? checkRates(`${name}: angularVelocity`, angularVelocity, 3)
          : checkAngular(`${name}: angularVelocity`, angularVelocity as Angular, dim)),
    ],
    load: [
      ...(force === undefined ? zeros(dim) : checkVector(`${name}: force`, force, dim)),
      ...(torque === undefined ? zeros(rotations) : checkAngular(`${name}: torque`, torque, dim)),
    ],
  };
}

export function rigidState(
  name: string,
  body: RigidBodyOptions,
  dim: number,
  coupling?: Coupling,
): RigidState {
  const geometry = bodyGeometry(name, body, dim, coupling);
  if (body.slip !== undefined && (coupling === 'volume' || coupling === 'stress')) {
    throw new InputError(
      'invalid-value',
      `${name} has a slip, but the '${coupling}' coupling holds the fluid just inside its surface rigid. Use 'sharp' or 'surface'.`,
    );
  }
  const unsteady = (option: string): never => {
    throw new InputError(
      'invalid-value',
      `The ${option} of ${name} is a function of time, which only simulate takes. Leave it out, or give a constant.`,
    );
  };
  if (body.deformation) unsteady('deformation');
  if (body.potential) unsteady('potential');
  return {
    ...geometry,
    ...kinematics(
      name,
      withValues(body, (_, option) => unsteady(option)),
      dim,
    ),
  };
}

/** The dimension of a body, unless it serves in both. A mesh in the plane may also be a flat body in 3D. */
export function dimensionOfBody({
  shape,
  position,
  velocity,
  force,
  orientation,
}: RigidBodyOptions): number | undefined {
  const own = dimensionOf(shape);
  if (own !== undefined && !(shape.kind === 'mesh' && own === 2)) return own;
  return (
    [position, velocity, force].find(isList)?.length ??
    (orientation === undefined ? undefined : isList(orientation) ? 3 : 2)
  );
}

/** Refuses options that could have no effect, or that contradict each other. */
function checkCompatible(options: RigidBodyOptions): void {
  const refuse = (first: string, second: string, reason: string): never => {
    throw new InputError(
      'invalid-value',
      `rigidBody was given both ${first} and ${second}, but ${reason}. Give one of them.`,
    );
  };
  for (const [motion, ...others] of [
    ['velocity', 'force', 'initialVelocity'],
    ['angularVelocity', 'torque', 'initialAngularVelocity'],
  ] as const) {
    if (options[motion] === undefined || typeof options[motion] === 'function') continue;
    const rates = [options[motion]].flat();
    for (const [index, other] of others.entries()) {
      const entries = [options[other] ?? 0].flat();
      const wasted =
        typeof options[other] === 'function'
          ? !rates.includes(null)
          : entries.some((entry, axis) => entry !== 0 && rates[axis] !== null);
      if (wasted)
        refuse(motion, other, `${index === 0 ? 'a load' : 'a start'} has no effect on a prescribed motion`);
    }
  }
  if (options.mass !== undefined && options.density !== undefined)
    refuse('mass', 'density', 'either sets the other');
  for (const name of ['mass', 'density'] as const) {
    // In the Stokes limit they are excesses, which may be negative.
    if (options[name] !== undefined) checkFinite(`rigidBody: ${name}`, options[name]);
  }
  if (options.potential !== undefined && typeof options.potential !== 'function')
    throw invalid(
      'rigidBody: potential',
      'a function of the time and the state of the body',
      options.potential,
    );
  if (options.deformation === undefined) return;
  if (typeof options.deformation !== 'function')
    throw invalid('rigidBody: deformation', 'a function of a point and the time', options.deformation);
  for (const name of ['centreOfMass', 'inertia'] as const)
    if (options[name] !== undefined) refuse('deformation', name, 'a body that deforms is uniform');
}

/** A rigid body. It is free unless it is given `velocity` or `angularVelocity`; each can be given alone. */
export function rigidBody(given: RigidBodyOptions): RigidBody {
  const options = checkedRecord('rigidBody', given, [
    'shape',
    'radius',
    'position',
    'orientation',
    'velocity',
    'angularVelocity',
    'force',
    'torque',
    'potential',
    'slip',
    'deformation',
    'density',
    'mass',
    'centreOfMass',
    'inertia',
    'initialVelocity',
    'initialAngularVelocity',
  ]);
  const shape = checkedShape('rigidBody: shape', options.shape);
  checkCompatible(options);
  if (options.radius !== undefined) checkPositive('rigidBody: radius', options.radius);
  const dim = dimensionOfBody({ ...options, shape });
  if (dim === 2 || dim === 3)
    kinematics(
      'rigidBody',
      withValues(options, () => undefined),
      dim,
    );
  return { kind: 'rigid', ...copied({ ...options, shape: undefined }), shape };
}
