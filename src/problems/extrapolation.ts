import { inverse, Matrix } from 'ml-matrix';
import { GeometryError } from '../support/errors.js';

/** A mobility on one of a family of similar meshes. */
export interface Level {
  readonly cellSize: number;
  readonly mobility: Matrix;
}

export interface Extrapolated {
  readonly mobility: Matrix;
  readonly errorEstimate: number;
  /** The observed order of convergence, once there are three levels. */
  readonly order: number;
}

/** Orders outside this range are chance, not convergence. Quadratic velocities give an energy error of order 4. */
const [LEAST_ORDER, MOST_ORDER] = [1, 4];

/** The estimate trusts no order above this. */
const TRUSTED_ORDER = 3;

/** The inverse of a matrix with a positive diagonal, scaled first so that the units of its rows do not matter. */
export function scaledInverse(matrix: Matrix): Matrix {
  if (!matrix.diag().every((entry) => entry > 0)) {
    throw new GeometryError(
      'unresolved-body',
      'The cells are too large to let a body move between the walls. Use smaller cells around it.',
    );
  }
  const scales = matrix.diag().map((entry) => 1 / Math.sqrt(entry));
  const rescale = (square: Matrix): Matrix => square.mulRowVector(scales).mulColumnVector(scales);
  return rescale(inverse(rescale(matrix.clone())));
}

/** The largest |ΔA_ij| / √(A_ii A_jj), over both the mobility and the resistance. */
function distance(coarse: Matrix, fine: Matrix): number {
  const scaled = (first: Matrix, second: Matrix): number => {
    const scales = second.diag().map(Math.sqrt);
    return Matrix.sub(first, second).divRowVector(scales).divColumnVector(scales).abs().max();
  };
  return Math.max(scaled(coarse, fine), scaled(scaledInverse(coarse), scaledInverse(fine)));
}

/** Richardson's extrapolation from the last three levels, or two if that is all. */
function fromLast(levels: readonly Level[]): Extrapolated {
  const [fine, middle, coarse] = levels.toReversed();
  const change = distance(middle.mobility, fine.mobility);
  const remaining = (order: number): number => 1 / ((middle.cellSize / fine.cellSize) ** order - 1);
  if (!coarse)
    return { mobility: fine.mobility, errorEstimate: change * remaining(LEAST_ORDER), order: Number.NaN };

  const earlier = distance(coarse.mobility, middle.mobility);
  const expected = (order: number): number =>
    (earlier * (middle.cellSize ** order - fine.cellSize ** order)) /
    (coarse.cellSize ** order - middle.cellSize ** order);
  let [low, high] = [LEAST_ORDER, MOST_ORDER];
  while (high - low > 1e-9) {
    if (expected((low + high) / 2) > change) low = (low + high) / 2;
    else high = (low + high) / 2;
  }
  // A last change that is small by chance says no more than the one before it foretells.
  const errorEstimate = Math.max(change, expected(MOST_ORDER)) * remaining(Math.min(low, TRUSTED_ORDER));
  // Far from convergence, extrapolating could cost the matrix its definiteness.
  const step = errorEstimate < 0.2 ? remaining(low) : 0;
  return {
    mobility: Matrix.sub(fine.mobility, middle.mobility).mul(step).add(fine.mobility),
    errorEstimate,
    order: low,
  };
}

/**
 * The best mobility that two or more levels give. The estimate is that of the finest level's own error, which
 * extrapolation only lessens. Where convergence is slow, as at corners, the agreement of two successive
 * extrapolations may lower it, but not below a quarter.
 */
export function extrapolate(levels: readonly Level[]): Extrapolated {
  const last = fromLast(levels);
  if (levels.length < 4 || last.order > TRUSTED_ORDER) return last;
  const agreement = distance(fromLast(levels.slice(0, -1)).mobility, last.mobility);
  return {
    ...last,
    errorEstimate: Math.min(last.errorEstimate, Math.max(2 * agreement, last.errorEstimate / 4)),
  };
}
