import { ranksOf, together } from '../problems/distribution.js';
import type { TransportOptions } from '../problems/scalar-options.js';
import { Simulation } from '../problems/simulation.js';
import { SIMULATION_OPTIONS, type SimulationOptions } from '../problems/simulation-options.js';
import type { State } from '../problems/state.js';
import { InputError } from '../support/errors.js';
import { checkOptions, recordOf } from '../support/validate.js';
import type { Recorder } from './recorder.js';
import { watchUnread } from './unread-runs.js';

/** What `simulate` writes as it goes. Only the files that are named are written, and missing directories are made. */
export interface OutputOptions {
  /** The path of a `.pvd` index, for ParaView. A VTU file of each state goes beside it. */
  series?: string | URL;
  /** The path of an `.xyz` or `.extxyz` file, for OVITO or ASE, with the places and motions of the bodies. */
  trajectory?: string | URL;
  /** The steps between the files of the series, and between the frames of the trajectory. Both also get the last state. Default 1. */
  every?: number;
  /** The path of a CSV file with a row for each step, whatever `every` is. */
  history?: string | URL;
  /** Whether to show a bar with the time left, if the standard error is a terminal. Default `false`. */
  progress?: boolean;
}

/** Where and how often `simulate` saves its state, from which a later run of the same problem goes on bit for bit. */
export interface CheckpointOptions {
  /** One file, which each write replaces once the new contents are complete. */
  path: string | URL;
  /**
   * The steps between writes. There is also one after the first of each call, and one when the run ends, however it does.
   * Default 10, or 100,000 with `thermal.table`.
   */
  every?: number;
  /** What to do if the file exists: go on from it, or start afresh and replace it. Without this, it is refused. */
  resume?: boolean;
}

/** A problem in time: the fluid, its bodies and scalars, the steps, and the files to write. */
export interface SimulateOptions extends SimulationOptions, TransportOptions {
  /** Files of the flow and of the bodies, and a progress bar. Default: none. */
  output?: OutputOptions;
  /** A file from which a run that was stopped can go on. Default: none. */
  checkpoint?: CheckpointOptions;
}

export const SIMULATE_OPTIONS = [...SIMULATION_OPTIONS, 'scalars', 'output', 'checkpoint'] as const;

/** Refuses a call of `simulate` where its options belong. It has no keys, and so would pass for empty options. */
export function checkNotStarted(name: string, options: unknown): void {
  if (!(Symbol.asyncIterator in Object(options))) return;
  throw new InputError(
    'invalid-value',
    `${name} is the result of simulate. Give the options themselves, without calling simulate.`,
  );
}

/**
 * Follows a fluid and its bodies in time, and yields the state after each step. Read it with `for await`: nothing is
 * checked or solved until the first state is asked for, and a run that is never read ends in a warning.
 */
export function simulate(options: SimulateOptions): AsyncGenerator<State, void, undefined> {
  const run = statesOf(options, () => onRead());
  const onRead: () => void = watchUnread(run);
  return Object.defineProperty(run, Symbol.iterator, { value: refusePlainLoop });
}

function refusePlainLoop(): never {
  throw new InputError(
    'invalid-value',
    'The states of simulate come asynchronously, so a plain loop or a spread cannot read them. Write: for await (const state of simulate(options))',
  );
}

async function* statesOf(given: SimulateOptions, onRead: () => void): AsyncGenerator<State, void, undefined> {
  onRead();
  const options = recordOf(given, SIMULATE_OPTIONS);
  const { simulation, recorder } = await together('simulate', options, () => start(options));
  const next = async (): Promise<State | undefined> => {
    const state = await simulation.next();
    if (state && recorder) await recorder.record(state);
    return state;
  };
  const step = (): Promise<State | undefined> =>
    ranksOf(options)?.together('a step of simulate', next) ?? next();
  try {
    for (let state = await step(); state; state = await step()) yield state;
  } finally {
    simulation.scene.release();
    await recorder?.close();
  }
}

async function start(options: SimulateOptions): Promise<{ simulation: Simulation; recorder?: Recorder }> {
  checkOptions('simulate', options, SIMULATE_OPTIONS);
  const simulation = new Simulation(options);
  const { output, checkpoint } = options;
  if (output === undefined && checkpoint === undefined) return { simulation };
  return {
    simulation,
    recorder: await (await import('./recorder.js')).Recorder.open(simulation, output, checkpoint),
  };
}
