import { axpy, dot } from './vector';

// Symmetric matrices and their factors are packed by rows: entry (i, j ≤ i) is number i (i + 1) / 2 + j.

// @inline
function rowAt(matrix: usize, row: usize): usize {
  return matrix + ((row * (row + 1)) << 2);
}

/** Overwrites A by L, where A = L Lᵀ. Returns false if A is not positive definite. */
export function choleskyFactor(size: usize, matrix: usize): bool {
  // A strip of rows stays in the cache while all earlier rows stream past it.
  for (let first: usize = 0; first < size; first += 16) {
    const end = min(first + 16, size);
    for (let j: usize = 0; j < end; j++) {
      const earlier = rowAt(matrix, j);
      const pivot = earlier + (j << 3);
      for (let i = max(j, first); i < end; i++) {
        const row = rowAt(matrix, i);
        const value = load<f64>(row + (j << 3)) - dot(j, row, earlier);
        if (i === j && !(value > 0)) return false;
        store<f64>(row + (j << 3), i === j ? sqrt(value) : value / load<f64>(pivot));
      }
    }
  }
  return true;
}

/** Overwrites `count` consecutive vectors x by (L Lᵀ)⁻¹ x. */
export function choleskySolve(size: usize, factor: usize, count: usize, vectors: usize): void {
  const end = vectors + ((count * size) << 3);
  for (let i: usize = 0; i < size; i++) {
    const row = rowAt(factor, i);
    for (let x = vectors; x < end; x += size << 3) {
      store<f64>(x + (i << 3), (load<f64>(x + (i << 3)) - dot(i, row, x)) / load<f64>(row + (i << 3)));
    }
  }
  for (let i = size; i-- > 0; ) {
    const row = rowAt(factor, i);
    for (let x = vectors; x < end; x += size << 3) {
      const value = load<f64>(x + (i << 3)) / load<f64>(row + (i << 3));
      store<f64>(x + (i << 3), value);
      axpy(i, -value, row, x);
    }
  }
}
