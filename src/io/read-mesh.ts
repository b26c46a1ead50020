import { readFile, stat } from 'node:fs/promises';
import { extname } from 'node:path';
import type { Mesh } from '../mesh/mesh.js';
import { orientSurface } from '../mesh/orient.js';
import { weld } from '../mesh/weld.js';
import { FileError, ImmersaError, LimitError } from '../support/errors.js';
import { localPath } from './local-path.js';
import { parseStl } from './stl.js';

const MEBIBYTE = 2 ** 20;
/** About five million facets of binary STL, or one million of ASCII. */
export const MAX_MESH_FILE_BYTES = 256 * MEBIBYTE;

const PARSERS = new Map<string, (bytes: Uint8Array, name: string) => Mesh>([['.stl', parseStl]]);

const NO_SUCH_FILE = 'there is no such file. Check the path; a relative one starts at the working directory.';
const NO_PERMISSION = 'permission is denied. Make the file and its directories readable.';
const SYSTEM_CAUSES = new Map<string | undefined, string>([
  ['ENOENT', NO_SUCH_FILE],
  ['ENOTDIR', NO_SUCH_FILE],
  ['EACCES', NO_PERMISSION],
  ['EPERM', NO_PERMISSION],
]);

/**
 * Reads an ASCII or binary STL file of up to 256 MiB, given as a path or a `file:` URL. Coincident
 * vertices are merged, collapsed facets are dropped, and closed surfaces are turned to face outward.
 * An open surface is read too, though it cannot bound a body.
 */
export async function readMesh(path: string | URL): Promise<Mesh> {
  const name = localPath('The argument of readMesh', path, unreadable);
  await checkFile(name).catch((error: unknown) => rethrow(name, error));
  const parse = PARSERS.get(extname(name).toLowerCase());
  if (!parse) {
    throw new FileError(
      'unsupported-format',
      `'${name}' does not have the extension of a known mesh format (${[...PARSERS.keys()].join(', ')}). ` +
        'Export the model in such a format, or correct the name.',
    );
  }
  const bytes = await readFile(name).catch((error: unknown) => rethrow(name, error));
  const mesh = weld(parse(bytes, name));
  if (mesh.cells.length === 0) {
    throw new FileError(
      'malformed',
      `Every facet of '${name}' collapses to a line or a point. Export it with more digits, or nearer the origin.`,
    );
  }
  return orientSurface(mesh).mesh;
}

async function checkFile(name: string): Promise<void> {
  const status = await stat(name);
  if (!status.isFile()) {
    const kind = status.isDirectory() ? 'a directory' : 'a pipe or a device';
    throw unreadable(name, `it is ${kind}. Give the path of a mesh file.`);
  }
  if (status.size === 0) throw new FileError('truncated', `'${name}' is empty. Copy or export it again.`);
  if (status.size > MAX_MESH_FILE_BYTES) {
    throw new LimitError(
      `'${name}' takes ${Math.ceil(status.size / MEBIBYTE)} MiB, and the limit for a mesh file is ` +
        `${MAX_MESH_FILE_BYTES / MEBIBYTE} MiB. Export it with fewer facets, or in binary if it is ASCII.`,
    );
  }
}

function unreadable(name: string, reason: string, options?: ErrorOptions): FileError {
  return new FileError('unreadable', `Cannot read '${name}': ${reason}`, options);
}

function rethrow(name: string, cause: unknown): never {
  if (cause instanceof ImmersaError) throw cause;
  const { code, message } = cause as NodeJS.ErrnoException;
  throw unreadable(name, SYSTEM_CAUSES.get(code) ?? `${message}. Check the path and the disk.`, { cause });
}
