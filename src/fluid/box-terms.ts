import { AxisMatrices } from '../fem/axis-matrices.js';
import type { GridSpace } from '../fem/grid-space.js';
import type { KroneckerTerm } from '../linalg/kronecker.js';

/** A field of a Stokes vector, differentiated along one axis or along none. */
interface Operand {
  readonly start: number;
  readonly degree: number;
  readonly along?: number;
}

/** The Stokes operator of a whole box grid, as Kronecker products. Columns count from the first of their kind. */
export function boxTerms(
  space: GridSpace,
  viscosity: number,
): Record<'viscous' | 'gradient' | 'divergence', KroneckerTerm[]> {
  const matrices = new AxisMatrices(space.mesh);
  const axes = [...space.periods.keys()];
  const term = (scale: number, test: Operand, trial: Operand): KroneckerTerm => {
    const on = ({ degree, along }: Operand, axis: number) => ({ degree, differentiated: along === axis });
    return {
      input: trial.start,
      output: test.start,
      scale,
      factors: axes.map((axis) => matrices.along(axis, on(test, axis), on(trial, axis))),
    };
  };
  const slope = (component: number, along: number): Operand => ({
    start: component * space.velocityCount,
    degree: 2,
    along,
  });
  const pressure = { start: 0, degree: 1 };
  return {
    // 2 D(u):D(v) = Σ ∂v_i/∂x_j (∂u_i/∂x_j + ∂u_j/∂x_i)
    viscous: axes.flatMap((i) =>
      axes.flatMap((j) =>
        i === j
          ? [term(2 * viscosity, slope(i, i), slope(i, i))]
          : [term(viscosity, slope(i, j), slope(i, j)), term(viscosity, slope(i, j), slope(j, i))],
      ),
    ),
    gradient: axes.map((i) => term(-1, slope(i, i), pressure)),
    divergence: axes.map((i) => term(-1, pressure, slope(i, i))),
  };
}
