import { CellValues } from '../fem/cell-values.js';
import { ownsCell, totals } from '../fem/part.js';
import type { TaylorHoodSpace } from '../fem/space.js';
import { linearMode, linearModeCount } from '../geometry/pose.js';
import type { VectorFunction } from '../support/field.js';
import { CUT_POINTS } from './body-cut.js';
import type { ImmersedBody } from './immersed-body.js';

/** The force, torque and symmetric first moment ∫ f·v_s of a force density over the volume of a body. */
export function solidLoad(
  space: TaylorHoodSpace,
  { solid, pose }: ImmersedBody,
  force: VectorFunction,
): Float64Array {
  const { dim } = space;
  const modes = linearModeCount(dim);
  const values = new CellValues(space, space.element.rule(CUT_POINTS));
  // The modes are affine, so ∫ f and ∫ f r give them all. Row k < dim holds ∫ f r_k, and the last row ∫ f.
  const moments = new Float64Array((dim + 1) * dim);
  for (const [index, cell] of solid.cells.entries()) {
    if (!ownsCell(space, cell)) continue;
    const { weights, count } = values.placeIn(cell);
    if (index < solid.cutCount) weights.set(solid.weights.subarray(index * count, (index + 1) * count));
    for (let point = 0; point < count; point++) {
      const density = force(values.pointAt(point));
      for (let k = 0; k <= dim; k++) {
        const arm =
          k < dim ? values.points[dim * point + k] + solid.shifts[dim * index + k] - pose.position[k] : 1;
        for (let axis = 0; axis < dim; axis++)
          moments[dim * k + axis] += weights[point] * arm * density[axis];
      }
    }
  }
  const origin = pose.position.map(() => 0);
  const loads = new Float64Array(modes);
  for (let mode = 0; mode < modes; mode++) {
    for (let axis = 0; axis < dim; axis++) {
      const constant = linearMode(dim, mode, axis, origin);
      loads[mode] += constant * moments[dim * dim + axis];
      for (let k = 0; k < dim; k++)
        loads[mode] += (linearMode(dim, mode, axis, origin.with(k, 1)) - constant) * moments[dim * k + axis];
    }
  }
  return totals(space, loads);
}
