// Sweeps on up to three right-hand sides at once, in doubles or, if `single`, in singles. A vector holds four numbers
// for each row. A symmetric matrix is given by its lower triangle, in compressed rows that end with the diagonal.
// Four doubles take two registers, `low` and `high`; the compiler drops the second for singles.

// @inline
function rowAt<T>(vector: usize, row: usize): usize {
  return vector + row * 4 * sizeof<T>();
}

// @inline
function loadHigh<T>(address: usize): v128 {
  return sizeof<T>() === 8 ? v128.load(address, 16) : i32x4.splat(0);
}

// @inline
function storeRow<T>(address: usize, low: v128, high: v128): void {
  v128.store(address, low);
  if (sizeof<T>() === 8) v128.store(address, high, 16);
}

/** target = scale (source − Σ values[k] x[columns[k]]), over the entries from `begin` to `end`. */
// @inline
function eliminate<T>(
  begin: usize,
  end: usize,
  columns: usize,
  values: usize,
  x: usize,
  source: usize,
  scale: v128,
  target: usize,
): void {
  let low = v128.load(source);
  let high = loadHigh<T>(source);
  for (let entry = begin; entry < end; entry++) {
    const factor = v128.load_splat<T>(values + entry * sizeof<T>());
    const known = rowAt<T>(x, load<usize>(columns + (entry << 2)));
    low = v128.sub<T>(low, v128.mul<T>(factor, v128.load(known)));
    if (sizeof<T>() === 8) high = v128.sub<T>(high, v128.mul<T>(factor, v128.load(known, 16)));
  }
  storeRow<T>(target, v128.mul<T>(low, scale), v128.mul<T>(high, scale));
}

/** y[columns[k]] −= values[k] source */
// @inline
function spread<T>(begin: usize, end: usize, columns: usize, values: usize, source: usize, y: usize): void {
  const low = v128.load(source);
  const high = loadHigh<T>(source);
  for (let entry = begin; entry < end; entry++) {
    const factor = v128.load_splat<T>(values + entry * sizeof<T>());
    const target = rowAt<T>(y, load<usize>(columns + (entry << 2)));
    storeRow<T>(
      target,
      v128.sub<T>(v128.load(target), v128.mul<T>(factor, low)),
      v128.sub<T>(loadHigh<T>(target), v128.mul<T>(factor, high)),
    );
  }
}

// @inline
function reciprocalAt<T>(values: usize, entry: usize): v128 {
  return v128.splat<T>(div<T>(1, load<T>(values + entry * sizeof<T>())));
}

// @inline
function sweepForward<T>(
  rows: usize,
  starts: usize,
  columns: usize,
  values: usize,
  rhs: usize,
  x: usize,
  residual: usize,
): void {
  for (let row: usize = 0; row < rows; row++) {
    const begin = load<usize>(starts + (row << 2));
    const last = load<usize>(starts + (row << 2), 4) - 1;
    eliminate<T>(
      begin,
      last,
      columns,
      values,
      x,
      rowAt<T>(rhs, row),
      reciprocalAt<T>(values, last),
      rowAt<T>(x, row),
    );
    storeRow<T>(rowAt<T>(residual, row), i32x4.splat(0), i32x4.splat(0));
    spread<T>(begin, last, columns, values, rowAt<T>(x, row), residual);
  }
}

/**
 * One forward Gauss-Seidel sweep from zero, and the residual that it leaves, which is −Lᵀx for the strictly
 * lower triangle L. Both take a single pass over the matrix.
 */
export function relaxFromZero(
  single: bool,
  rows: usize,
  starts: usize,
  columns: usize,
  values: usize,
  rhs: usize,
  x: usize,
  residual: usize,
): void {
  if (single) sweepForward<f32>(rows, starts, columns, values, rhs, x, residual);
  else sweepForward<f64>(rows, starts, columns, values, rhs, x, residual);
}

// @inline
function sweepBackward<T>(
  rows: usize,
  starts: usize,
  columns: usize,
  values: usize,
  rhs: usize,
  x: usize,
): void {
  for (let row = rows; row-- > 0; ) {
    const begin = load<usize>(starts + (row << 2));
    const last = load<usize>(starts + (row << 2), 4) - 1;
    eliminate<T>(
      begin,
      last,
      columns,
      values,
      x,
      rowAt<T>(rhs, row),
      reciprocalAt<T>(values, last),
      rowAt<T>(x, row),
    );
    spread<T>(begin, last, columns, values, rowAt<T>(x, row), rhs);
  }
}

/** One backward Gauss-Seidel sweep. It overwrites the right-hand side by rhs − Lᵀx. */
export function relaxBackward(
  single: bool,
  rows: usize,
  starts: usize,
  columns: usize,
  values: usize,
  rhs: usize,
  x: usize,
): void {
  if (single) sweepBackward<f32>(rows, starts, columns, values, rhs, x);
  else sweepBackward<f64>(rows, starts, columns, values, rhs, x);
}

// @inline
function substitute<T>(rows: usize, starts: usize, columns: usize, values: usize, x: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    const last = load<usize>(starts + (row << 2), 4) - 1;
    const reciprocal = v128.load_splat<T>(values + last * sizeof<T>());
    eliminate<T>(
      load<usize>(starts + (row << 2)),
      last,
      columns,
      values,
      x,
      rowAt<T>(x, row),
      reciprocal,
      rowAt<T>(x, row),
    );
  }
  for (let row = rows; row-- > 0; ) {
    const last = load<usize>(starts + (row << 2), 4) - 1;
    const reciprocal = v128.load_splat<T>(values + last * sizeof<T>());
    const own = rowAt<T>(x, row);
    storeRow<T>(own, v128.mul<T>(v128.load(own), reciprocal), v128.mul<T>(loadHigh<T>(own), reciprocal));
    spread<T>(load<usize>(starts + (row << 2)), last, columns, values, own, x);
  }
}

/** Overwrites x by (L Lᵀ)⁻¹ x, for a factor from `sparseCholeskyFactor`. */
export function sparseCholeskySolveThree(
  single: bool,
  rows: usize,
  starts: usize,
  columns: usize,
  values: usize,
  x: usize,
): void {
  if (single) substitute<f32>(rows, starts, columns, values, x);
  else substitute<f64>(rows, starts, columns, values, x);
}

// @inline
function subtractRows<T>(
  rows: usize,
  starts: usize,
  columns: usize,
  values: usize,
  x: usize,
  y: usize,
): void {
  for (let row: usize = 0; row < rows; row++) {
    const range = starts + (row << 2);
    const own = rowAt<T>(y, row);
    eliminate<T>(load<usize>(range), load<usize>(range, 4), columns, values, x, own, v128.splat<T>(1), own);
  }
}

/** y −= A x, for a general sparse matrix. */
export function sparseSubtractThree(
  single: bool,
  rows: usize,
  starts: usize,
  columns: usize,
  values: usize,
  x: usize,
  y: usize,
): void {
  if (single) subtractRows<f32>(rows, starts, columns, values, x, y);
  else subtractRows<f64>(rows, starts, columns, values, x, y);
}

/** Keeps a sweep in singles from dying away into subnormal numbers, which many processors handle slowly. */
const FLOOR: f64 = 1e-24;

/** Copies alpha times `count` components, which lie `stride` bytes apart, into a vector of four numbers for each row. */
export function interleave(
  single: bool,
  rows: usize,
  count: usize,
  stride: usize,
  alpha: f64,
  components: usize,
  vector: usize,
): void {
  for (let axis: usize = 0; axis < count; axis++) {
    for (let row: usize = 0; row < rows; row++) {
      const value = alpha * load<f64>(components + axis * stride + (row << 3));
      if (single) store<f32>(vector + (row << 4) + (axis << 2), f32(value + FLOOR));
      else store<f64>(vector + (row << 5) + (axis << 3), value);
    }
  }
}

export function deinterleave(
  single: bool,
  rows: usize,
  count: usize,
  stride: usize,
  alpha: f64,
  components: usize,
  vector: usize,
): void {
  for (let axis: usize = 0; axis < count; axis++) {
    for (let row: usize = 0; row < rows; row++) {
      const value = single
        ? f64(load<f32>(vector + (row << 4) + (axis << 2)))
        : load<f64>(vector + (row << 5) + (axis << 3));
      store<f64>(components + axis * stride + (row << 3), alpha * value);
    }
  }
}

/**
 * Overwrites x, of doubles, by (L U)⁻¹ x for a factor from `sparseLuFactor`.
 */
export function sparseLuSolveThree(
  rows: usize,
  starts: usize,
  columns: usize,
  values: usize,
  diagonals: usize,
  x: usize,
): void {
  for (let row: usize = 0; row < rows; row++) {
    const own = rowAt<f64>(x, row);
    eliminate<f64>(
      load<usize>(starts + (row << 2)),
      load<usize>(diagonals + (row << 2)),
      columns,
      values,
      x,
      own,
      f64x2.splat(1),
      own,
    );
  }
  for (let row = rows; row-- > 0; ) {
    const own = rowAt<f64>(x, row);
    const diagonal = load<usize>(diagonals + (row << 2));
    const reciprocal = v128.load64_splat(values + (diagonal << 3));
    eliminate<f64>(
      diagonal + 1,
      load<usize>(starts + (row << 2), 4),
      columns,
      values,
      x,
      own,
      reciprocal,
      own,
    );
  }
}
