import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { extname, join, resolve } from 'node:path';
import { AbortError, FileError, InputError } from '../support/errors.js';
import { checkParametersUsed, type GmshOptions } from './gmsh-options.js';
import { asUtf8 } from './text.js';

/** STEP files carry no cell sizes, so these follow the curvature: so many cells to a full turn. */
const CELLS_PER_TURN = 12;
const LOG_CHARACTERS = 2 ** 16;
const ERRORS_SHOWN = 5;
/** What our own check prints, followed by the name, when the script has assigned to a parameter. */
const OVERWRITTEN = 'Overwritten parameter';

interface Outcome {
  /** How it ended, if it failed. */
  readonly failure?: string;
  readonly log: string;
}

/** Has Gmsh mesh the script or STEP file `name`, whose contents are `bytes`, and gives the MSH file to `read`. */
export async function meshWithGmsh<T>(
  name: string,
  bytes: Uint8Array,
  options: GmshOptions & { signal?: AbortSignal },
  read: (path: string) => Promise<T>,
): Promise<T> {
  const { dim = 3, parameters = {}, signal } = options;
  const isScript = extname(name).toLowerCase() === '.geo';
  // To Gmsh, a carriage return alone does not end a comment.
  const text = Buffer.from(
    asUtf8(bytes)
      .toString('latin1')
      .replace(/\r(?!\n)/g, '\n'),
    'latin1',
  );
  checkParametersUsed(Object.keys(parameters), isScript ? text.toString() : '', name);
  const directory = await mkdtemp(join(tmpdir(), 'immersa-gmsh-')).catch(noScratch);
  try {
    const [copy, settings, output] = [isScript ? 'model.geo' : 'model.step', 'settings.geo', 'mesh.msh'].map(
      (file) => resolve(directory, file),
    );
    // A script stays in place, beside the files that it includes, unless Gmsh could not read its encoding.
    // Paths are absolute, so that none is taken for an option.
    const input = isScript && text.equals(bytes) ? resolve(name) : copy;
    if (input === copy) await writeFile(copy, text).catch(noScratch);
    await writeFile(settings, settingsScript(options)).catch(noScratch);
    const words = [
      ...[input, settings, `-${dim}`, '-order', '2', '-format', 'msh41', '-o', output, '-v', '1', '-nopopup'],
      ...(isScript ? [] : ['-clcurv', String(CELLS_PER_TURN)]),
      ...Object.entries(parameters).flatMap(([key, value]) => ['-setnumber', key, String(value)]),
    ];
    const { failure, log } = await runGmsh(words, directory, name, signal);
    checkOutcome(
      {
        failure: failure ?? (existsSync(output) ? undefined : 'wrote no mesh'),
        log: log.replaceAll(input, () => name),
      },
      name,
    );
    return await read(output);
  } finally {
    await rm(directory, { recursive: true, force: true });
  }
}

function noScratch(cause: Error): never {
  const message = `Gmsh needs a temporary directory: ${cause.message}. Free some space, or set TMPDIR.`;
  throw new FileError('unwritable', message, { cause });
}

/** Gmsh runs this after the user's script, which could override anything given on the command line. */
function settingsScript({ order, size, parameters = {} }: GmshOptions): string {
  return [
    'Mesh.MshFileVersion = 4.1; Mesh.Binary = 1; Mesh.PartitionSplitMeshFiles = 0;',
    order === undefined ? '' : `Mesh.ElementOrder = ${order};`,
    size === undefined ? '' : `Mesh.CharacteristicLengthMax = ${size};`,
    ...Object.entries(parameters).map(
      ([key, value]) => `If (${key} != ${value})\n  Error("${OVERWRITTEN} ${key}");\n  Exit;\nEndIf`,
    ),
    '',
  ].join('\n');
}

/** Settles only once the process has ended. GMSH_HOME keeps the user's saved preferences out of the mesh. */
function runGmsh(
  words: readonly string[],
  home: string,
  name: string,
  signal?: AbortSignal,
): Promise<Outcome> {
  return new Promise((settle, reject) => {
    const child = spawn('gmsh', words, {
      stdio: ['ignore', 'ignore', 'pipe'],
      env: { ...process.env, GMSH_HOME: home },
      signal,
      killSignal: 'SIGKILL',
    });
    let log = '';
    let startError: NodeJS.ErrnoException | undefined;
    child.stderr.setEncoding('utf8').on('data', (text: string) => {
      if (log.length < LOG_CHARACTERS) log += text;
    });
    child.on('error', (error) => {
      startError = error;
      // A program that the script started may hold the pipe open.
      child.stderr.destroy();
    });
    child.on('close', (status, killer) => {
      if (signal?.aborted) reject(new AbortError(signal.reason));
      else if (startError) reject(notStarted(name, startError));
      else settle({ log, failure: status === 0 ? undefined : `ended with ${killer ?? `status ${status}`}` });
    });
  });
}

function notStarted(name: string, cause: NodeJS.ErrnoException): FileError {
  const reason = cause.code === 'ENOENT' ? 'is not on the PATH' : `cannot be started (${cause.message})`;
  return new FileError(
    'unsupported-format',
    `'${name}' has to be meshed by the gmsh program, which ${reason}. Install Gmsh (on Debian or Ubuntu: ` +
      'apt-get install gmsh; otherwise from gmsh.info), or give a .msh file.',
    { cause },
  );
}

function checkOutcome({ failure, log }: Outcome, name: string): void {
  const overwritten = new RegExp(`${OVERWRITTEN} (\\w+)`).exec(log)?.[1];
  if (overwritten) {
    throw new InputError(
      'invalid-value',
      `'${name}' assigns its own value to the parameter '${overwritten}'. ` +
        `Declare it with DefineConstant[ ${overwritten} = … ]; so that it can be set.`,
    );
  }
  const [details] = log.split(/^Error\s*: -{5,}/m);
  const errors = new Set(
    Array.from(details.matchAll(/^(?:Error|Fatal)\s*: (.*)/gm), ([, text]) => text.trim()),
  );
  if (errors.size === 0 && !failure) return;
  const said =
    errors.size > 0 ? [...errors].slice(0, ERRORS_SHOWN).join('; ') : `it ${failure}. ${log.slice(0, 300)}`;
  throw new FileError(
    'malformed',
    `Gmsh could not mesh '${name}': ${said.replace(/\p{Cc}/gu, ' ').replace(/[. ]+$/, '')}. Open it in Gmsh to correct it.`,
  );
}
