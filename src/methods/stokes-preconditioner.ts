import { blockDiagonal, blockTriangular } from '../../preconditioners/block.js';
import { BodySchur } from '../../preconditioners/body-schur.js';
import { withCutCellSmoother } from '../../preconditioners/cut-cell-smoother.js';
import { fastDiagonalisation, type Precision } from '../../preconditioners/fast-diagonalisation.js';
import { incompleteCholesky } from '../../preconditioners/incomplete-cholesky.js';
import { schurInverse } from '../../preconditioners/schur.js';
import { SingleLayer } from '../../preconditioners/single-layer.js';
import type { ImmersedBody } from '../coupling/immersed-body.js';
import { velocityUnknowns } from '../fem/space.js';
import { addPressureMass } from '../fluid/pressure-terms.js';
import { diameterOf } from '../geometry/facets.js';
import type { Workspace } from '../kernels/arena.js';
import type { LinearOperator } from '../linalg/krylov.js';
import { diagonalOf, SparseMatrix } from '../linalg/sparse.js';
import { SparseBuilder } from '../linalg/sparse-builder.js';
import { type Coupling, type StokesSystem, shifted } from './stokes-system.js';

/**
 * The velocity that a surface traction causes, as a multiple of the scalar single layer. With the sharp coupling
 * only the fluid outside resists it; with the surface coupling both sides do, and so does the pressure.
 */
const COMPLIANCE: Record<Coupling, number> = { sharp: 1.5, surface: 0.5 };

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

function uncutInverse(workspace: Workspace, { problem }: StokesSystem, precision: Precision): LinearOperator {
  const { space, boundaries, viscosity } = problem;
  const kinds = new Map(boundaries.map(({ facets, kind }) => [facets[1], kind]));
  const isFixed = (component: number, axis: number, side: number): boolean => {
    const kind = kinds.get(2 * axis + side);
    return kind === 'velocity' || kind === 'no-slip' || (kind === 'free-slip' && component === axis);
  };
  const axes = [...space.periods.keys()];
  const fixedEnds = axes.map((component) =>
    axes.map((axis) => [0, 1].map((side) => isFixed(component, axis, side))),
  );
  return fastDiagonalisation(workspace, { grid: space.grid, viscosity, fixedEnds }, precision);
}

function velocityInverse(
  workspace: Workspace,
  system: StokesSystem,
  { definite, precision }: PreconditionerForm,
): LinearOperator {
  const { space, fixedVelocities } = system.problem;
  const uncut = uncutInverse(workspace, system, precision);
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

function bodySchur(workspace: Workspace, { problem }: StokesSystem, body: ImmersedBody): BodySchur {
  const { space, viscosity } = problem;
  const { prescribed } = body.state;
  const reach = Math.max(diameterOf(space.bounds) / 3, 2 * diameterOf(body.surface.bounds));
  const singleLayer = new SingleLayer(workspace, body.multipliers.patches, {
    dim: space.dim,
    viscosity: viscosity / COMPLIANCE[problem.coupling],
    reach,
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
  const velocity = velocityInverse(workspace, system, form);

  const builder = new SparseBuilder(space.pressureCount, space.pressureCount);
  const pressureVolumes = addPressureMass(system.region, 1 / (2 * viscosity), builder);
  system.fluid.addPressurePenalty(builder);
  const pressureBlock = builder.build();
  const bodies = system.problem.bodies.map((body) => bodySchur(workspace, system, body));
  const parts = {
    pressure: incompleteCholesky(workspace, pressureBlock),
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
