import type { CellValues } from '../fem/cell-values.js';
import type { Workspace } from '../kernels/arena.js';
import { kernels } from '../kernels/module.js';
import { transposed } from '../linalg/dense.js';

/** The kernel works on this many cells at once. */
const LANES = 16;

export interface BatchOptions {
  readonly cells: Int32Array;
  /** The rule that they share. */
  readonly values: CellValues;
  /** The viscosity at the point of a cell that starts at `points[at]`. */
  viscosity(cell: number, points: Float64Array, at: number): number;
  /** Other numbers for the velocity nodes, and how many of them there are. */
  readonly numbering?: { readonly localNumbers: Int32Array; readonly count: number };
}

/** Cells of any shape in the layout of the `meshCells` kernel. */
export class CellBatches {
  private readonly layout: readonly number[];
  private readonly scratch: number;
  private readonly pressureOffset: number;

  constructor(workspace: Workspace, { cells, values, viscosity, numbering }: BatchOptions) {
    const { space, count, velocity, pressure } = values;
    const { dim } = space;
    const batches = Math.ceil(cells.length / LANES);
    const perPoint = dim * dim + 2;
    // Spare lanes keep node 0 and no weight, so they add nothing.
    const velocityNodes = workspace.int32(batches * LANES * velocity.size);
    const pressureNodes = workspace.int32(batches * LANES * pressure.size);
    const geometry = workspace.float64(batches * LANES * count * perPoint);
    for (let index = 0; index < cells.length; index++) {
      const cell = cells[index];
      const lane = index % LANES;
      const first = index - lane;
      for (let local = 0; local < velocity.size; local++) {
        const node = space.velocityNodes[cell * velocity.size + local];
        velocityNodes[first * velocity.size + local * LANES + lane] = numbering
          ? numbering.localNumbers[node]
          : node;
      }
      for (let local = 0; local < pressure.size; local++) {
        pressureNodes[first * pressure.size + local * LANES + lane] =
          space.pressureNodes[cell * pressure.size + local];
      }
      const { inverseJacobians, weights, points } = values.moveTo(cell);
      for (let point = 0, at = first * count * perPoint + lane; point < count; point++, at += 2 * LANES) {
        for (let entry = 0; entry < dim * dim; entry++, at += LANES)
          geometry[at] = inverseJacobians[point * dim * dim + entry];
        geometry[at] = weights[point];
        geometry[at + LANES] = weights[point] * viscosity(cell, points, dim * point);
      }
    }

    const slopes = new Float64Array(velocity.gradients.length);
    for (let point = 0, at = 0; point < count; point++, at += dim * velocity.size) {
      slopes.set(transposed(velocity.gradients.subarray(at, at + dim * velocity.size), dim), at);
    }
    const tables = [
      slopes,
      transposed(slopes, velocity.size),
      pressure.values,
      transposed(pressure.values, pressure.size),
    ];
    const sizes = workspace.int32([
      dim,
      velocity.size,
      pressure.size,
      count,
      ...tables.map((table) => workspace.float64(table).byteOffset),
    ]);
    const nodeCount = numbering?.count ?? space.velocityCount;
    const rows = dim * velocity.size + pressure.size + count * (dim * dim + 1);
    this.layout = [
      sizes.byteOffset,
      batches,
      velocityNodes.byteOffset,
      pressureNodes.byteOffset,
      geometry.byteOffset,
      nodeCount,
    ];
    this.scratch = workspace.float64(LANES * rows + 4 * Math.max(count * dim, velocity.size)).byteOffset;
    this.pressureOffset = 8 * dim * nodeCount;
  }

  addStokes(x: Float64Array, y: Float64Array): void {
    kernels.meshCells(
      ...this.layout,
      x.byteOffset,
      x.byteOffset + this.pressureOffset,
      1,
      y.byteOffset,
      this.scratch,
    );
  }

  addViscous(velocity: Float64Array, y: Float64Array): void {
    kernels.meshCells(...this.layout, velocity.byteOffset, 0, 1, y.byteOffset, this.scratch);
  }

  addGradient(alpha: number, pressure: Float64Array, y: Float64Array): void {
    kernels.meshCells(...this.layout, 0, pressure.byteOffset, alpha, y.byteOffset, this.scratch);
  }
}
