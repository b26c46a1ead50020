import { diameterOf } from '../geometry/facets.js';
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
import type { Plan } from './simulation-options.js';
import type { History } from './time-level.js';

/** A body that ends a step more than this many cells from its forecast is immersed again, up to so many times. */
const [FARTHEST_CORRECTION, MOST_REPEATS] = [0.25, 2];

/** So is one whose correction changes a gap by more than this share, or it would never come to rest on its repulsion. */
const LARGEST_GAP_CHANGE = 0.05;

/** Nothing that the method can follow crosses this many cells in one step. */
const HIGHEST_COURANT = 1e4;

/** How far each body ends up from where the `expected` motions put it, and the size of its cells and its own. */
function corrections(
  { flow: { fields, own } }: Step,
  expected: 'forecast' | 'extrapolated',
): { distance: number; cellSize: number; size: number }[] {
  return fields.bodies.map(({ surface, multipliers, pose }, body) => {
    const { min, max } = surface.bounds;
    const reach = Math.max(...pose.position.flatMap((x, axis) => [x - min[axis], max[axis] - x]));
    const [solid, level] = [own.solids[body], fields.solids[body]];
    const motion = (expected === 'forecast' ? own.motions : own.extrapolated)[body];
    const distance =
      solid && level
        ? solid.departure(level, solid[expected])
        : farthestTravel(plus(fields.motions[body], motion, -1), reach) / own.differences.rate[0];
    return { distance, cellSize: multipliers.cellSize, size: diameterOf(surface.bounds) };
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
  { time, dt }: { time: number; dt: number },
  watch: StepWatch,
): Promise<Step> {
  for (let repeat = 0, guess: Partial<StepOptions> = {}; ; repeat++) {
    const solved = await implicitStep(scene, history, { ...guess, time, dt }, watch.onIteration);
    watch.onSolved(solved);
    if (!(solved.courant < HIGHEST_COURANT))
      throw new Obstacle('blow-up', `the flow crosses ${solved.courant.toPrecision(2)} cells in one step`);
    const astray = corrections(solved, 'forecast').findIndex(
      ({ distance, cellSize }) => !(distance < FARTHEST_CORRECTION * cellSize),
    );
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

/** How far a step has departed from its forecast. In the Stokes limit only the bodies have a memory. */
export function stepError({ density }: Plan, solved: Step, speed: number): number {
  const fluid = density > 0 ? solved.surprise / (speed || 1) : 0;
  return Math.max(fluid, ...corrections(solved, 'extrapolated').map(({ distance, size }) => distance / size));
}
