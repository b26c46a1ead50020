import { add, addTo, mul, mulAdd, offsetAt, sumOfLanes } from './simd';

// Matrices are in compressed rows: `starts` and `columns` hold 32-bit integers, `values` doubles.

/** The two entries of x whose indices are stored at `indices`. */
// @inline
function gatherPair(x: usize, indices: usize): v128 {
  return v128.load64_lane(x + offsetAt(indices + 4), v128.load64_zero(x + offsetAt(indices)), 1);
}

// @inline
function rowProduct(begin: usize, end: usize, columns: usize, values: usize, x: usize): f64 {
  let first = f64x2.splat(0);
  let second = first;
  let entry = begin;
  for (; entry + 4 <= end; entry += 4) {
    first = mulAdd(v128.load(values + (entry << 3)), gatherPair(x, columns + (entry << 2)), first);
    second = mulAdd(v128.load(values + (entry << 3), 16), gatherPair(x, columns + (entry << 2) + 8), second);
  }
  let sum = sumOfLanes(add(first, second));
  for (; entry < end; entry++) sum += load<f64>(values + (entry << 3)) * load<f64>(x + offsetAt(columns + (entry << 2)));
  return sum;
}

// @inline
function spreadRow(begin: usize, end: usize, columns: usize, values: usize, factor: f64, y: usize): void {
  const factors = f64x2.splat(factor);
  let entry = begin;
  for (; entry + 2 <= end; entry += 2) {
    const pair = mul(factors, v128.load(values + (entry << 3)));
    addTo(y + offsetAt(columns + (entry << 2)), f64x2.extract_lane(pair, 0));
    addTo(y + offsetAt(columns + (entry << 2) + 4), f64x2.extract_lane(pair, 1));
  }
  if (entry < end) addTo(y + offsetAt(columns + (entry << 2)), factor * load<f64>(values + (entry << 3)));
}

/** y += alpha A x */
export function sparseAdd(rows: usize, starts: usize, columns: usize, values: usize, alpha: f64, x: usize, y: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    const begin = load<usize>(starts + (row << 2));
    const end = load<usize>(starts + (row << 2), 4);
    if (begin < end) addTo(y + (row << 3), alpha * rowProduct(begin, end, columns, values, x));
  }
}

/** y += alpha Aᵀ x */
export function sparseTransposeAdd(rows: usize, starts: usize, columns: usize, values: usize, alpha: f64, x: usize, y: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    const begin = load<usize>(starts + (row << 2));
    const end = load<usize>(starts + (row << 2), 4);
    spreadRow(begin, end, columns, values, alpha * load<f64>(x + (row << 3)), y);
  }
}

/** Overwrites x by (L Lᵀ)⁻¹ x. Each row of L ends with the reciprocal of its diagonal entry. */
export function sparseCholeskySolve(rows: usize, starts: usize, columns: usize, values: usize, x: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    const begin = load<usize>(starts + (row << 2));
    const last = load<usize>(starts + (row << 2), 4) - 1;
    const rest = load<f64>(x + (row << 3)) - rowProduct(begin, last, columns, values, x);
    store<f64>(x + (row << 3), rest * load<f64>(values + (last << 3)));
  }
  for (let row = rows; row-- > 0; ) {
    const begin = load<usize>(starts + (row << 2));
    const last = load<usize>(starts + (row << 2), 4) - 1;
    const value = load<f64>(x + (row << 3)) * load<f64>(values + (last << 3));
    store<f64>(x + (row << 3), value);
    spreadRow(begin, last, columns, values, -value, x);
  }
}
