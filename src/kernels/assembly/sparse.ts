import { add, addTo, mul, mulAdd, offsetAt, sub, sumOfLanes } from './simd';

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
  for (; entry < end; entry++)
    sum += load<f64>(values + (entry << 3)) * load<f64>(x + offsetAt(columns + (entry << 2)));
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
export function sparseAdd(
  rows: usize,
  starts: usize,
  columns: usize,
  values: usize,
  alpha: f64,
  x: usize,
  y: usize,
): void {
  for (let row: usize = 0; row < rows; row++) {
    const begin = load<usize>(starts + (row << 2));
    const end = load<usize>(starts + (row << 2), 4);
    if (begin < end) addTo(y + (row << 3), alpha * rowProduct(begin, end, columns, values, x));
  }
}

/** y += alpha Aᵀ x */
export function sparseTransposeAdd(
  rows: usize,
  starts: usize,
  columns: usize,
  values: usize,
  alpha: f64,
  x: usize,
  y: usize,
): void {
  for (let row: usize = 0; row < rows; row++) {
    const begin = load<usize>(starts + (row << 2));
    const end = load<usize>(starts + (row << 2), 4);
    spreadRow(begin, end, columns, values, alpha * load<f64>(x + (row << 3)), y);
  }
}

/**
 * Cholesky's method without fill, on a lower triangle whose rows end with the diagonal. That is raised by the share
 * `shift`, and stored as a reciprocal. False if a pivot falls below the share `least` of its diagonal entry.
 * `work` holds a zero for each row.
 */
export function sparseCholeskyFactor(
  rows: usize,
  starts: usize,
  columns: usize,
  values: usize,
  shift: f64,
  least: f64,
  work: usize,
): bool {
  for (let row: usize = 0; row < rows; row++) {
    const begin = load<usize>(starts + (row << 2));
    const last = load<usize>(starts + (row << 2), 4) - 1;
    const diagonal = load<f64>(values + (last << 3));
    let pivot = (1 + shift) * diagonal;
    for (let entry = begin; entry < last; entry++) {
      const column = load<usize>(columns + (entry << 2));
      const columnLast = load<usize>(starts + (column << 2), 4) - 1;
      const known = rowProduct(load<usize>(starts + (column << 2)), columnLast, columns, values, work);
      const value = (load<f64>(values + (entry << 3)) - known) * load<f64>(values + (columnLast << 3));
      store<f64>(values + (entry << 3), value);
      store<f64>(work + (column << 3), value);
      pivot -= value * value;
    }
    for (let entry = begin; entry < last; entry++) store<f64>(work + offsetAt(columns + (entry << 2)), 0);
    if (!(pivot > least * diagonal)) return false;
    store<f64>(values + (last << 3), 1 / sqrt(pivot));
  }
  return true;
}

/**
 * Overwrites x by (L Lᵀ)⁻¹ x, for a factor from `sparseCholeskyFactor`.
 */
export function sparseCholeskySolve(
  rows: usize,
  starts: usize,
  columns: usize,
  values: usize,
  x: usize,
): void {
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

/** The same for up to three right-hand sides in one pass over the factor. x holds four doubles for each row. */
export function sparseCholeskySolveThree(
  rows: usize,
  starts: usize,
  columns: usize,
  values: usize,
  x: usize,
): void {
  for (let row: usize = 0; row < rows; row++) {
    const last = load<usize>(starts + (row << 2), 4) - 1;
    let pair = v128.load(x + (row << 5));
    let third = v128.load(x + (row << 5), 16);
    for (let entry = load<usize>(starts + (row << 2)); entry < last; entry++) {
      const factor = v128.load64_splat(values + (entry << 3));
      const known = x + (load<usize>(columns + (entry << 2)) << 5);
      pair = sub(pair, mul(factor, v128.load(known)));
      third = sub(third, mul(factor, v128.load(known, 16)));
    }
    const reciprocal = v128.load64_splat(values + (last << 3));
    v128.store(x + (row << 5), mul(pair, reciprocal));
    v128.store(x + (row << 5), mul(third, reciprocal), 16);
  }
  for (let row = rows; row-- > 0; ) {
    const last = load<usize>(starts + (row << 2), 4) - 1;
    const reciprocal = v128.load64_splat(values + (last << 3));
    const pair = mul(v128.load(x + (row << 5)), reciprocal);
    const third = mul(v128.load(x + (row << 5), 16), reciprocal);
    v128.store(x + (row << 5), pair);
    v128.store(x + (row << 5), third, 16);
    for (let entry = load<usize>(starts + (row << 2)); entry < last; entry++) {
      const factor = v128.load64_splat(values + (entry << 3));
      const target = x + (load<usize>(columns + (entry << 2)) << 5);
      v128.store(target, sub(v128.load(target), mul(factor, pair)));
      v128.store(target, sub(v128.load(target, 16), mul(factor, third)), 16);
    }
  }
}
