import { convectionMultigrid } from '../../preconditioners/convection-multigrid.js';
import { incompleteCholesky } from '../../preconditioners/incomplete-cholesky.js';
import { type InertialParts, withFreeMotions, withInertia } from '../../preconditioners/moving-schur.js';
import { CellValues } from '../fem/cell-values.js';
import { GridSpace } from '../fem/grid-space.js';
import { integrateProducts } from '../fem/products.js';
import { nodesOfCells } from '../fem/space.js';
import type { CellFlow } from '../fluid/cell-flow.js';
import { cellViscosity } from '../fluid/cell-viscosity.js';
import { LAPLACIAN_WEIGHT } from '../fluid/fluid-operator.js';
import { cellLaplacians } from '../fluid/laplacian.js';
import { uncutCells } from '../fluid/mass.js';
import { pressureMass } from '../fluid/pressure-terms.js';
import { viscosityOf } from '../fluid/viscosity.js';
import { rigidModeCount } from '../geometry/pose.js';
import { type Workspace, withWorkspace } from '../kernels/arena.js';
import type { LinearOperator } from '../linalg/krylov.js';
import { assembleBlocks, type Blocks, combinedBlocks } from '../linalg/row-assembly.js';
import { type Csr, diagonalOf, SparseMatrix } from '../linalg/sparse.js';
import {
  diagonalMatrix,
  mapEntries,
  sparseProduct,
  sparseSum,
  sparseTranspose,
} from '../linalg/sparse-algebra.js';
import { joined, range, shifted } from '../support/index-lists.js';
import { boxPressureInverse, suitsFastDiagonalisation } from './box-inverses.js';
import type { Extension } from './fully-implicit.js';
import {
  byComponent,
  floorOf,
  heldMultigrid,
  holding,
  linearProlongation,
  openPressureNodes,
} from './mesh-inverses.js';
import type { MomentumTerms } from './momentum-terms.js';
import { reused, type StokesBlocks } from './stokes-preconditioner.js';
import type { StokesProblem, StokesSystem } from './stokes-system.js';

/** The thickness, in cells, of the layer of fluid that a multiplier accelerates. */
const LAYER = 0.15;

/** Past this ratio of convection to inertia and viscosity, the symmetric inverse of the velocity block costs more than it saves. */
const MOST_CONVECTION = 1.2;

/** The highest wavenumber of the velocity, as convection sees it, in radians a cell. */
const HIGHEST_WAVENUMBER = 4.2;

/** The greatest ρ|a|k / (α + μk²) over the cells and the waves that they hold. */
function convectionRatio({ problem, trueFluid }: StokesSystem, flow: CellFlow, density: number): number {
  const { space, viscosity, inertia = 0 } = problem;
  if (inertia === 0) return Infinity;
  const { mean } = cellViscosity(space, viscosity);
  return joined(trueFluid.wholeCells, trueFluid.cutCells).reduce((greatest, cell) => {
    const speed = flow.speeds[cell];
    const wavenumber = Math.min(
      Math.sqrt(inertia / mean(cell)),
      (HIGHEST_WAVENUMBER * flow.crossings[cell]) / (speed || 1),
    );
    return Math.max(greatest, (density * speed * wavenumber) / (inertia + mean(cell) * wavenumber ** 2));
  }, 0);
}

/** Multigrid on one assembled matrix that has every term of the velocity block, with a Laplacian for viscosity. */
function convectedInverse(
  workspace: Workspace,
  system: StokesSystem,
  { blocks, jumps }: MomentumTerms,
): LinearOperator {
  const { problem, viscousRegion, fluid, layout } = system;
  const { space, viscosity } = problem;
  const fixed = new Uint8Array(layout.pressure);
  for (const unknown of system.fixedVelocity) fixed[unknown] = 1;
  return withWorkspace((scratch) => {
    const cells = assembleBlocks(scratch, { rowCount: space.velocityCount }, [
      cellLaplacians(space, 'velocity', viscousRegion.wholeCells, viscosity, () => LAPLACIAN_WEIGHT),
      ...fluid.cutBlocks(scratch, range(space.velocityCount)),
      ...blocks,
    ]);
    const zeros = diagonalMatrix(new Float64Array(space.velocityCount));
    const matrix = sparseSum([1, cells], [1, sparseProduct(sparseTranspose(jumps), jumps)], [1, zeros]);
    const floor = floorOf(space, diagonalOf(matrix));
    const inverse = byComponent(space, fixed, (mask, components) => {
      const floating = !mask.includes(1) && !problem.inertia;
      // An entry that happens to be zero stays, which keeps the pattern symmetric.
      const held = mapEntries(matrix, (row, column, value) => {
        if (row === column) return mask[row] ? 1 : value + (floating ? floor(row) : 0);
        return mask[row] || mask[column] ? 0 : value || 1e-300;
      });
      return holding(
        convectionMultigrid(workspace, held, components, linearProlongation(scratch, space, mask)),
        mask,
      );
    });
    return {
      size: inverse.size,
      apply(residual, correction) {
        inverse.apply(residual, correction);
        system.keepFreeVelocities(correction);
      },
    };
  });
}

/** −ρ ∫ p a·∇q / 2μ, with a mean velocity for each cell. In this form it holds the Robin condition of an inlet. */
function pressureConvection(
  { problem, trueFluid }: StokesSystem,
  { rates }: CellFlow,
  density: number,
): Blocks {
  const { space, viscosity } = problem;
  const { dim, element } = space;
  const { mean } = cellViscosity(space, viscosity);
  const { rule, pressure } = new CellValues(space, element.rule(2));
  const shares = rule.weights.map((weight) => weight / element.rule(1).weights[0]);
  const table = Float64Array.from(
    space.periods.flatMap((_, k) => [
      ...integrateProducts(
        shares,
        pressure.gradients.filter((_slope, at) => at % dim === k),
        pressure.values,
      ),
    ]),
  );
  const cells = joined(trueFluid.wholeCells, trueFluid.cutCells);
  const factors = new Float64Array(dim * cells.length);
  cells.forEach((cell, index) => {
    const scale = (-density * space.volumeOf(cell)) / (2 * mean(cell));
    for (let k = 0; k < dim; k++) factors[dim * index + k] = scale * rates[dim * cell + k];
  });
  const nodes = nodesOfCells(space, 'pressure', cells);
  return combinedBlocks(cells.length, nodes, table, factors);
}

/** Inverses of the pressure's Laplacian and of its mass over 2μ, without the bodies, and the diagonal of the first. */
function pressureInverses(
  workspace: Workspace,
  problem: StokesProblem,
): Pick<InertialParts, 'laplacian' | 'mass'> & { stiffness: Float64Array } {
  const { space, viscosity, boundaries } = problem;
  const cells = uncutCells(space);
  const shape = { rowCount: space.pressureCount, lower: true };
  return withWorkspace((scratch) => {
    const mass = incompleteCholesky(
      workspace,
      assembleBlocks(scratch, shape, pressureMass(cells, viscosity)),
    );
    const matrix = assembleBlocks(scratch, shape, [
      cellLaplacians(space, 'pressure', cells.wholeCells, viscosityOf(1, space.dim), () => 1),
    ]);
    const stiffness = diagonalOf(matrix);
    if (space instanceof GridSpace && suitsFastDiagonalisation(space))
      return { mass, stiffness, laplacian: boxPressureInverse(workspace, space, boundaries, 1, 'double') };
    const open = openPressureNodes(problem);
    const floor = open.includes(1) ? undefined : floorOf(space, stiffness);
    return { mass, stiffness, laplacian: heldMultigrid(workspace, matrix, open, floor, { repeated: true }) };
  });
}

/** The preconditioner of a system whose fluid has momentum, or whose bodies have a block of their own. */
export class MomentumPreconditioner {
  private readonly workspace: Workspace;
  private readonly system: StokesSystem;
  private readonly blocks: StokesBlocks;
  private inertial: (Omit<InertialParts, 'convection'> & { diagonal: Float64Array }) | undefined;

  /** What depends only on the places of the bodies goes in this workspace. */
  constructor(workspace: Workspace, system: StokesSystem, blocks: StokesBlocks) {
    this.workspace = workspace;
    this.system = system;
    this.blocks = blocks;
  }

  /** The system with the given terms added, for one solve. `own` is the block of the motions. */
  extension(
    workspace: Workspace,
    own: Csr,
    fluid?: { terms: MomentumTerms; density: number; tangent?: boolean },
  ): Extension {
    const { system, blocks } = this;
    const { layout, problem } = system;
    let { schurInverse, velocityInverse } = blocks;
    const diagonal = workspace.float64(blocks.diagonal);
    if (fluid) {
      const { terms, density } = fluid;
      this.inertial ??= this.inertialParts();
      const convection = assembleBlocks(workspace, { rowCount: problem.space.pressureCount }, [
        pressureConvection(system, terms.flow, density),
      ]);
      schurInverse = withInertia(workspace, schurInverse, { ...this.inertial, convection });
      diagonal.set(this.inertial.diagonal, layout.pressure);
      // The inverse for the domain without bodies would take a fictitious fluid for a heavy one.
      if (
        system.trueFluid !== system.viscousRegion ||
        convectionRatio(system, terms.flow, density) > MOST_CONVECTION
      )
        velocityInverse = convectedInverse(workspace, system, terms);
    }
    const held = shifted(
      system.fixed.filter((unknown) => unknown >= layout.motion),
      -layout.motion,
    );
    const free = withFreeMotions(workspace, schurInverse, {
      balance: system.balance,
      modes: rigidModeCount(problem.space.dim),
      held,
      own,
    });
    for (const [mode, entry] of free.diagonal.entries())
      if (entry > 0) diagonal[layout.motion + mode] = entry;
    const motions = new SparseMatrix(workspace, own);
    return {
      diagonal,
      velocityInverse,
      schurInverse: free.inverse,
      motionInverse: free.motions,
      addProduct(x, y) {
        fluid?.terms.addProduct(x, y);
        if (fluid?.tangent) fluid.terms.addTangent(x, y);
        motions.addProduct(1, x.subarray(layout.motion), y.subarray(layout.motion));
      },
    };
  }

  private inertialParts(): NonNullable<MomentumPreconditioner['inertial']> {
    const { workspace, system, blocks } = this;
    const { problem, layout } = system;
    const { space, bodies, inertia = 0 } = problem;
    const layers = workspace.float64(layout.motion - layout.multiplier);
    for (const [index, { multipliers }] of bodies.entries()) {
      const first = layout.bodyMultipliers[index];
      layers.fill(LAYER * inertia * multipliers.cellSize, first, first + space.dim * multipliers.size);
    }
    const { laplacian, mass, stiffness } = reused(workspace, problem, [space, 'pressure'], (home) =>
      pressureInverses(home, problem),
    );
    const diagonal = blocks.diagonal.slice(layout.pressure, layout.motion);
    for (let at = 0; at < diagonal.length; at++)
      diagonal[at] =
        1 /
        (1 / diagonal[at] +
          (at < stiffness.length ? inertia / stiffness[at] : layers[at - stiffness.length]));
    return { inertia, laplacian, mass, layers, diagonal, inactive: system.dryPressure };
  }
}
