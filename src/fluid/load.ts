import type { CellValues } from '../fem/cell-values.js';
import type { VectorFunction } from '../support/field.js';
import type { FluidRegion } from './fluid-region.js';

/** Adds ∫ f·v over one cell or facet to a velocity vector. f is given the number of the quadrature point. */
export function addCellLoad(
  cell: number,
  values: CellValues,
  force: (point: number) => ArrayLike<number>,
  load: Float64Array,
): void {
  const { dim, velocityCount, velocityNodes } = values.space;
  const { size, values: shapes } = values.velocity;
  for (let point = 0; point < values.count; point++) {
    const value = force(point);
    for (let axis = 0; axis < dim; axis++) {
      const weighted = values.weights[point] * value[axis];
      if (weighted === 0) continue;
      for (let local = 0; local < size; local++) {
        const shape = shapes[point * size + local];
        if (shape !== 0) load[axis * velocityCount + velocityNodes[cell * size + local]] += weighted * shape;
      }
    }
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
