import type { FacetValues } from '../fem/cell-values.js';
import { greatest, totals } from '../fem/part.js';
import type { TaylorHoodSpace } from '../fem/space.js';
import { type ConditionedBoundary, ownBoundaries } from './boundary-conditions.js';
import { forEachFacet, normalPart, tractionAt } from './boundary-terms.js';

// A pressure that only balances an ambient pressure or gravity moves nothing, yet it can be many orders larger than
// the one that does. Left in, it would swamp the residual that the tolerance refers to, and on curved cells,
// which hold no linear pressure, it would drive a false flow.

/** A pressure that is left out of the solve, and added back. It takes the point that starts at `points[at]`. */
export type BackgroundPressure = (points: Float64Array, at: number) => number;

/** The mean of a function over some boundaries, or 0 if there are none. That of a constant is exact. */
function meanOver(
  space: TaylorHoodSpace,
  boundaries: readonly ConditionedBoundary[],
  kinds: readonly ConditionedBoundary['kind'][],
  pointsAlong: number,
  valueAt: (boundary: ConditionedBoundary, values: FacetValues, point: number) => number,
): number {
  let [area, mean] = [0, 0];
  forEachFacet(
    space,
    ownBoundaries(space, boundaries),
    kinds,
    pointsAlong,
    (boundary, _cell, _facet, values) => {
      for (let point = 0; point < values.count; point++) {
        area += values.weights[point];
        mean += (values.weights[point] / area) * (valueAt(boundary, values, point) - mean);
      }
    },
  );
  const highest = greatest(space, area > 0 ? mean : -Infinity);
  const [whole, below] = totals(space, [area, area > 0 ? area * (highest - mean) : 0]);
  return whole > 0 ? highest - below / whole : 0;
}

/** The pressure that the open boundaries share. */
function ambientPressure(space: TaylorHoodSpace, boundaries: readonly ConditionedBoundary[]): number {
  return meanOver(
    space,
    boundaries,
    ['traction', 'outflow'],
    3,
    (boundary, values, point) => -normalPart(values, point, tractionAt(boundary, values, point)),
  );
}

/** The linear pressure with the given gradient whose mean over the open boundaries is the ambient pressure. */
export function backgroundPressure(
  space: TaylorHoodSpace,
  boundaries: readonly ConditionedBoundary[],
  gradient: readonly number[],
): BackgroundPressure {
  const { dim, bounds } = space;
  const head = (points: Float64Array, at: number): number => {
    let sum = 0;
    for (let axis = 0; axis < dim; axis++)
      sum += gradient[axis] * (points[at + axis] - (bounds.min[axis] + bounds.max[axis]) / 2);
    return sum;
  };
  const level = meanOver(space, boundaries, ['traction', 'outflow'], 2, (_, { points }, point) =>
    head(points, dim * point),
  );
  const ambient = ambientPressure(space, boundaries);
  return (points, at) => ambient + (head(points, at) - level);
}
