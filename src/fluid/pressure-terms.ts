import { assembleLower } from '../fem/cell-matrices.js';
import { CellValues } from '../fem/cell-values.js';
import { integrateProducts } from '../fem/products.js';
import { pressureNodesOf, velocityNodesOf, velocityUnknowns } from '../fem/space.js';
import type { Csr } from '../linalg/sparse.js';
import { sparseSum } from '../linalg/sparse-algebra.js';
import { SparseBuilder } from '../linalg/sparse-builder.js';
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

/** The lower triangle of ∫ p q / 2μ over the fluid. */
export function pressureMass(region: FluidRegion, viscosity: Viscosity): Csr {
  const { space } = region;
  const { element, pressureNodes, pressureCount } = space;
  const { size } = element.pressure;
  // One viscosity for the cell keeps the matrix of a cut cell definite.
  const { mean } = cellViscosity(space, viscosity);
  const others = new SparseBuilder(pressureCount, pressureCount);
  const addOther = (cell: number, { weights, pressure }: CellValues): void => {
    const nodes = pressureNodesOf(space, cell);
    const block = integrateProducts(weights, pressure.values, pressure.values);
    others.addLowerTriangle(nodes, block, 1 / (2 * mean(cell)));
  };
  region.forEachCutCell(addOther);

  const [centre, values] = [1, 2].map((points) => new CellValues(space, element.rule(points)));
  const shares = values.rule.weights.map((weight) => weight / centre.rule.weights[0]);
  const reference = integrateProducts(shares, values.pressure.values, values.pressure.values);
  const factors = new Float64Array(space.cellCount);
  for (const cell of region.wholeCells) {
    if (space.isAffine(cell)) factors[cell] = centre.moveTo(cell).weights[0] / (2 * mean(cell));
    else addOther(cell, values.moveTo(cell));
  }
  const affine = assembleLower({ size, references: [reference], factors }, pressureNodes, pressureCount);
  const rest = others.build();
  return rest.values.length > 0 ? sparseSum([1, affine], [1, rest]) : affine;
}
