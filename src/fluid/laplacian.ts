import { tabulate } from '../fem/basis.js';
import { CellValues } from '../fem/cell-values.js';
import { integrateProducts } from '../fem/products.js';
import type { TaylorHoodSpace } from '../fem/space.js';
import { cellViscosity } from './cell-viscosity.js';
import type { Viscosity } from './viscosity.js';

/**
 * Visits each of the cells with its matrix ∫ c ∇φ·∇ψ, for the `velocity` or the `pressure` functions.
 * It is for preconditioners: each cell gets the Jacobian at its centre, and the mean of the coefficient.
 */
export function forEachLaplacian(
  space: TaylorHoodSpace,
  functions: 'velocity' | 'pressure',
  cells: Int32Array,
  coefficient: Viscosity,
  visit: (cell: number, block: Float64Array) => void,
): void {
  const { dim, element } = space;
  const rule = element.rule(3);
  const { size, gradients } = tabulate(element[functions], rule);
  const slopes = space.periods.map((_, axis) => gradients.filter((_slope, at) => at % dim === axis));
  // For each pair of reference axes k ≥ l, the matrix that the metric ∇ξ_k·∇ξ_l multiplies.
  const pairs = slopes.flatMap((first, k) =>
    slopes.slice(0, k + 1).map((second, l) => {
      const other = integrateProducts(rule.weights, second, first);
      return {
        k,
        l,
        matrix: integrateProducts(rule.weights, first, second).map((entry, at) =>
          k === l ? entry : entry + other[at],
        ),
      };
    }),
  );
  const centre = new CellValues(space, element.rule(1));
  const { mean } = cellViscosity(space, coefficient);
  const block = new Float64Array(size * size);
  for (const cell of cells) {
    const { inverseJacobians, weights } = centre.moveTo(cell);
    const scale = (mean(cell) * weights[0]) / centre.rule.weights[0];
    block.fill(0);
    for (const { k, l, matrix } of pairs) {
      let metric = 0;
      for (let j = 0; j < dim; j++)
        metric += scale * inverseJacobians[k * dim + j] * inverseJacobians[l * dim + j];
      if (metric !== 0) for (let at = 0; at < block.length; at++) block[at] += metric * matrix[at];
    }
    visit(cell, block);
  }
}
