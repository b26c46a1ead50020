import { type ChildProcess, fork } from 'node:child_process';
import { existsSync, realpathSync } from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { ImmersaError } from '../support/errors.js';
import type { Trajectory } from '../thermal/trajectory.js';
import { inRun, type Job, LocalRunner, type Runner } from './ensemble-member.js';
import { type PackedError, packError, unpackError } from './packed-error.js';
import { byQuantity, SOLVER_URL } from './trajectory.js';

// Both ends of a worker. Its program is this very file, or the chunk of a bundle that holds it, so no path has to
// be guessed. A process, unlike a thread, can be killed at any point, and takes its memory with it.

const PROGRAM = import.meta.url?.startsWith('file:') ? fileURLToPath(import.meta.url) : '';

/** Not if a bundler has put this code in one file with the rest, or with the user's program, which would start again. */
export function canStartWorkers(): boolean {
  const main =
    process.argv[1] && existsSync(process.argv[1]) && pathToFileURL(realpathSync(process.argv[1])).href;
  return existsSync(PROGRAM) && SOLVER_URL !== import.meta.url && SOLVER_URL !== main;
}

/** Set in the environment of a worker, and so of anything that it starts. */
export const WORKER_MARK = 'IMMERSA_ENSEMBLE_WORKER';

/** How long a worker may take to write its checkpoint and end, once it is told to. */
const GRACE_MILLISECONDS = 3000;

/** The flags of Node that say how to load modules or how much memory to use, with the value in the next argument or not. */
const FLAGS_WITH_VALUE =
  /^(?:-r|-C|--(?:require|import|loader|experimental-loader|conditions|disable-warning))$/;
const OTHER_FLAGS =
  /^--(?:(?:require|import|loader|conditions|disable-warning)=|(?:no-)?experimental-(?!test)|preserve-symlinks|enable-source-maps|no-warnings|no-deprecation|max[-_]\w+[-_]space[-_]size=)/;

type Task = { task: 'survey' | 'run'; run: number };
type Request = Task | { job: Job };
type Reply = { fraction: number } | { result: unknown } | { error: PackedError };

/** The flags to hand on. Others would run the parent's program again, or contend for its debugging port. */
export function inheritedFlags(flags: readonly string[]): string[] {
  return flags.filter(
    (flag, at) =>
      FLAGS_WITH_VALUE.test(flag) || FLAGS_WITH_VALUE.test(flags[at - 1]) || OTHER_FLAGS.test(flag),
  );
}

/** Does the runs in a child process, one after another. */
export class WorkerRunner implements Runner {
  private readonly child: ChildProcess;
  private readonly ended: Promise<void>;
  /** How the process ended, once it has. */
  private ending: string | undefined;
  private onReply: (reply: Reply | undefined) => void = () => {};

  constructor(job: Job) {
    const NODE_OPTIONS = process.env.NODE_OPTIONS?.replace(
      /(?:^|\s)--(?:(?:input-type|inspect-port)\s+\S+|(?:input-type|inspect)\S*)/g,
      '',
    );
    // The module of a problem may read its parameters from the arguments.
    this.child = fork(PROGRAM, process.argv.slice(2), {
      execArgv: inheritedFlags(process.execArgv),
      env: { ...process.env, NODE_OPTIONS, [WORKER_MARK]: '1' },
      serialization: 'advanced',
      stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
    });
    this.child.on(
      'message',
      (message: { immersa?: Reply }) => message?.immersa && this.onReply(message.immersa),
    );
    this.ended = new Promise((resolve) => {
      const end = (ending: string): void => {
        this.ending ??= ending;
        this.onReply(undefined);
        resolve();
      };
      this.child.on('exit', (code, signal) =>
        end(signal ? `was killed by ${signal}` : `exited with code ${code}`),
      );
      this.child.on(
        'error',
        (error) => this.child.pid === undefined && end(`could not start (${error.message})`),
      );
    });
    this.send({ job });
  }

  survey(run: number): Promise<string[]> {
    return this.ask({ task: 'survey', run });
  }

  async run(run: number, onFraction: (fraction: number) => void): Promise<Trajectory> {
    const received = await this.ask<Trajectory>({ task: 'run', run }, onFraction);
    // Arrays arrive as views of the whole message, which cloning any one of them would copy.
    return {
      ...received,
      times: received.times.slice(),
      bodies: received.bodies.map((body) => byQuantity((quantity) => body[quantity].slice())),
    };
  }

  async stop(): Promise<void> {
    const timer = setTimeout(() => this.child.kill('SIGKILL'), GRACE_MILLISECONDS);
    if (this.child.connected) this.child.disconnect();
    await this.ended;
    clearTimeout(timer);
  }

  private send(request: Request): void {
    // A message fails only if the process is ending, which is reported in its turn.
    if (this.child.connected) this.child.send(request, () => {});
  }

  private ask<T>(task: Task, onFraction?: (fraction: number) => void): Promise<T> {
    return new Promise((resolve, reject) => {
      this.onReply = (reply) => {
        if (reply === undefined) {
          const message = `Its worker ${this.ending}. If memory ran out, use fewer workers; with workers: 1 the runs are done in this process.`;
          reject(inRun(new ImmersaError('worker-lost', message), task.run));
        } else if ('error' in reply) reject(unpackError(reply.error));
        else if ('result' in reply) resolve(reply.result as T);
        else onFraction?.(reply.fraction);
      };
      if (this.ending) this.onReply(undefined);
      else this.send(task);
    });
  }
}

/** Works for the parent until the channel closes, which it also does if the parent dies. */
function serve(): void {
  let runner: LocalRunner;
  let working: Promise<unknown> = Promise.resolve();
  const reply = (immersa: Reply): void => {
    if (process.connected) process.send?.({ immersa }, () => {});
  };
  const fail = (error: unknown): void => reply({ error: packError(error) });
  const end = (): void => {
    runner?.stop();
    working.then(() => process.exit());
    setTimeout(() => process.exit(), GRACE_MILLISECONDS);
  };
  if (!process.connected) process.exit();
  process.on('disconnect', end);
  process.on('uncaughtException', fail);
  // A terminal interrupts all its processes. What follows is for the parent to say.
  process.on('SIGINT', () => {});
  process.on('message', (request: Request) => {
    if ('job' in request) runner = new LocalRunner(request.job, 1);
    else {
      const result: Promise<unknown> = runner[request.task](request.run, (fraction) => reply({ fraction }));
      working = result.then((result) => reply({ result })).catch(fail);
    }
  });
}

if (process.env[WORKER_MARK] && process.argv[1] === PROGRAM) serve();
