import { fluxBlocks, isOpen } from '../fluid/boundary-terms.js';
import { type CellFlow, cellFlow } from '../fluid/cell-flow.js';
import { type TransportForm, transportBlocks } from '../fluid/convection.js';
import { CUT, type FluidRegion, SOLID } from '../fluid/fluid-region.js';
import type { GradientJumps } from '../fluid/gradient-jumps.js';
import { fluidMasses } from '../fluid/mass.js';
import { type Workspace, withWorkspace } from '../kernels/arena.js';
import { BlockOperator } from '../linalg/block-operator.js';
import { assembleBlocks, type Blocks, detached, scaledBlocks } from '../linalg/row-assembly.js';
import { type Csr, SparseMatrix } from '../linalg/sparse.js';
import { placed, sparseProduct, sparseSum, sparseTranspose } from '../linalg/sparse-algebra.js';
import { SparseBuilder } from '../linalg/sparse-builder.js';
import { clear } from '../linalg/vector.js';
import { joined, range } from '../support/index-lists.js';
import type { Backflow, Inflowing } from './backflow.js';
import { combined } from './backward-differences.js';
import { backflowTerms, backflowWarnings } from './open-boundaries.js';
import type { StokesSystem } from './stokes-system.js';

/** What carries the momentum of the fluid in one linear solve. Its `velocity` is w, about which convection is linearised. */
export interface Convection extends Inflowing {
  /** W, the velocity of the paths along which the rate of change is taken, and the cells where it is not zero. */
  readonly frame?: { readonly velocity: Float64Array; readonly cells: ReadonlySet<number> };
  readonly jumps: GradientJumps;
  /** Whether to write convection as ½ (a·∇u)·v − ½ (a·∇v)·u, which no error of the constraint or of a cut cell can give energy. No fluid may cross a body's surface. */
  readonly skew?: boolean;
}

/** The facets by which the cut cells border on whole ones or on the boundary, as pairs of a cell and its side. */
function outerFacets({ space, cutCells, status }: FluidRegion): Int32Array {
  return Int32Array.from(
    [...cutCells].flatMap((cell) =>
      space.element.facets.flatMap((_, facet) =>
        [CUT, SOLID].includes(status[space.neighbour(cell, facet)]) ? [] : [cell, facet],
      ),
    ),
  );
}

/**
 * What the Navier-Stokes equations add to a Stokes system, the same in each component:
 *
 *     ∫ (α u + ρ (w − W)·∇u + ½ ρ (div w) u)·v + s(u,v)
 *
 * over the true fluid, and the backflow terms of its open boundaries. The term in div w makes convection do no work although w is only weakly free of divergence.
 * Fictitious fluid has no inertia in any coupling, so a body has its own mass in full, however light it is.
 * If the density varies, the load brings the momentum along the paths of the fluid, and only cut cells have convection.
 */
export class MomentumTerms {
  /** The relative velocity w − W. */
  readonly flow: CellFlow;
  readonly blocks: readonly Blocks[];
  /** J, where s(u,v) = Ju·Jv. */
  readonly jumps: SparseMatrix;
  private readonly workspace: Workspace;
  private readonly system: StokesSystem;
  private readonly convection: Convection;
  private readonly cells: BlockOperator;
  private readonly jumped: Float64Array;
  private readonly surface: Blocks[] | undefined;
  private readonly backflows: readonly Backflow[];
  private tangent: { pairs: Blocks[]; products: BlockOperator[]; open: SparseMatrix } | undefined;

  constructor(workspace: Workspace, system: StokesSystem, convection: Convection) {
    const { space, boundaries, viscosity, inertia = 0, densities } = system.problem;
    const { density, velocity, frame, skew } = convection;
    const region = system.trueFluid;
    const field = frame ? combined([1, -1], [velocity, frame.velocity]) : velocity;
    const half = density / 2;
    const form = skew ? { advection: half, adjoint: -half } : { advection: density, divergence: half };
    const convected = (wholeCells: Int32Array, own: TransportForm): Blocks =>
      densities
        ? {
            ...transportBlocks(workspace, { ...region, wholeCells: range(0) }, own),
            factors: Float64Array.from(region.cutCells, (cell) => densities.means[cell]),
          }
        : transportBlocks(workspace, { ...region, wholeCells }, own);
    const blocks = [
      convected(region.wholeCells, { field, ...form, mass: densities ? 0 : inertia }),
      ...(densities ? fluidMasses(region, inertia, densities) : []),
    ];
    // The skew form leaves out the flux through the edge of its cells.
    const edge = densities
      ? outerFacets(region)
      : joined(...boundaries.filter((boundary) => isOpen([boundary])).map(({ facets }) => facets));
    const flux = skew ? [fluxBlocks(space, edge, field, (cell) => half * (densities?.means[cell] ?? 1))] : [];
    blocks.push(...flux);
    this.backflows = backflowTerms(system, convection);
    blocks.push(...this.backflows.map((backflow) => backflow.blocks));
    if (frame) {
      const moving = region.wholeCells.filter((cell) => frame.cells.has(cell));
      blocks.push(convected(moving, { field: frame.velocity, divergence: half }));
      // It also leaves out ½ ρ ∫_Γ (w − W)·n u·v, in which u is known to be W.
      if (skew)
        this.surface = [
          convected(moving, { field, advection: half, adjoint: half, divergence: half }),
          ...flux.map((own) => scaledBlocks(-1, own)),
        ];
    }
    this.workspace = workspace;
    this.system = system;
    this.convection = convection;
    this.blocks = blocks;
    this.cells = new BlockOperator(workspace, space.velocityCount, blocks);
    this.flow = cellFlow(region, field);
    this.jumps = new SparseMatrix(
      workspace,
      convection.jumps.weighted(region, this.flow, density, viscosity, densities?.means),
    );
    this.jumped = workspace.float64(this.jumps.rowCount);
  }

  /** Adds to a load the part of these terms that is known. */
  addLoad(load: Float64Array): void {
    const { workspace, surface } = this;
    const { dim, velocityCount } = this.system.problem.space;
    const { frame } = this.convection;
    for (const backflow of this.backflows) backflow.addLoad(load);
    if (surface && frame)
      new BlockOperator(workspace, velocityCount, surface).addProduct(
        -1,
        workspace.float64(frame.velocity),
        load,
        dim,
      );
  }

  addProduct(x: Float64Array, y: Float64Array): void {
    const { dim, velocityCount } = this.system.problem.space;
    const { jumps, jumped } = this;
    this.cells.addProduct(1, x, y, dim);
    for (const backflow of this.backflows) backflow.addProduct(x, y);
    for (let start = 0; jumps.rowCount > 0 && start < dim * velocityCount; start += velocityCount) {
      clear(jumped);
      jumps.addProduct(1, x.subarray(start), jumped);
      jumps.addTransposedProduct(1, jumped, y.subarray(start));
    }
  }

  /** y += ρ ∫ (x·∇w + ½ (div x) w)·v and the like for backflow, which completes the derivative of these terms at w. */
  addTangent(x: Float64Array, y: Float64Array): void {
    const { dim, velocityCount } = this.system.problem.space;
    const { products, open } = this.tangentParts();
    for (const [pair, product] of products.entries())
      product.addProduct(
        1,
        x.subarray((pair % dim) * velocityCount),
        y.subarray(Math.floor(pair / dim) * velocityCount),
        1,
      );
    open.addProduct(1, x, y);
  }

  /** What `addProduct` applies, and with `tangent` also `addTangent`, on all the unknowns of the system. */
  matrix(tangent = false): Csr {
    const { system, jumps } = this;
    const { dim, velocityCount } = system.problem.space;
    const assembled = (groups: readonly Blocks[]): Csr =>
      withWorkspace((scratch) => detached(assembleBlocks(scratch, { rowCount: velocityCount }, groups)));
    const scalar = sparseSum([1, assembled(this.blocks)], [1, sparseProduct(sparseTranspose(jumps), jumps)]);
    const at = (block: Csr, i: number, j: number): Csr =>
      placed(block, i * velocityCount, j * velocityCount, system.size);
    const parts = [
      ...Array.from(range(dim), (axis) => at(scalar, axis, axis)),
      ...this.backflows.map((backflow) => backflow.matrix(system.size)),
    ];
    if (tangent) {
      const { pairs, open } = this.tangentParts();
      parts.push(open, ...pairs.map((own, pair) => at(assembled([own]), Math.floor(pair / dim), pair % dim)));
    }
    return sparseSum(...parts.map((part) => [1, part] as const));
  }

  /** For the velocity of a solution: any warning of the backflow terms, and r − u on the boundaries that have one. */
  backflow(velocity: Float64Array): { warnings: string[]; departure?: Float64Array } {
    const { backflows } = this;
    if (backflows.length === 0) return { warnings: [] };
    const departure = new Float64Array(velocity.length);
    for (const backflow of backflows) backflow.writeDeparture(velocity, departure);
    return { departure, warnings: backflowWarnings(this.system, backflows, velocity) };
  }

  private tangentParts(): NonNullable<MomentumTerms['tangent']> {
    if (this.tangent) return this.tangent;
    const { workspace, system } = this;
    const { dim, velocityCount } = system.problem.space;
    const { density, velocity } = this.convection;
    // Component j of x acts on row i as the field w_i e_j would on a scalar.
    const pairs = Array.from({ length: dim * dim }, (_, pair) => {
      const [i, j] = [Math.floor(pair / dim), pair % dim];
      const field = new Float64Array(velocity.length);
      field.set(velocity.subarray(i * velocityCount, (i + 1) * velocityCount), j * velocityCount);
      return transportBlocks(workspace, system.trueFluid, {
        field,
        advection: density / 2,
        divergence: density,
      });
    });
    const open = sparseSum(
      [1, new SparseBuilder(system.size, system.size).build()],
      ...this.backflows.map((backflow) => [1, backflow.tangent(system.size)] as const),
    );
    const products = pairs.map((own) => new BlockOperator(workspace, velocityCount, [own]));
    this.tangent = { pairs, products, open: new SparseMatrix(workspace, open) };
    return this.tangent;
  }
}
