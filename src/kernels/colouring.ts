import { withWorkspace } from './arena.js';
import { kernels as own } from './module.js';
import { type Job, share } from './threads.js';

/** At most this many runs, which is as many colours as a 32-bit mask can tell apart. */
const MOST_RUNS = 32;

/** The fewest node entries in a run. */
const SHORTEST_RUN = 2000;

/** Items that add to shared nodes, in runs that are coloured so that those of one colour share none. */
export class ColouredRuns {
  private readonly colours: [start: number, end: number][][] = [];
  private readonly entriesOfRun: number;

  /** `nodes`, in the arena, lists those of each of `count` items in turn, and all are below `nodeCount`. */
  constructor(nodes: Int32Array, count: number, nodeCount: number) {
    const runs = Math.min(count, MOST_RUNS, Math.ceil(nodes.length / SHORTEST_RUN));
    this.entriesOfRun = nodes.length / runs;
    withWorkspace((scratch) => {
      const masks = scratch.int32(runs > 1 ? nodeCount : 0).byteOffset;
      const each = nodes.length / count;
      for (let run = 0; run < runs; run++) {
        const [start, end] = [run, run + 1].map((index) => Math.round((count * index) / runs));
        const colour =
          runs > 1 ? own.claimColour((end - start) * each, nodes.byteOffset + 4 * start * each, masks) : 0;
        this.colours[colour] = [...(this.colours[colour] ?? []), [start, end]];
      }
    });
  }

  /** Runs the job on every item, one colour after another. Each entry of `nodes` takes about `work` operations. */
  share(work: number, job: Job): void {
    for (const runs of this.colours) {
      share(runs.length, work * runs.length * this.entriesOfRun, (kernels, first, last, thread) => {
        for (let run = first; run < last; run++) job(kernels, runs[run][0], runs[run][1], thread);
      });
    }
  }
}
