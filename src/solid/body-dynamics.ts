import { rigidModeCount } from '../geometry/pose.js';
import {
  cross,
  inner,
  joinModes,
  plus,
  splitModes,
  times,
  turned,
  type Vector,
} from '../geometry/vectors.js';
import type { MassProperties } from './mass-properties.js';
import type { Angular } from './rigid-body.js';

/** Where a body is. */
export interface Placement {
  readonly position: readonly number[];
  readonly orientation: Angular;
}

/**
 * The placement that a backward difference ties to the given motion: c₀ x + c₁ x₁ + c₂ x₂ = U, and likewise
 * for the quaternion, whose rate is ½ ω q. A body that has been at rest stays exactly where it is.
 */
export function advanced(
  [leading, , trailing = 0]: readonly number[],
  [last, before = last]: readonly Placement[],
  motion: Vector,
): Placement {
  const onward = (now: Vector, earlier: Vector): number[] =>
    plus(now, plus(now, earlier, -1), trailing / leading);
  const position = plus(onward(last.position, before.position), motion, 1 / leading);
  if (typeof last.orientation === 'number')
    return {
      position,
      orientation: onward([last.orientation], [before.orientation as number])[0] + motion[2] / leading,
    };
  const [scalar, ...vector] = onward(last.orientation, before.orientation as Vector);
  const half = times(0.5 / leading, motion.slice(3));
  const product = [scalar - inner(half, vector), ...plus(plus(vector, half, scalar), cross(half, vector))];
  const still = product.every((entry, at) => entry === (last.orientation as Vector)[at]);
  return { position, orientation: still ? product : times(1 / Math.hypot(...product), product) };
}

/** The inertia of a body as it is turned now. Momenta list the linear one, and then the angular one about the centre of mass. */
export class BodyInertia {
  private readonly dim: number;
  private readonly own: MassProperties;
  private readonly rotation: Float64Array;
  /** From the origin of the body to its centre of mass. */
  readonly lever: Vector;

  constructor(own: MassProperties, rotation: Float64Array) {
    this.dim = Math.sqrt(rotation.length);
    this.own = own;
    this.rotation = rotation;
    this.lever = turned(rotation, own.centre);
  }

  momentum(motion: Vector): number[] {
    const { own, rotation, dim } = this;
    return plus(
      this.rigidMomentum(motion),
      joinModes(dim, times(own.mass, turned(rotation, own.drift)), turned(rotation, own.spin)),
    );
  }

  /** The load about the origin that changes the momenta at the given rate. */
  loadFor(rate: Vector): number[] {
    const [force, torque] = splitModes(rate);
    return joinModes(this.dim, force, plus(torque, cross(this.lever, force)));
  }

  /** The rows of the symmetric matrix from the motion about the origin to its momenta there. */
  matrix(): number[] {
    const modes = Array.from({ length: rigidModeCount(this.dim) }, (_, mode) => mode);
    return modes.flatMap((mode) =>
      this.loadFor(this.rigidMomentum(modes.map((other) => Number(other === mode)))),
    );
  }

  kineticEnergy(motion: Vector): number {
    const { own, rotation } = this;
    const [linear, angular] = splitModes(this.momentum(motion));
    const turning = inner(splitModes(motion)[1], plus(angular, turned(rotation, own.spin)));
    return ((own.mass > 0 ? inner(linear, linear) / own.mass : 0) + turning) / 2 + own.energy;
  }

  private rigidMomentum(motion: Vector): number[] {
    const { own, rotation } = this;
    const [velocity, angular] = splitModes(motion);
    const inFrame = turned(rotation, angular, true);
    return joinModes(
      this.dim,
      times(own.mass, plus(velocity, cross(angular, this.lever))),
      turned(
        rotation,
        own.inertia.map((row) => inner(row, inFrame)),
      ),
    );
  }
}
