import { mkdir } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { checkDistributed } from '../problems/distribution.js';
import type { Plan } from '../problems/simulation-options.js';
import { InputError } from '../support/errors.js';
import { checkOptions, invalid } from '../support/validate.js';
import { XYZ_EXTENSION } from './extended-xyz.js';
import { localPath } from './local-path.js';
import type { CheckpointOptions, OutputOptions, SimulateOptions } from './simulate.js';
import { checkWritable, unwritable, writeFailure } from './write-file.js';

type FileOptions = Pick<SimulateOptions, 'output' | 'checkpoint'>;
type Paths = Record<'series' | 'trajectory' | 'history' | 'checkpoint', string | undefined>;

const LOCKED = 'permission is denied in the one above it. Make that writable, or choose another path.';
const IN_THE_WAY = 'a file has a name that it needs. Move that file, or choose another path.';
const NO_FOLDER: Record<string, string | undefined> = {
  EACCES: LOCKED,
  EPERM: LOCKED,
  EEXIST: IN_THE_WAY,
  ENOTDIR: IN_THE_WAY,
};

function checkFlag(name: string, value: unknown): void {
  if (value !== undefined && typeof value !== 'boolean') throw invalid(name, 'true or false', value);
}

export function checkFiles(plan: Plan, output: OutputOptions, checkpoint?: CheckpointOptions): void {
  if (typeof output !== 'object')
    throw invalid('output', "an object such as { series: 'flow.pvd', history: 'run.csv' }", output);
  if (checkpoint !== undefined && typeof checkpoint !== 'object')
    throw invalid('checkpoint', "an object such as { path: 'run.checkpoint', resume: true }", checkpoint);
  checkOptions('output', output, ['series', 'trajectory', 'every', 'history', 'progress']);
  checkDistributed(plan.options, { 'The option checkpoint': checkpoint });
  if (checkpoint !== undefined) checkOptions('checkpoint', checkpoint, ['path', 'every', 'resume']);
  checkFlag('output.progress', output.progress);
  checkFlag('checkpoint.resume', checkpoint?.resume);
  if (checkpoint && checkpoint.path === undefined)
    throw invalid('checkpoint.path', 'the path of a file', undefined);
  if (output.series !== undefined && !/\.pvd$/i.test(String(output.series)))
    throw invalid('output.series', "a path that ends in '.pvd'", output.series);
  if (output.series !== undefined && plan.thermal?.table)
    throw new InputError(
      'invalid-value',
      'output.series writes the flow, which a run with thermal.table does not compute. Use output.trajectory or output.history.',
    );
  if (output.trajectory !== undefined && !XYZ_EXTENSION.test(String(output.trajectory)))
    throw invalid('output.trajectory', "a path that ends in '.xyz' or '.extxyz'", output.trajectory);
  if (output.trajectory !== undefined && plan.states.length === 0)
    throw new InputError(
      'invalid-value',
      'output.trajectory writes the motion of the bodies, but there are none. Leave it out.',
    );
}

function pathsOf({ output, checkpoint }: FileOptions): Paths {
  const local = (name: string, path?: string | URL): string | undefined =>
    path === undefined ? undefined : localPath(name, path, unwritable);
  return {
    series: local('output.series', output?.series),
    trajectory: local('output.trajectory', output?.trajectory),
    history: local('output.history', output?.history),
    checkpoint: local('checkpoint.path', checkpoint?.path),
  };
}

/** The files that the options of a run name, as absolute paths. */
export function filesOfRun(options: FileOptions): string[] {
  return Object.values(pathsOf(options)).flatMap((path) => (path === undefined ? [] : resolve(path)));
}

/** Makes the directories of the files, and checks that each can be written. */
export async function readyPaths(options: FileOptions): Promise<Paths> {
  const files = filesOfRun(options);
  if (new Set(files).size < files.length)
    throw new InputError(
      'invalid-value',
      'The series, the trajectory, the history and the checkpoint need a path each. Give them different names.',
    );
  const paths = pathsOf(options);
  for (const path of Object.values(paths)) {
    if (path === undefined) continue;
    await mkdir(dirname(path), { recursive: true }).catch((cause: NodeJS.ErrnoException) => {
      const reason = NO_FOLDER[cause.code ?? ''];
      throw reason
        ? unwritable(path, `its directory cannot be made, since ${reason}`, { cause })
        : writeFailure(path, cause);
    });
    await checkWritable(path);
  }
  return paths;
}
