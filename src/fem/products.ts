import { lastingArray } from '../kernels/arena.js';
import { kernels } from '../kernels/module.js';

/** Room for the tables of one call. Longer ones are summed in parts. */
const room = lastingArray(1 << 15);

/** Below this many multiplications, copying the tables to the kernel costs more than it saves. */
const LEAST_FOR_KERNEL = 400;

/** The matrix Σ_q weights[q] left[q][i] right[q][j], for tables with one row for each point. */
export function integrateProducts(
  weights: Float64Array,
  left: Float64Array,
  right: Float64Array,
  out?: Float64Array,
): Float64Array {
  const rows = left.length / weights.length;
  const columns = right.length / weights.length;
  const size = rows * columns;
  const result = out?.fill(0) ?? new Float64Array(size);
  const most = Math.floor((room.length - size) / (2 * rows + columns + 5));
  if (weights.length * size < LEAST_FOR_KERNEL || most < 1) {
    for (let point = 0; point < weights.length; point++) {
      for (let i = 0; i < rows; i++) {
        const factor = weights[point] * left[point * rows + i];
        for (let j = 0; j < columns; j++) result[i * columns + j] += factor * right[point * columns + j];
      }
    }
    return result;
  }
  const address = (index: number): number => room.byteOffset + 8 * index;
  for (let first = 0; first < weights.length; first += most) {
    const count = Math.min(most, weights.length - first);
    const part = (table: Float64Array, width: number): Float64Array =>
      count === weights.length ? table : table.subarray(first * width, (first + count) * width);
    const leftAt = size + count;
    const rightAt = leftAt + count * rows;
    room.set(part(weights, 1), size);
    room.set(part(left, rows), leftAt);
    room.set(part(right, columns), rightAt);
    kernels.weightedProducts(
      count,
      rows,
      columns,
      address(size),
      address(leftAt),
      address(rightAt),
      address(0),
      address(rightAt + count * columns),
    );
    for (let at = 0; at < size; at++) result[at] += room[at];
  }
  return result;
}

/** The matrix Σ_q weights[q] ∇φ_i·∇φ_j, for a table with `dim` numbers for each point and function. */
export function integrateGradients(
  dim: number,
  weights: Float64Array,
  gradients: Float64Array,
): Float64Array {
  const size = gradients.length / (dim * weights.length);
  const products = integrateProducts(weights, gradients, gradients);
  const result = new Float64Array(size * size);
  for (let pair = 0; pair < result.length; pair++) {
    const first = dim * (Math.floor(pair / size) * dim * size + (pair % size));
    for (let k = 0; k < dim; k++) result[pair] += products[first + k * (dim * size + 1)];
  }
  return result;
}
