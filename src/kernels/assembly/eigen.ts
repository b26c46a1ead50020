import { axpby, axpy, dot, rotate } from './vector';

// Matrices are square and row-major.

// @inline
function entry(vector: usize, index: usize): f64 {
  return load<f64>(vector + (index << 3));
}

// @inline
function setEntry(vector: usize, index: usize, value: f64): void {
  store<f64>(vector + (index << 3), value);
}

/**
 * Householder reduction Q A Qᵀ = T. Destroys A, and turns the zeros in `basis` into Q. `work` holds one row.
 * It takes 2 `size` steps, of which this does those from `start` to `end`.
 */
export function tridiagonalise(
  size: usize,
  matrix: usize,
  basis: usize,
  diagonal: usize,
  offDiagonal: usize,
  work: usize,
  start: usize,
  end: usize,
): void {
  const stride = size << 3;
  // Row k keeps its unit reflector in its first k entries.
  for (let step = start; step < min(end, size - 1); step++) {
    const k = size - 1 - step;
    const reflector = matrix + k * stride;
    setEntry(diagonal, k, entry(reflector, k));
    const length = sqrt(dot(k, reflector, reflector));
    if (length > 0) {
      setEntry(offDiagonal, k - 1, entry(reflector, k - 1) > 0 ? -length : length);
      setEntry(reflector, k - 1, entry(reflector, k - 1) - entry(offDiagonal, k - 1));
      axpby(k, 0, reflector, 1 / sqrt(dot(k, reflector, reflector)), reflector);
      // (I − 2vvᵀ) A (I − 2vvᵀ) = A − v wᵀ − w vᵀ, with w = 2 (Av − (vᵀAv) v).
      for (let i: usize = 0; i < k; i++) setEntry(work, i, 2 * dot(k, reflector, matrix + i * stride));
      axpy(k, -dot(k, reflector, work), reflector, work);
      for (let i: usize = 0; i < k; i++) {
        axpy(k, -entry(reflector, i), work, matrix + i * stride);
        axpy(k, -entry(work, i), reflector, matrix + i * stride);
      }
    }
  }
  setEntry(diagonal, 0, entry(matrix, 0));
  for (let step = max(start, size); step < min(end, 2 * size); step++) {
    const k = step - size;
    const reflector = matrix + k * stride;
    setEntry(basis + k * stride, k, 1);
    for (let row = basis; row < basis + k * stride; row += stride)
      axpy(k, -2 * dot(k, reflector, row), reflector, row);
  }
}

function negligible(diagonal: usize, offDiagonal: usize, k: usize): bool {
  return !(
    abs(entry(offDiagonal, k)) >
    f64.EPSILON * (abs(entry(diagonal, k)) + abs(entry(diagonal, k + 1)))
  );
}

function hypotenuse(a: f64, b: f64): f64 {
  const larger = max(abs(a), abs(b));
  const ratio = min(abs(a), abs(b)) / larger;
  return larger > 0 ? larger * sqrt(1 + ratio * ratio) : larger;
}

/** One implicit QR step with Wilkinson's shift, on the block that ends at row `last`. */
function chaseBulge(size: usize, diagonal: usize, offDiagonal: usize, basis: usize, last: usize): void {
  let first = last - 1;
  while (first > 0 && !negligible(diagonal, offDiagonal, first - 1)) first--;
  const gap = (entry(diagonal, last - 1) - entry(diagonal, last)) / 2;
  const corner = entry(offDiagonal, last - 1);
  const shift = entry(diagonal, last) - corner * (corner / (gap + copysign(hypotenuse(gap, corner), gap)));
  let lead = entry(diagonal, first) - shift;
  let bulge = entry(offDiagonal, first);
  for (let k = first; k < last; k++) {
    const radius = hypotenuse(lead, bulge);
    const cosine = radius === 0 ? 1.0 : lead / radius;
    const sine = radius === 0 ? 0.0 : -bulge / radius;
    if (k > first) setEntry(offDiagonal, k - 1, radius);
    const difference = entry(diagonal, k) - entry(diagonal, k + 1);
    const moved = sine * (sine * difference + 2 * cosine * entry(offDiagonal, k));
    setEntry(diagonal, k, entry(diagonal, k) - moved);
    setEntry(diagonal, k + 1, entry(diagonal, k + 1) + moved);
    lead = cosine * sine * difference + (cosine * cosine - sine * sine) * entry(offDiagonal, k);
    setEntry(offDiagonal, k, lead);
    if (k + 1 < last) {
      bulge = -sine * entry(offDiagonal, k + 1);
      setEntry(offDiagonal, k + 1, cosine * entry(offDiagonal, k + 1));
    }
    rotate(size, cosine, sine, basis + ((k * size) << 3), basis + (((k + 1) * size) << 3));
  }
}

/**
 * Leaves the eigenvalues of a tridiagonal matrix on its diagonal. Its rotations are also applied to the rows of `basis`.
 * It takes a step for each eigenvalue, from the last, and this does those from `start` to `end`.
 */
export function diagonalise(
  size: usize,
  diagonal: usize,
  offDiagonal: usize,
  basis: usize,
  start: usize,
  end: usize,
): void {
  for (let step = start; step < min(end, size - 1); step++) {
    const last = size - 1 - step;
    while (!negligible(diagonal, offDiagonal, last - 1)) chaseBulge(size, diagonal, offDiagonal, basis, last);
  }
}

/** Overwrites a matrix B by L⁻¹B, or by L⁻ᵀB, for a packed factor L. It skips zeros, since that of a grid is banded. */
export function divideByFactor(size: usize, factor: usize, transposed: bool, matrix: usize): void {
  const stride = size << 3;
  for (let step: usize = 0; step < size; step++) {
    const i = transposed ? size - 1 - step : step;
    const entries = factor + ((i * (i + 1)) << 2);
    const row = matrix + i * stride;
    if (transposed) axpby(size, 0, row, 1 / entry(entries, i), row);
    for (let j: usize = 0; j < i; j++) {
      const other = matrix + j * stride;
      if (entry(entries, j) !== 0)
        axpy(size, -entry(entries, j), transposed ? row : other, transposed ? other : row);
    }
    if (!transposed) axpby(size, 0, row, 1 / entry(entries, i), row);
  }
}
