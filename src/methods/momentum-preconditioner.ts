import { convectionMultigrid } from '../../preconditioners/convection-multigrid.js';
import { withFreeMotions, withInertia } from '../../preconditioners/moving-schur.js';
import { fringeNodes, greatest } from '../fem/part.js';
import { velocityUnknowns } from '../fem/space.js';
import type { CellFlow } from '../fluid/cell-flow.js';
import { cellViscosity } from '../fluid/cell-viscosity.js';
import { LAPLACIAN_WEIGHT } from '../fluid/fluid-operator.js';
import { cellLaplacians } from '../fluid/laplacian.js';
import { rigidModeCount } from '../geometry/pose.js';
import { type Workspace, withWorkspace } from '../kernels/arena.js';
import type { LinearOperator } from '../linalg/krylov.js';
import { assembleBlocks } from '../linalg/row-assembly.js';
import { type Csr, diagonalOf, SparseMatrix } from '../linalg/sparse.js';
import {
  diagonalMatrix,
  leadingBlock,
  mapEntries,
  placed,
  sparseProduct,
  sparseSum,
  sparseTranspose,
} from '../linalg/sparse-algebra.js';
import { joined, range, shifted } from '../support/index-lists.js';
import type { Extension } from './fully-implicit.js';
import { type InertialSchur, inertialSchur, pressureConvection } from './inertial-schur.js';
import { byComponent, floorOf, holding, linearProlongation } from './mesh-inverses.js';
import type { MomentumTerms } from './momentum-terms.js';
import type { StokesBlocks } from './stokes-preconditioner.js';
import type { StokesSystem } from './stokes-system.js';

/** Past this ratio of convection to inertia and viscosity, the symmetric inverse of the velocity block costs more than it saves. */
const MOST_CONVECTION = 1.2;

/** The highest wavenumber of the velocity, as convection sees it, in radians a cell. */
const HIGHEST_WAVENUMBER = 4.2;

/** The greatest ρ|a|k / (α + μk²) over the cells and the waves that they hold. */
function convectionRatio({ problem, trueFluid }: StokesSystem, flow: CellFlow, density: number): number {
  const { space, viscosity, inertia = 0 } = problem;
  if (inertia === 0) return Infinity;
  const { mean } = cellViscosity(space, viscosity);
  return joined(trueFluid.wholeCells, trueFluid.cutCells).reduce((most, cell) => {
    const speed = flow.speeds[cell];
    const wavenumber = Math.min(
      Math.sqrt(inertia / mean(cell)),
      (HIGHEST_WAVENUMBER * flow.crossings[cell]) / (speed || 1),
    );
    return Math.max(most, (density * speed * wavenumber) / (inertia + mean(cell) * wavenumber ** 2));
  }, 0);
}

/** Multigrid on one assembled matrix that has every term of the velocity block, with a Laplacian for viscosity. Each rank has its own, up to the end of its halo. */
function convectedInverse(
  workspace: Workspace,
  system: StokesSystem,
  { blocks, jumps }: MomentumTerms,
): LinearOperator {
  const { problem, viscousRegion, fluid, layout } = system;
  const { space, viscosity } = problem;
  const fixed = new Uint8Array(layout.pressure);
  for (const unknown of system.fixedVelocity) fixed[unknown] = 1;
  for (const unknown of velocityUnknowns(space, fringeNodes(space, 'velocity'))) fixed[unknown] = 1;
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

/** The preconditioner of a system whose fluid has momentum, or whose bodies have a block of their own. */
export class MomentumPreconditioner {
  private readonly workspace: Workspace;
  private readonly system: StokesSystem;
  private readonly blocks: StokesBlocks;
  private inertial: InertialSchur | undefined;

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
    solids?: LinearOperator,
  ): Extension & { diagonal: Float64Array } {
    const { system, blocks } = this;
    const { layout, problem } = system;
    let { schurInverse, velocityInverse } = blocks;
    const diagonal = workspace.float64(blocks.diagonal);
    if (fluid) {
      const { terms, density } = fluid;
      this.inertial ??= inertialSchur(this.workspace, system, blocks);
      const convection = assembleBlocks(
        workspace,
        { rowCount: problem.space.pressureCount },
        problem.densities ? [] : [pressureConvection(system, terms.flow, density)],
      );
      schurInverse = withInertia(workspace, schurInverse, { ...this.inertial, convection });
      diagonal.set(this.inertial.diagonal, layout.pressure);
      // The inverse for the domain without bodies would take a fictitious fluid for a heavy one.
      if (
        system.trueFluid !== system.viscousRegion ||
        (!problem.densities &&
          greatest(problem.space, convectionRatio(system, terms.flow, density)) > MOST_CONVECTION)
      )
        velocityInverse = convectedInverse(workspace, system, terms);
    }
    const held = shifted(
      system.fixed.filter((unknown) => unknown >= layout.motion && unknown < layout.solid),
      -layout.motion,
    );
    const free = withFreeMotions(workspace, schurInverse, {
      balance: system.balance,
      modes: rigidModeCount(problem.space.dim),
      held,
      own: solids ? leadingBlock(own, layout.solid - layout.motion) : own,
      solids,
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
      matrices: () => [
        placed(own, layout.motion, layout.motion, system.size),
        ...(fluid ? [fluid.terms.matrix(fluid.tangent)] : []),
      ],
    };
  }
}
