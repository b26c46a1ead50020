import type { Simulation } from '../problems/simulation.js';
import type { State } from '../problems/state.js';
import { InputError } from '../support/errors.js';
import { checkCount } from '../support/validate.js';
import { type Marks, parseCheckpoint, writeCheckpoint } from './checkpoint.js';
import { describeProblem } from './checkpoint-problem.js';
import { contentsOf } from './earlier-output.js';
import { xyzFormat } from './extended-xyz.js';
import { historyFormat } from './history-table.js';
import { type Past, UNWRITTEN } from './ledger.js';
import { checkFiles, readyPaths } from './run-files.js';
import { SeriesIndex } from './series-index.js';
import type { CheckpointOptions, OutputOptions } from './simulate.js';
import { StepLog } from './step-log.js';
import { TimeBar } from './time-bar.js';
import { periodsOf } from './trajectory.js';

/** The default steps between checkpoints, for steps that solve for the flow and for those that read a table. */
const [CHECKPOINT_STEPS, TABLE_CHECKPOINT_STEPS] = [10, 100_000];

interface Outputs {
  readonly series?: SeriesIndex;
  readonly trajectory?: StepLog;
  readonly history?: StepLog;
  readonly checkpoint?: { path: string; every: number; problem: Record<string, string>; marks: Marks };
  readonly bar?: TimeBar;
}

const KINDS = ['series', 'trajectory', 'history'] as const;

/** Writes the files of a simulation as it goes. */
export class Recorder {
  /** The last state that is in the files, and whether the checkpoint says so. */
  private recorded: State | undefined;
  private saved = false;

  private constructor(
    private readonly simulation: Simulation,
    private readonly outputs: Outputs,
  ) {}

  /** Checks that the files can be written, and sets the simulation to go on from its checkpoint if it should. */
  static async open(
    simulation: Simulation,
    output: OutputOptions = {},
    checkpoint?: CheckpointOptions,
  ): Promise<Recorder> {
    checkFiles(simulation.plan, output, checkpoint);
    const { plan } = simulation;
    const { thermal } = plan;
    const every = checkCount('output.every', output.every ?? 1);
    const stepsToSave = checkCount(
      'checkpoint.every',
      checkpoint?.every ?? (thermal?.table ? TABLE_CHECKPOINT_STEPS : CHECKPOINT_STEPS),
    );
    const { series, trajectory, history, checkpoint: saved } = await readyPaths({ output, checkpoint });
    const problem = saved ? describeProblem(simulation) : {};
    const bytes = saved && checkpoint?.resume !== false && (await contentsOf(saved));
    if (bytes && !checkpoint?.resume)
      throw new InputError(
        'invalid-value',
        `The checkpoint '${saved}' exists. Set checkpoint.resume to true to go on from it, or to false to replace it.`,
      );
    const stored = bytes ? parseCheckpoint(bytes, saved, problem) : undefined;
    if (stored) simulation.resume(stored.snapshot);
    const marks: Marks = stored
      ? { ...stored.outputs }
      : Object.fromEntries(KINDS.map((kind) => [kind, UNWRITTEN]));
    const past = (kind: keyof Marks): Past => ({
      mark: marks[kind],
      level: stored?.snapshot.history.levels[0],
    });
    const { step } = simulation.snapshot;
    const scalars = simulation.scalars.equations.map(({ name }) => name);
    const rows = historyFormat(plan.dim, plan.states.length, !!thermal, scalars, !!plan.phases);
    const frames = xyzFormat(periodsOf(plan), plan.states.length);
    // Every rank knows the bodies, and the first writes of them.
    const writes = !plan.ranks?.rank;
    return new Recorder(simulation, {
      history: history && writes ? await StepLog.open(history, rows, step, 1, past('history')) : undefined,
      trajectory:
        trajectory && writes
          ? await StepLog.open(trajectory, frames, step, every, past('trajectory'))
          : undefined,
      series: series ? await SeriesIndex.open(series, step, every, past('series')) : undefined,
      checkpoint: saved ? { path: saved, every: stepsToSave, problem, marks } : undefined,
      bar: writes && output.progress && process.stderr.isTTY ? new TimeBar(simulation) : undefined,
    });
  }

  /** The checkpoint comes last, so that the other files never lack a step that it has passed. */
  async record(state: State): Promise<void> {
    const { series, trajectory, history, checkpoint, bar } = this.outputs;
    const first = !this.recorded;
    if (first)
      for (const kind of KINDS)
        (state.report.warnings as string[]).push(...(this.outputs[kind]?.ledger.warnings ?? []));
    const closing = state.time >= this.simulation.plan.until - 1e-9 * state.dt;
    [this.recorded, this.saved] = [undefined, false];
    if (series) await series.add(state, closing);
    history?.add(state);
    trajectory?.add(state, closing);
    this.recorded = state;
    // The first state has replaced what an earlier run left in the files, which the checkpoint must know.
    if (checkpoint && (first || state.step % checkpoint.every === 0)) await this.save(state);
    bar?.update();
  }

  /** However a run ends, its last state goes into the files. */
  async close(): Promise<void> {
    const { recorded, outputs } = this;
    const { series, trajectory, history, bar } = outputs;
    bar?.stop();
    history?.flush();
    if (!recorded) return trajectory?.flush();
    this.saved &&= ![series, trajectory].some((output) => output?.ledger.wants(recorded.step, true));
    try {
      trajectory?.add(recorded, true);
      trajectory?.flush();
      await series?.add(recorded, true, true);
    } finally {
      if (!this.saved) await this.save(recorded);
    }
  }

  private async save({ step }: State): Promise<void> {
    const { trajectory, history, checkpoint } = this.outputs;
    const { snapshot } = this.simulation;
    if (!checkpoint || snapshot.step !== step) return;
    const { path, problem, marks } = checkpoint;
    for (const log of [history, trajectory]) log?.flush({ toDisk: true });
    // A file that this call does not write keeps its mark, for a later one that does.
    for (const kind of KINDS) marks[kind] = (await this.outputs[kind]?.ledger.mark(step)) ?? marks[kind];
    await writeCheckpoint(path, { problem, snapshot, outputs: marks });
    this.saved = true;
  }
}
