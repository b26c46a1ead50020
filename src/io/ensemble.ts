import { stat } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { pathToFileURL } from 'node:url';
import type { Ranks } from '../linalg/ranks.js';
import { type Backend, checkBackend } from '../problems/distribution.js';
import { Monitor, type ProgressOptions } from '../problems/progress.js';
import { AbortError, InputError } from '../support/errors.js';
import { checkCount, checkOptions, invalid, recordOf } from '../support/validate.js';
import { warnOnce } from '../support/warnings.js';
import type { Trajectory } from '../thermal/trajectory.js';
import {
  checkMemberOptions,
  type Job,
  LocalRunner,
  nestedEnsemble,
  type Runner,
  unloadable,
} from './ensemble-member.js';
import { canStartWorkers, WORKER_MARK, WorkerRunner } from './ensemble-worker.js';
import { localPath } from './local-path.js';
import type { SimulateOptions } from './simulate.js';

/** Which problem `ensemble` repeats, how often, and on which processes. */
export interface EnsembleOptions extends ProgressOptions {
  /**
   * The options of `simulate`, if they hold no functions. Otherwise the path or file URL of a module whose default
   * export is the options, or a function, which may be async, from the number of a run to them.
   */
  problem: SimulateOptions | string | URL;
  /** How many times the problem is run. The runs are numbered from 0. */
  runs: number;
  /** The steps between frames. Default 1. */
  every?: number;
  /** The most child processes to use. Default: one for each core. With 1 there is none, and this process does the runs. */
  workers?: number;
  /** `petsc()`, from `immersa/petsc`: the ranks of an MPI job take the place of workers, and each gets all the trajectories. */
  backend?: Backend;
}

async function moduleUrl(given: string | URL): Promise<string> {
  const path = localPath('ensemble: problem', given, unloadable);
  if ((await stat(path).catch(() => undefined))?.isFile()) return pathToFileURL(path).href;
  throw unloadable(
    path,
    "there is no such file. A path starts from the working directory; new URL('./problem.js', import.meta.url) starts from your script.",
  );
}

/** A copy of some options that can be sent to another process. */
function portable(name: string, value: unknown): unknown {
  if (value instanceof URL) return value.href;
  if (Array.isArray(value)) return value.map((entry, index) => portable(`${name}[${index}]`, entry));
  if (value instanceof Map) return portable(name, recordOf(value));
  if (Object(value) !== value || ArrayBuffer.isView(value)) return value;
  if ([Object.prototype, null].includes(Object.getPrototypeOf(value)))
    return Object.fromEntries(
      Object.entries(value as object).map(([key, entry]) => [key, portable(`${name}.${key}`, entry)]),
    );
  throw new InputError(
    'invalid-value',
    `ensemble: ${name} is ${typeof value === 'function' ? 'a function' : 'an instance of a class'}, which cannot be sent to another process. ` +
      'Put the options in a module, as its default export, and give its path as the problem. Or set workers to 1.',
  );
}

async function checkProblem(problem: EnsembleOptions['problem'], local: boolean): Promise<Job['problem']> {
  if (typeof problem === 'string' || problem instanceof URL) return moduleUrl(problem);
  if (typeof problem !== 'object')
    throw invalid(
      'ensemble: problem',
      'the options of simulate, or the path of a module that exports them',
      problem,
    );
  const options = checkMemberOptions(problem);
  return local ? options : (portable('problem', options) as SimulateOptions);
}

function checkFilesApart(files: readonly (readonly string[])[]): void {
  const writers = new Map<string, number>();
  for (const [run, paths] of files.entries()) {
    for (const path of paths) {
      if ((writers.get(path) ?? run) !== run)
        throw new InputError(
          'invalid-value',
          `Runs ${writers.get(path)} and ${run} would both write '${path}'. Give as the problem a module that exports a function of the run, and put the run in each name.`,
        );
      writers.set(path, run);
    }
  }
}

/** Hands the runs to whichever runner is free, or to the ranks in turn. The first failure stops them all. */
class Crew {
  private failure: { error: unknown } | undefined;

  constructor(
    private readonly runners: readonly Runner[],
    private readonly ranks: Ranks | undefined,
  ) {}

  fail(error: unknown): void {
    if (this.failure) return;
    this.failure = { error };
    this.stop();
  }

  async stop(): Promise<void> {
    await Promise.all(this.runners.map((runner) => runner.stop()));
  }

  async map<T>(runs: number, task: (runner: Runner, run: number) => Promise<T>): Promise<T[]> {
    if (this.ranks) return this.ranks.shareOut('ensemble', runs, (run) => task(this.runners[0], run));
    const results: T[] = [];
    let next = 0;
    const work = async (runner: Runner): Promise<void> => {
      while (next < runs && !this.failure) {
        const run = next++;
        results[run] = await task(runner, run);
      }
    };
    await Promise.all(this.runners.map((runner) => work(runner).catch((error) => this.fail(error))));
    if (this.failure) throw this.failure.error;
    return results;
  }
}

export async function ensemble(options: EnsembleOptions): Promise<Trajectory[]> {
  if (process.env[WORKER_MARK]) throw nestedEnsemble();
  if ('domain' in Object(options))
    throw new InputError(
      'unknown-option',
      "ensemble has no option 'domain'. Give the options of simulate as its problem: ensemble({ problem, runs })",
    );
  checkOptions('ensemble', options, [
    'problem',
    'runs',
    'every',
    'workers',
    'backend',
    'signal',
    'onProgress',
  ]);
  const monitor = new Monitor(options);
  const runs = checkCount('ensemble: runs', options.runs);
  const every = checkCount('ensemble: every', options.every ?? 1);
  const workers = checkCount('ensemble: workers', options.workers ?? availableParallelism());
  const ranks = checkBackend('ensemble: backend', options.backend);
  if (ranks && options.workers !== undefined)
    throw new InputError(
      'invalid-value',
      'ensemble: with a backend the ranks are the workers. Leave workers out.',
    );
  // Only when asked for, so that a script behaves alike on a machine with one core.
  const asked = options.workers === 1 || ranks !== undefined;
  const job = { problem: await checkProblem(options.problem, asked), every };
  const local = asked || !canStartWorkers();
  if (local && !asked && Math.min(workers, runs) > 1)
    warnOnce(
      'ensemble does its runs in this process, one after another, since a worker cannot start from a one-file bundle. ' +
        'For workers, leave immersa out of the bundle, as with --external:immersa.',
    );
  await monitor.report({ stage: 'setup', fraction: 0 });

  const crew = new Crew(
    local
      ? [new LocalRunner(job, ranks && 1)]
      : Array.from({ length: Math.min(workers, runs) }, () => new WorkerRunner(job)),
    ranks,
  );
  const { signal } = options;
  const onAbort = (): void => crew.fail(new AbortError(signal?.reason));
  signal?.addEventListener('abort', onAbort);
  try {
    if (signal?.aborted) onAbort();
    checkFilesApart(await crew.map(runs, (runner, run) => runner.survey(run)));
    const started = monitor.seconds;
    let done = 0;
    const trajectories = await crew.map(runs, async (runner, run) => {
      let own = 0;
      const onFraction = (reached: number): void => {
        done += reached - own;
        own = reached;
        const fraction = Math.min(1, (done * (ranks?.size ?? 1)) / runs);
        const secondsLeft = fraction > 0 ? (monitor.seconds - started) * (1 / fraction - 1) : undefined;
        monitor.report({ stage: 'solve', fraction, secondsLeft }).catch((error) => crew.fail(error));
      };
      const result = await runner.run(run, onFraction);
      onFraction(1);
      return result;
    });
    await monitor.report({ stage: 'done', fraction: 1, secondsLeft: 0 });
    return trajectories;
  } finally {
    signal?.removeEventListener('abort', onAbort);
    await crew.stop();
  }
}
