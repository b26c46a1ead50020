import { appendFile, mkdir, readFile } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { SingleBar } from 'cli-progress';
import type { Simulation } from '../problems/simulation.js';
import type { State } from '../problems/state.js';
import { FileError, InputError } from '../support/errors.js';
import { checkCount, checkOptions, invalid, rounded } from '../support/validate.js';
import { describeProblem, parseCheckpoint, writeCheckpoint } from './checkpoint.js';
import { historyRow } from './history-table.js';
import type { CheckpointOptions, OutputOptions } from './simulate.js';
import { checkWritable, outputPath, writeAtomically, writeFailure } from './write-file.js';
import { writeVtu } from './write-vtu.js';

/** The contents of a file, if there is one. */
function contentsOf(path: string): Promise<Buffer | undefined> {
  return readFile(path).catch((cause: NodeJS.ErrnoException) => {
    if (cause.code === 'ENOENT') return undefined;
    throw new FileError(
      'unreadable',
      `Cannot read '${path}': ${cause.message}. Check the path and its permissions.`,
      { cause },
    );
  });
}

/** The whole lines of a file that belong to the steps up to the given one. */
async function linesUpTo(path: string | undefined, step: number, stepOf: RegExp): Promise<string[]> {
  const text = step > 0 && path ? String((await contentsOf(path)) ?? '') : '';
  return text
    .split(/\r?\n/)
    .slice(0, -1)
    .filter((line) => Number(stepOf.exec(line)?.[1]) <= step);
}

function checkFlag(name: string, value: unknown): void {
  if (value !== undefined && typeof value !== 'boolean') throw invalid(name, 'true or false', value);
}

async function readyPaths(given: Record<string, string | URL | undefined>): Promise<(string | undefined)[]> {
  const paths = Object.entries(given).map(([name, path]) =>
    path === undefined ? undefined : outputPath(name, path, true),
  );
  const used = paths.filter((path) => path !== undefined);
  if (new Set(used.map((path) => resolve(path))).size < used.length)
    throw new InputError(
      'invalid-value',
      'The series, the history and the checkpoint need a path each. Give them different names.',
    );
  for (const path of used) {
    await mkdir(dirname(path), { recursive: true }).catch(() => undefined);
    await checkWritable(path);
  }
  return paths;
}

/** Writes the files of a simulation as it goes. */
export class Recorder {
  /** The entries of the series so far, and the rows that a resumed history starts with. */
  private dataSets: string[] = [];
  private earlierRows: string[] | undefined;
  /** The last step that is in the checkpoint, and the last that is in the other files. */
  private savedStep: number;
  private recordedStep = 0;
  private readonly bar: SingleBar | undefined;

  private constructor(
    private readonly simulation: Simulation,
    private readonly paths: { series?: string; history?: string; checkpoint?: string },
    private readonly every: { series: number; checkpoint: number },
    private readonly problem: Record<string, string>,
    progress: boolean,
  ) {
    this.savedStep = simulation.snapshot.step;
    if (!progress || !process.stderr.isTTY) return;
    const format = '[{bar}] {percentage}%  time {time}  {left}';
    this.bar = new SingleBar({ format, barsize: 30, linewrap: true });
    this.bar.start(1, simulation.progress.fraction, { time: rounded(simulation.time), left: '' });
  }

  /** Checks that the files can be written, and sets the simulation to go on from its checkpoint if it should. */
  static async open(
    simulation: Simulation,
    output: OutputOptions = {},
    checkpoint?: CheckpointOptions,
  ): Promise<Recorder> {
    checkOptions('output', output, ['series', 'every', 'history', 'progress']);
    if (checkpoint !== undefined) checkOptions('checkpoint', checkpoint, ['path', 'every', 'resume']);
    checkFlag('output.progress', output.progress);
    checkFlag('checkpoint.resume', checkpoint?.resume);
    if (checkpoint && checkpoint.path === undefined)
      throw invalid('checkpoint.path', 'the path of a file', undefined);
    if (output.series !== undefined && !/\.pvd$/i.test(String(output.series)))
      throw invalid('output.series', "a path that ends in '.pvd'", output.series);
    const every = {
      series: checkCount('output.every', output.every ?? 1),
      checkpoint: checkCount('checkpoint.every', checkpoint?.every ?? 10),
    };
    const [series, history, saved] = await readyPaths({
      'output.series': output.series,
      'output.history': output.history,
      'checkpoint.path': checkpoint?.path,
    });
    const problem = saved ? describeProblem(simulation) : {};
    const bytes = saved && checkpoint?.resume !== false && (await contentsOf(saved));
    if (bytes && !checkpoint?.resume)
      throw new InputError(
        'invalid-value',
        `The checkpoint '${saved}' exists. Set checkpoint.resume to true to go on from it, or to false to replace it.`,
      );
    if (bytes) simulation.resume(parseCheckpoint(bytes, saved, problem));
    const { step } = simulation.snapshot;
    const [dataSets, earlierRows] = [
      await linesUpTo(series, step, /_(\d+)\.vtu"\/>$/),
      await linesUpTo(history, step, /^(\d+),/),
    ];
    const recorder = new Recorder(
      simulation,
      { series, history, checkpoint: saved },
      every,
      problem,
      output.progress ?? false,
    );
    return Object.assign(recorder, { dataSets, earlierRows });
  }

  /** The checkpoint comes last, so that the other files never lack a step that it has passed. */
  async record(state: State): Promise<void> {
    const { series, history } = this.paths;
    if (series && state.step % this.every.series === 0) await this.addToSeries(series, state);
    if (history) await this.addToHistory(history, state);
    this.recordedStep = state.step;
    // The first step replaces any checkpoint of an earlier run, whose output it has just overwritten.
    if (state.step === 1 || state.step % this.every.checkpoint === 0) await this.save();
    const { fraction, secondsLeft } = this.simulation.progress;
    this.bar?.update(fraction, {
      time: rounded(state.time),
      left: secondsLeft === undefined ? '' : `${duration(secondsLeft)} left`,
    });
  }

  async close(): Promise<void> {
    this.bar?.stop();
    await this.save();
  }

  private async save(): Promise<void> {
    const { snapshot } = this.simulation;
    if (!this.paths.checkpoint || snapshot.step === this.savedStep || snapshot.step !== this.recordedStep)
      return;
    await writeCheckpoint(this.paths.checkpoint, this.problem, snapshot);
    this.savedStep = snapshot.step;
  }

  private async addToSeries(path: string, state: State): Promise<void> {
    const name = `${basename(path).slice(0, -'.pvd'.length)}_${String(state.step).padStart(6, '0')}.vtu`;
    await writeVtu(join(dirname(path), name), state);
    const escaped = name.replace(/[&<>"\t\n\r]/g, (character) => `&#${character.charCodeAt(0)};`);
    this.dataSets.push(`<DataSet timestep="${state.time}" file="${escaped}"/>`);
    const lines = [
      '<?xml version="1.0"?>',
      '<VTKFile type="Collection" version="0.1">',
      '<Collection>',
      ...this.dataSets,
      '</Collection>',
      '</VTKFile>',
      '',
    ];
    await writeAtomically(path, [lines.join('\n')]);
  }

  private async addToHistory(path: string, state: State): Promise<void> {
    const row = historyRow(state);
    if (this.earlierRows)
      await writeAtomically(path, [[[...row.keys()].join(','), ...this.earlierRows, ''].join('\n')]);
    this.earlierRows = undefined;
    await appendFile(path, `${[...row.values()].join(',')}\n`).catch((cause) => {
      throw writeFailure(path, cause);
    });
  }
}

function duration(seconds: number): string {
  if (seconds < 100) return `${Math.ceil(seconds)} s`;
  return seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}
