import type { Workspace } from '../src/kernels/arena.js';
import { kernels } from '../src/kernels/module.js';
import { Cholesky, packedIndex } from '../src/linalg/dense.js';
import type { LinearOperator } from '../src/linalg/krylov.js';
import { Interleaved, type Precision, storeIn, unitOf } from '../src/linalg/precision.js';
import { type Csr, diagonalOf } from '../src/linalg/sparse.js';
import {
  lowerTriangle,
  mirrored,
  sparseProduct,
  sparseSum,
  sparseTranspose,
} from '../src/linalg/sparse-algebra.js';
import { smoothedAggregation } from './aggregation.js';
import { type Cycle, LevelMatrix } from './level-matrix.js';

/** A level with no more unknowns than this is solved by a dense factor. */
const COARSEST = 300;

function directCycle(workspace: Workspace, { rowCount, rowStarts, columns, values }: Csr): Cycle {
  const factor = new Cholesky(workspace, rowCount);
  for (let row = 0; row < rowCount; row++) {
    for (let entry = rowStarts[row]; entry < rowStarts[row + 1]; entry++)
      factor.packed[packedIndex(row, columns[entry])] = values[entry];
    factor.packed[packedIndex(row, row)] *= 1 + 1e-10;
  }
  if (!factor.factor()) throw new RangeError('The coarsest matrix is not positive definite.');
  const work = workspace.float64(3 * rowCount);
  const layout = [0, rowCount, 3, 8 * rowCount, 1, work.byteOffset];
  return (rhs, solution) => {
    kernels.deinterleave(...layout, rhs);
    factor.solve(work);
    kernels.interleave(...layout, solution);
  };
}

/** Two steps of a cycle. Below the finest level they cost little, and keep the rate from falling with each level. */
function twice(workspace: Workspace, cycle: Cycle, matrix: Csr): Cycle {
  const whole = new LevelMatrix(workspace, 'double', matrix);
  const length = 4 * matrix.rowCount;
  const [remainder, change] = [0, 1].map(() => workspace.float64(length).byteOffset);
  return (rhs, solution) => {
    kernels.copy(length, rhs, remainder);
    cycle(rhs, solution);
    whole.subtractProduct(solution, remainder);
    cycle(remainder, change);
    kernels.axpy(length, 1, change, solution);
  };
}

/** A cycle for a matrix, as one on singles for that matrix over `scale`. */
function onSingles(workspace: Workspace, cycle: Cycle, rows: number, scale: number): Cycle {
  const [wideRhs, wideSolution] = [0, 1].map(() => workspace.float64(4 * rows).byteOffset);
  return (rhs, solution) => {
    kernels.toDouble(4 * rows, scale, rhs, wideRhs);
    cycle(wideRhs, wideSolution);
    kernels.toSingle(4 * rows, 1, wideSolution, solution);
  };
}

/** Pᵀ A P = H + Hᵀ, where H = Pᵀ (L + D/2) P for the parts of A below and on its diagonal. */
function galerkinProduct(lower: Csr, prolongation: Csr, restriction: Csr): Csr {
  const values = lower.values.slice();
  for (let row = 1; row <= lower.rowCount; row++) values[lower.rowStarts[row] - 1] /= 2;
  const half = sparseProduct(restriction, sparseProduct({ ...lower, values }, prolongation));
  return sparseSum([1, half], [1, sparseTranspose(half)]);
}

/**
 * A forward Gauss-Seidel sweep, a correction from the range of the prolongation, and a backward sweep, for the matrix
 * over `scale`. Coarser levels are always in doubles, since rounding would swamp their long waves.
 */
function twoLevelCycle(
  workspace: Workspace,
  lower: Csr,
  prolongation: Csr,
  precision: Precision = 'double',
  scale = 1,
): Cycle {
  const restriction = sparseTranspose(prolongation);
  const { rowCount } = restriction;
  const coarser = algebraicCycle(workspace, galerkinProduct(lower, prolongation, restriction), true);
  const coarseCycle = precision === 'single' ? onSingles(workspace, coarser, rowCount, scale) : coarser;
  const matrix = new LevelMatrix(workspace, precision, lower, 1 / scale);
  const [up, down] = [prolongation, restriction].map(
    (part) => new LevelMatrix(workspace, precision, part, -1),
  );
  const [residual, coarseRhs, coarseSolution] = [lower.rowCount, rowCount, rowCount].map((rows) =>
    storeIn(workspace, precision, 4 * rows),
  );
  return (rhs, solution) => {
    kernels.relaxFromZero(...matrix.arrays, rhs, solution, residual);
    kernels.clear((precision === 'single' ? 2 : 4) * rowCount, coarseRhs);
    down.subtractProduct(residual, coarseRhs);
    coarseCycle(coarseRhs, coarseSolution);
    up.subtractProduct(coarseSolution, solution);
    kernels.relaxBackward(...matrix.arrays, rhs, solution);
  };
}

function algebraicCycle(workspace: Workspace, matrix: Csr, repeated: boolean): Cycle {
  if (matrix.rowCount <= COARSEST) return directCycle(workspace, lowerTriangle(matrix));
  const cycle = twoLevelCycle(workspace, lowerTriangle(matrix), smoothedAggregation(matrix));
  return repeated ? twice(workspace, cycle, matrix) : cycle;
}

export interface MultigridOptions {
  /** It acts on each of up to three components of a vector. */
  readonly components?: number;
  /** Without `finest`, whether to take two cycles. */
  readonly repeated?: boolean;
  /** Onto the first coarse level, such as from the linear functions to the quadratic, and the precision above that. */
  readonly finest?: { readonly prolongation: Csr; readonly precision: Precision };
}

/**
 * One symmetric multigrid cycle for a positive definite Laplacian, given by its lower triangle. Coarse levels that
 * are not given come from smoothed aggregation.
 */
export function multigrid(
  workspace: Workspace,
  lower: Csr,
  { components = 1, repeated = false, finest }: MultigridOptions = {},
): LinearOperator {
  const precision = finest?.precision ?? 'double';
  const unit = precision === 'single' ? unitOf(diagonalOf(lower)) : 1;
  const cycle = finest
    ? twoLevelCycle(workspace, lower, finest.prolongation, precision, unit ** 2)
    : algebraicCycle(workspace, mirrored(lower), repeated);
  const [rhs, solution] = [0, 1].map(() => new Interleaved(workspace, precision, lower.rowCount));
  return {
    size: components * lower.rowCount,
    apply(residual, correction) {
      rhs.read(1 / unit, residual);
      cycle(rhs.address, solution.address);
      solution.write(1 / unit, correction);
    },
  };
}
