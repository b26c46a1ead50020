import type { ImmersedBody } from '../coupling/immersed-body.js';
import { plus } from '../geometry/vectors.js';
import type { KrylovOptions } from '../linalg/krylov.js';
import { isExplicit } from '../methods/method.js';
import { farthestTravel } from '../solid/body-dynamics.js';
import { Obstacle } from '../solid/obstacle.js';
import type { StepOptions } from './body-step.js';
import type { Step } from './implicit-step.js';
import { implicitStep } from './implicit-step.js';
import { checkPassage } from './passage.js';
import type { Scene } from './scene.js';
import type { History } from './time-level.js';

/** A body that ends a step more than this many cells from its forecast is immersed again, up to so many times. */
const [FARTHEST_CORRECTION, MOST_REPEATS] = [0.25, 2];

/** So is one whose correction changes a gap by more than this share, or it would never come to rest on its repulsion. */
const LARGEST_GAP_CHANGE = 0.05;

/** Nothing that the method can follow crosses this many cells in one step. */
const HIGHEST_COURANT = 1e4;

/** The farthest that a body extends from its origin along any axis. */
export function reachFromOrigin({ surface: { bounds }, pose }: ImmersedBody): number {
  return Math.max(...pose.position.flatMap((x, axis) => [x - bounds.min[axis], bounds.max[axis] - x]));
}

/** How far each body ends up from where its forecast put it, in cells. */
function corrections({ flow: { fields, own } }: Step): number[] {
  return fields.bodies.map((immersed, body) => {
    const [solid, level] = [own.solids[body], fields.solids[body]];
    const distance =
      solid && level
        ? solid.departure(level)
        : farthestTravel(plus(fields.motions[body], own.motions[body], -1), reachFromOrigin(immersed)) /
          own.differences.rate[0];
    return distance / immersed.multipliers.cellSize;
  });
}

/** What is told of the work of a step, including that of the solves which are repeated or given up. */
interface StepWatch {
  readonly onIteration: KrylovOptions['onIteration'];
  onSolved(solved: Step): void;
}

/** A step in which the bodies end up near where they were immersed. */
export async function settledStep(
  scene: Scene,
  history: History,
  to: Pick<StepOptions, 'time' | 'dt' | 'euler'>,
  watch: StepWatch,
): Promise<Step> {
  for (let repeat = 0, guess: Partial<StepOptions> = {}; ; repeat++) {
    const solved = await implicitStep(scene, history, { ...guess, ...to }, watch.onIteration);
    watch.onSolved(solved);
    if (!(solved.courant < HIGHEST_COURANT))
      throw new Obstacle('blow-up', `the flow crosses ${solved.courant.toPrecision(2)} cells in one step`);
    if (solved.lagging) throw new Obstacle('blow-up', "Picard's iteration on convection does not converge");
    const astray = corrections(solved).findIndex((cells) => !(cells < FARTHEST_CORRECTION));
    // To solve an explicit step again would make another method of it.
    const mostRepeats = isExplicit(scene.plan.method) ? 0 : MOST_REPEATS;
    const refine = repeat < mostRepeats && solved.gapChange > LARGEST_GAP_CHANGE;
    if (astray < 0 && !refine) {
      scene.checkClear(solved.flow.fields.space, solved.flow.fields.bodies, solved.history.levels[0].bodies);
      checkPassage(scene, solved.flow.fields, history.levels[0], solved.history.levels[0]);
      return solved;
    }
    if (repeat === mostRepeats)
      throw new Obstacle('blow-up', `the motion of bodies[${astray}] does not settle`, [astray]);
    const { own, fields } = solved.flow;
    const guesses = fields.solids.map((level, body) => level && own.solids[body]?.unknownsOf(level.state));
    guess = { motions: fields.motions, guesses };
  }
}
