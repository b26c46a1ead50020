import { cross, inner, inSpace, plus, splitModes, times, turned, type Vector } from '../geometry/vectors.js';
import type { Deformation } from '../solid/deformation.js';
import type { MovingBody } from '../solid/moving-body.js';
import { InputError } from '../support/errors.js';
import { checkVector } from '../support/validate.js';
import type { BodyResponse } from './body-results.js';
import type { BodyStep } from './body-step.js';
import { Flow, fieldsOf } from './flow.js';
import type { FlowFields } from './flow-fields.js';
import { runWarnings } from './flow-warnings.js';
import type { PhaseResult } from './phase-result.js';
import type { Scene } from './scene.js';
import type { Plan } from './simulation-options.js';
import { solidEnergy } from './solid-terms.js';
import type { Report } from './stokes-problem.js';
import type { SurfaceTraction } from './surface-traction.js';
import type { History, StepReport } from './time-level.js';

/** What a body without elasticity must exert on itself to move as it does. Vectors are in the domain's frame. */
export interface Actuation {
  /** Its `tractions` are the forces per area that the body exerts, −σn. */
  readonly surface: SurfaceTraction;
  /** The force per volume, ρ_s a less the buoyant weight, at a point of the undeformed shape. */
  forceAt(point: readonly number[]): number[];
  /** The rate at which both work on the deformation and the slip: an energy per time. */
  readonly power: number;
}

/** The flow that a step solved for, the bodies as it saw them, and the rates of their motions. */
export interface SolvedFlow {
  readonly fields: FlowFields;
  readonly own: BodyStep;
  readonly accelerations: readonly Vector[];
}

/** What one step of any scheme leaves. */
export interface Outcome {
  readonly history: History;
  readonly flow?: SolvedFlow;
  readonly responses: readonly BodyResponse[];
  readonly report: StepReport;
  readonly courant?: number;
  readonly fluidEnergy?: number;
  readonly phases?: PhaseResult;
}

interface BodyMotion {
  readonly body: MovingBody;
  readonly deformation: Deformation | undefined;
  readonly now: Vector;
  readonly rate: Vector;
}

/** The flow after one step of a simulation. */
export class State extends Flow {
  /** The time that has been reached, in the units of the problem. */
  readonly time: number;
  /** The length in time of the last step. */
  readonly dt: number;
  /** How many states there have been, this one included. */
  readonly step: number;
  /** How many steps led here from the last state. It is 1 unless a step had to be shortened. */
  readonly substeps: number;
  /** The most cells that the flow crosses in one step, relative to any body nearby. Zero in the Stokes limit. */
  readonly courant: number;
  /** Of the fluid and the bodies together; in 2D, per unit depth. Zero in the Stokes limit. */
  readonly kineticEnergy: number;
  /** With thermal noise, how often so far a body has been kept from stepping into a wall or another body. */
  readonly rejections: number;
  readonly #phases: PhaseResult | undefined;
  readonly #plan: Plan;
  readonly #motions: readonly BodyMotion[];

  /** @internal */
  constructor(
    { history, flow, responses, courant = 0, fluidEnergy = 0, phases }: Outcome,
    scene: Scene,
    { step, substeps, dt }: { step: number; substeps: number; dt: number },
    report: Report,
  ) {
    const [level] = history.levels;
    super(
      flow?.fields ?? { mesh: scene.spaceOf(history.grid).mesh },
      responses,
      {
        ...report,
        warnings: flow ? runWarnings(scene.plan, flow.fields, history, report.warnings) : report.warnings,
      },
      level.bodies,
    );
    this.time = level.time;
    this.dt = dt;
    this.step = step;
    this.substeps = substeps;
    this.courant = courant * (dt / level.dt);
    this.rejections = history.rejections ?? 0;
    const { plan, bodies } = scene;
    this.kineticEnergy = (plan.density > 0 && flow ? flow.own.inertias : []).reduce((sum, inertia, body) => {
      const { motion, solid } = level.bodies[body];
      const flexible = bodies[body].flexible?.flexible;
      return (
        sum +
        (flexible && solid
          ? solidEnergy(flexible, solid.velocity, plan.density)
          : inertia.kineticEnergy(motion))
      );
    }, fluidEnergy);
    this.#motions = bodies.map((body, index) => ({
      body,
      deformation: flow?.own.deformations[index],
      now: level.bodies[index].motion,
      rate: flow?.accelerations[index] ?? [],
    }));
    this.#plan = plan;
    this.#phases = phases;
  }

  /** Where the liquid and the gas are. */
  get phases(): PhaseResult {
    if (this.#phases) return this.#phases;
    throw new InputError(
      'invalid-value',
      'This simulation has one fluid. For two, give it the option phases.',
    );
  }

  /** The forces within the body of the given index that bring about its motion, and their power. */
  actuation(body: number): Actuation {
    const surface = this.traction(body);
    if (this.#motions[body].body.flexible)
      throw new InputError(
        'invalid-value',
        `bodies[${body}] is flexible, so its own stress moves it. Use solid(${body}).`,
      );
    const { forceAt, power } = volumeForces(
      this.#plan,
      this.#motions[body],
      fieldsOf(this).bodies[body].pose.rotation,
    );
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
  { body: { mass, volume, material }, deformation, now, rate }: BodyMotion,
  rotation: Float64Array,
): { forceAt: (point: Vector) => Vector; power: () => number } {
  const [[, angular], [linearRate, angularRate]] = [splitModes(now), splitModes(rate)];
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
