import { type Workspace, withWorkspace } from '../kernels/arena.js';
import { kernels } from '../kernels/module.js';
import { Cholesky, packedIndex, transposed } from './dense.js';
import { axpy, dot, scale } from './vector.js';

// These run on the SIMD kernels because a grid of a few hundred cells a side needs matrices of order 1000,
// for which a general-purpose JavaScript library takes longer than the whole flow solve.

export interface Eigenpairs {
  readonly values: Float64Array;
  /** One eigenvector in each row. */
  readonly vectors: Float64Array;
}

function rowsOf(matrix: Float64Array, size: number): Float64Array[] {
  return Array.from({ length: size }, (_, row) => matrix.subarray(row * size, (row + 1) * size));
}

/** Householder reduction Q A Qᵀ = T. Destroys the rows of A, and turns the identity in `basis` into Q. */
function tridiagonalise(
  workspace: Workspace,
  rows: Float64Array[],
  basis: Float64Array[],
): [Float64Array, Float64Array] {
  const size = rows.length;
  const diagonal = new Float64Array(size);
  const offDiagonal = new Float64Array(size);
  const work = workspace.float64(size);
  // Row k keeps its unit reflector in its first k entries.
  for (let k = size - 1; k > 0; k--) {
    diagonal[k] = rows[k][k];
    const reflector = rows[k].subarray(0, k);
    const length = Math.sqrt(dot(reflector, reflector));
    if (length === 0) continue;
    offDiagonal[k - 1] = reflector[k - 1] > 0 ? -length : length;
    reflector[k - 1] -= offDiagonal[k - 1];
    scale(1 / Math.sqrt(dot(reflector, reflector)), reflector);
    // (I − 2vvᵀ) A (I − 2vvᵀ) = A − v wᵀ − w vᵀ, with w = 2 (Av − (vᵀAv) v).
    const update = work.subarray(0, k);
    for (let i = 0; i < k; i++) update[i] = 2 * dot(reflector, rows[i]);
    axpy(-dot(reflector, update), reflector, update);
    for (let i = 0; i < k; i++) {
      axpy(-reflector[i], update, rows[i]);
      axpy(-update[i], reflector, rows[i]);
    }
  }
  diagonal[0] = rows[0][0];
  for (let k = 1; k < size; k++) {
    const reflector = rows[k].subarray(0, k);
    for (let i = 0; i < k; i++) axpy(-2 * dot(reflector, basis[i]), reflector, basis[i]);
  }
  return [diagonal, offDiagonal];
}

/** Implicit QR steps with Wilkinson's shift, whose rotations are also applied to the rows of `basis`. */
function diagonalise(diagonal: Float64Array, offDiagonal: Float64Array, basis: Float64Array[]): void {
  const size = diagonal.length;
  const negligible = (k: number): boolean =>
    !(Math.abs(offDiagonal[k]) > Number.EPSILON * (Math.abs(diagonal[k]) + Math.abs(diagonal[k + 1])));
  for (let last = size - 1; last > 0; ) {
    if (negligible(last - 1)) {
      last--;
      continue;
    }
    let first = last - 1;
    while (first > 0 && !negligible(first - 1)) first--;
    const gap = (diagonal[last - 1] - diagonal[last]) / 2;
    const corner = offDiagonal[last - 1];
    const shift = diagonal[last] - corner * (corner / (gap + (gap < 0 ? -1 : 1) * Math.hypot(gap, corner)));
    let lead = diagonal[first] - shift;
    let bulge = offDiagonal[first];
    for (let k = first; k < last; k++) {
      const radius = Math.hypot(lead, bulge);
      const cosine = radius === 0 ? 1 : lead / radius;
      const sine = radius === 0 ? 0 : -bulge / radius;
      if (k > first) offDiagonal[k - 1] = radius;
      const difference = diagonal[k] - diagonal[k + 1];
      const moved = sine * (sine * difference + 2 * cosine * offDiagonal[k]);
      diagonal[k] -= moved;
      diagonal[k + 1] += moved;
      offDiagonal[k] = cosine * sine * difference + (cosine * cosine - sine * sine) * offDiagonal[k];
      lead = offDiagonal[k];
      if (k + 1 < last) {
        bulge = -sine * offDiagonal[k + 1];
        offDiagonal[k + 1] *= cosine;
      }
      kernels.rotate(size, cosine, sine, basis[k].byteOffset, basis[k + 1].byteOffset);
    }
  }
}

/** Eigenvalues and orthonormal eigenvectors of a symmetric row-major matrix, in no particular order. */
export function symmetricEigenpairs(matrix: ArrayLike<number>, size: number): Eigenpairs {
  return withWorkspace((workspace) => {
    const vectors = workspace.float64(size * size);
    const basis = rowsOf(vectors, size);
    for (let i = 0; i < size; i++) basis[i][i] = 1;
    const [values, offDiagonal] = tridiagonalise(workspace, rowsOf(workspace.float64(matrix), size), basis);
    diagonalise(values, offDiagonal, basis);
    return { values, vectors: vectors.slice() };
  });
}

/** Solves K v = λ M v for symmetric K and positive definite M, with vᵀ M v = 1. */
export function generalisedEigenpairs(stiffness: Float64Array, mass: Float64Array, size: number): Eigenpairs {
  return withWorkspace((workspace) => {
    const cholesky = new Cholesky(workspace, size);
    for (let row = 0; row < size; row++) {
      cholesky.packed.set(mass.subarray(row * size, row * size + row + 1), packedIndex(row, 0));
    }
    if (!cholesky.factor()) throw new RangeError('The mass matrix is not positive definite.');
    const lower = cholesky.packed;
    const work = workspace.float64(size * size);
    const rows = rowsOf(work, size);
    // Both substitutions skip the zeros of L, which is banded for the matrices of a grid.
    const divideByLower = (matrix: Float64Array): Float64Array => {
      work.set(matrix);
      for (let i = 0; i < size; i++) {
        for (let j = 0; j < i; j++)
          if (lower[packedIndex(i, j)] !== 0) axpy(-lower[packedIndex(i, j)], rows[j], rows[i]);
        scale(1 / lower[packedIndex(i, i)], rows[i]);
      }
      return transposed(work, size);
    };
    const { values, vectors } = symmetricEigenpairs(divideByLower(divideByLower(stiffness)), size);
    work.set(transposed(vectors, size));
    for (let i = size - 1; i >= 0; i--) {
      scale(1 / lower[packedIndex(i, i)], rows[i]);
      for (let j = 0; j < i; j++)
        if (lower[packedIndex(i, j)] !== 0) axpy(-lower[packedIndex(i, j)], rows[i], rows[j]);
    }
    return { values, vectors: transposed(work, size) };
  });
}
