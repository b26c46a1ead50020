import { diameterOf } from '../geometry/facets.js';
import { largestOf } from '../linalg/vector.js';
import { combined } from '../methods/backward-differences.js';
import { displacement, farthestTravel } from '../solid/body-dynamics.js';
import type { ScalarEquation } from '../transport/scalar-equation.js';
import { Driving, MOST_TIMES } from './driving.js';
import type { Step } from './implicit-step.js';
import type { Scene } from './scene.js';
import { reachFromOrigin } from './settled-step.js';
import type { WholeStep } from './short-steps.js';
import { FEWEST_STEPS, type StepControl } from './simulation-options.js';
import type { SolidLevel } from './time-level.js';

/** Beside the fastest velocity that is prescribed, or a wave on an interface, a flow this slow is no measure for an error. */
const STILL = 1e-2;

/** Nor is one that would take this many of the longest steps to cross the domain. */
const SLOWEST_CROSSING = 1e10;

/** The next step aims at this share of the longest that the estimate allows, and changes by no more than these factors. */
const [SAFETY, LEAST_FACTOR, MOST_FACTOR] = [0.8, 0.25, 2];

/** The local error in the places of the bodies, each as a share of its size. */
function placementError({ flow: { fields, own }, history }: Step): number {
  const { error: weights = [] } = own.differences;
  const levels = [history.levels[0], ...own.levels];
  const errors = fields.bodies.map(({ surface: { bounds }, state }, body) => {
    const places = levels.map(({ bodies }) => bodies[body]);
    if (state.flexible) {
      const shapes = places.map(({ solid }) => (solid as SolidLevel).state);
      return (
        largestOf(combined(weights, shapes).subarray(0, state.flexible.structure.primal)) / diameterOf(bounds)
      );
    }
    const shifts = places.map((place) => displacement(places[1], place));
    return (
      farthestTravel([...combined(weights, shifts)], reachFromOrigin(fields.bodies[body])) /
      diameterOf(bounds)
    );
  });
  return Math.max(0, ...errors);
}

/** Judges the steps of a run by their local error, and chooses the next. */
export class StepController {
  private readonly driving: Driving;
  private readonly slowest: number;

  constructor(
    private readonly scene: Scene,
    private readonly control: Required<StepControl>,
    equations: readonly ScalarEquation[],
  ) {
    this.driving = new Driving(scene, equations);
    const extent = Math.min(
      diameterOf(scene.spaceOf(scene.firstGrid).bounds),
      ...scene.bodies.map(({ size }) => size),
    );
    this.slowest = extent / (SLOWEST_CROSSING * (control.maxDt < Infinity ? control.maxDt : scene.plan.dt));
  }

  /** A run without an end, and so without a `maxDt`, goes by the time that has passed. */
  longest(now: number): number {
    const { start, dt } = this.scene.plan;
    const { maxDt } = this.control;
    return maxDt < Infinity ? maxDt : Math.max(MOST_TIMES * dt, (now - start) / FEWEST_STEPS);
  }

  /** Whether a step would pass over a change in what drives the run. */
  skipsData(now: number, dt: number, previous: number): boolean {
    return this.driving.unseen(now, dt, previous) > this.control.tolerance;
  }

  /** The speed that errors are a share of: the fastest so far, but not less than a floor. */
  scale(fastest: number, wave = 0): number {
    return Math.max(fastest, STILL * this.driving.speed, STILL * wave, this.slowest);
  }

  /**
   * Whether a step of length `dt` meets the tolerance, and the factor for the length of the next try or step.
   * In the Stokes limit only the bodies and the scalars have a memory.
   */
  judge(
    solved: WholeStep,
    dt: number,
    speed: number,
    ranges: readonly number[],
  ): { met: boolean; factor: number } {
    const { error: weights } = solved.flow.own.differences;
    if (!weights) return { met: true, factor: 1 };
    const ofFluid = this.scene.plan.density > 0 ? solved.velocityError / speed : 0;
    const ofScalars = solved.scalarErrors.map(({ error }, scalar) => error / ranges[scalar] || 0);
    // Of a step that was taken in parts, the last stands for each.
    const error = (dt / solved.flow.own.dt) * Math.max(ofFluid, ...ofScalars, placementError(solved));
    const room = (this.control.tolerance / error) ** (1 / (weights.length - 1));
    // A step that keeps its length keeps its preconditioner.
    const factor =
      room > 1.1 && room < 1.5 ? 1 : Math.max(LEAST_FACTOR, Math.min(MOST_FACTOR, SAFETY * room));
    return { met: room >= 1, factor };
  }
}
