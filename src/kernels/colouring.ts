import { type Job, share } from './threads.js';

/** At most this many runs, which is as many colours as a 32-bit mask can tell apart. */
const MOST_RUNS = 32;

/** The fewest node entries in a run. */
const SHORTEST_RUN = 2000;

/** Items that add to shared nodes, in runs that are coloured so that those of one colour share none. */
export class ColouredRuns {
  private readonly colours: [start: number, end: number][][] = [];
  private readonly entriesOfRun: number;

  /** `nodes` lists those of each of `count` items in turn, and all are below `nodeCount`. */
  constructor(nodes: Int32Array, count: number, nodeCount: number) {
    const runs = Math.min(count, MOST_RUNS, Math.ceil(nodes.length / SHORTEST_RUN));
    const each = nodes.length / count;
    const masks = new Int32Array(runs > 1 ? nodeCount : 0);
    this.entriesOfRun = nodes.length / runs;
    for (let run = 0; run < runs; run++) {
      const [start, end] = [run, run + 1].map((index) => Math.round((count * index) / runs));
      const own = nodes.subarray(start * each, runs > 1 ? end * each : 0);
      let taken = 0;
      for (let at = 0; at < own.length; at++) taken |= masks[own[at]];
      const colour = 31 - Math.clz32(~taken & (taken + 1));
      for (let at = 0; at < own.length; at++) masks[own[at]] |= 1 << colour;
      this.colours[colour] = [...(this.colours[colour] ?? []), [start, end]];
    }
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
