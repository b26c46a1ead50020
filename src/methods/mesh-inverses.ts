import { blockDiagonalOf } from '../../preconditioners/block.js';
import { multigrid } from '../../preconditioners/multigrid.js';
import { assembleLower } from '../fem/cell-matrices.js';
import { CellValues } from '../fem/cell-values.js';
import { pressureNodesOf, type TaylorHoodSpace } from '../fem/space.js';
import { LAPLACIAN_WEIGHT } from '../fluid/fluid-operator.js';
import { cellLaplacians } from '../fluid/laplacian.js';
import { type Viscosity, viscosityOf } from '../fluid/viscosity.js';
import { diameterOf } from '../geometry/facets.js';
import { type Workspace, withWorkspace } from '../kernels/arena.js';
import type { LinearOperator } from '../linalg/krylov.js';
import { type Csr, diagonalOf } from '../linalg/sparse.js';
import { mapEntries } from '../linalg/sparse-algebra.js';
import { SparseBuilder } from '../linalg/sparse-builder.js';
import { clearEntries } from '../linalg/vector.js';
import type { UncutInverses } from './box-inverses.js';
import type { StokesProblem } from './stokes-system.js';

/** The lower triangle of `factor` times ∫ c ∇φ·∇ψ over the whole mesh. */
function laplacian(
  space: TaylorHoodSpace,
  functions: 'velocity' | 'pressure',
  factor: number,
  coefficient: Viscosity,
): Csr {
  const cells = new Int32Array(space.cellCount).map((_, cell) => cell);
  return assembleLower(
    cellLaplacians(space, functions, cells, coefficient, factor),
    space[`${functions}Nodes`],
    space[`${functions}Count`],
  );
}

/** The volume around each velocity node, if each cell shares its own equally among its nodes. */
function nodeVolumes(space: TaylorHoodSpace): Float64Array {
  const { size } = space.element.velocity;
  const values = new CellValues(space, space.element.rule(1));
  const volumes = new Float64Array(space.velocityCount);
  for (let cell = 0, at = 0; cell < space.cellCount; cell++) {
    const share = values.moveTo(cell).weights[0] / size;
    for (let local = 0; local < size; local++) volumes[space.velocityNodes[at++]] += share;
  }
  return volumes;
}

/** The linear functions among the quadratic ones, both without the fixed nodes. */
function linearProlongation(space: TaylorHoodSpace, fixed: Uint8Array): Csr {
  const { velocity, pressure, cornerNodes, cornersAround } = space.element;
  const columns = new Int32Array(space.pressureCount).fill(-1);
  let count = 0;
  for (let at = 0; at < space.pressureNodes.length; at++) {
    const node =
      space.velocityNodes[((at / pressure.size) | 0) * velocity.size + cornerNodes[at % pressure.size]];
    if (!fixed[node] && columns[space.pressureNodes[at]] < 0) columns[space.pressureNodes[at]] = count++;
  }
  const matrix = new SparseBuilder(space.velocityCount, count);
  const done = fixed.slice();
  const ones = new Float64Array(pressure.size).fill(1);
  for (let at = 0; at < space.velocityNodes.length; at++) {
    const node = space.velocityNodes[at];
    if (done[node]) continue;
    done[node] = 1;
    const first = ((at / velocity.size) | 0) * pressure.size;
    const around = cornersAround[at % velocity.size];
    matrix.add(
      [node],
      around.map((corner) => columns[space.pressureNodes[first + corner]]).filter((column) => column >= 0),
      ones,
      1 / around.length,
    );
  }
  return matrix.build();
}

/**
 * Multigrid for a Laplacian whose fixed nodes stay zero. If it has none, `floor` is added to the diagonal.
 * The matrix is overwritten.
 */
function heldMultigrid(
  workspace: Workspace,
  lower: Csr,
  fixed: Uint8Array,
  floor: (row: number) => number,
  components: number,
  prolongation?: Csr,
): LinearOperator {
  const floating = !fixed.some(Boolean);
  const diagonal = diagonalOf(lower);
  const held = mapEntries(
    lower,
    (row, column, value) => {
      if (row === column) return floating ? value + floor(row) : value;
      // Right angles give couplings that are zero but for rounding.
      return fixed[row] || fixed[column] || value * value < 1e-24 * diagonal[row] * diagonal[column]
        ? 0
        : value;
    },
    lower,
  );
  const cycle = multigrid(workspace, held, components, prolongation);
  const zeros = new Int32Array(cycle.size).map((_, at) => at).filter((at) => fixed[at % fixed.length]);
  return {
    size: cycle.size,
    apply(residual, correction) {
      cycle.apply(residual, correction);
      clearEntries(zeros, correction);
    },
  };
}

/** The mean velocity that a unit force causes, along the axis where it is largest: κ/μ, for the permeability κ. */
function conductance(velocity: LinearOperator, volumes: Float64Array, fixed: Uint8Array): number {
  return withWorkspace((workspace) => {
    const [force, flow] = [0, 1].map(() => workspace.float64(velocity.size));
    for (let at = 0; at < force.length; at++) force[at] = fixed[at] ? 0 : volumes[at % volumes.length];
    velocity.apply(force, flow);
    const means = new Float64Array(force.length / volumes.length);
    for (let at = 0; at < force.length; at++) means[(at / volumes.length) | 0] += force[at] * flow[at];
    return (LAPLACIAN_WEIGHT * Math.max(...means)) / volumes.reduce((sum, volume) => sum + volume);
  });
}

function openPressureNodes({ space, boundaries }: StokesProblem): Uint8Array {
  const { element } = space;
  const open = new Uint8Array(space.pressureCount);
  for (const { facets } of boundaries.filter(({ kind }) => kind === 'traction' || kind === 'outflow')) {
    for (let at = 0; at < facets.length; at += 2) {
      for (const [corner, node] of pressureNodesOf(space, facets[at]).entries()) {
        if (element.facets[facets[at + 1]].velocityNodes.includes(element.cornerNodes[corner]))
          open[node] = 1;
      }
    }
  }
  return open;
}

/** Multigrid inverses, for any mesh and any viscosity. One Laplacian stands in for A in every component. */
export function meshInverses(workspace: Workspace, problem: StokesProblem): UncutInverses {
  const { space, viscosity, constraints, boundaries } = problem;
  const { dim, velocityCount } = space;
  const lower = laplacian(space, 'velocity', LAPLACIAN_WEIGHT, viscosity);
  const diagonal = diagonalOf(lower);
  const volumes = nodeVolumes(space);
  // A uniform field is given about the stiffness of a wave as long as the domain.
  const volume = volumes.reduce((sum, part) => sum + part);
  const floorOf = (entries: Float64Array): ((row: number) => number) => {
    const share = (0.1 * (volume / entries.length) ** (2 / dim)) / diameterOf(space.bounds) ** 2;
    return (row) => share * entries[row];
  };

  const masks = space.periods.map((_, axis) =>
    constraints.fixed.subarray(axis * velocityCount, (axis + 1) * velocityCount),
  );
  const alike = masks.every((mask) => mask.every((flag, node) => !flag === !masks[0][node]));
  const velocity = blockDiagonalOf(
    (alike ? [masks[0]] : masks).map((mask) =>
      heldMultigrid(
        workspace,
        alike ? lower : structuredClone(lower),
        mask,
        floorOf(diagonal),
        alike ? dim : 1,
        linearProlongation(space, mask),
      ),
    ),
  );
  if (!boundaries.some(({ kind }) => kind === 'velocity' || kind === 'no-slip'))
    return { velocity, diagonal, darcy: undefined, linear: true };

  const coefficient = conductance(velocity, volumes, constraints.fixed);
  const darcy = laplacian(space, 'pressure', coefficient, viscosityOf(1, dim));
  return {
    velocity,
    diagonal,
    linear: true,
    darcy:
      coefficient > 0
        ? heldMultigrid(workspace, darcy, openPressureNodes(problem), floorOf(diagonalOf(darcy)), 1)
        : undefined,
  };
}
