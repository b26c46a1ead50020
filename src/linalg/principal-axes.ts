import type { Matrix } from 'ml-matrix';
import { symmetricEigenpairs } from './eigen.js';
import { ml } from './ml.js';

export interface PrincipalAxes {
  /** From the largest to the smallest. */
  readonly values: readonly number[];
  /** A unit vector for each value. */
  readonly axes: readonly (readonly number[])[];
}

/** Numbers that differ by less than this share are equal but for the noise of a solve. */
const TIE = 1e-6;

/**
 * The eigenpairs of a small positive definite tensor, as a right-handed frame that noise does not flip. Each axis
 * in turn is the direction left to its value that lies nearest a coordinate axis, the first of them on a tie.
 */
export function principalAxes(tensor: Matrix): PrincipalAxes {
  const size = tensor.rows;
  const scale = tensor.trace();
  const { values, vectors } = symmetricEigenpairs(ml.Matrix.div(tensor, scale).to1DArray(), size);
  const order = [...values.keys()].sort((first, second) => values[second] - values[first]);
  const sorted = order.map((pair) => values[pair]);
  const axes: number[][] = [];
  for (let first = 0, end = 1; first < size; first = end++) {
    while (end < size && sorted[end] > (1 - TIE) * sorted[end - 1]) end++;
    const basis = new ml.Matrix(
      order.slice(first, end).map((pair) => [...vectors.subarray(pair * size, (pair + 1) * size)]),
    );
    const projector = basis.transpose().mmul(basis);
    while (axes.length < end) {
      const shares = projector.diag();
      const nearest = shares.findIndex((share) => share > (1 - TIE) * Math.max(...shares));
      const axis = projector.getColumnVector(nearest).div(Math.sqrt(shares[nearest]));
      projector.sub(axis.mmul(axis.transpose()));
      axes.push(axis.to1DArray());
    }
  }
  if (ml.determinant(new ml.Matrix(axes)) < 0) axes[size - 1] = axes[size - 1].map((entry) => 0 - entry);
  return { values: sorted.map((value) => value * scale), axes };
}
