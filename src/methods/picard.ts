import type { Lag } from '../fluid/convection-lag.js';
import { combined } from './backward-differences.js';

/**
 * The iteration ends once the error that is left is this share of the range of the velocity. Convection by the
 * predictor alone lets short waves grow in a shear layer, and this bounds them. It also ends at this share of the
 * step's departure from its predictor, since they do not grow in steps that short.
 */
const [SHARE_OF_RANGE, SHARE_OF_CHANGE] = [1e-3, 0.05];

/** The least that one more solve is expected to leave of that error. Past the second share, w goes only half the way. */
const [CONTRACTION, SLOW] = [0.3, 0.7];

/** Solves before the last need only be well within it. Below this tolerance their errors would show, so they fall as its square. */
const [ROUGH_RTOL, TIGHT_RTOL] = [0.03, 1e-6];

const MOST_SOLVES = 12;

/** Navier-Stokes flow in one step. */
interface PicardProblem<Solved> {
  /** The present guess, which each solve improves. */
  readonly velocity: Float64Array;
  /** Solves with the convecting velocity w. */
  solve(w: Float64Array, rtol: number): Promise<Solved>;
  /** How far the solution is from convecting itself. */
  lag(w: Float64Array): Lag;
}

/** `lagged` is whether the predictor was not good enough, and `lagging` whether the last solve still was not. */
export interface PicardReport {
  readonly lagged: boolean;
  readonly lagging: boolean;
}

/**
 * Picard's iteration on convection. A good predictor costs one solve. If it is `expected` to be a poor one, the solves
 * begin roughly, since only the last needs the full tolerance.
 */
export async function picardIteration<Solved>(
  problem: PicardProblem<Solved>,
  rtol: number,
  expected: boolean,
): Promise<Solved & PicardReport> {
  const rough = ROUGH_RTOL * Math.min(1, rtol / TIGHT_RTOL) ** 2;
  let [last, accuracy, first, lagged] = [!expected, rtol, 0, false];
  for (let count = 1, w: Float64Array = problem.velocity.slice(), before = Infinity, share = 1; ; count++) {
    const solved = await problem.solve(w, last ? accuracy : Math.max(accuracy, rough));
    const { change, error, range } = problem.lag(w);
    first ||= change;
    const tolerance = Math.max(SHARE_OF_CHANGE * first, SHARE_OF_RANGE * range);
    const lagging = error > tolerance;
    lagged ||= lagging;
    if (last && (!lagging || count >= MOST_SOLVES)) return { ...solved, lagged, lagging };
    if (error > SLOW * before) share = 0.5;
    w = combined([share, 1 - share], [problem.velocity, w]);
    last =
      Math.max(CONTRACTION, Math.min(1, error / before)) * error <= tolerance || count + 1 >= MOST_SOLVES;
    before = error;
    // The next solve starts nearer, and needs so many digits fewer.
    accuracy = Math.min(0.1, (rtol * first) / Math.max(error, rough * change) || rtol);
  }
}
