import type { Workspace } from '../src/kernels/arena.js';
import type { LinearOperator } from '../src/linalg/krylov.js';
import type { SparseMatrix } from '../src/linalg/sparse.js';
import { axpy, clear, clearEntries, copy, gather, scale, scatterAdd } from '../src/linalg/vector.js';
import type { BodySchur } from './body-schur.js';

/**
 * The inverse of the pressure mass suits waves shorter than the distance between the walls. Longer ones drive
 * Darcy flow, whose Schur complement is a Laplacian; adding its inverse keeps long channels from costing iterations.
 */
export function pressureInverse(
  workspace: Workspace,
  mass: LinearOperator,
  darcy: LinearOperator | undefined,
  inactive: Int32Array,
): LinearOperator {
  if (!darcy) return mass;
  const longWaves = workspace.float64(mass.size);
  return {
    size: mass.size,
    apply(residual, correction) {
      mass.apply(residual, correction);
      darcy.apply(residual, longWaves);
      clearEntries(inactive, longWaves);
      axpy(1, longWaves, correction);
    },
  };
}

/** A positive definite operator on some of the constraints. */
export interface LocalInverse extends Pick<LinearOperator, 'apply'> {
  readonly unknowns: Int32Array;
}

interface SchurParts {
  /** An inverse of the pressure's own Schur complement, which is near M_p/2μ + j. */
  readonly pressure: LinearOperator;
  /** An inverse for the lubrication pressure in narrow gaps, which comes with no viscous traction to match. */
  readonly gaps: LinearOperator | undefined;
  readonly bodies: readonly BodySchur[];
  /** Π, the projection of pn onto the multipliers. It is empty if they hold the whole traction. */
  readonly projection: SparseMatrix;
  /** Rows z of constraints that the blocks miss because they cost almost nothing, scaled so that zᵀ|S|z = 1. */
  readonly softModes: SparseMatrix;
  /** And inverses for whole families of such modes. */
  readonly localModes: readonly LocalInverse[];
}

/**
 * An inverse of the Schur complement on pressure, multipliers and body motions, in that order.
 * In terms of the whole traction τ = t − Πp, pressure and bodies decouple, and each has its own block.
 * With `definite`, the signs are those of a positive definite operator, as MINRES needs.
 */
export function schurInverse(
  workspace: Workspace,
  { pressure, gaps, bodies, projection, softModes, localModes }: SchurParts,
  definite: boolean,
): LinearOperator {
  const motionStart = pressure.size + projection.rowCount;
  const amplitudes = workspace.float64(softModes.rowCount);
  const locals = localModes.map((local) => {
    const [own, change] = [0, 1].map(() => workspace.float64(local.unknowns.length));
    return { ...local, own, change };
  });
  const gathered = workspace.float64(pressure.size);
  return {
    size: bodies.reduce((size, body) => size + body.motionDiagonal.length, motionStart),
    apply(residual, correction) {
      const pressureCorrection = correction.subarray(0, pressure.size);
      copy(residual.subarray(0, pressure.size), gathered);
      projection.addTransposedProduct(1, residual.subarray(pressure.size), gathered);
      pressure.apply(gathered, pressureCorrection);
      if (!definite) scale(-1, pressureCorrection);

      let [traction, motion] = [pressure.size, motionStart];
      for (const body of bodies) {
        const [tractionEnd, motionEnd] = [
          traction + body.tractionDiagonal.length,
          motion + body.motionDiagonal.length,
        ];
        body[definite ? 'solveDefinite' : 'solve'](
          residual.subarray(traction, tractionEnd),
          residual.subarray(motion, motionEnd),
          correction.subarray(traction, tractionEnd),
          correction.subarray(motion, motionEnd),
        );
        [traction, motion] = [tractionEnd, motionEnd];
      }
      projection.addProduct(1, pressureCorrection, correction.subarray(pressure.size));
      if (gaps) {
        gaps.apply(residual.subarray(0, pressure.size), gathered);
        axpy(definite ? 1 : -1, gathered, pressureCorrection);
      }
      for (const { unknowns, apply, own, change } of locals) {
        gather(unknowns, residual, own);
        apply(own, change);
        scatterAdd(unknowns, definite ? 1 : -1, change, correction);
      }
      clear(amplitudes);
      softModes.addProduct(1, residual, amplitudes);
      softModes.addTransposedProduct(definite ? 1 : -1, amplitudes, correction);
    },
  };
}
