import type { Workspace } from '../src/kernels/arena.js';
import { kernels } from '../src/kernels/module.js';
import { Cholesky, packedIndex } from '../src/linalg/dense.js';
import type { LinearOperator } from '../src/linalg/krylov.js';
import { type Csr, diagonalOf, SparseMatrix } from '../src/linalg/sparse.js';
import {
  diagonalMatrix,
  lowerTriangle,
  mirrored,
  sparseProduct,
  sparseSum,
  sparseTranspose,
} from '../src/linalg/sparse-algebra.js';
import { axpy, clear, copy, deinterleave, interleave } from '../src/linalg/vector.js';
import { smoothedAggregation } from './aggregation.js';

/** A level with no more unknowns than this is solved by a dense factor. */
const COARSEST = 300;

/** Solves approximately for vectors of four doubles a row, overwriting the solution. It may overwrite the right-hand side. */
type Cycle = (rhs: Float64Array, solution: Float64Array) => void;

function arraysOf({ rowCount, rowStarts, columns, values }: SparseMatrix): number[] {
  return [rowCount, rowStarts.byteOffset, columns.byteOffset, values.byteOffset];
}

function directCycle(workspace: Workspace, { rowCount, rowStarts, columns, values }: Csr): Cycle {
  const factor = new Cholesky(workspace, rowCount);
  for (let row = 0; row < rowCount; row++) {
    for (let entry = rowStarts[row]; entry < rowStarts[row + 1]; entry++)
      factor.packed[packedIndex(row, columns[entry])] = values[entry];
    factor.packed[packedIndex(row, row)] *= 1 + 1e-10;
  }
  if (!factor.factor()) throw new RangeError('The coarsest matrix is not positive definite.');
  const work = workspace.float64(3 * rowCount);
  return (rhs, solution) => {
    deinterleave(rhs, work);
    factor.solve(work);
    interleave(work, solution);
  };
}

/** Two steps of a cycle. Below the finest level they cost little, and keep the rate from falling with each level. */
function twice(workspace: Workspace, cycle: Cycle, matrix: Csr): Cycle {
  const whole = arraysOf(new SparseMatrix(workspace, matrix));
  const [remainder, change] = [0, 1].map(() => workspace.float64(4 * matrix.rowCount));
  return (rhs, solution) => {
    copy(rhs, remainder);
    cycle(rhs, solution);
    kernels.sparseAddThree(...whole, -1, solution.byteOffset, remainder.byteOffset);
    cycle(remainder, change);
    axpy(1, change, solution);
  };
}

/** A forward Gauss-Seidel sweep, a correction from the range of the prolongation, and a backward sweep. */
function twoLevelCycle(workspace: Workspace, lower: Csr, prolongation: Csr): Cycle {
  const restriction = sparseTranspose(prolongation);
  // Pᵀ A P = H + Hᵀ, with H = Pᵀ ((L + D) P − D P/2).
  const diagonalPart = sparseProduct(diagonalMatrix(diagonalOf(lower)), prolongation);
  const half = sparseSum(
    [1, sparseProduct(restriction, sparseProduct(lower, prolongation))],
    [-0.5, sparseProduct(restriction, diagonalPart)],
  );
  const coarseMatrix = sparseSum([1, half], [1, sparseTranspose(half)]);
  const coarseCycle = algebraicCycle(workspace, coarseMatrix, true);
  const [matrix, up, down] = [lower, prolongation, restriction].map((part) =>
    arraysOf(new SparseMatrix(workspace, part)),
  );
  const residual = workspace.float64(4 * lower.rowCount).byteOffset;
  const [coarseRhs, coarseSolution] = [0, 1].map(() => workspace.float64(4 * coarseMatrix.rowCount));
  return (rhs, solution) => {
    kernels.relaxFromZero(...matrix, rhs.byteOffset, solution.byteOffset, residual);
    clear(coarseRhs);
    kernels.sparseAddThree(...down, 1, residual, coarseRhs.byteOffset);
    coarseCycle(coarseRhs, coarseSolution);
    kernels.sparseAddThree(...up, 1, coarseSolution.byteOffset, solution.byteOffset);
    kernels.relaxBackward(...matrix, rhs.byteOffset, solution.byteOffset);
  };
}

function algebraicCycle(workspace: Workspace, matrix: Csr, repeated: boolean): Cycle {
  if (matrix.rowCount <= COARSEST) return directCycle(workspace, lowerTriangle(matrix));
  const cycle = twoLevelCycle(workspace, lowerTriangle(matrix), smoothedAggregation(matrix));
  return repeated ? twice(workspace, cycle, matrix) : cycle;
}

/**
 * One symmetric multigrid cycle for a positive definite Laplacian, given by its lower triangle, on each of up to
 * three `components`. The first coarse level is the range of `prolongation` if there is one, such as the linear
 * functions among the quadratic; the others come from smoothed aggregation.
 */
export function multigrid(
  workspace: Workspace,
  lower: Csr,
  components: number,
  prolongation?: Csr,
): LinearOperator {
  const cycle = prolongation
    ? twoLevelCycle(workspace, lower, prolongation)
    : algebraicCycle(workspace, mirrored(lower), false);
  const [rhs, solution] = [0, 1].map(() => workspace.float64(4 * lower.rowCount));
  return {
    size: components * lower.rowCount,
    apply(residual, correction) {
      interleave(residual, rhs);
      cycle(rhs, solution);
      deinterleave(solution, correction);
    },
  };
}
