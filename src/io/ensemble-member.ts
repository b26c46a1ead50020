import { fileURLToPath } from 'node:url';
import { FileError, ImmersaError, InputError } from '../support/errors.js';
import { checkObject, checkOptions, recordOf } from '../support/validate.js';
import { memberSeed } from '../thermal/random.js';
import type { Trajectory } from '../thermal/trajectory.js';
import { filesOfRun } from './run-files.js';
import { checkNotStarted, SIMULATE_OPTIONS, type SimulateOptions } from './simulate.js';
import { trajectory } from './trajectory.js';

/** What all the runs of an ensemble share. */
export interface Job {
  /** The options, or the file URL of a module that gives them. */
  readonly problem: SimulateOptions | string;
  readonly every: number;
}

/** Does one task at a time for an ensemble, in this process or in another. */
export interface Runner {
  /** Checks the options of a run, and gives the files that it would write. */
  survey(run: number): Promise<string[]>;
  run(run: number, onFraction: (fraction: number) => void): Promise<Trajectory>;
  /** Ends any task with an error, and resolves once no process is left. */
  stop(): Promise<void>;
}

const REPORT_MILLISECONDS = 100;

export function nestedEnsemble(): InputError {
  return new InputError(
    'invalid-value',
    'The module of the problem calls ensemble, or awaits something that needs the module itself. Every worker loads that module, so keep the problem in one file and the call of ensemble in another.',
  );
}

export function unloadable(name: string, reason: string, options?: ErrorOptions): FileError {
  return new FileError('unreadable', `Cannot load the problem '${name}': ${reason}`, options);
}

/** The default export of a module. One that waits for this very import would let the process end in silence. */
async function defaultExport(url: string): Promise<unknown> {
  let onIdle = (): void => {};
  const stuck = new Promise<never>((_, reject) => {
    onIdle = () => reject(nestedEnsemble());
    process.once('beforeExit', onIdle);
  });
  const loading = import(url).catch((cause: unknown) => {
    if (cause instanceof ImmersaError) throw cause;
    const reason = `${String(cause).replace(/\.$/, '')}. It must be a JavaScript module that runs by itself: try it with node.`;
    throw unloadable(fileURLToPath(url), reason, { cause });
  });
  const loaded = await Promise.race([loading, stuck]).finally(() => process.off('beforeExit', onIdle));
  if (loaded.default !== undefined) return loaded.default;
  throw new InputError(
    'invalid-value',
    `The module '${fileURLToPath(url)}' has no default export. Export the options of simulate, or a function from the number of a run to them.`,
  );
}

export function checkMemberOptions(given: SimulateOptions): SimulateOptions {
  checkNotStarted('ensemble: the problem', given);
  const options = recordOf(given, SIMULATE_OPTIONS);
  checkObject('ensemble: the problem', options);
  checkOptions('ensemble: the problem', options, SIMULATE_OPTIONS);
  if (options.signal === undefined && !options.output?.progress) return options;
  const [own, instead] =
    options.signal === undefined ? ['output.progress', 'onProgress'] : ['signal', 'signal'];
  throw new InputError(
    'invalid-value',
    `The problem of an ensemble cannot have its own ${own}. Give ${instead} to ensemble, for all the runs.`,
  );
}

/** Puts the run, and the seed that repeats it, in the message of an error. */
export function inRun(thrown: unknown, run: number, seed?: number): Error {
  const error = thrown instanceof Error ? thrown : new Error(String(thrown));
  const message = `Run ${run}${seed === undefined ? '' : `, with seed ${seed}`}: ${error.message}`;
  const stack = error.stack?.replace(error.message, () => message);
  Object.defineProperty(error, 'message', { value: message, writable: true, configurable: true });
  return Object.assign(error, { stack, run });
}

/** Does the runs in this process. */
export class LocalRunner implements Runner {
  private readonly controller = new AbortController();

  /** `threads` replaces `solver.threads`, if the cores are shared with other runs. */
  constructor(
    private readonly job: Job,
    private readonly threads?: number,
  ) {}

  survey(run: number): Promise<string[]> {
    return this.withOptions(run, async (options) => filesOfRun(options));
  }

  run(run: number, onFraction: (fraction: number) => void): Promise<Trajectory> {
    let reportedAt = -Infinity;
    return this.withOptions(run, (options) => {
      const onProgress: SimulateOptions['onProgress'] = (progress) => {
        options.onProgress?.(progress);
        if (performance.now() - reportedAt < REPORT_MILLISECONDS) return;
        reportedAt = performance.now();
        onFraction(progress.fraction);
      };
      const { threads, job, controller } = this;
      if (options.solver !== undefined) checkObject('solver', options.solver);
      const solver = threads === undefined ? options.solver : { ...options.solver, threads };
      return trajectory({ ...options, solver, onProgress, signal: controller.signal }, { every: job.every });
    });
  }

  async stop(): Promise<void> {
    this.controller.abort();
  }

  private async withOptions<T>(run: number, task: (options: SimulateOptions) => Promise<T>): Promise<T> {
    const { problem } = this.job;
    const source = typeof problem === 'string' ? await defaultExport(problem) : problem;
    let seed: number | undefined;
    try {
      const options = checkMemberOptions(typeof source === 'function' ? await source(run) : source);
      const { thermal } = options;
      // A seed that is not valid is passed on as it is, for simulate to refuse.
      if (!thermal || !Number.isSafeInteger(thermal.seed) || thermal.seed < 0) return await task(options);
      seed = memberSeed(thermal.seed, run);
      return await task({ ...options, thermal: { ...thermal, seed } });
    } catch (error) {
      throw inRun(error, run, seed);
    }
  }
}
