import { fastDiagonalisation } from '../../preconditioners/fast-diagonalisation.js';
import { type GridSpace, nodesAlongAxes } from '../fem/grid-space.js';
import type { ConditionedBoundary } from '../fluid/boundary-conditions.js';
import { boxLaplacianDiagonal } from '../fluid/box-laplacian.js';
import { LAPLACIAN_WEIGHT } from '../fluid/fluid-operator.js';
import type { Workspace } from '../kernels/arena.js';
import type { LinearOperator } from '../linalg/krylov.js';
import type { Precision } from '../linalg/precision.js';

/** Approximate inverses for the domain without its bodies. */
export interface UncutInverses {
  /** Of the viscous operator. */
  readonly velocity: LinearOperator;
  /** The diagonal of the scalar matrix that stands in for each component of that operator. */
  readonly diagonal: Float64Array;
  /** Of about −(κ/μ) Δ on the pressure, where κ is the permeability that the walls leave, if they limit it. */
  readonly darcy: LinearOperator | undefined;
}

/**
 * Whether the dense eigenvectors along each axis, whose cost is the cube of its nodes, are cheap beside the solve.
 * On a long, thin grid they are not.
 */
export function suitsFastDiagonalisation({ mesh, velocityCount }: GridSpace): boolean {
  return Math.max(...nodesAlongAxes(mesh, 2)) ** 3 <= Math.max(2e8, 2000 * velocityCount);
}

export function boxInverses(
  workspace: Workspace,
  space: GridSpace,
  boundaries: readonly ConditionedBoundary[],
  viscosity: number,
  precision: Precision,
): UncutInverses {
  const { mesh: grid, bounds } = space;
  const axes = [...space.periods.keys()];
  const kinds = new Map(boundaries.map(({ facets, kind }) => [facets[1], kind]));
  const endsOf = (axis: number, ...wanted: string[]): boolean[] =>
    [0, 1].map((side) => wanted.includes(kinds.get(2 * axis + side) ?? ''));
  const walls = axes.map((axis) => endsOf(axis, 'velocity', 'no-slip'));

  // The diagonal block of component c is −μ (Δ + ∂²/∂x_c²).
  const blocks = axes.map((component) =>
    axes.map((axis) =>
      axis === component
        ? { weight: 2, fixedEnds: endsOf(axis, 'velocity', 'no-slip', 'free-slip') }
        : { weight: 1, fixedEnds: walls[axis] },
    ),
  );
  const velocity = fastDiagonalisation(
    workspace,
    { grid, degree: 2, coefficient: viscosity, blocks },
    precision,
  );

  // 1/κ is 12/H² between two walls, and 3/H² over one. Those across the flow add up, near enough.
  const drags = axes.map(
    (axis) => (3 * walls[axis].filter(Boolean).length ** 2) / (bounds.max[axis] - bounds.min[axis]) ** 2,
  );
  const total = drags.reduce((sum, drag) => sum + drag);
  const drag = total - Math.min(...drags);
  const laplacian = axes.map((axis) => ({ weight: 1, fixedEnds: endsOf(axis, 'traction', 'outflow') }));
  const darcy =
    drag > 0
      ? fastDiagonalisation(
          workspace,
          { grid, degree: 1, coefficient: 1 / (2 * viscosity * drag), blocks: [laplacian] },
          precision,
        )
      : undefined;
  return {
    velocity,
    darcy,
    diagonal: boxLaplacianDiagonal(space, LAPLACIAN_WEIGHT * viscosity),
  };
}
