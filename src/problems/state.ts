import { cross, inner, inSpace, plus, splitModes, times, turned, type Vector } from '../geometry/vectors.js';
import { combined } from '../methods/backward-differences.js';
import type { MovingBody } from '../solid/moving-body.js';
import { checkVector } from '../support/validate.js';
import { Flow } from './flow.js';
import type { Step } from './implicit-step.js';
import type { Plan } from './simulation-options.js';
import type { Report } from './stokes-problem.js';
import type { SurfaceTraction } from './surface-traction.js';
import type { TimeLevel } from './time-level.js';

/** What a body without elasticity must exert on itself to move as it does. Vectors are in the domain's frame. */
export interface Actuation {
  /** Its `tractions` are the forces per area that the body exerts, −σn. */
  readonly surface: SurfaceTraction;
  /** The force per volume, ρ_s a less the buoyant weight, at a point of the undeformed shape. */
  forceAt(point: readonly number[]): number[];
  /** The rate at which both work on the deformation and the slip. */
  readonly power: number;
}

/** The flow after one step of a simulation. */
export class State extends Flow {
  readonly time: number;
  /** The length of the last step, and how many states there have been, this one included. */
  readonly dt: number;
  readonly step: number;
  /** The most cells that the flow crosses in one step, relative to any body nearby. Zero in the Stokes limit. */
  readonly courant: number;
  /** Of the fluid and the bodies together. Zero in the Stokes limit. */
  readonly kineticEnergy: number;
  readonly #forces: readonly { forceAt: (point: Vector) => Vector; power: () => number }[];

  constructor(
    solved: Step,
    earlier: readonly TimeLevel[],
    {
      plan,
      bodies,
      step,
      report,
    }: { plan: Plan; bodies: readonly MovingBody[]; step: number; report: Report },
  ) {
    const [level] = solved.history.levels;
    super(solved.fields, solved.responses, report, level.bodies);
    this.time = level.time;
    this.dt = level.dt;
    this.step = step;
    this.courant = solved.courant;
    const energies = solved.bodies.inertias.map((inertia, body) =>
      inertia.kineticEnergy(level.bodies[body].motion),
    );
    this.kineticEnergy =
      plan.density > 0 ? energies.reduce((sum, energy) => sum + energy, solved.fluidEnergy) : 0;
    this.#forces = bodies.map((body, index) => {
      const motions = [level, ...earlier].map((each) => each.bodies[index].motion);
      const motion = { now: motions[0], rate: [...combined(solved.differences.rate, motions)] };
      return volumeForces(
        plan,
        body,
        solved.bodies.deformations[index],
        solved.fields.bodies[index].pose.rotation,
        motion,
      );
    });
  }

  /** The forces within the body of the given index that bring about its motion, and their power. */
  actuation(body: number): Actuation {
    const surface = this.traction(body);
    const { forceAt, power } = this.#forces[body];
    const dim = surface.surface.spaceDim;
    return {
      surface: { ...surface, tractions: surface.tractions.map((entry) => -entry) },
      forceAt: (point) => forceAt(inSpace(checkVector('forceAt: the point', point, dim))).slice(0, dim),
      power: this.bodies[body].power + power(),
    };
  }
}

/** ρ_s a − (ρ_s − ρ) g, with a = U' + ω' × r + ω × (ω × r + 2 v) + v' for the velocity v of the deformation. */
function volumeForces(
  { density, gravity }: Plan,
  { mass, volume, material }: MovingBody,
  deformation: Step['bodies']['deformations'][number],
  rotation: Float64Array,
  motion: { now: Vector; rate: Vector },
): { forceAt: (point: Vector) => Vector; power: () => number } {
  const [[, angular], [linearRate, angularRate]] = [splitModes(motion.now), splitModes(motion.rate)];
  const extent = material.weights.reduce((sum, weight) => sum + weight);
  const forceAt = (point: Vector): Vector => {
    const offset = turned(rotation, deformation?.place(point) ?? point);
    let acceleration = plus(
      plus(linearRate, cross(angularRate, offset)),
      cross(angular, cross(angular, offset)),
    );
    if (deformation) {
      acceleration = plus(acceleration, cross(angular, turned(rotation, deformation.velocity(point))), 2);
      acceleration = plus(acceleration, turned(rotation, deformation.acceleration(point)));
    }
    return plus(
      times(density > 0 ? mass / extent : 0, acceleration),
      inSpace(gravity),
      (density * volume - mass) / extent,
    );
  };
  const workAt = (point: Vector): number =>
    deformation ? inner(forceAt(point), turned(rotation, deformation.velocity(point))) : 0;
  return {
    forceAt,
    power: () => material.points.reduce((sum, point, at) => sum + material.weights[at] * workAt(point), 0),
  };
}
