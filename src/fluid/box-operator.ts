import type { GridSpace } from '../fem/grid-space.js';
import { CellValues } from '../fem/cell-values.js';
import type { Workspace } from '../kernels/arena.js';
import { kernels } from '../kernels/module.js';
import { matrixProduct } from '../linalg/dense.js';
import { addPressurePenalty, faceMass, ghostFaces } from './box-ghost.js';
import type { FluidOperator, ViscousPatch } from './fluid-operator.js';
import { cellsNearCuts } from './fluid-operator.js';
import type { FluidRegion } from './fluid-region.js';
import type { SparseBuilder } from '../linalg/sparse-builder.js';

/** The kernels work on this many cells at once. */
const LANES = 8;

/** Cells in batches, in the layout of the box kernels. */
interface Batches {
  readonly count: number;
  readonly nodes: Int32Array;
  readonly metrics: Float64Array;
}

/** What the viscous term needs, in some numbering of the velocity nodes. */
interface ViscousTerms {
  readonly nodeCount: number;
  readonly whole: Batches;
  readonly cut: Batches;
  readonly faceNodes: Int32Array;
}

/** Entries for cell after cell become batches with the cell running fastest. Spare lanes repeat the last cell. */
function interleave<T extends Int32Array | Float64Array>(count: number, size: number, target: T, entry: (index: number, k: number) => number): T {
  for (let first = 0, at = 0; first < count; first += LANES) {
    for (let k = 0; k < size; k++) {
      for (let lane = 0; lane < LANES; lane++) target[at++] = entry(Math.min(first + lane, count - 1), k);
    }
  }
  return target;
}

function paddedCount(count: number): number {
  return LANES * Math.ceil(count / LANES);
}

/** The Stokes operator of a box grid, applied without a matrix. */
export class BoxOperator implements FluidOperator {
  private readonly workspace: Workspace;
  private readonly space: GridSpace;
  private readonly region: FluidRegion;
  private readonly viscosity: number;
  private readonly terms: ViscousTerms;
  private readonly pressureNodes: Int32Array;
  private readonly cutMasses: Float64Array;
  private readonly stencils: Float64Array;
  private readonly faceMass: Float64Array;
  private readonly weights: Float64Array;
  private readonly scratch: Float64Array;

  constructor(workspace: Workspace, space: GridSpace, region: FluidRegion, viscosity: number) {
    this.workspace = workspace;
    this.space = space;
    this.region = region;
    this.viscosity = viscosity;
    const faces = ghostFaces(space, region, viscosity);
    this.terms = {
      nodeCount: space.velocityCount,
      whole: this.batches(region.wholeCells, space.velocityNodes),
      cut: this.batches(region.cutCells, space.velocityNodes),
      faceNodes: workspace.int32(faces.nodes),
    };
    this.pressureNodes = this.batchNodes(region.wholeCells, space.pressureNodes);
    this.cutMasses = this.massesOfCutCells();
    this.stencils = workspace.float64(faces.stencils);
    this.faceMass = workspace.float64(faceMass(space.dim, 2));
    this.weights = workspace.float64(space.element.rule(3).weights);
    this.scratch = workspace.float64(25 * 27 * LANES);
  }

  addStokes(x: Float64Array, y: Float64Array): void {
    this.addTerms(this.terms, this.pressureNodes.byteOffset, x, y);
  }

  addGradient(alpha: number, pressure: Float64Array, y: Float64Array): void {
    const { whole, nodeCount } = this.terms;
    kernels.boxGradient(this.space.dim, whole.count, whole.nodes.byteOffset, this.pressureNodes.byteOffset, whole.metrics.byteOffset, this.weights.byteOffset, alpha, nodeCount, pressure.byteOffset, y.byteOffset, this.scratch.byteOffset);
  }

  addPressurePenalty(matrix: SparseBuilder): void {
    addPressurePenalty(this.space, this.region, this.viscosity, matrix);
  }

  nearCuts(): ViscousPatch {
    const { wholeCells, nodes, localNumbers } = cellsNearCuts(this.region);
    const renumber = (global: Int32Array): Int32Array => {
      for (let at = 0; at < global.length; at++) global[at] = localNumbers[global[at]];
      return global;
    };
    const { cut, faceNodes } = this.terms;
    const whole = this.batches(wholeCells, this.space.velocityNodes);
    const terms = {
      nodeCount: nodes.length,
      whole: { ...whole, nodes: renumber(whole.nodes) },
      cut: { ...cut, nodes: renumber(this.workspace.int32(cut.nodes)) },
      faceNodes: renumber(this.workspace.int32(faceNodes)),
    };
    return { nodes, addProduct: (x, y) => this.addTerms(terms, 0, x, y) };
  }

  /** For component c, ∫ 2μ D:D = μ ∫ |∇φ|² + (∂φ/∂x_c)². */
  diagonal(): Float64Array {
    const { space, region, viscosity } = this;
    const { dim, velocityCount } = space;
    const { size } = space.element.velocity;
    const diagonal = new Float64Array(dim * velocityCount);
    const factors = new Float64Array(dim);
    const addCell = (cell: number, scale: number, squares: Float64Array, first: number): void => {
      for (let axis = 0; axis < dim; axis++) factors[axis] = (scale * viscosity) / space.widthAlong(cell, axis) ** 2;
      for (let local = 0, at = first; local < size; local++, at += dim) {
        const node = space.velocityNodes[cell * size + local];
        let sum = 0;
        for (let axis = 0; axis < dim; axis++) sum += factors[axis] * squares[at + axis];
        for (let axis = 0; axis < dim; axis++) diagonal[axis * velocityCount + node] += sum + factors[axis] * squares[at + axis];
      }
    };
    const integrateSquares = (weights: Float64Array, values: CellValues): Float64Array =>
      matrixProduct(weights, values.velocity.gradients.map((slope) => slope * slope), values.count);

    const gauss = new CellValues(space, space.element.rule(3));
    const wholeSquares = integrateSquares(gauss.rule.weights, gauss);
    for (const cell of region.wholeCells) addCell(cell, space.volumeOf(cell), wholeSquares, 0);
    const cutSquares = integrateSquares(region.cutWeights, region.cutValues);
    for (const [slot, cell] of region.cutCells.entries()) addCell(cell, 1, cutSquares, slot * size * dim);

    const lines = size / 3;
    for (const [at, node] of this.terms.faceNodes.entries()) {
      const line = Math.floor(at / 5) % lines;
      const stencil = 2 * (5 * Math.floor(at / (5 * lines)) + (at % 5));
      const penalty = this.faceMass[line * (lines + 1)] * (this.stencils[stencil] ** 2 + this.stencils[stencil + 1] ** 2);
      for (let axis = 0; axis < dim; axis++) diagonal[axis * velocityCount + node] += penalty;
    }
    return diagonal;
  }

  private addTerms({ nodeCount, whole, cut, faceNodes }: ViscousTerms, pressureNodes: number, x: Float64Array, y: Float64Array): void {
    const { viscosity } = this;
    const { dim } = this.space;
    const [from, to, scratch] = [x.byteOffset, y.byteOffset, this.scratch.byteOffset];
    kernels.boxCells(dim, whole.count, whole.nodes.byteOffset, pressureNodes, whole.metrics.byteOffset, this.weights.byteOffset, viscosity, nodeCount, from, to, scratch);
    kernels.boxCutCells(dim, cut.count, cut.nodes.byteOffset, cut.metrics.byteOffset, this.cutMasses.byteOffset, viscosity, nodeCount, from, to, scratch);
    kernels.boxGhostFaces(dim, this.stencils.length / 10, faceNodes.byteOffset, this.stencils.byteOffset, this.faceMass.byteOffset, nodeCount, from, to, scratch);
  }

  private batchNodes(cells: Int32Array, cellNodes: Int32Array): Int32Array {
    const size = cellNodes.length / this.space.cellCount;
    const target = this.workspace.int32(paddedCount(cells.length) * size);
    return interleave(cells.length, size, target, (index, k) => cellNodes[cells[index] * size + k]);
  }

  private batches(cells: Int32Array, cellNodes: Int32Array): Batches {
    const { space } = this;
    const { dim } = space;
    const padded = paddedCount(cells.length);
    const metrics = interleave(cells.length, dim + 1, this.workspace.float64(padded * (dim + 1)), (index, k) =>
      k < dim ? 1 / space.widthAlong(cells[index], k) : space.volumeOf(cells[index]),
    );
    // Spare lanes get no volume, so they add nothing.
    metrics.fill(0, metrics.length - (padded - cells.length));
    return { count: padded / LANES, nodes: this.batchNodes(cells, cellNodes), metrics };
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
      const first = (slot - (slot % LANES)) * entries + (slot % LANES);
      for (let entry = 0; entry < entries; entry++) target[first + entry * LANES] = masses[slot * entries + entry];
    }
    return target;
  }
}
