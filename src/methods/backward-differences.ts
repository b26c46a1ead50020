import type { Paths } from '../coupling/following.js';
import { fillHalo, ownsNode } from '../fem/part.js';
import { velocitiesAt } from '../fem/sampling.js';
import type { TaylorHoodSpace } from '../fem/space.js';

/** The weights of one step, for the newest value first. */
export interface Differences {
  /** The rate at the new time is the sum of these times the new value and the earlier ones. */
  readonly rate: readonly number[];
  /** The new value is about the sum of these times the earlier ones. */
  readonly forecast: readonly number[];
  /** Like `rate`, for the places at which the levels were immersed. Default: `rate`. */
  readonly travel?: readonly number[];
  /** The local error of the step is about the sum of these times the new value and the earlier ones. */
  readonly error?: readonly number[];
}

/** BDF2 for a step that follows one of another length, or Euler's backward method if there was none. */
export function backwardDifferences(dt: number, previous?: number): Differences {
  if (previous === undefined) return { rate: [1 / dt, -1 / dt], forecast: [1] };
  const ratio = dt / previous;
  return {
    rate: [(1 + 2 * ratio) / (1 + ratio), -(1 + ratio), ratio ** 2 / (1 + ratio)].map(
      (weight) => weight / dt,
    ),
    forecast: [1 + ratio, -ratio],
  };
}

/**
 * Milne's estimate, for a step that follows steps of the given lengths, newest first. The new value departs from the
 * polynomial through the earlier ones by 1 + c₀T times its local error, where T is the time back to the first of them.
 */
export function withErrorEstimate(
  differences: Differences,
  dt: number,
  previous: readonly number[],
): Differences {
  if (previous.length === 0) return differences;
  const ages = [dt];
  for (const length of previous) ages.push(ages[ages.length - 1] + length);
  const predictor = interpolationWeights(ages, 0);
  const share = 1 / (1 + differences.rate[0] * ages[ages.length - 1]);
  return { ...differences, error: [share, ...predictor.map((weight) => -share * weight)] };
}

/** The weights of the values at some times, in the polynomial through them at another. */
export function interpolationWeights(times: readonly number[], time: number): number[] {
  return times.map((own, k) =>
    times.reduce((product, other, j) => (j === k ? product : (product * (time - other)) / (own - other)), 1),
  );
}

/** For the middle of a step. The `count` levels are its start, and then the middles of the steps before. */
export function midpointDifferences(dt: number, count: number): Differences {
  return {
    rate: [2 / dt, -2 / dt],
    forecast: [[1], [0, 1], [0, 2, -1]][count - 1],
    // The start was immersed at the last middle, unless there was none.
    travel: count > 1 ? [1 / dt, -1 / dt, 0, 0] : undefined,
  };
}

/** The sum of the weights times as many of the lists. */
export function combined(weights: readonly number[], lists: readonly ArrayLike<number>[]): Float64Array {
  const sum = new Float64Array(lists[0].length);
  for (const [level, weight] of weights.entries()) {
    const list = lists[level];
    for (let at = 0; at < sum.length; at++) sum[at] += weight * list[at];
  }
  return sum;
}

/**
 * Earlier fields on the velocity nodes as seen from the paths that end at those nodes, and the velocity of the paths.
 * `sample` gives the components of one level at each of some points in turn, and NaN outside the mesh.
 */
export function alongPaths(
  space: TaylorHoodSpace,
  { nodes }: Paths,
  rate: readonly number[],
  earlier: readonly Float64Array[],
  sample = (level: number, places: Float64Array): Float64Array => velocitiesAt(space, earlier[level], places),
): { fields: Float64Array[]; frame: Float64Array } {
  const { dim, velocityCount } = space;
  const width = earlier[0].length / velocityCount;
  const fields = earlier.map((field) => field.slice());
  const frame = new Float64Array(dim * velocityCount);
  const paths = [...nodes].filter(([node]) => ownsNode(space, 'velocity', node));
  const places = new Float64Array(dim * paths.length);
  const values = earlier.map((_, level) => {
    paths.forEach(([, { point, offsets }], path) => {
      for (let axis = 0; axis < dim; axis++) places[dim * path + axis] = point[axis] + offsets[level][axis];
    });
    return sample(level, places);
  });
  paths.forEach(([node, { offsets }], path) => {
    // A path that would come from outside the mesh stays where it is.
    if (values.some((found) => Number.isNaN(found[width * path]))) return;
    for (let level = 0; level < earlier.length; level++) {
      for (let component = 0; component < width; component++)
        fields[level][component * velocityCount + node] = values[level][width * path + component];
      for (let axis = 0; axis < dim; axis++)
        frame[axis * velocityCount + node] += (rate[level + 1] ?? 0) * offsets[level][axis];
    }
  });
  for (const vector of [...fields, frame]) fillHalo(space, 'velocity', vector);
  return { fields, frame };
}
