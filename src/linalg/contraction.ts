import type { Workspace } from '../kernels/arena.js';
import { kernels as own } from '../kernels/module.js';
import { scratchByThread, share } from '../kernels/threads.js';

/** A row-major table that takes one axis of an array from `rows` entries to as many as it has columns. */
export interface AxisTable {
  readonly rows: number;
  readonly values: Float64Array;
}

/** The kernel writes this many doubles past the end of a result. */
const OVERRUN = 6;

/** Multiplies small arrays by a Kronecker product of dense tables, one axis at a time. */
export class Contraction {
  /** The length of each array. */
  readonly length: number;
  private readonly plan: number;
  private readonly work: number;
  private readonly scratch: (thread: number) => number;

  /**
   * The first table is for the axis that runs fastest. `picks` holds pairs of the number of a result and its place
   * in the target. By default the target has all the results, in order.
   */
  constructor(workspace: Workspace, tables: readonly AxisTable[], picks?: ArrayLike<number>) {
    const widths = tables.map(({ rows, values }) => values.length / rows);
    const results = widths.reduce((total, width) => total * width);
    const room = tables.reduce((total, { rows }, axis) => total * Math.max(rows, widths[axis]), 1) + OVERRUN;
    const offsets = workspace.int32(picks?.length ?? 2 * results);
    for (let at = 0; at < offsets.length; at++) offsets[at] = 8 * (picks ? picks[at] : at >> 1);
    this.length = tables.reduce((total, { rows }) => total * rows, 1);
    this.work = room * tables.reduce((total, { rows }) => total + rows, 0);
    this.scratch = scratchByThread(() => workspace.float64(2 * room));
    this.plan = workspace.int32([
      ...[this.length, 8 * room, offsets.length / 2, offsets.byteOffset, tables.length],
      ...tables
        .map(({ rows, values }, axis) => [rows, widths[axis], workspace.float64(values).byteOffset])
        .reverse()
        .flat(),
    ]).byteOffset;
  }

  /** Adds a factor times the image of the array at one address to the target at another. */
  addOne(factor: number, source: number, target: number): void {
    own.contract(this.plan, source, factor, target, this.scratch(0));
  }

  /** Adds a factor times the image of each array in the source to the target, from its own start on. */
  addEach(
    source: Float64Array,
    target: Float64Array,
    startOf: (index: number) => number,
    factorOf: (index: number) => number = () => 1,
  ): void {
    const count = source.length / this.length;
    share(count, count * this.work, (kernels, start, end, thread) => {
      const scratch = this.scratch(thread);
      for (let index = start; index < end; index++) {
        const from = source.byteOffset + 8 * index * this.length;
        kernels.contract(this.plan, from, factorOf(index), target.byteOffset + 8 * startOf(index), scratch);
      }
    });
  }
}
