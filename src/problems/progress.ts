import type { Workspace } from '../kernels/arena.js';
import { deferredWork } from '../linalg/deferred.js';
import type { Ranks } from '../linalg/ranks.js';
import { AbortError } from '../support/errors.js';
import { invalid } from '../support/validate.js';
import { ranksOf, type WithSolver } from './distribution.js';

/** How far a long call has come, as `onProgress` is told. */
export interface Progress {
  /** Whether it is preparing a solve, is within one, or has ended. */
  readonly stage: 'setup' | 'solve' | 'done';
  /** The share of the work that is done, from 0 to 1. It never falls. */
  readonly fraction: number;
  /** During a solve, its iterations so far. */
  readonly iteration?: number;
  /** During a solve, its residual relative to the first. */
  readonly residual?: number;
  /** In a simulation, the time reached, in the units of the problem. */
  readonly time?: number;
  /** In a simulation with an end, about how many seconds of wall time the rest will take. */
  readonly secondsLeft?: number;
  /** While `thermal.table` solves for the rows that a step needs, the share of those that is done. */
  readonly tabulated?: number;
}

/** Options of every long call. */
export interface ProgressOptions {
  /** Ends the call with an `AbortError`. */
  signal?: AbortSignal;
  /** Is called as the work goes on, as often as once an iteration, so it should be quick. */
  onProgress?: (progress: Progress) => void;
}

/** How long work may keep the event loop from timers, signals and displays. */
const TURN_MILLISECONDS = 50;

/** Reports progress, watches the signal, and lets the event loop run now and then. */
export class Monitor {
  private readonly options: ProgressOptions;
  private readonly ranks: Ranks | undefined;
  private readonly started = performance.now();
  private lastTurn = this.started;
  private fraction = 0;
  /** The part of the whole call that the fractions now reported refer to. */
  share = [0, 1];

  constructor(options: ProgressOptions & WithSolver) {
    const { signal, onProgress } = options;
    if (signal !== undefined && typeof signal?.aborted !== 'boolean') {
      throw invalid('signal', 'an AbortSignal, such as controller.signal', signal);
    }
    if (onProgress !== undefined && typeof onProgress !== 'function')
      throw invalid('onProgress', 'a function', onProgress);
    this.options = options;
    this.ranks = ranksOf(options);
  }

  get seconds(): number {
    return (performance.now() - this.started) / 1000;
  }

  async report(progress: Progress): Promise<void> {
    const { signal, onProgress } = this.options;
    this.fraction = Math.max(
      this.fraction,
      this.share[0] + progress.fraction * (this.share[1] - this.share[0]),
    );
    onProgress?.({ ...progress, fraction: this.fraction });
    // A signal may reach the ranks at different moments, and they must all stop at the same one.
    const votes = Float64Array.of(Number(signal?.aborted));
    if (signal) this.ranks?.reduce('max', votes);
    if (performance.now() - this.lastTurn > TURN_MILLISECONDS) {
      await new Promise((resume) => setTimeout(resume));
      this.lastTurn = performance.now();
    }
    const aborted = this.ranks ? votes[0] > 0 : signal?.aborted;
    if (aborted && progress.stage !== 'done') throw new AbortError(signal?.reason);
  }

  /** Marks a pause in the set-up, and does the work that has been put off for a workspace with pauses between its slices. */
  async setUp(workspace: Workspace): Promise<void> {
    await this.report({ stage: 'setup', fraction: 0 });
    for (const _slice of deferredWork(workspace)) await this.report({ stage: 'setup', fraction: 0 });
  }

  /** A callback for the iterations of solve number `index` of `count`. Digits gained count as work done. */
  iterations(rtol: number, index = 0, count = 1): (iteration: number, residual: number) => Promise<void> {
    return (iteration, residual) => {
      const share = Math.min(1, Math.max(0, Math.log(residual) / Math.log(rtol))) || 0;
      return this.report({ stage: 'solve', fraction: (index + share) / count, iteration, residual });
    };
  }
}
