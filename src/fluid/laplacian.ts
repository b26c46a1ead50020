import { tabulate } from '../fem/basis.js';
import type { CellMatrices } from '../fem/cell-matrices.js';
import { CellValues } from '../fem/cell-values.js';
import { integrateProducts } from '../fem/products.js';
import type { TaylorHoodSpace } from '../fem/space.js';
import { cellViscosity } from './cell-viscosity.js';
import type { Viscosity } from './viscosity.js';

/**
 * The matrices c ∫ ∇φ·∇ψ of the given cells, for the `velocity` or the `pressure` functions.
 * They are for preconditioners: each cell gets the Jacobian at its centre, and the mean of the coefficient.
 */
export function cellLaplacians(
  space: TaylorHoodSpace,
  functions: 'velocity' | 'pressure',
  cells: Int32Array,
  coefficient: Viscosity,
  factor = 1,
): CellMatrices {
  const { dim, element } = space;
  const rule = element.rule(3);
  const { size, gradients } = tabulate(element[functions], rule);
  const slopes = space.periods.map((_, axis) => gradients.filter((_slope, at) => at % dim === axis));
  // For each pair of reference axes k ≥ l, the matrix that the metric ∇ξ_k·∇ξ_l multiplies.
  const pairs = slopes.flatMap((first, k) =>
    slopes.slice(0, k + 1).map((second, l) => {
      const other = integrateProducts(rule.weights, second, first);
      return integrateProducts(rule.weights, first, second).map((entry, at) =>
        k === l ? entry : entry + other[at],
      );
    }),
  );
  const centre = new CellValues(space, element.rule(1));
  const { mean } = cellViscosity(space, coefficient);
  const factors = new Float64Array(cells.length * pairs.length);
  for (let index = 0, at = 0; index < cells.length; index++) {
    const { inverseJacobians, weights } = centre.moveTo(cells[index]);
    const scale = (factor * mean(cells[index]) * weights[0]) / centre.rule.weights[0];
    for (let k = 0; k < dim; k++) {
      for (let l = 0; l <= k; l++, at++)
        for (let j = 0; j < dim; j++)
          factors[at] += scale * inverseJacobians[k * dim + j] * inverseJacobians[l * dim + j];
    }
  }
  return { size, references: pairs, factors };
}

/** Visits each of the cells with that matrix. */
export function forEachLaplacian(
  space: TaylorHoodSpace,
  functions: 'velocity' | 'pressure',
  cells: Int32Array,
  coefficient: Viscosity,
  visit: (cell: number, block: Float64Array) => void,
): void {
  const { size, references, factors } = cellLaplacians(space, functions, cells, coefficient);
  const block = new Float64Array(size * size);
  for (const [index, cell] of cells.entries()) {
    block.fill(0);
    for (const [term, matrix] of references.entries()) {
      const factor = factors[index * references.length + term];
      if (factor !== 0) for (let at = 0; at < block.length; at++) block[at] += factor * matrix[at];
    }
    visit(cell, block);
  }
}
