import { velocityNodesOf, velocityUnknowns } from '../fem/space.js';
import { StiffnessRules } from '../fem/stiffness-rules.js';
import type { Workspace } from '../kernels/arena.js';
import { type Csr, SparseMatrix } from '../linalg/sparse.js';
import { SparseBuilder } from '../linalg/sparse-builder.js';
import { clear, gather, scatterAdd } from '../linalg/vector.js';
import { type BatchOptions, CellBatches } from './cell-batches.js';
import { cellViscosity } from './cell-viscosity.js';
import { forEachCutStiffness } from './cut-stiffness.js';
import {
  type CutNeighbourhood,
  cutNeighbourhood,
  type FluidOperator,
  LAPLACIAN_WEIGHT,
  type ViscousPatch,
} from './fluid-operator.js';
import { type FluidRegion, WHOLE } from './fluid-region.js';
import { type FaceMatrix, ghostMatrices } from './ghost-penalty.js';
import { forEachLaplacian } from './laplacian.js';
import type { Viscosity } from './viscosity.js';

/**
 * The Stokes operator for any cells and any viscosity. Whole cells are integrated as it is applied; the fluid parts
 * of the cut cells and the ghost penalty are sparse matrices on the nodes around them.
 */
export class MeshOperator implements FluidOperator {
  private readonly workspace: Workspace;
  private readonly region: FluidRegion;
  private readonly viscosity: Viscosity;
  private readonly cells: CellBatches[];
  private readonly near: CutNeighbourhood;
  private readonly nearUnknowns: Int32Array;
  private readonly nearVectors: Float64Array[];
  private readonly cutViscous: SparseMatrix;
  private readonly velocityPenalty: SparseMatrix;
  private readonly pressurePenalty: FaceMatrix[];
  /** The scalar matrix of `nearCuts`, so far as the cut cells and faces give it. */
  private readonly scalar: SparseBuilder;

  constructor(workspace: Workspace, region: FluidRegion, viscosity: Viscosity, fixed: Uint8Array) {
    const { space, status } = region;
    this.workspace = workspace;
    this.region = region;
    this.viscosity = viscosity;
    const inCells = cellViscosity(space, viscosity);
    this.cells = this.batches({
      cells: new Int32Array(space.cellCount).map((_, cell) => cell),
      viscosity: (cell, points, at) => (status[cell] === WHOLE ? inCells.at(cell, points, at) : 0),
    });
    this.near = cutNeighbourhood(region, fixed);
    const { nodes, innerCount, localNumbers } = this.near;
    this.nearUnknowns = workspace.int32(velocityUnknowns(space, nodes));
    this.nearVectors = [0, 1].map(() => workspace.float64(this.nearUnknowns.length));
    this.scalar = new SparseBuilder(innerCount, innerCount);

    const viscous = new SparseBuilder(space.dim * nodes.length, space.dim * nodes.length);
    forEachCutStiffness(region, viscosity, (cell, block, laplacian) => {
      const locals = velocityNodesOf(space, cell).map((node) => localNumbers[node]);
      const unknowns = velocityUnknowns({ dim: space.dim, velocityCount: nodes.length }, locals);
      viscous.add(unknowns, unknowns, block);
      this.scalar.addLowerTriangle(locals, laplacian, LAPLACIAN_WEIGHT);
    });
    this.cutViscous = new SparseMatrix(workspace, viscous.build());

    const faces = ghostMatrices(region, viscosity);
    const penalty = new SparseBuilder(nodes.length, nodes.length);
    for (const face of faces.velocity) {
      const locals = face.nodes.map((node) => localNumbers[node]);
      penalty.add(locals, locals, face.block);
      this.scalar.addLowerTriangle(locals, face.block);
    }
    this.velocityPenalty = new SparseMatrix(workspace, penalty.build());
    this.pressurePenalty = faces.pressure;
  }

  addStokes(x: Float64Array, y: Float64Array): void {
    const [local, product] = this.nearVectors;
    for (const batches of this.cells) batches.addStokes(x, y);
    gather(this.nearUnknowns, x, local);
    clear(product);
    this.addCutTerms(local, product);
    scatterAdd(this.nearUnknowns, 1, product, y);
  }

  addGradient(alpha: number, pressure: Float64Array, y: Float64Array): void {
    for (const batches of this.cells) batches.addGradient(alpha, pressure, y);
  }

  addPressurePenalty(region: FluidRegion, matrix: SparseBuilder): void {
    const faces =
      region === this.region ? this.pressurePenalty : ghostMatrices(region, this.viscosity).pressure;
    for (const { nodes, block } of faces) matrix.add(nodes, nodes, block);
  }

  nearCuts(): ViscousPatch {
    const { space } = this.region;
    const { wholeCells, nodes, localNumbers } = this.near;
    const whole = this.batches({
      cells: wholeCells,
      viscosity: cellViscosity(space, this.viscosity).at,
      numbering: { localNumbers, count: nodes.length },
    });
    forEachLaplacian(space, 'velocity', wholeCells, this.viscosity, (cell, block) => {
      this.scalar.addLowerTriangle(
        velocityNodesOf(space, cell).map((node) => localNumbers[node]),
        block,
        LAPLACIAN_WEIGHT,
      );
    });
    const scalarMatrix: Csr = this.scalar.build();
    const addProduct = (x: Float64Array, y: Float64Array): void => {
      for (const batches of whole) batches.addViscous(x, y);
      this.addCutTerms(x, y);
    };
    return { nodes, addProduct, scalarMatrix };
  }

  private addCutTerms(x: Float64Array, y: Float64Array): void {
    this.cutViscous.addProduct(1, x, y);
    for (let start = 0; start < x.length; start += this.near.nodes.length)
      this.velocityPenalty.addProduct(1, x.subarray(start), y.subarray(start));
  }

  /** The cells, sorted by the rule that they need. */
  private batches(options: Omit<BatchOptions, 'values' | 'uniform'>): CellBatches[] {
    const rules = new StiffnessRules(this.region.space);
    return [...new Set([rules.straight, rules.general])].flatMap((values) => {
      const cells = options.cells.filter((cell) => rules.of(cell) === values);
      const uniform = values !== rules.general && this.viscosity.constant !== undefined;
      return cells.length > 0 ? new CellBatches(this.workspace, { ...options, cells, values, uniform }) : [];
    });
  }
}
