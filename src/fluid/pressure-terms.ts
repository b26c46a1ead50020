import { CellValues } from '../fem/cell-values.js';
import { integrateProducts } from '../fem/products.js';
import { pressureNodesOf, velocityNodesOf, velocityUnknowns } from '../fem/space.js';
import type { SparseBuilder } from '../linalg/sparse-builder.js';
import { cellViscosity } from './cell-viscosity.js';
import type { FluidRegion } from './fluid-region.js';
import type { Viscosity } from './viscosity.js';

/**
 * Adds what the solids change in the divergence, with pressure rows and velocity columns. Integration by parts
 * turns b(q,v) = −∫_fluid q div v − ∫_Γ q v·n into −∫_Ω q div v − ∫_solid ∇q·v, and this is the last term.
 * In that form a constant pressure exerts no force, whatever the error of the cut weights.
 */
export function addSolidDivergence(region: FluidRegion, matrix: SparseBuilder): void {
  const { space, cutValues, cutWeights } = region;
  const { dim, element } = space;
  const block = new Float64Array(element.pressure.size * dim * element.velocity.size);
  const gradients = new Float64Array(cutValues.pressure.gradients.length);
  const add = (cell: number, values: CellValues): void => {
    integrateProducts(
      values.weights,
      values.gradientsOf(values.pressure, gradients.subarray(0, values.pressure.gradients.length)),
      values.velocity.values,
      block,
    );
    matrix.add(
      pressureNodesOf(space, cell),
      velocityUnknowns(space, velocityNodesOf(space, cell)),
      block,
      -1,
    );
  };
  for (const [slot, cell] of region.cutCells.entries()) {
    const { weights, count } = cutValues.moveTo(cell);
    for (let point = 0; point < count; point++) weights[point] -= cutWeights[slot * count + point];
    add(cell, cutValues);
  }
  const whole = new CellValues(space, element.rule(3));
  for (const cell of region.rimCells) add(cell, whole.moveTo(cell));
}

/** Adds the lower triangle of ∫ p q / 2μ over the fluid. Returns ∫ q for each pressure function. */
export function addPressureMass(
  region: FluidRegion,
  viscosity: Viscosity,
  matrix: SparseBuilder,
): Float64Array {
  const { space } = region;
  const { size } = space.element.pressure;
  const block = new Float64Array(size * size);
  const { mean } = cellViscosity(space, viscosity);
  const volumes = new Float64Array(space.pressureCount);
  region.forEachCell(2, (cell, { weights, pressure }) => {
    const nodes = pressureNodesOf(space, cell);
    // One viscosity for the cell keeps the matrix of a cut cell definite.
    matrix.addLowerTriangle(
      nodes,
      integrateProducts(weights, pressure.values, pressure.values, block),
      1 / (2 * mean(cell)),
    );
    for (let row = 0, at = 0; row < size; row++)
      for (let column = 0; column < size; column++) volumes[nodes[row]] += block[at++];
  });
  return volumes;
}
