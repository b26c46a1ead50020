import type { Workspace } from '../src/kernels/arena.js';
import type { LinearOperator } from '../src/linalg/krylov.js';
import { axpy, clearEntries, copy, gather, scatterAdd } from '../src/linalg/vector.js';
import { ChebyshevSmoother } from './chebyshev.js';
const T = (globalThis as any).TUNE ?? {};

/** The viscous operator around the cut cells, on its own short vectors. */
export interface CutBand {
  /** The velocity unknown behind each entry of those vectors. */
  readonly unknowns: Int32Array;
  readonly operator: LinearOperator;
  /** The reciprocal of the diagonal on the free unknowns of cut cells, and zero on the rest. */
  readonly inverseDiagonal: Float64Array;
}

const DEGREE = T.degree ?? 3;
const RANGE = T.range ?? 15;

/**
 * Turns an inverse of the viscous operator without bodies into one for the fluid alone. The uncut operator is
 * too stiff for functions that live mostly in the solid, and those are local to the cut cells: so smooth there,
 * correct with the uncut inverse, and smooth again. The result is symmetric.
 *
 * `inactive` lists the unknowns that touch no fluid; they stay zero.
 */
export function withCutCellSmoother(workspace: Workspace, uncutInverse: LinearOperator, band: CutBand, inactive: Int32Array): LinearOperator {
  const smoother = new ChebyshevSmoother(workspace, band.operator, band.inverseDiagonal, DEGREE, RANGE);
  const unknowns = workspace.int32(band.unknowns);
  const [rhs, smoothed, local] = Array.from({ length: 3 }, () => workspace.float64(unknowns.length));
  const remainder = workspace.float64(uncutInverse.size);
  return {
    size: uncutInverse.size,
    apply(residual, correction) {
      gather(unknowns, residual, rhs);
      smoother.smooth(rhs, smoothed, true);
      band.operator.apply(smoothed, local);
      copy(residual, remainder);
      scatterAdd(unknowns, -1, local, remainder);
      uncutInverse.apply(remainder, correction);
      clearEntries(inactive, correction);

      gather(unknowns, correction, local);
      axpy(1, local, smoothed);
      smoother.smooth(rhs, smoothed, false);
      axpy(-1, local, smoothed);
      scatterAdd(unknowns, 1, smoothed, correction);
    },
  };
}
