import { type Workspace, withWorkspace } from '../src/kernels/arena.js';
import { kernels, ROWS_AT_A_TIME } from '../src/kernels/module.js';
import type { LinearOperator } from '../src/linalg/krylov.js';
import { Interleaved } from '../src/linalg/precision.js';
import { type Csr, SparseMatrix } from '../src/linalg/sparse.js';
import { sparseProduct, sparseSum, sparseTranspose } from '../src/linalg/sparse-algebra.js';
import { range } from '../src/support/index-lists.js';
import { smoothedAggregation } from './aggregation.js';
import { type Cycle, LevelMatrix } from './level-matrix.js';

/** A level with no more unknowns than this keeps all its fill, and so is solved exactly. */
const COARSEST = 150;

/** The least pivot, as a share of its diagonal entry. */
const LEAST_PIVOT = 1e-4;

/** A copy with enough diffusion added for an incomplete factor to be stable. */
function upwinded(scratch: Workspace, matrix: Csr): SparseMatrix {
  const result = new SparseMatrix(scratch, { ...matrix, values: scratch.float64(matrix.values) });
  const { rowCount, rowStarts, columns, values } = result;
  const [cursors, added] = [scratch.int32(rowStarts), scratch.float64(rowCount)];
  kernels.addUpwinding(
    rowCount,
    rowStarts.byteOffset,
    columns.byteOffset,
    values.byteOffset,
    cursors.byteOffset,
    added.byteOffset,
  );
  return result;
}

function filled(matrix: Csr): Csr {
  const { rowCount } = matrix;
  const zeros = {
    ...matrix,
    rowStarts: range(rowCount + 1).map((row) => row * rowCount),
    columns: range(rowCount * rowCount).map((at) => at % rowCount),
    values: new Float64Array(rowCount * rowCount),
  };
  return sparseSum([1, matrix], [1, zeros]);
}

/** Solves in place with the incomplete LU factor of a matrix. */
function incompleteLu(
  workspace: Workspace,
  { arrays }: LevelMatrix,
  { rowCount, values }: Csr,
  least: number,
): (x: number) => void {
  const factor = [
    arrays[2],
    arrays[3],
    workspace.float64(values).byteOffset,
    workspace.int32(rowCount).byteOffset,
  ];
  withWorkspace((scratch) => {
    const places = scratch.int32(rowCount).byteOffset;
    for (let first = 0; first < rowCount; first += ROWS_AT_A_TIME)
      kernels.sparseLuFactor(first, Math.min(first + ROWS_AT_A_TIME, rowCount), ...factor, least, places);
  });
  return (x) => kernels.sparseLuSolveThree(rowCount, ...factor, x);
}

function cycleOf(workspace: Workspace, scratch: Workspace, given: Csr, finest?: Csr): Cycle {
  const length = 4 * given.rowCount;
  const coarsest = given.rowCount <= COARSEST;
  const stable = coarsest ? filled(given) : finest ? given : upwinded(scratch, given);
  const matrix = new LevelMatrix(workspace, 'double', stable);
  const smooth = incompleteLu(workspace, matrix, stable, coarsest ? 1e-12 : LEAST_PIVOT);
  if (coarsest) {
    return (rhs, solution) => {
      kernels.copy(length, rhs, solution);
      smooth(solution);
    };
  }
  const prolongation =
    finest ?? smoothedAggregation(sparseSum([0.5, stable], [0.5, sparseTranspose(stable)]));
  const restriction = sparseTranspose(prolongation);
  const coarse = cycleOf(workspace, scratch, sparseProduct(restriction, sparseProduct(stable, prolongation)));
  const [up, down] = [prolongation, restriction].map(
    (part) => new LevelMatrix(workspace, 'double', part, -1),
  );
  const coarseLength = 4 * restriction.rowCount;
  const [residual, coarseRhs, coarseSolution] = [length, coarseLength, coarseLength].map(
    (count) => workspace.float64(count).byteOffset,
  );
  const findResidual = (rhs: number, solution: number): void => {
    kernels.copy(length, rhs, residual);
    matrix.subtractProduct(solution, residual);
  };
  return (rhs, solution) => {
    // The finest level, where a sweep costs most, has none before its correction.
    if (finest) {
      kernels.clear(length, solution);
    } else {
      kernels.copy(length, rhs, solution);
      smooth(solution);
      findResidual(rhs, solution);
    }
    kernels.clear(coarseLength, coarseRhs);
    down.subtractProduct(finest ? rhs : residual, coarseRhs);
    coarse(coarseRhs, coarseSolution);
    up.subtractProduct(coarseSolution, solution);
    findResidual(rhs, solution);
    smooth(residual);
    kernels.axpy(length, 1, residual, solution);
  };
}

/**
 * One multigrid cycle for a scalar convection-diffusion matrix with a symmetric pattern, on each of up to three
 * components. The first coarse level is the range of `prolongation`; coarse levels are upwinded, and all are smoothed by incomplete LU.
 */
export function convectionMultigrid(
  workspace: Workspace,
  matrix: Csr,
  components: number,
  prolongation: Csr,
): LinearOperator {
  const cycle = withWorkspace((scratch) => cycleOf(workspace, scratch, matrix, prolongation));
  const [rhs, solution] = [0, 1].map(() => new Interleaved(workspace, 'double', matrix.rowCount));
  return {
    size: components * matrix.rowCount,
    apply(residual, correction) {
      rhs.read(1, residual);
      cycle(rhs.address, solution.address);
      solution.write(1, correction);
    },
  };
}
