import { Workspace, withWorkspace } from '../kernels/arena.js';
import { kernels } from '../kernels/module.js';
import { finish, type Sliced } from './deferred.js';
import { Cholesky } from './dense.js';

// These run on the SIMD kernels because a grid of a few hundred cells a side needs matrices of order 1000,
// for which a general-purpose JavaScript library takes longer than the whole flow solve.

interface Eigenpairs {
  readonly values: Float64Array;
  /** One eigenvector in each row. */
  readonly vectors: Float64Array;
}

/** The entries of a matrix that one slice of the work may pass over. That is a fraction of a second. */
const SLICE = 1e8;

/** The eigenvalues of a matrix in the arena, which is destroyed, and its eigenvectors there. */
function* eigenpairsOf(workspace: Workspace, matrix: Float64Array, size: number): Sliced<Eigenpairs> {
  const [vectors, values] = [workspace.float64(size * size), workspace.float64(3 * size)];
  if (size === 0) return { values: values.slice(), vectors };
  const [diagonal, offDiagonal, work] = [0, 1, 2].map((part) => values.byteOffset + 8 * part * size);
  const [basis, steps] = [vectors.byteOffset, Math.min(2 * size, Math.ceil(SLICE / size ** 2))];
  for (let start = 0; start < 2 * size; start += steps) {
    kernels.tridiagonalise(size, matrix.byteOffset, basis, diagonal, offDiagonal, work, start, start + steps);
    yield;
  }
  for (let start = 0; start < size; start += steps) {
    kernels.diagonalise(size, diagonal, offDiagonal, basis, start, start + steps);
    yield;
  }
  return { values: values.slice(0, size), vectors };
}

/** Eigenvalues and orthonormal eigenvectors of a symmetric row-major matrix, in no particular order. */
export function symmetricEigenpairs(matrix: ArrayLike<number>, size: number): Eigenpairs {
  return withWorkspace((workspace) => {
    const { values, vectors } = finish(eigenpairsOf(workspace, workspace.float64(matrix), size));
    return { values, vectors: vectors.slice() };
  });
}

/** Solves K v = λ M v for symmetric K and positive definite M, with vᵀ M v = 1. */
export function generalisedEigenpairs(stiffness: Float64Array, mass: Float64Array, size: number): Eigenpairs {
  return finish(slicedEigenpairs(stiffness, mass, size));
}

/** The same in slices. */
export function* slicedEigenpairs(
  stiffness: Float64Array,
  mass: Float64Array,
  size: number,
): Sliced<Eigenpairs> {
  const workspace = new Workspace();
  try {
    const cholesky = new Cholesky(workspace, size);
    cholesky.fill(mass);
    if (!cholesky.factor()) throw new RangeError('The mass matrix is not positive definite.');
    const factor = cholesky.packed.byteOffset;
    const [first, second] = [workspace.float64(stiffness), workspace.float64(size * size)];
    // The eigenvectors of L⁻¹ K L⁻ᵀ, times L⁻ᵀ.
    kernels.divideByFactor(size, factor, 0, first.byteOffset);
    kernels.transpose(size, size, first.byteOffset, second.byteOffset);
    kernels.divideByFactor(size, factor, 0, second.byteOffset);
    const { values, vectors } = yield* eigenpairsOf(workspace, second, size);
    kernels.transpose(size, size, vectors.byteOffset, first.byteOffset);
    kernels.divideByFactor(size, factor, 1, first.byteOffset);
    kernels.transpose(size, size, first.byteOffset, vectors.byteOffset);
    return { values, vectors: vectors.slice() };
  } finally {
    workspace.release();
  }
}
