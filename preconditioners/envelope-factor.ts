import { vacantBytes, type Workspace } from '../src/kernels/arena.js';
import { kernels, ROWS_AT_A_TIME } from '../src/kernels/module.js';
import type { LinearOperator } from '../src/linalg/krylov.js';
import { bandOrdering } from '../src/linalg/ordering.js';
import { type Csr, diagonalOf } from '../src/linalg/sparse.js';
import { LimitError } from '../src/support/errors.js';

/** The share of its Schur complement that is taken from the diagonal of a constraint, so that no order needs pivoting. */
const YIELD = 1e-9;

const LEAST_PIVOT = 1e-14;

/** An iteration on the flow takes about as long, for each of its unknowns, as this many products of a factorisation. */
const PRODUCTS_AN_UNKNOWN = 500;

/** About how many iterations on a flow of `size` unknowns it takes to factorise `count` of them in a compact region; Infinity if that would not fit. */
export function factorCost(count: number, dim: number, size: number): number {
  const band = 4 * count ** (1 - 1 / dim);
  return 8 * count * band > vacantBytes() / 4 ? Infinity : (count * band ** 2) / (PRODUCTS_AN_UNKNOWN * size);
}

/** A symmetric matrix [K Bᵀ; B −C], in which the first `primal` unknowns are those of K. */
export interface MixedMatrix {
  readonly matrix: Csr;
  readonly primal: number;
  readonly fixed: Int32Array;
}

/** The sizes of the diagonals of K and of the Schur complement, as the diagonal of K, or one `given` for it, would make it. */
export function mixedDiagonal({ matrix, primal }: MixedMatrix, given?: Float64Array): Float64Array {
  const { rowCount, rowStarts, columns, values } = matrix;
  const diagonal = diagonalOf(matrix).map(Math.abs);
  if (given) diagonal.set(given.subarray(0, primal));
  for (let row = primal; row < rowCount; row++)
    for (let entry = rowStarts[row]; entry < rowStarts[row + 1] && columns[entry] < primal; entry++)
      diagonal[row] += values[entry] ** 2 / (diagonal[columns[entry]] || Infinity);
  return diagonal.map((entry) => entry || 1);
}

/**
 * The inverse, to about nine digits, of the symmetric part of such a matrix, by L D Lᵀ within its envelope. Fixed unknowns get zero.
 * It is `definite` if K is positive where the constraints leave it free: then only they have negative pivots.
 */
export function envelopeFactor(
  workspace: Workspace,
  mixed: MixedMatrix,
): LinearOperator & { readonly definite: boolean } {
  const { matrix, primal, fixed } = mixed;
  const { rowCount, rowStarts, columns, values } = matrix;
  const scales = mixedDiagonal(mixed).map((entry) => 1 / Math.sqrt(entry));
  for (const unknown of fixed) scales[unknown] = 0;
  const order = bandOrdering(matrix);
  const places = new Int32Array(rowCount);
  for (const [place, row] of order.entries()) places[row] = place;
  const widths = new Int32Array(rowCount);
  const forEachEntry = (visit: (row: number, back: number, value: number) => void): void => {
    for (let row = 0; row < rowCount; row++) {
      for (let entry = rowStarts[row]; entry < rowStarts[row + 1]; entry++) {
        const [own, other] = [places[row], places[columns[entry]]];
        const value = scales[row] * scales[columns[entry]] * values[entry];
        if (value !== 0)
          visit(Math.max(own, other), Math.abs(own - other), own === other ? value : value / 2);
      }
    }
  };
  forEachEntry((row, back) => {
    widths[row] = Math.max(widths[row], back);
  });
  const count = widths.reduce((sum, width) => sum + width + 1, 0);
  if (8 * count > vacantBytes() / 2)
    throw new LimitError(
      `The factor of the solids, with ${rowCount} unknowns, would take ${Math.ceil(count / 2 ** 17)} MiB. Give them coarser meshes.`,
    );
  const ends = workspace.int32(rowCount + 1);
  for (let row = 0; row < rowCount; row++) ends[row + 1] = ends[row] + widths[row] + 1;
  const factor = workspace.float64(count);
  forEachEntry((row, back, value) => {
    factor[ends[row + 1] - 1 - back] += value;
  });
  for (let row = 0; row < rowCount; row++)
    factor[ends[places[row] + 1] - 1] += scales[row] === 0 ? 1 : row < primal ? 0 : -YIELD;
  for (let first = 0; first < rowCount; first += ROWS_AT_A_TIME) {
    const end = Math.min(first + ROWS_AT_A_TIME, rowCount);
    kernels.envelopeFactor(first, end, ends.byteOffset, factor.byteOffset, LEAST_PIVOT);
  }
  const ordered = workspace.float64(rowCount);
  const negative = ends.filter((end, row) => row > 0 && factor[end - 1] < 0).length;
  return {
    size: rowCount,
    definite: negative <= rowCount - primal,
    apply(residual, correction) {
      for (let row = 0; row < rowCount; row++) ordered[places[row]] = scales[row] * residual[row];
      kernels.envelopeSolve(rowCount, ends.byteOffset, factor.byteOffset, ordered.byteOffset);
      for (let row = 0; row < rowCount; row++) correction[row] = scales[row] * ordered[places[row]];
    },
  };
}
