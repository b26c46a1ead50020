import { checkedShape, dimensionOf, type Shape } from '../geometry/shapes.js';
import { InputError } from '../support/errors.js';
import { type VectorField, type VectorFunction, vectorFunction } from '../support/field.js';
import {
  checkFinite,
  checkOptions,
  checkPositive,
  checkVector,
  invalid,
  isList,
} from '../support/validate.js';
import { type BodyGeometry, bodyGeometry, type Coupling } from './body-geometry.js';

/** An orientation, angular velocity or torque: a number in 2D, an array in 3D. */
export type Angular = number | readonly number[];

export interface RigidBodyOptions {
  /** A built-in shape, or a mesh of a solid, a surface, a curve or markers. Its coordinates are the body's frame. */
  shape: Shape;
  /** Of each marker, or of a curve in 3D. */
  radius?: number;
  /** Where the origin of that frame lies; torques and mobilities refer to it. Default: the origin. */
  position?: readonly number[];
  /** An angle in radians in 2D; in 3D a quaternion, scalar first, which is normalised. */
  orientation?: Angular;
  /** Prescribes the translation, which is otherwise free. */
  velocity?: readonly number[];
  /** Prescribes the rotation, which is otherwise free. */
  angularVelocity?: Angular;
  /** The external force on a body that is free to translate. */
  force?: readonly number[];
  /** The external torque, about `position`, on a body that is free to rotate. */
  torque?: Angular;
  /** The velocity of the fluid at the surface, beyond the rigid motion. Points and values are in the body's frame. */
  slip?: VectorField;
}

export interface RigidBody extends Readonly<RigidBodyOptions> {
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

/** A body in a problem of known dimension. */
export type RigidState = Kinematics & BodyGeometry;

function checkAngular(name: string, value: Angular, dim: number): number[] {
  if (dim === 3) return checkVector(name, value, 3);
  if (typeof value !== 'number') throw invalid(name, 'a single number in 2D', value);
  return [checkFinite(name, value)];
}

function checkOrientation(name: string, value: Angular | undefined, dim: number): Angular {
  if (dim === 2) return checkAngular(name, value ?? 0, 2)[0];
  const quaternion = checkVector(`${name} (a quaternion, scalar first)`, value ?? [1, 0, 0, 0], 4);
  const length = Math.hypot(...quaternion);
  if (length === 0) throw invalid(name, 'a quaternion that is not zero; no rotation is [1, 0, 0, 0]', value);
  return quaternion.map((entry) => entry / length);
}

/** Checks a body against the dimension of its problem. `name` is how messages refer to it. */
export function kinematics(name: string, body: Omit<RigidBodyOptions, 'shape'>, dim: number): Kinematics {
  const { position, velocity, angularVelocity, force, torque } = body;
  const zeros = (count: number): number[] => Array<number>(count).fill(0);
  const free = (count: number): undefined[] => Array<undefined>(count).fill(undefined);
  const rotations = dim === 2 ? 1 : 3;
  return {
    slip: body.slip === undefined ? undefined : vectorFunction(`${name}: slip`, body.slip, dim),
    position: position === undefined ? zeros(dim) : checkVector(`${name}: position`, position, dim),
    orientation: checkOrientation(`${name}: orientation`, body.orientation, dim),
    prescribed: [
      ...(velocity === undefined ? free(dim) : checkVector(`${name}: velocity`, velocity, dim)),
      ...(angularVelocity === undefined
        ? free(rotations)
        : checkAngular(`${name}: angularVelocity`, angularVelocity, dim)),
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
  return { ...geometry, ...kinematics(name, body, dim) };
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
    (position ?? velocity ?? force)?.length ??
    (orientation === undefined ? undefined : isList(orientation) ? 3 : 2)
  );
}

/** A rigid body. It is free unless it is given `velocity` or `angularVelocity`; each can be given alone. */
export function rigidBody(options: RigidBodyOptions): RigidBody {
  checkOptions('rigidBody', options, [
    'shape',
    'radius',
    'position',
    'orientation',
    'velocity',
    'angularVelocity',
    'force',
    'torque',
    'slip',
  ]);
  const shape = checkedShape('rigidBody: shape', options.shape);
  for (const [load, motion] of [
    ['force', 'velocity'],
    ['torque', 'angularVelocity'],
  ] as const) {
    if (options[motion] === undefined || options[load] === undefined) continue;
    if ([options[load]].flat().every((entry) => entry === 0)) continue;
    throw new InputError(
      'invalid-value',
      `rigidBody was given both ${motion} and ${load}, but a load has no effect on a prescribed motion. Give one of them.`,
    );
  }
  if (options.radius !== undefined) checkPositive('rigidBody: radius', options.radius);
  const dim = dimensionOfBody({ ...options, shape });
  if (dim === 2 || dim === 3) kinematics('rigidBody', options, dim);
  // Copies, so that arrays reused in a loop do not change bodies already made.
  const copies = Object.entries(options).map(([key, value]) => [
    key,
    isList(value) ? Array.from(value) : value,
  ]);
  return {
    kind: 'rigid',
    ...Object.fromEntries(copies),
    shape,
  };
}
