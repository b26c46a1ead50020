import type { SaddlePoint } from '../../preconditioners/block.js';
import { BodySchur, type MultiplierInverse } from '../../preconditioners/body-schur.js';
import { withCutCellSmoother } from '../../preconditioners/cut-cell-smoother.js';
import { incompleteCholesky } from '../../preconditioners/incomplete-cholesky.js';
import { stressSchur, volumeSchur } from '../../preconditioners/interior-schur.js';
import { pressureInverse, schurInverse } from '../../preconditioners/schur.js';
import { SingleLayer } from '../../preconditioners/single-layer.js';
import { displacesPressure, type ImmersedBody, motionRow } from '../coupling/immersed-body.js';
import { GridSpace } from '../fem/grid-space.js';
import { type TaylorHoodSpace, velocityUnknowns } from '../fem/space.js';
import { LAPLACIAN_WEIGHT } from '../fluid/fluid-operator.js';
import { cellLaplacians } from '../fluid/laplacian.js';
import { fluidMasses } from '../fluid/mass.js';
import { pressureMass } from '../fluid/pressure-terms.js';
import { removeNormalParts } from '../fluid/velocity-constraints.js';
import { meanViscosity } from '../fluid/viscosity.js';
import { type Bounds, diameterOf } from '../geometry/facets.js';
import { type Workspace, withWorkspace } from '../kernels/arena.js';
import { BlockOperator } from '../linalg/block-operator.js';
import type { LinearOperator } from '../linalg/krylov.js';
import type { Precision } from '../linalg/precision.js';
import { assembleBlocks, scaledBlocks } from '../linalg/row-assembly.js';
import { diagonalOf, type SparseMatrix } from '../linalg/sparse.js';
import { SparseBuilder } from '../linalg/sparse-builder.js';
import type { Coupling } from '../solid/body-geometry.js';
import { shifted } from '../support/index-lists.js';
import { boxInverses, suitsFastDiagonalisation, type UncutInverses } from './box-inverses.js';
import { filledMarkerModes } from './filled-markers.js';
import { gapInverse } from './gap-flow.js';
import { interiorPressureModes } from './interior-pressure.js';
import { meshInverses } from './mesh-inverses.js';
import type { StokesProblem, StokesSystem } from './stokes-system.js';

/**
 * The velocity that a surface traction causes, as a multiple of the scalar single layer. With the sharp coupling
 * only the fluid outside resists it; with the surface coupling both sides do, and so does the pressure.
 * The volume coupling accounts for the inside on its own.
 */
const COMPLIANCE: Record<Coupling, number> = { sharp: 1.2, surface: 0.5, volume: 1.2, stress: 0.5 };

export interface StokesBlocks extends Omit<SaddlePoint, 'operator' | 'addConstraintForces' | 'vector'> {
  /** The diagonal of the block that preconditions each unknown, in the arena. */
  readonly diagonal: Float64Array;
  /** ∫ q over the fluid, for each pressure function. */
  readonly pressureVolumes: Float64Array;
}

/** Builds something, or finds it kept from an earlier system. A viscosity that is a function may change with time. */
export function reused<T>(
  workspace: Workspace,
  { reuse, viscosity }: StokesProblem,
  key: unknown[],
  build: (home: Workspace) => T,
): T {
  return reuse && viscosity.constant ? reuse.get(key, build) : build(workspace);
}

function uncutInverses(workspace: Workspace, problem: StokesProblem, precision: Precision): UncutInverses {
  const { space, boundaries, viscosity } = problem;
  // Steps of nearly one length share their inverses.
  const inertia = 2 ** (Math.round(8 * Math.log2(problem.inertia ?? 0)) / 8);
  return reused(workspace, problem, [space, inertia], (home) =>
    space instanceof GridSpace && viscosity.constant && suitsFastDiagonalisation(space)
      ? boxInverses(home, space, boundaries, { viscosity: viscosity.constant, inertia }, precision)
      : meshInverses(home, { ...problem, inertia }, precision),
  );
}

function velocityInverses(
  workspace: Workspace,
  system: StokesSystem,
  uncut: LinearOperator,
  precision: Precision,
): Record<'plain' | 'symmetric', LinearOperator> {
  const { space, constraints, viscosity, inertia = 0 } = system.problem;
  const sliding = (inverse: LinearOperator): LinearOperator => ({
    size: inverse.size,
    apply(residual, correction) {
      inverse.apply(residual, correction);
      removeNormalParts(space, constraints, correction);
    },
  });
  if (system.viscousRegion.cutCells.length === 0) return { plain: sliding(uncut), symmetric: sliding(uncut) };
  const near = system.fluid.nearCuts();
  const { nodes, wholeCells, localNumbers } = near;
  const masses =
    inertia > 0
      ? fluidMasses({ ...system.viscousRegion, wholeCells }, inertia, system.problem.densities, localNumbers)
      : [];
  const mass = new BlockOperator(workspace, nodes.length, masses);
  const { plain, symmetric } = withWorkspace((scratch) =>
    withCutCellSmoother(workspace, sliding(uncut), {
      components: space.dim,
      unknowns: velocityUnknowns(space, nodes),
      addProduct(x, y) {
        near.addProduct(x, y);
        mass.addProduct(1, x, y, space.dim);
      },
      scalarMatrix: assembleBlocks(scratch, { rowCount: near.innerCount, lower: true }, [
        cellLaplacians(space, 'velocity', wholeCells, viscosity, () => LAPLACIAN_WEIGHT, localNumbers),
        ...system.fluid.cutBlocks(scratch, localNumbers),
        ...masses,
      ]),
      fill: space.element.cornerType === 'tet4',
      precision,
      inactive: system.dryVelocity,
    }),
  );
  return { plain: sliding(plain), symmetric: sliding(symmetric) };
}

/** About how far the walls, or a body's images, let its flow reach. */
function screeningDistance({ bounds, periods }: TaylorHoodSpace, body: Bounds): number {
  const clearances = periods.map((period, axis) => {
    const centre = (body.min[axis] + body.max[axis]) / 2;
    return period || Math.min(centre - bounds.min[axis], bounds.max[axis] - centre);
  });
  return Math.max(Math.min(...clearances), 0.7 * diameterOf(body));
}

const NO_MULTIPLIERS: MultiplierInverse = { diagonal: new Float64Array(0), solve: () => undefined };

function bodySchur(workspace: Workspace, { problem }: StokesSystem, body: ImmersedBody): BodySchur {
  const { space, viscosity } = problem;
  const { prescribed } = body.state;
  if (body.multipliers.size === 0)
    return new BodySchur(
      workspace,
      NO_MULTIPLIERS,
      prescribed.map(() => NO_MULTIPLIERS.diagonal),
      [],
    );
  const mu = meanViscosity(viscosity, body.surface.mesh);
  const singleLayer = reused(
    workspace,
    problem,
    [body.multipliers],
    (home) =>
      new SingleLayer(home, body.multipliers.patches, {
        dim: space.dim,
        viscosity: mu / COMPLIANCE[body.state.coupling],
        reach: screeningDistance(space, body.fittedBounds),
      }),
  );
  const { interior } = body;
  const inverse = interior
    ? { volume: volumeSchur, stress: stressSchur }[interior.formulation](workspace, singleLayer, interior, mu)
    : singleLayer;
  return new BodySchur(
    workspace,
    inverse,
    prescribed.map((_, mode) => motionRow(body, mode)),
    [...prescribed.keys()].filter((mode) => prescribed[mode] === undefined && !problem.extended),
  );
}

/** The multipliers are orthonormal, so the projection of pn onto them needs no solve. */
function pressureProjection(workspace: Workspace, { problem, layout, shared }: StokesSystem): SparseMatrix {
  const matrix = new SparseBuilder(layout.motion - layout.multiplier, problem.space.pressureCount);
  for (const [index, body] of problem.bodies.entries()) {
    if (!displacesPressure(body)) continue;
    for (const { rows, columns, values } of body.constraint.pressure)
      matrix.add(shifted(rows, layout.bodyMultipliers[index]), columns, values);
  }
  return shared.bodyRows(workspace, matrix.build(), layout.pressure);
}

/** Approximate inverses of the blocks of a Stokes system. */
export function stokesBlocks(workspace: Workspace, system: StokesSystem, precision: Precision): StokesBlocks {
  const { space, viscosity } = system.problem;
  const uncut = uncutInverses(workspace, system.problem, precision);
  const velocity = velocityInverses(workspace, system, uncut.velocity, precision);

  const mass = pressureMass(system.region, viscosity);
  const pressureBlock = (weight: number): [inverse: LinearOperator, diagonal: Float64Array] =>
    withWorkspace((scratch) => {
      const matrix = assembleBlocks(scratch, { rowCount: space.pressureCount, lower: true }, [
        ...mass,
        scaledBlocks(weight, system.pressurePenaltyBlocks),
      ]);
      return [incompleteCholesky(workspace, matrix), diagonalOf(matrix)];
    });
  const [massInverse, massDiagonal] = pressureBlock(1);
  const bodies = system.problem.bodies.map((body) => bodySchur(workspace, system, body));
  const { dryPressure } = system;
  const diagonal = workspace.float64(system.size);
  let filled = 0;
  for (const part of [
    ...space.periods.map(() => uncut.diagonal),
    massDiagonal,
    ...bodies.map((body) => body.tractionDiagonal),
    ...bodies.map((body) => body.motionDiagonal),
  ]) {
    diagonal.set(part, filled);
    filled += part.length;
  }
  const parts = {
    pressure: pressureInverse(workspace, massInverse, uncut.darcy, dryPressure),
    bodies,
    gaps: gapInverse(workspace, system),
    localModes: filledMarkerModes(workspace, system, diagonal),
    projection: pressureProjection(workspace, system),
    softModes: system.shared.bodyRows(
      workspace,
      interiorPressureModes(system, massInverse),
      system.layout.pressure,
    ),
  };

  return {
    velocityInverse: velocity.plain,
    definiteVelocityInverse: velocity.symmetric,
    schurInverse: schurInverse(workspace, parts, false),
    definiteSchurInverse: schurInverse(workspace, parts, true),
    weightedSchurInverse(weight) {
      const weighted = pressureInverse(workspace, pressureBlock(weight)[0], uncut.darcy, dryPressure);
      return schurInverse(workspace, { ...parts, pressure: weighted }, false);
    },
    diagonal,
    pressureVolumes: system.region.pressureVolumes(),
  };
}
