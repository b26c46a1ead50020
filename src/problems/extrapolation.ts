import type { Matrix } from 'ml-matrix';
import { ml } from '../linalg/ml.js';

/** The relative size of a change. */
export type Distance = (coarse: Matrix, fine: Matrix) => number;

/** A result on one of a family of similar meshes. */
export interface Level {
  readonly cellSize: number;
  readonly values: Matrix;
  /** If its cells meet a singularity, such as an edge or a bend too sharp for them: their size over that of the body. */
  readonly roughness?: number;
}

interface Extrapolated {
  readonly values: Matrix;
  readonly errorEstimate: number;
  /** The observed order of convergence, once there are three levels. */
  readonly order: number;
}

/** Orders outside this range are chance, not convergence. Quadratic velocities give an energy error of order 4. */
const [LEAST_ORDER, MOST_ORDER] = [1, 4];

/** The estimate trusts no order above this, and takes one below `SLOW_ORDER` as a sign of a rough flow. */
const TRUSTED_ORDER = 3;
const SLOW_ORDER = 2;

/** The levels that bound the error of a rough flow. They span a factor of about six in the size of the cells. */
const ROUGH_LEVELS = 6;

/** A level rougher than this is too coarse to follow any order, and does not count as scatter. */
const MOST_ROUGHNESS = 0.4;

/** The share of that bound that extrapolation is taken to leave, if the levels fall in line and if they scatter. */
const LEFT_BY_EXTRAPOLATION = { regular: 0.25, scattered: 0.75 };

/** Two rough levels cannot bound it, so their error counts as at least this many times the roughness, as at a right angle. */
const USUAL_ROUGH_ERROR = 0.1;

/** Far from convergence, extrapolating could cost a mobility its definiteness. */
const MOST_EXTRAPOLATED = 0.2;

/** The share of the change from one level to a finer one that is still to come. */
function remaining(coarse: Level, fine: Level, order: number): number {
  return 1 / ((coarse.cellSize / fine.cellSize) ** order - 1);
}

function extrapolated(coarse: Level, fine: Level, order: number, errorEstimate: number): Extrapolated {
  const step = errorEstimate < MOST_EXTRAPOLATED ? remaining(coarse, fine, order) : 0;
  return {
    values: ml.Matrix.sub(fine.values, coarse.values).mul(step).add(fine.values),
    errorEstimate,
    order,
  };
}

/** Richardson's extrapolation. The estimate is that of the error of the finest level itself. */
function richardson([coarse, middle, fine]: readonly Level[], distance: Distance): Extrapolated {
  const change = distance(middle.values, fine.values);
  const earlier = distance(coarse.values, middle.values);
  const expected = (order: number): number =>
    (earlier * (middle.cellSize ** order - fine.cellSize ** order)) /
    (coarse.cellSize ** order - middle.cellSize ** order);
  let [low, high] = [LEAST_ORDER, MOST_ORDER];
  while (high - low > 1e-9) {
    if (expected((low + high) / 2) > change) low = (low + high) / 2;
    else high = (low + high) / 2;
  }
  // A last change that is small by chance says no more than the one before it foretells.
  const errorEstimate =
    Math.max(change, expected(MOST_ORDER)) * remaining(middle, fine, Math.min(low, TRUSTED_ORDER));
  return extrapolated(middle, fine, low, errorEstimate);
}

/**
 * The error at an edge is C h, with a C that scatters by its own size with the place of the edge in the cells. So several
 * levels in a row may agree by chance, and C is bounded by the steepest slope between any two. The less the slopes
 * agree, the higher the order that is assumed, which makes the correction smaller, and the less it is trusted.
 */
function steepestSlope(levels: readonly Level[], distance: Distance, fewest: number): Extrapolated {
  const slopesAmong = (some: readonly Level[]): number[] =>
    some.flatMap((fine, index) =>
      some
        .slice(0, index)
        .map((coarse) => distance(coarse.values, fine.values) / (coarse.cellSize - fine.cellSize)),
    );
  const steepest = Math.max(...slopesAmong(levels));
  const resolved = levels.filter(
    ({ roughness = 0 }, at) => roughness < MOST_ROUGHNESS || at >= levels.length - 3,
  );
  const scatter = 1 - Math.min(...slopesAmong(resolved)) / steepest || 0;
  const { regular, scattered } = LEFT_BY_EXTRAPOLATION;
  const left = levels.length >= Math.max(4, fewest) ? regular + scatter * (scattered - regular) : 1;
  const [coarse, , fine] = levels.slice(-3);
  return extrapolated(coarse, fine, LEAST_ORDER + scatter, left * steepest * fine.cellSize);
}

/** The best values that two or more levels give, and their error. With under the `fewest`, the whole bound of a rough flow counts. */
export function extrapolate(levels: readonly Level[], distance: Distance, fewest = 0): Extrapolated {
  if (levels.length === 2) {
    const [coarse, fine] = levels;
    const errorEstimate = distance(coarse.values, fine.values) * remaining(coarse, fine, LEAST_ORDER);
    const usual = USUAL_ROUGH_ERROR * (fine.roughness ?? 0);
    return { values: fine.values, errorEstimate: Math.max(errorEstimate, usual), order: Number.NaN };
  }
  const last = levels.slice(-3);
  const smooth = last.some(({ roughness }) => roughness) ? undefined : richardson(last, distance);
  return smooth && (levels.length === 3 || smooth.order >= SLOW_ORDER)
    ? smooth
    : steepestSlope(levels.slice(-ROUGH_LEVELS), distance, fewest);
}
