import { type Workspace, withWorkspace } from '../src/kernels/arena.js';
import { kernels } from '../src/kernels/module.js';
import { symmetricEigenpairs } from '../src/linalg/eigen.js';
import type { LinearOperator } from '../src/linalg/krylov.js';
import { axpby, axpy, clear, dot, multiply, scale } from '../src/linalg/vector.js';

const LANCZOS_STEPS = 12;

/** An estimate, from below, of the largest eigenvalue of D⁻¹A. */
function largestEigenvalue(operator: LinearOperator, inverseDiagonal: Float64Array): number {
  return withWorkspace((workspace) => {
    const roots = workspace.float64(inverseDiagonal.map(Math.sqrt));
    let [current, previous, scaled, image] = Array.from({ length: 4 }, () => workspace.float64(operator.size));
    // A fixed, irregular start, so that runs repeat exactly.
    for (let at = 0; at < current.length; at++) current[at] = roots[at] > 0 ? ((at * at * 0.618034) % 1) - 0.45 : 0;
    const tridiagonal = new Float64Array(LANCZOS_STEPS ** 2);
    let length = Math.sqrt(dot(current, current));
    for (let step = 0; step < LANCZOS_STEPS && length > 1e-8; step++) {
      scale(1 / length, current);
      multiply(roots, current, scaled);
      operator.apply(scaled, image);
      multiply(roots, image, image);
      const diagonal = dot(current, image);
      tridiagonal[step * (LANCZOS_STEPS + 1)] = diagonal;
      if (step > 0) tridiagonal[step * (LANCZOS_STEPS + 1) - 1] = tridiagonal[step * (LANCZOS_STEPS + 1) - LANCZOS_STEPS] = length;
      axpby(1, image, -length, previous);
      axpy(-diagonal, current, previous);
      [current, previous] = [previous, current];
      length = Math.sqrt(dot(current, current));
    }
    return Math.max(1, ...symmetricEigenpairs(tridiagonal, LANCZOS_STEPS).values);
  });
}

/**
 * Chebyshev-accelerated Jacobi: a fixed polynomial in D⁻¹A that damps the eigenvalues from the largest down to
 * the largest over `range`. Unknowns whose `inverseDiagonal` is zero stay as they are.
 */
export class ChebyshevSmoother {
  private readonly operator: LinearOperator;
  private readonly inverseDiagonal: Float64Array;
  private readonly step: Float64Array;
  private readonly product: Float64Array;
  /** For each sweep, the weights of the last step and of the scaled residual. */
  private readonly sweeps: [keep: number, gain: number][] = [];

  constructor(workspace: Workspace, operator: LinearOperator, inverseDiagonal: Float64Array, degree: number, range: number) {
    this.operator = operator;
    this.inverseDiagonal = workspace.float64(inverseDiagonal);
    this.step = workspace.float64(operator.size);
    this.product = workspace.float64(operator.size);
    const upper = 1.1 * largestEigenvalue(operator, inverseDiagonal);
    const centre = (upper + upper / range) / 2;
    const radius = upper - centre;
    this.sweeps.push([0, 1 / centre]);
    for (let ratio = radius / centre; this.sweeps.length < degree; ) {
      const next = 1 / ((2 * centre) / radius - ratio);
      this.sweeps.push([next * ratio, (2 * next) / radius]);
      ratio = next;
    }
  }

  /** Improves `solution`, or with `fromZero` overwrites it. */
  smooth(rhs: Float64Array, solution: Float64Array, fromZero: boolean): void {
    const { operator, inverseDiagonal, step, product } = this;
    if (fromZero) clear(solution);
    for (const [sweep, [keep, gain]] of this.sweeps.entries()) {
      if (fromZero && sweep === 0) clear(product);
      else operator.apply(solution, product);
      kernels.chebyshevStep(operator.size, keep, gain, inverseDiagonal.byteOffset, rhs.byteOffset, product.byteOffset, step.byteOffset, solution.byteOffset);
    }
  }
}
