import { nodeCoordinates } from '../fem/forms.js';
import type { TaylorHoodSpace } from '../fem/space.js';
import type { ConditionedBoundary } from './boundary-conditions.js';
import { forEachFacet, normalPart } from './boundary-terms.js';

// A pressure that only balances an ambient pressure or gravity moves nothing, yet it can be many orders larger than
// the one that does. Left in, it would swamp the residual that the tolerance refers to.

/** The pressure that the tractions share. It is left out of the solve, and added back. */
export function ambientPressure(space: TaylorHoodSpace, boundaries: readonly ConditionedBoundary[]): number {
  if (boundaries.some(({ kind }) => kind === 'outflow')) return 0;
  let [area, mean] = [0, 0];
  forEachFacet(space, boundaries, ['traction'], 3, ({ value }, _cell, _facet, values) => {
    for (let point = 0; point < values.count; point++) {
      area += values.weights[point];
      mean +=
        (values.weights[point] / area) * (-normalPart(values, point, value(values.pointAt(point))) - mean);
    }
  });
  return mean;
}

/**
 * The nodal values of the linear pressure that balances a uniform force along the axes that are not periodic.
 * Its mean over the open boundaries is zero. The solve starts from it.
 */
export function hydrostaticPressure(
  space: TaylorHoodSpace,
  boundaries: readonly ConditionedBoundary[],
  force: readonly number[],
): Float64Array {
  const { dim, bounds, periods } = space;
  const head = (points: Float64Array, at: number): number => {
    let sum = 0;
    for (let axis = 0; axis < dim; axis++) {
      if (periods[axis] === 0)
        sum += force[axis] * (points[at + axis] - (bounds.min[axis] + bounds.max[axis]) / 2);
    }
    return sum;
  };
  let [area, level] = [0, 0];
  forEachFacet(space, boundaries, ['traction', 'outflow'], 2, (_boundary, _cell, _facet, values) => {
    for (let point = 0; point < values.count; point++) {
      area += values.weights[point];
      level += (values.weights[point] / area) * (head(values.points, dim * point) - level);
    }
  });
  const nodes = nodeCoordinates(space, 'pressure');
  return new Float64Array(space.pressureCount).map((_, node) => head(nodes, dim * node) - level);
}
