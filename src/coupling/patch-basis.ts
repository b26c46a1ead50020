import { integrateProducts } from '../fem/products.js';
import { generalisedEigenpairs } from '../linalg/eigen.js';

/** Weighted points that integrate over a piece of surface. */
export interface PointCloud {
  readonly dim: number;
  readonly points: Float64Array;
  readonly weights: Float64Array;
}

/** Writes 1, then the coordinates, then their products in pairs. */
function monomials(dim: number, x: Float64Array, out: Float64Array): void {
  out[0] = 1;
  for (let i = 0, at = dim + 1; i < dim; i++) {
    out[i + 1] = x[i];
    for (let j = 0; j <= i; j++) out[at++] = x[i] * x[j];
  }
}

/** ∫ ∇a·∇b for the monomials after the first, from the integrals `moments` of all their products. */
function gradientProducts(dim: number, moments: Float64Array, count: number): Float64Array {
  const products = new Float64Array((count - 1) ** 2);
  for (let axis = 0; axis < dim; axis++) {
    // Along an axis, the coordinate and its products with each coordinate have the first monomials as derivatives.
    const rows = [axis];
    for (let other = 0; other < dim; other++) {
      const larger = Math.max(axis, other);
      rows.push(dim + (larger * (larger + 1)) / 2 + Math.min(axis, other));
    }
    for (let a = 0; a <= dim; a++) {
      for (let b = 0; b <= dim; b++)
        products[rows[a] * (count - 1) + rows[b]] +=
          (a === axis + 1 ? 2 : 1) * (b === axis + 1 ? 2 : 1) * moments[a * count + b];
    }
  }
  return products;
}

/**
 * Orthonormal functions on a patch of surface: the quadratics in space that the fluid mesh can resolve.
 * They solve ∫ ∇a·∇m = k² ∫ a m over the patch, with k up to a given wavenumber. The cut-off removes what
 * vanishes on the surface, and what would tell apart the two sides of a part thinner than a cell.
 */
export class PatchBasis {
  readonly size: number;
  private readonly dim: number;
  private readonly centre: Float64Array;
  private readonly wavenumber: number;
  /** One row of monomial coefficients for each function. */
  private readonly coefficients: Float64Array;
  private readonly offset: Float64Array;
  private readonly terms: Float64Array;

  constructor({ dim, points, weights }: PointCloud, wavenumber: number) {
    const count = ((dim + 1) * (dim + 2)) / 2;
    const area = weights.reduce((sum, weight) => sum + weight, 0);
    this.dim = dim;
    this.wavenumber = wavenumber;
    this.centre = new Float64Array(dim);
    this.offset = new Float64Array(dim);
    this.terms = new Float64Array(count);
    for (let point = 0; point < weights.length; point++) {
      for (let axis = 0; axis < dim; axis++)
        this.centre[axis] += (weights[point] / area) * points[dim * point + axis];
    }

    const table = new Float64Array(weights.length * count);
    for (let point = 0; point < weights.length; point++)
      table.set(this.termsAt(points, dim * point), point * count);
    const moments = integrateProducts(weights, table, table).map((moment) => moment / area);

    const rest = count - 1;
    const covariance = new Float64Array(rest * rest).map((_, at) => {
      const [a, b] = [Math.floor(at / rest) + 1, (at % rest) + 1];
      return moments[a * count + b] - moments[a] * moments[b];
    });
    const stiffness = gradientProducts(dim, moments, count);
    // On a flat patch the square of the height has no gradient either.
    for (let a = dim; a < rest; a++) stiffness[a * rest + a] += 1e-3;
    const { values, vectors } = generalisedEigenpairs(covariance, stiffness, rest);

    const rows = [1 / Math.sqrt(area), ...Array<number>(rest).fill(0)];
    for (const [index, value] of values.entries()) {
      if (value < 1) continue;
      const row = vectors
        .subarray(index * rest, (index + 1) * rest)
        .map((entry) => entry / Math.sqrt(value * area));
      rows.push(-row.reduce((mean, entry, a) => mean + entry * moments[a + 1], 0), ...row);
    }
    this.coefficients = Float64Array.from(rows);
    this.size = rows.length / count;
  }

  /** Writes the value of each function at the point of the body's frame that starts at `points[at]`, from `out[first]` on. */
  values(points: ArrayLike<number>, at: number, out: Float64Array, first: number): void {
    const terms = this.termsAt(points, at);
    for (let index = 0, entry = 0; index < this.size; index++) {
      let sum = 0;
      for (let term = 0; term < terms.length; term++) sum += this.coefficients[entry++] * terms[term];
      out[first + index] = sum;
    }
  }

  private termsAt(points: ArrayLike<number>, at: number): Float64Array {
    for (let axis = 0; axis < this.dim; axis++)
      this.offset[axis] = (points[at + axis] - this.centre[axis]) * this.wavenumber;
    monomials(this.dim, this.offset, this.terms);
    return this.terms;
  }
}
