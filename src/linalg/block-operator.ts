import type { Workspace } from '../kernels/arena.js';
import { ColouredRuns } from '../kernels/colouring.js';
import { scratchByThread } from '../kernels/threads.js';
import type { Blocks } from './row-assembly.js';

/** A sum of square blocks of one term each, applied without assembling it. */
export class BlockOperator {
  private readonly parts: ((alpha: number, x: number, y: number, components: number) => void)[];

  /** The components of a vector have `nodeCount` entries each. Arrays of the arena must last as long as the workspace. */
  constructor(workspace: Workspace, nodeCount: number, groups: readonly Blocks[]) {
    this.parts = groups
      .filter(({ count }) => count > 0)
      .map((blocks) => {
        const size = blocks.rows.length / blocks.count;
        const nodes = workspace.holding(blocks.rows);
        const [references, factors, table] = [blocks.references, blocks.factors, blocks.table].map(
          (array) => workspace.holding(array).byteOffset,
        );
        const runs = new ColouredRuns(nodes, blocks.count, nodeCount);
        const scratch = scratchByThread(() => workspace.float64(3 * (size + 1)));
        return (alpha, x, y, components) =>
          runs.share(size * components, (kernels, start, end, thread) =>
            kernels.blockProducts(
              end - start,
              size,
              nodes.byteOffset + 4 * start * size,
              references + 4 * start,
              factors + 8 * start,
              table,
              components,
              8 * nodeCount,
              alpha,
              x,
              y,
              scratch(thread),
            ),
          );
      });
  }

  /** y += alpha A x, in each of the first `components`. */
  addProduct(alpha: number, x: Float64Array, y: Float64Array, components: number): void {
    for (const part of this.parts) part(alpha, x.byteOffset, y.byteOffset, components);
  }
}
