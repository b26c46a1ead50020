import { add, mul, mulAdd, sub } from './simd';

// Multigrid on up to three right-hand sides at once. A vector holds four doubles for each row.
// A symmetric matrix is given by its lower triangle, in compressed rows that end with the diagonal.

// @inline
function rowOf(vector: usize, columns: usize, entry: usize): usize {
  return vector + (load<usize>(columns + (entry << 2)) << 5);
}

/**
 * One forward Gauss-Seidel sweep from zero, and the residual that it leaves, which is −Lᵀx for the strictly
 * lower triangle L. Both take a single pass over the matrix.
 */
export function relaxFromZero(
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
    let pair = v128.load(rhs + (row << 5));
    let third = v128.load(rhs + (row << 5), 16);
    for (let entry = begin; entry < last; entry++) {
      const factor = v128.load64_splat(values + (entry << 3));
      const known = rowOf(x, columns, entry);
      pair = sub(pair, mul(factor, v128.load(known)));
      third = sub(third, mul(factor, v128.load(known, 16)));
    }
    const reciprocal = f64x2.splat(1 / load<f64>(values + (last << 3)));
    pair = mul(pair, reciprocal);
    third = mul(third, reciprocal);
    v128.store(x + (row << 5), pair);
    v128.store(x + (row << 5), third, 16);
    v128.store(residual + (row << 5), f64x2.splat(0));
    v128.store(residual + (row << 5), f64x2.splat(0), 16);
    for (let entry = begin; entry < last; entry++) {
      const factor = v128.load64_splat(values + (entry << 3));
      const target = rowOf(residual, columns, entry);
      v128.store(target, sub(v128.load(target), mul(factor, pair)));
      v128.store(target, sub(v128.load(target, 16), mul(factor, third)), 16);
    }
  }
}

/** One backward Gauss-Seidel sweep. It overwrites the right-hand side by rhs − Lᵀx. */
export function relaxBackward(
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
    let pair = v128.load(rhs + (row << 5));
    let third = v128.load(rhs + (row << 5), 16);
    for (let entry = begin; entry < last; entry++) {
      const factor = v128.load64_splat(values + (entry << 3));
      const known = rowOf(x, columns, entry);
      pair = sub(pair, mul(factor, v128.load(known)));
      third = sub(third, mul(factor, v128.load(known, 16)));
    }
    const reciprocal = f64x2.splat(1 / load<f64>(values + (last << 3)));
    pair = mul(pair, reciprocal);
    third = mul(third, reciprocal);
    v128.store(x + (row << 5), pair);
    v128.store(x + (row << 5), third, 16);
    for (let entry = begin; entry < last; entry++) {
      const factor = v128.load64_splat(values + (entry << 3));
      const target = rowOf(rhs, columns, entry);
      v128.store(target, sub(v128.load(target), mul(factor, pair)));
      v128.store(target, sub(v128.load(target, 16), mul(factor, third)), 16);
    }
  }
}

/** y += alpha A x, for a general sparse matrix. */
export function sparseAddThree(
  rows: usize,
  starts: usize,
  columns: usize,
  values: usize,
  alpha: f64,
  x: usize,
  y: usize,
): void {
  const scale = f64x2.splat(alpha);
  for (let row: usize = 0; row < rows; row++) {
    const end = load<usize>(starts + (row << 2), 4);
    let pair = f64x2.splat(0);
    let third = pair;
    for (let entry = load<usize>(starts + (row << 2)); entry < end; entry++) {
      const factor = v128.load64_splat(values + (entry << 3));
      const known = rowOf(x, columns, entry);
      pair = mulAdd(factor, v128.load(known), pair);
      third = mulAdd(factor, v128.load(known, 16), third);
    }
    v128.store(y + (row << 5), add(v128.load(y + (row << 5)), mul(scale, pair)));
    v128.store(y + (row << 5), add(v128.load(y + (row << 5), 16), mul(scale, third)), 16);
  }
}

/** Copies `count` components, which lie one after another, into a vector of four doubles for each row. */
export function interleave(rows: usize, count: usize, components: usize, vector: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    for (let axis: usize = 0; axis < count; axis++) {
      store<f64>(vector + (row << 5) + (axis << 3), load<f64>(components + ((axis * rows + row) << 3)));
    }
  }
}

export function deinterleave(rows: usize, count: usize, components: usize, vector: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    for (let axis: usize = 0; axis < count; axis++) {
      store<f64>(components + ((axis * rows + row) << 3), load<f64>(vector + (row << 5) + (axis << 3)));
    }
  }
}
