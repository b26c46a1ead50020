import type { InteriorSpace } from '../src/coupling/interior-space.js';
import type { Workspace } from '../src/kernels/arena.js';
import { conjugateGradients } from '../src/linalg/cg.js';
import { approximateSolve, type LinearOperator } from '../src/linalg/krylov.js';
import { type Csr, diagonalOf, SparseMatrix } from '../src/linalg/sparse.js';
import { leadingBlock, lowerTriangle, rowRange, sparseSum } from '../src/linalg/sparse-algebra.js';
import { axpy, clear } from '../src/linalg/vector.js';
import type { MultiplierInverse } from './body-schur.js';
import { incompleteCholesky } from './incomplete-cholesky.js';
import { multigrid } from './multigrid.js';

// Inverses of a body's Schur complement on its surface multiplier and then its interior one.

/** The strain that a multiplier ζ of the stress formulation causes is about this times ∇ζ/μ. */
const STRAIN = 0.3;

function joinedDiagonal(surface: MultiplierInverse, dim: number, interior: Float64Array): Float64Array {
  const diagonal = new Float64Array(surface.diagonal.length + dim * interior.length);
  diagonal.set(surface.diagonal);
  for (let axis = 0; axis < dim; axis++)
    diagonal.set(interior, surface.diagonal.length + axis * interior.length);
  return diagonal;
}

/**
 * The stress D(ζ) drives the flow ζ/2μ, which vanishes on the surface. So the two multipliers decouple, and the
 * interior block is a Laplacian on the solid mesh, which takes one multigrid cycle.
 */
export function stressSchur(
  workspace: Workspace,
  surface: MultiplierInverse,
  { mesh, size, stiffness, compliance }: InteriorSpace,
  viscosity: number,
): MultiplierInverse {
  const block = sparseSum([(STRAIN + compliance) / viscosity, leadingBlock(stiffness, size)]);
  const cycle = multigrid(workspace, lowerTriangle(block), { components: mesh.dim });
  const split = surface.diagonal.length;
  return {
    diagonal: joinedDiagonal(surface, mesh.dim, diagonalOf(block)),
    solve(multipliers) {
      surface.solve(multipliers.subarray(0, split));
      cycle.apply(multipliers.subarray(split), multipliers.subarray(split));
    },
  };
}

/** The inverse of a well-conditioned matrix, so nearly exact that it may pass for linear. */
function inverseOf(workspace: Workspace, matrix: Csr): LinearOperator {
  const stored = new SparseMatrix(workspace, matrix);
  const size = matrix.rowCount;
  const operator: LinearOperator = {
    size,
    apply(x, y) {
      clear(y);
      stored.addProduct(1, x, y);
    },
  };
  const options = { preconditioner: incompleteCholesky(workspace, matrix), rtol: 1e-11, maxIterations: 500 };
  return {
    size,
    apply(rhs, solution) {
      clear(solution);
      approximateSolve(conjugateGradients, operator, rhs, solution, options);
    },
  };
}

/**
 * The residuals of the body-force formulation prescribe a velocity w in the solid: that of the surface at its
 * boundary nodes, and Mw = r inside, less what the compliance gives. The multipliers are the forces that keep it up:
 * Kw for the fictitious fluid, and for the fluid outside what the `surface` block says.
 */
export function volumeSchur(
  workspace: Workspace,
  surface: MultiplierInverse,
  space: InteriorSpace,
  viscosity: number,
): MultiplierInverse {
  const { size, mass, compliance } = space;
  const { dim } = space.mesh;
  const stiffness = sparseSum([viscosity, space.stiffness]);
  const yielding = sparseSum([1, mass], [compliance / viscosity, stiffness]);
  const [massInverse, yieldingInverse] = [mass, yielding].map((matrix) =>
    inverseOf(workspace, leadingBlock(matrix, size)),
  );
  const [forces, massRows, yieldingRows, trace] = [
    stiffness,
    rowRange(mass, 0, size),
    rowRange(yielding, 0, size),
    rowRange(space.nearest, size, mass.rowCount),
  ].map((matrix) => new SparseMatrix(workspace, matrix));
  const split = surface.diagonal.length;
  const [velocity, force, passed] = [mass.rowCount, mass.rowCount, split].map((length) =>
    workspace.float64(length),
  );
  const [masses, stiffnesses] = [mass, stiffness].map(diagonalOf);
  const diagonal = masses
    .slice(0, size)
    .map((m, node) => m * (m / stiffnesses[node] + compliance / viscosity));
  return {
    diagonal: joinedDiagonal(surface, dim, diagonal),
    solve(multipliers) {
      clear(passed);
      for (let axis = 0; axis < dim; axis++) {
        const interior = multipliers.subarray(split + axis * size, split + (axis + 1) * size);
        clear(velocity);
        trace.addProduct(1, multipliers.subarray(axis * trace.columnCount), velocity.subarray(size));
        yieldingRows.addProduct(-1, velocity, interior);
        yieldingInverse.apply(interior, velocity.subarray(0, size));
        clear(force);
        forces.addProduct(1, velocity, force);
        massInverse.apply(force.subarray(0, size), interior);
        massRows.addTransposedProduct(-1, interior, force);
        trace.addTransposedProduct(1, force.subarray(size), passed.subarray(axis * trace.columnCount));
      }
      surface.solve(multipliers.subarray(0, split));
      axpy(1, passed, multipliers.subarray(0, split));
    },
  };
}
