import { CellValues } from '../fem/cell-values.js';
import type { Workspace } from '../kernels/arena.js';
import { ColouredRuns } from '../kernels/colouring.js';
import { scratchByThread } from '../kernels/threads.js';
import { transposed } from '../linalg/dense.js';

/** The kernel works on this many cells at once. */
const LANES = 16;

export interface BatchOptions {
  readonly cells: Int32Array;
  /** The rule that they share. */
  readonly values: CellValues;
  /** The viscosity at the point of a cell that starts at `points[at]`. */
  viscosity(cell: number, points: Float64Array, at: number): number;
  /** Whether the Jacobian, the weight and the viscosity are the same at all the points of each cell. */
  readonly uniform: boolean;
  /** Other numbers for the velocity nodes, and how many of them there are. */
  readonly numbering?: { readonly localNumbers: Int32Array; readonly count: number };
}

/** Cells of any shape in the layout of the `meshCells` kernel. */
export class CellBatches {
  /** The leading arguments of the kernel, for a range of batches. */
  private readonly layout: (start: number, end: number) => number[];
  private readonly runs: ColouredRuns;
  private readonly scratch: (thread: number) => number;
  private readonly pressureOffset: number;

  constructor(workspace: Workspace, { cells, values, viscosity, uniform, numbering }: BatchOptions) {
    const { space, count, velocity, pressure } = values;
    const { dim } = space;
    const batches = Math.ceil(cells.length / LANES);
    const perPoint = dim * dim + 2;
    // Spare lanes repeat the last cell with no weight, so they add nothing.
    const velocityNodes = workspace.int32(batches * LANES * velocity.size);
    const pressureNodes = workspace.int32(batches * LANES * pressure.size);
    const stored = uniform ? 1 : count;
    const { points: references, weights: shares } = values.rule;
    const sampled = new CellValues(space, {
      dim,
      points: references.subarray(0, dim * stored),
      weights: shares.subarray(0, stored),
    });
    const geometry = workspace.float64(batches * LANES * stored * perPoint);
    for (let index = 0; index < batches * LANES; index++) {
      const cell = cells[Math.min(index, cells.length - 1)];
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
      if (index >= cells.length) continue;
      const { inverseJacobians, weights, points } = sampled.moveTo(cell);
      for (let point = 0, at = first * stored * perPoint + lane; point < stored; point++, at += 2 * LANES) {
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
      stored,
    ]);
    const nodeCount = numbering?.count ?? space.velocityCount;
    const rows = dim * velocity.size + pressure.size + count * (dim * dim + 1);
    this.layout = (start, end) => [
      sizes.byteOffset,
      end - start,
      velocityNodes.byteOffset + 4 * start * LANES * velocity.size,
      pressureNodes.byteOffset + 4 * start * LANES * pressure.size,
      geometry.byteOffset + 8 * start * LANES * stored * perPoint,
      nodeCount,
    ];
    this.runs = new ColouredRuns(velocityNodes, batches, nodeCount);
    this.scratch = scratchByThread(() =>
      workspace.float64(LANES * rows + 4 * Math.max(count * dim, velocity.size)),
    );
    this.pressureOffset = 8 * dim * nodeCount;
  }

  addStokes(x: Float64Array, y: Float64Array): void {
    this.run(x.byteOffset, x.byteOffset + this.pressureOffset, 1, y);
  }

  addViscous(velocity: Float64Array, y: Float64Array): void {
    this.run(velocity.byteOffset, 0, 1, y);
  }

  addGradient(alpha: number, pressure: Float64Array, y: Float64Array): void {
    this.run(0, pressure.byteOffset, alpha, y);
  }

  private run(velocity: number, pressure: number, alpha: number, y: Float64Array): void {
    this.runs.share(100, (kernels, start, end, thread) =>
      kernels.meshCells(
        ...this.layout(start, end),
        velocity,
        pressure,
        alpha,
        y.byteOffset,
        this.scratch(thread),
      ),
    );
  }
}
