import type { GridSpace } from '../fem/grid-space.js';
import { velocityNodesOf } from '../fem/space.js';
import type { Workspace } from '../kernels/arena.js';
import { ColouredRuns } from '../kernels/colouring.js';
import { scratchByThread } from '../kernels/threads.js';
import { matrixProduct } from '../linalg/dense.js';
import { KroneckerSum } from '../linalg/kronecker.js';
import type { Csr } from '../linalg/sparse.js';
import { SparseBuilder } from '../linalg/sparse-builder.js';
import { addPressurePenalty, addVelocityPenalty, faceMass, ghostFaces } from './box-ghost.js';
import { BoxLaplacian } from './box-laplacian.js';
import { boxTerms } from './box-terms.js';
import {
  cutNeighbourhood,
  type FluidOperator,
  LAPLACIAN_WEIGHT,
  type ViscousPatch,
} from './fluid-operator.js';
import type { FluidRegion } from './fluid-region.js';

/** The kernels work on this many cells at once. */
const LANES = 8;

/** Cells in batches, in the layout of the box kernels. */
interface Batches {
  readonly runs: ColouredRuns;
  readonly nodes: Int32Array;
  readonly metrics: Float64Array;
}

/** What the viscous term needs, in some numbering of the velocity nodes. */
interface ViscousTerms {
  readonly nodeCount: number;
  /** Whole cells, and the sign that they enter with. */
  readonly whole: Batches;
  readonly sign: number;
  readonly cut: Batches;
  readonly faceNodes: Int32Array;
}

/** Entries for cell after cell become batches with the cell running fastest. Spare lanes repeat the last cell. */
function interleave<T extends Int32Array | Float64Array>(
  count: number,
  size: number,
  target: T,
  entry: (index: number, k: number) => number,
): T {
  for (let first = 0, at = 0; first < count; first += LANES) {
    for (let k = 0; k < size; k++) {
      for (let lane = 0; lane < LANES; lane++) target[at++] = entry(Math.min(first + lane, count - 1), k);
    }
  }
  return target;
}

/** Where the first of the `size` entries of a cell lies among such batches. */
function interleavedAt(index: number, size: number): number {
  return (index - (index % LANES)) * size + (index % LANES);
}

function paddedCount(count: number): number {
  return LANES * Math.ceil(count / LANES);
}

/**
 * The Stokes operator of a box grid, applied without a matrix: that of the whole box as Kronecker products,
 * less the cells that bodies reach into, plus the fluid parts of those that are cut.
 */
export class BoxOperator implements FluidOperator {
  private readonly workspace: Workspace;
  private readonly space: GridSpace;
  private readonly region: FluidRegion;
  private readonly viscosity: number;
  private readonly fixed: Uint8Array;
  private readonly terms: ViscousTerms;
  private readonly box: Record<'momentum' | 'gradient' | 'divergence', KroneckerSum>;
  private readonly cutMasses: Float64Array;
  private readonly stencils: Float64Array;
  private readonly faceMass: Float64Array;
  private readonly weights: Float64Array;
  private readonly scratch: (thread: number) => number;
  private readonly faceRuns: ColouredRuns;

  constructor(
    workspace: Workspace,
    space: GridSpace,
    region: FluidRegion,
    viscosity: number,
    fixed: Uint8Array,
  ) {
    this.fixed = fixed;
    this.workspace = workspace;
    this.space = space;
    this.region = region;
    this.viscosity = viscosity;
    const faces = ghostFaces(space, region, viscosity);
    this.terms = {
      nodeCount: space.velocityCount,
      whole: this.batches(Int32Array.from([...region.cutCells, ...region.rimCells])),
      sign: -1,
      cut: this.batches(region.cutCells),
      faceNodes: workspace.int32(faces.nodes),
    };
    const { viscous, gradient, divergence } = boxTerms(space, viscosity);
    const pressure = space.dim * space.velocityCount;
    this.box = {
      momentum: new KroneckerSum(workspace, [
        ...viscous,
        ...gradient.map((term) => ({ ...term, input: pressure })),
      ]),
      gradient: new KroneckerSum(workspace, gradient),
      divergence: new KroneckerSum(
        workspace,
        divergence.map((term) => ({ ...term, output: pressure })),
      ),
    };
    this.cutMasses = this.massesOfCutCells();
    this.stencils = workspace.float64(faces.stencils);
    this.faceMass = workspace.float64(faceMass(space.dim, 2));
    this.weights = workspace.float64(space.element.rule(3).weights);
    this.scratch = scratchByThread(() => workspace.float64(24 * 27 * LANES));
    this.faceRuns = new ColouredRuns(faces.nodes, faces.stencils.length / 10, space.velocityCount);
  }

  addStokes(x: Float64Array, y: Float64Array): void {
    this.box.momentum.addProduct(1, x, y);
    this.box.divergence.addProduct(1, x, y);
    this.addTerms(this.terms, x, y);
  }

  addGradient(alpha: number, pressure: Float64Array, y: Float64Array): void {
    this.box.gradient.addProduct(alpha, pressure, y);
  }

  addPressurePenalty(region: FluidRegion, matrix: SparseBuilder): void {
    addPressurePenalty(this.space, region, this.viscosity, matrix);
  }

  nearCuts(): ViscousPatch {
    const { wholeCells, nodes, innerCount, localNumbers } = cutNeighbourhood(this.region, this.fixed);
    const renumber = (global: Int32Array): Int32Array => {
      for (let at = 0; at < global.length; at++) global[at] = localNumbers[global[at]];
      return global;
    };
    const { cut, faceNodes } = this.terms;
    const whole = this.batches(wholeCells);
    const terms = {
      nodeCount: nodes.length,
      whole: { ...whole, nodes: renumber(whole.nodes) },
      sign: 1,
      cut: { ...cut, nodes: renumber(this.workspace.int32(cut.nodes)) },
      faceNodes: renumber(this.workspace.int32(faceNodes)),
    };
    const scalarMatrix = (): Csr => {
      const { space, region, cutMasses } = this;
      const entries = space.element.velocity.size ** 2;
      const matrix = new SparseBuilder(innerCount, innerCount);
      const laplacian = new BoxLaplacian(space, LAPLACIAN_WEIGHT * this.viscosity);
      const add = (cell: number, block: Float64Array): void => {
        const local = renumber(velocityNodesOf(space, cell).slice());
        matrix.addLowerTriangle(local, block);
      };
      for (const cell of wholeCells) add(cell, laplacian.ofWholeCell(cell));
      for (const [slot, cell] of region.cutCells.entries()) {
        add(cell, laplacian.ofCutCell(cell, cutMasses.subarray(interleavedAt(slot, entries)), LANES));
      }
      addVelocityPenalty(space.dim, { nodes: terms.faceNodes, stencils: this.stencils }, matrix);
      return matrix.build();
    };
    return { nodes, addProduct: (x, y) => this.addTerms(terms, x, y), scalarMatrix: scalarMatrix() };
  }

  private addTerms(
    { nodeCount, whole, sign, cut, faceNodes }: ViscousTerms,
    x: Float64Array,
    y: Float64Array,
  ): void {
    const { viscosity, scratch } = this;
    const { dim } = this.space;
    const size = 3 ** dim;
    const vectors = (thread: number): number[] => [nodeCount, x.byteOffset, y.byteOffset, scratch(thread)];
    const batches = ({ nodes, metrics }: Batches, start: number, end: number): number[] => [
      dim,
      end - start,
      nodes.byteOffset + 4 * start * LANES * size,
      metrics.byteOffset + 8 * start * LANES * (dim + 1),
    ];
    whole.runs.share(100, (kernels, start, end, thread) =>
      kernels.boxCells(
        ...batches(whole, start, end),
        this.weights.byteOffset,
        sign * viscosity,
        ...vectors(thread),
      ),
    );
    cut.runs.share(200, (kernels, start, end, thread) => {
      const masses = this.cutMasses.byteOffset + 8 * start * LANES * size * size;
      kernels.boxCutCells(...batches(cut, start, end), masses, viscosity, ...vectors(thread));
    });
    this.faceRuns.share(20, (kernels, start, end, thread) => {
      const nodes = faceNodes.byteOffset + 4 * start * 5 * (size / 3);
      kernels.boxGhostFaces(
        dim,
        end - start,
        nodes,
        this.stencils.byteOffset + 80 * start,
        this.faceMass.byteOffset,
        ...vectors(thread),
      );
    });
  }

  private batches(cells: Int32Array): Batches {
    const { space } = this;
    const { dim } = space;
    const padded = paddedCount(cells.length);
    const metrics = interleave(
      cells.length,
      dim + 1,
      this.workspace.float64(padded * (dim + 1)),
      (index, k) => (k < dim ? 1 / space.widthAlong(cells[index], k) : space.volumeOf(cells[index])),
    );
    // Spare lanes get no volume, so they add nothing.
    metrics.fill(0, metrics.length - (padded - cells.length));
    const { size } = space.element.velocity;
    const nodes = interleave(
      cells.length,
      size,
      this.workspace.int32(padded * size),
      (index, k) => space.velocityNodes[cells[index] * size + k],
    );
    return { runs: new ColouredRuns(nodes, padded / LANES, space.velocityCount), nodes, metrics };
  }

  private massesOfCutCells(): Float64Array {
    const { cutCells, cutWeights, cutValues } = this.region;
    const { size, values } = cutValues.velocity;
    const entries = size * size;
    const target = this.workspace.float64(paddedCount(cutCells.length) * entries);
    if (cutCells.length === 0) return target;
    const products = new Float64Array(cutValues.count * entries);
    for (let at = 0, row = 0; row < values.length; row++) {
      const first = row - (row % size);
      for (let column = first; column < first + size; column++) products[at++] = values[row] * values[column];
    }
    const masses = matrixProduct(cutWeights, products, cutValues.count);
    for (let slot = 0; slot < cutCells.length; slot++) {
      const first = interleavedAt(slot, entries);
      for (let entry = 0; entry < entries; entry++)
        target[first + entry * LANES] = masses[slot * entries + entry];
    }
    return target;
  }
}
