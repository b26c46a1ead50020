import type { Matrix } from 'ml-matrix';
import { ml } from '../linalg/ml.js';
import { monomialPowers, totalDegree } from '../mesh/cell-types.js';
import type { TaylorHoodElement } from './element.js';
import { integrateProducts } from './products.js';

const known = new Map<string, Float64Array>();

/**
 * The matrix, monomials by points, that turns the moments of a part of the reference cell into weights that
 * integrate over that part with the points of `element.rule(count)`. The monomials are about the centre of the
 * cell, with powers below `count`. On a simplex the weights serve total degrees below `count`, and on a cube
 * such degrees along each axis: they are those of the projection of the part's indicator onto these polynomials.
 */
export function momentWeights(element: TaylorHoodElement, count: number): Float64Array {
  const { dim, simplex, centre } = element;
  const key = `${element.cornerType} ${count}`;
  const cached = known.get(key);
  if (cached) return cached;
  const { points, weights } = element.rule(count);
  const all = monomialPowers(dim, count - 1);
  const used = all.filter((powers) => !simplex || totalDegree(powers) < count);
  // The scale brings the monomials to a like size.
  const scale = 3;
  const values = new ml.Matrix(
    [...weights.keys()].map((point) =>
      used.map((powers) =>
        powers.reduce(
          (value, power, axis) => value * (scale * (points[dim * point + axis] - centre[axis])) ** power,
          1,
        ),
      ),
    ),
  );
  const flat = Float64Array.from(values.to1DArray());
  const gram = (): Matrix =>
    ml.Matrix.from1DArray(used.length, used.length, integrateProducts(weights, flat, flat));
  const rows = simplex
    ? ml
        .inverse(gram())
        .mmul(values.transpose())
        .mulRowVector([...weights])
    : ml.inverse(values);
  const table = new Float64Array(all.length * weights.length);
  for (const [row, powers] of used.entries()) {
    table.set(
      rows.getRow(row).map((entry) => entry * scale ** totalDegree(powers)),
      all.indexOf(powers) * weights.length,
    );
  }
  known.set(key, table);
  return table;
}
