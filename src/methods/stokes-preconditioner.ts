import { blockDiagonal, blockTriangular } from '../../preconditioners/block.js';
import { BodySchur } from '../../preconditioners/body-schur.js';
import { withCutCellSmoother } from '../../preconditioners/cut-cell-smoother.js';
import type { Precision } from '../../preconditioners/fast-diagonalisation.js';
import { incompleteCholesky } from '../../preconditioners/incomplete-cholesky.js';
import { pressureInverse, schurInverse } from '../../preconditioners/schur.js';
import { SingleLayer } from '../../preconditioners/single-layer.js';
import type { ImmersedBody } from '../coupling/immersed-body.js';
import { type TaylorHoodSpace, velocityUnknowns } from '../fem/space.js';
import { addPressureMass } from '../fluid/pressure-terms.js';
import { type Bounds, diameterOf } from '../geometry/facets.js';
import type { Workspace } from '../kernels/arena.js';
import type { LinearOperator } from '../linalg/krylov.js';
import { diagonalOf, SparseMatrix } from '../linalg/sparse.js';
import { SparseBuilder } from '../linalg/sparse-builder.js';
import { boxInverses } from './box-inverses.js';
import { type Coupling, type StokesSystem, shifted } from './stokes-system.js';

/**
 * The velocity that a surface traction causes, as a multiple of the scalar single layer. With the sharp coupling
 * only the fluid outside resists it; with the surface coupling both sides do, and so does the pressure.
 */
const COMPLIANCE: Record<Coupling, number> = { sharp: 1.2, surface: 0.5 };

/** What a Krylov method needs, or allows, in its preconditioner. */
export interface PreconditionerForm {
  /** Block-diagonal and positive definite, in place of block-triangular. */
  readonly definite: boolean;
  readonly precision: Precision;
}

export interface StokesPreconditioner {
  readonly inverse: LinearOperator;
  /** The diagonal of the block that preconditions each unknown. */
  readonly diagonal: Float64Array;
  /** ∫ q over the fluid, for each pressure function. */
  readonly pressureVolumes: Float64Array;
}

function velocityInverse(
  workspace: Workspace,
  system: StokesSystem,
  uncut: LinearOperator,
  definite: boolean,
): LinearOperator {
  const { space, fixedVelocities } = system.problem;
  if (system.region.cutCells.length === 0) return uncut;
  const held = new Uint8Array(space.velocityCount);
  for (const unknown of system.fixedVelocity) held[unknown % space.velocityCount] = 1;
  const patch = system.fluid.nearCuts(held);
  const band = {
    components: space.dim,
    unknowns: velocityUnknowns(space, patch.nodes),
    addProduct: patch.addProduct,
    scalarMatrix: patch.scalarMatrix(),
    inactive: system.fixedVelocity.filter((unknown) => !fixedVelocities[unknown]),
  };
  return withCutCellSmoother(workspace, uncut, band, definite);
}

/** About how far the walls, or a body's images, let its flow reach. */
function screeningDistance({ bounds, periods }: TaylorHoodSpace, body: Bounds): number {
  const clearances = periods.map((period, axis) => {
    const centre = (body.min[axis] + body.max[axis]) / 2;
    return period || Math.min(centre - bounds.min[axis], bounds.max[axis] - centre);
  });
  return Math.max(Math.min(...clearances), 0.7 * diameterOf(body));
}

function bodySchur(workspace: Workspace, { problem }: StokesSystem, body: ImmersedBody): BodySchur {
  const { space, viscosity } = problem;
  const { prescribed } = body.state;
  const singleLayer = new SingleLayer(workspace, body.multipliers.patches, {
    dim: space.dim,
    viscosity: viscosity / COMPLIANCE[problem.coupling],
    reach: screeningDistance(space, body.surface.bounds),
  });
  const width = space.dim * singleLayer.size;
  const motions = prescribed.map((_, mode) =>
    body.constraint.motion.subarray(mode * width, (mode + 1) * width),
  );
  return new BodySchur(
    workspace,
    singleLayer,
    motions,
    [...prescribed.keys()].filter((mode) => prescribed[mode] === undefined),
  );
}

/** The multipliers are orthonormal, so the projection of pn onto them needs no solve. */
function pressureProjection(workspace: Workspace, { problem, layout }: StokesSystem): SparseMatrix {
  const matrix = new SparseBuilder(layout.motion - layout.multiplier, problem.space.pressureCount);
  if (problem.coupling === 'sharp') {
    for (const [index, { constraint }] of problem.bodies.entries()) {
      for (const { rows, columns, values } of constraint.pressure)
        matrix.add(shifted(rows, layout.bodyMultipliers[index]), columns, values);
    }
  }
  return new SparseMatrix(workspace, matrix.build());
}

export function stokesPreconditioner(
  workspace: Workspace,
  system: StokesSystem,
  form: PreconditionerForm,
): StokesPreconditioner {
  const { definite } = form;
  const { space, viscosity } = system.problem;
  const velocityDiagonal = system.fluid.diagonal();
  const box = boxInverses(workspace, system.problem, form.precision);
  const velocity = velocityInverse(workspace, system, box.velocity, definite);

  const builder = new SparseBuilder(space.pressureCount, space.pressureCount);
  const pressureVolumes = addPressureMass(system.region, 1 / (2 * viscosity), builder);
  system.fluid.addPressurePenalty(builder);
  const pressureBlock = builder.build();
  const bodies = system.problem.bodies.map((body) => bodySchur(workspace, system, body));
  const { pressure, multiplier } = system.layout;
  const dryPressure = shifted(
    system.fixed.filter((unknown) => unknown >= pressure && unknown < multiplier),
    -pressure,
  );
  const parts = {
    pressure: pressureInverse(
      workspace,
      incompleteCholesky(workspace, pressureBlock),
      box.darcy,
      dryPressure,
    ),
    bodies,
    projection: pressureProjection(workspace, system),
  };
  const schur = schurInverse(workspace, parts, definite);

  const diagonal = new Float64Array(system.size);
  let filled = 0;
  for (const part of [
    velocityDiagonal,
    diagonalOf(pressureBlock),
    ...bodies.map((body) => body.tractionDiagonal),
    ...bodies.map((body) => body.motionDiagonal),
  ]) {
    diagonal.set(part, filled);
    filled += part.length;
  }
  const inverse = definite
    ? blockDiagonal(velocity, schur)
    : blockTriangular(workspace, velocity, schur, (lambda, y) => system.subtractConstraintForces(lambda, y));
  return { inverse, diagonal, pressureVolumes };
}
