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

/** The first of the entries from `begin` to `end` whose column is not below the given one. */
// @inline
function entryFrom(begin: usize, end: usize, columns: usize, column: usize): usize {
  if (load<usize>(columns + ((end - 1) << 2)) < column) return end;
  let low = begin;
  for (let high = end; low < high && load<usize>(columns + (low << 2)) < column; ) {
    const middle = (low + high) >> 1;
    if (load<usize>(columns + (middle << 2)) < column) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** y += alpha Aᵀ x, in the entries from `first` up to `last`. */
export function sparseTransposeAdd(
  rows: usize,
  starts: usize,
  columns: usize,
  values: usize,
  first: usize,
  last: usize,
  alpha: f64,
  x: usize,
  y: usize,
): void {
  for (let row: usize = 0; row < rows; row++) {
    const begin = load<usize>(starts + (row << 2));
    const end = load<usize>(starts + (row << 2), 4);
    if (begin < end) {
      const from = entryFrom(begin, end, columns, first);
      spreadRow(
        from,
        entryFrom(begin, end, columns, last),
        columns,
        values,
        alpha * load<f64>(x + (row << 3)),
        y,
      );
    }
  }
}

/**
 * Cholesky's method without fill, on a lower triangle whose rows end with the diagonal. That is raised by the share
 * `shift`, and stored as a reciprocal. False if a pivot falls below the share `least` of its diagonal entry.
 * A zero there counts as 1. It works on the rows from `first` up to `end`, and `work` holds a zero for every row.
 */
export function sparseCholeskyFactor(
  first: usize,
  end: usize,
  starts: usize,
  columns: usize,
  values: usize,
  shift: f64,
  least: f64,
  work: usize,
): bool {
  for (let row = first; row < end; row++) {
    const begin = load<usize>(starts + (row << 2));
    const last = load<usize>(starts + (row << 2), 4) - 1;
    const given = load<f64>(values + (last << 3));
    const diagonal = given === 0 ? 1.0 : given;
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
