import type { Pose } from '../geometry/pose.js';
import { inner, inSpace, loadAt, plus, times, turned, type Vector } from '../geometry/vectors.js';
import { semidefiniteFactor } from '../linalg/dense.js';
import { ml } from '../linalg/ml.js';
import { brownianStep, type Configuration, type Stimulus } from '../methods/brownian-dynamics.js';
import { displacement, type Placement } from '../solid/body-dynamics.js';
import { damped, type Link } from '../solid/links.js';
import { bodyState, type MovingBody } from '../solid/moving-body.js';
import { Obstacle } from '../solid/obstacle.js';
import { poseOf } from '../solid/placement.js';
import type { Kinematics } from '../solid/rigid-body.js';
import { linkNoise } from '../thermal/link-noise.js';
import { normalsOf } from '../thermal/random.js';
import { noiseAmplitude, type TableOptions, type Thermal } from '../thermal/thermal-options.js';
import { MobilityTable, type OnTabulating } from './mobility-table.js';
import type { Scene } from './scene.js';
import type { Outcome } from './state.js';
import { afterOverdampedStep, type History, type TimeLevel } from './time-level.js';

function product(matrix: Float64Array, vector: Vector): number[] {
  return vector.map((_, row) => {
    let sum = 0;
    for (let column = 0; column < vector.length; column++)
      sum += matrix[row * vector.length + column] * vector[column];
    return sum;
  });
}

/** A force along `load` of (target − load·U) / compliance. With no compliance, it prescribes that rate. */
interface Restraint {
  readonly load: Vector;
  readonly compliance: number;
  readonly target: number;
}

/** The motion once each restraint has been added to the resistance, by the formula of Sherman and Morrison. */
function restrained(given: Float64Array, free: Vector, restraints: readonly Restraint[]): Vector {
  let [mobility, motion] = [given, free];
  for (const { load, compliance, target } of restraints) {
    const response = product(mobility, load);
    const gain = times(1 / (inner(load, response) + compliance), response);
    motion = plus(motion, gain, target - inner(load, motion));
    mobility = mobility.map(
      (entry, at) => entry - gain[Math.floor(at / load.length)] * response[at % load.length],
    );
  }
  return motion;
}

/** One body at one place, as a table of its mobility moves it. */
class TabulatedPlace implements Configuration {
  private readonly pose: Pose;
  private readonly lowest: Vector;
  readonly gap: number;
  /** The load from outside with the reactions that keep up the prescribed motions, once the noise has been drawn. */
  total: Vector = [];
  private mobility: Float64Array | undefined;
  private drive: { state: Kinematics; links: Link[]; load: Vector } | undefined;

  constructor(
    private readonly stepper: TabulatedStepper,
    readonly places: readonly Placement[],
    private readonly moment: { time: number; dt: number; last: TimeLevel; onProgress: OnTabulating },
  ) {
    const { table, body } = stepper;
    const vertical = places[0].position.length - 1;
    this.pose = poseOf(places[0]);
    this.lowest = table.walled ? plus(table.lowest(this.pose), inSpace(this.pose.position)) : [];
    this.gap = table.walled ? this.lowest[vertical] : Infinity;
    if (!(this.gap > 0)) throw new Obstacle('left-domain', `${body.name} reaches the wall`, [0]);
    // So may a potential refuse the place.
    if (body.options.potential) this.driving();
  }

  get prescribed(): Configuration['prescribed'] {
    return [this.driving().state.prescribed];
  }

  /** The force and the torque from outside the fluid. */
  get load(): Vector {
    return this.driving().load;
  }

  async motions({ driven, loads, normals }: Stimulus): Promise<readonly Vector[]> {
    const { dt, last, onProgress } = this.moment;
    this.mobility ??= await this.stepper.table.at(this.pose, this.gap, onProgress);
    const { mobility } = this;
    const { state, links, load } = this.driving();
    const amplitude = noiseAmplitude(this.stepper.thermal.kT, dt);
    let applied = loads ? plus(loads[0], load, Number(driven)) : load;
    if (normals && links.length > 0) {
      const shaken = Float64Array.from(applied);
      linkNoise(links)(normals, amplitude, shaken);
      applied = [...shaken];
    }
    const motion = product(mobility, applied);
    if (normals) {
      const [root, draws] = [semidefiniteFactor(mobility, load.length, 0), new Float64Array(load.length)];
      normals(draws);
      for (let at = 0; at < root.length; at++)
        motion[at % load.length] += amplitude * draws[Math.floor(at / load.length)] * root[at];
    }
    // As in a full solve, a link pulls as it will at the middle of the step.
    const restraints: Restraint[] = links.map(({ ends: [end], stiffness, damping = 0 }) => {
      const compliance = 1 / ((stiffness * dt) / 2 + damping);
      const shortening = driven ? inner(end.load, displacement(last.bodies[0], this.places[0])) : 0;
      return { load: end.load, compliance, target: compliance * stiffness * shortening };
    });
    state.prescribed.forEach((rate, mode) => {
      if (rate !== undefined)
        restraints.push({
          load: load.map((_, other) => Number(other === mode)),
          compliance: 0,
          target: driven ? rate : 0,
        });
    });
    if (restraints.length === 0) return [motion];
    const held = restrained(mobility, motion, restraints);
    if (normals && state.prescribed.some((rate) => rate !== undefined)) {
      const matrix = ml.Matrix.from1DArray(load.length, load.length, mobility);
      const reaction = ml.inverse(matrix).mmul(ml.Matrix.columnVector(plus(held, motion, -1)));
      this.total = plus(applied, reaction.to1DArray());
    }
    return [state.prescribed.map((rate, mode) => (rate === undefined ? held[mode] : driven ? rate : 0))];
  }

  private driving(): NonNullable<TabulatedPlace['drive']> {
    if (this.drive) return this.drive;
    const { pose, gap, lowest } = this;
    const { time, dt, last } = this.moment;
    const { scene, body, centre } = this.stepper;
    const { dim, gravity, viscosity } = scene.plan;
    const state = body.stateAt(time, [bodyState(this.places[0], last.bodies[0].motion)], 0);
    const resistance = (2 * (viscosity.constant as number) * (2 * body.size) ** (dim - 2)) / dt;
    const links = scene.links
      .at(time, [pose], (range) =>
        gap < range ? [{ point: lowest, normal: [0, 0, 0].with(dim - 1, -1), width: gap, bodies: [0] }] : [],
      )
      .map((link) => damped(link, [resistance], dt));
    let load = plus(state.load, loadAt(dim, turned(pose.rotation, centre), inSpace(gravity)), body.mass);
    for (const { ends, tension } of links) load = plus(load, ends[0].load, tension);
    this.drive = { state, links, load };
    return this.drive;
  }
}

/** Brownian steps of one body, from a table of its mobility. */
export class TabulatedStepper {
  readonly body: MovingBody;
  readonly table: MobilityTable;
  /** Of its mass, in its own frame. */
  readonly centre: Vector;

  constructor(
    readonly scene: Scene,
    readonly thermal: Thermal,
    options: TableOptions,
  ) {
    [this.body] = scene.bodies;
    this.table = new MobilityTable(scene.plan, options);
    this.centre = this.body.massAt().centre;
  }

  async step(before: History, { time, dt }: { time: number; dt: number }): Promise<Outcome> {
    const [last] = before.levels;
    const onProgress = this.reporter(last.time, dt);
    const at = (places: readonly Placement[], moment: number): TabulatedPlace =>
      new TabulatedPlace(this, places, { time: moment, dt, last, onProgress });
    const start = at(last.bodies, last.time);
    // The probe for the drift, a hundredth of this size away, must stay well within the gap.
    const size = Math.min(this.body.size, 20 * start.gap);
    const { end, motions, refused } = await brownianStep(
      { bodies: [{ size, pivot: (prescribed) => this.body.pivot(prescribed) }], at },
      start,
      this.thermal,
      { from: last.time, to: time, dt },
      normalsOf(this.thermal.seed, before.steps),
    );
    const fitted = [last.bodies[0].fitted];
    const { position } = end.places[0];
    const load = start.load.map((entry, mode) =>
      start.prescribed[0][mode] === undefined ? -entry : -start.total[mode],
    );
    const stresslet = position.map(() => position.map(() => Number.NaN));
    return {
      history: afterOverdampedStep(before, { time, dt, places: end.places, motions, refused, fitted }),
      responses: [{ motion: motions[0], load, stresslet, power: Number.NaN }],
      report: {
        unknowns: 0,
        iterations: 0,
        residual: 0,
        residualHistory: [],
        balancingForce: [],
        warnings: this.table.warnings,
      },
    };
  }

  /** Rows are solved for within a step, and count as its first half. */
  private reporter(time: number, dt: number): OnTabulating {
    const { start, until, options } = this.scene.plan;
    let done = 0;
    return ({ fraction, iteration, residual }) => {
      done = Math.max(done, fraction);
      const within = { iteration, residual, time, tabulated: fraction };
      const share = (time - start + (done * dt) / 2) / (until - start);
      options.onProgress?.({ stage: 'setup', fraction: share, ...within });
    };
  }
}
