import { type Workspace, withWorkspace } from '../kernels/arena.js';
import { kernels } from '../kernels/module.js';
import { shareEntries } from './vector.js';

/** Single precision is twice as fast, but its rounding makes an operator nonlinear: only FGMRES allows that. */
export type Precision = 'single' | 'double';

/** The address of some zeros, or of a copy of `factor` times some values, in the given precision. */
export function storeIn(
  workspace: Workspace,
  precision: Precision,
  source: number | Float64Array,
  factor = 1,
): number {
  const length = typeof source === 'number' ? source : source.length;
  const { byteOffset } = workspace[precision === 'single' ? 'float32' : 'float64'](length);
  if (typeof source === 'number') return byteOffset;
  return withWorkspace((scratch) => {
    const from = scratch.holding(source).byteOffset;
    if (precision === 'single') kernels.toSingle(length, factor, from, byteOffset);
    else kernels.axpy(length, factor, from, byteOffset);
    return byteOffset;
  });
}

/** The root of the largest entry of a diagonal. Dividing by it keeps any units within the range of single precision. */
export function unitOf(diagonal: Float64Array): number {
  let largest = 0;
  for (let row = 0; row < diagonal.length; row++) largest = Math.max(largest, diagonal[row]);
  return Math.sqrt(largest) || 1;
}

/** Up to three components, as the sweeps of `relaxation.ts` take them: four numbers for each row. */
export class Interleaved {
  readonly address: number;
  private readonly single: number;
  private readonly rows: number;

  constructor(workspace: Workspace, precision: Precision, rows: number) {
    this.address = storeIn(workspace, precision, 4 * rows);
    this.single = Number(precision === 'single');
    this.rows = rows;
  }

  /** Takes alpha times the components, which lie one after another. */
  read(alpha: number, components: Float64Array): void {
    this.move('interleave', alpha, components);
  }

  write(alpha: number, components: Float64Array): void {
    this.move('deinterleave', alpha, components);
  }

  private move(kernel: 'interleave' | 'deinterleave', alpha: number, components: Float64Array): void {
    const { single, rows, address } = this;
    shareEntries(rows, (shared, count, at) =>
      shared[kernel](
        single,
        count,
        components.length / rows,
        8 * rows,
        alpha,
        components.byteOffset + at,
        address + (single ? 2 : 4) * at,
      ),
    );
  }
}
