import type { CellValues } from '../fem/cell-values.js';
import type { VectorFunction } from '../support/field.js';
import type { FluidRegion } from './fluid-region.js';

let weighted = new Float64Array(0);

/** Adds ∫ f·v over one cell or facet to a velocity vector. f is given the number of the quadrature point. */
export function addCellLoad(
  cell: number,
  values: CellValues,
  force: (point: number) => ArrayLike<number>,
  load: Float64Array,
): void {
  const { dim, velocityCount, velocityNodes } = values.space;
  const { size, values: shapes } = values.velocity;
  const { count, weights } = values;
  if (weighted.length < dim * count) weighted = new Float64Array(dim * count);
  const forces = weighted;
  for (let point = 0; point < count; point++) {
    const value = force(point);
    for (let axis = 0; axis < dim; axis++) forces[dim * point + axis] = weights[point] * value[axis];
  }
  for (let local = 0; local < size; local++) {
    let x = 0;
    let y = 0;
    let last = 0;
    for (let point = 0, at = 0; point < count; point++, at += dim) {
      const shape = shapes[point * size + local];
      x += shape * forces[at];
      y += shape * forces[at + 1];
      last += shape * forces[at + dim - 1];
    }
    const node = velocityNodes[cell * size + local];
    load[node] += x;
    load[velocityCount + node] += y;
    if (dim === 3) load[2 * velocityCount + node] += last;
  }
}

/** Adds ∫ f·v over the fluid to a velocity vector. Returns the volume of the fluid. */
export function addVolumeLoad(region: FluidRegion, force: VectorFunction, load: Float64Array): number {
  let volume = 0;
  // Degree 3 keeps the order on tetrahedra, of which there are six times as many.
  region.forEachCell(region.space.element.cornerType === 'tet4' ? 2 : 3, (cell, values) => {
    addCellLoad(cell, values, (point) => force(values.pointAt(point)), load);
    for (let point = 0; point < values.count; point++) volume += values.weights[point];
  });
  return volume;
}
