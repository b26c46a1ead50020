import { extname } from 'node:path';
import type { Mesh } from '../mesh/mesh.js';
import { Monitor, type ProgressOptions } from '../problems/progress.js';
import { FileError, InputError } from '../support/errors.js';
import { checkOptions, invalid, recordOf } from '../support/validate.js';
import { assembleMesh, type MeshFile } from './assemble-mesh.js';
import { weldedContents } from './facet-soup.js';
import type { FileContents } from './file-contents.js';
import { malformed } from './file-faults.js';
import { meshWithGmsh } from './gmsh.js';
import { checkGmshOptions, GMSH_OPTIONS, type GmshOptions } from './gmsh-options.js';
import { localPath } from './local-path.js';
import { parseMsh } from './msh.js';
import { parseObj } from './obj.js';
import { checkFile, readBytes, unreadable } from './read-file.js';
import { namesPoses } from './read-poses.js';
import { parseStl } from './stl.js';
import { parseVertex } from './vertex.js';
import { parseVtu } from './vtu.js';

/** How `readMesh` treats a file. `order`, `size`, `dim` and `parameters` are for `.geo` and STEP files alone. */
export interface ReadMeshOptions extends GmshOptions, ProgressOptions {
  /** For each axis, whether the two ends of the mesh are joined. Their nodes must match. Default: none is. */
  periodic?: readonly boolean[];
}

const PARSERS = new Map<string, (bytes: Uint8Array, name: string) => FileContents | Mesh>([
  ['.msh', parseMsh],
  ['.msh2', parseMsh],
  ['.msh4', parseMsh],
  ['.vtu', parseVtu],
  ['.stl', (bytes, name) => weldedContents(parseStl(bytes, name), name)],
  ['.obj', parseObj],
  ['.vertex', parseVertex],
]);
const MESHED_BY_GMSH = ['.geo', '.step', '.stp'];

export async function readMesh(path: string | URL, options: ReadMeshOptions = {}): Promise<Mesh> {
  const { mesh } = await readMeshFile(path, options);
  const { periodic } = options;
  if (periodic === undefined) return mesh;
  const flags = Array.isArray(periodic) ? [...periodic] : [];
  if (flags.length !== mesh.spaceDim || flags.some((flag) => typeof flag !== 'boolean')) {
    throw invalid('readMesh: periodic', `an array of ${mesh.spaceDim} booleans, one for each axis`, periodic);
  }
  return { ...mesh, periodic: flags };
}

/** The mesh, with what was learnt of its file. */
export async function readMeshFile(path: string | URL, options: ReadMeshOptions = {}): Promise<MeshFile> {
  const name = localPath('The argument of readMesh', path, unreadable);
  checkOptions('readMesh', options, [...GMSH_OPTIONS, 'periodic', 'signal', 'onProgress']);
  const settings = { ...recordOf(options), parameters: recordOf(options.parameters) };
  checkGmshOptions(settings);
  const monitor = new Monitor(options);
  await monitor.report({ stage: 'setup', fraction: 0 });
  const contents = await readContents(name, settings);
  await monitor.report({ stage: 'setup', fraction: 0.5 });
  const file = 'kind' in contents ? { mesh: contents, reversed: 0 } : assembleMesh(contents, name);
  await monitor.report({ stage: 'done', fraction: 1 });
  return file;
}

async function readContents(name: string, options: ReadMeshOptions): Promise<FileContents | Mesh> {
  await checkFile(name);
  const extension = extname(name).toLowerCase();
  if (MESHED_BY_GMSH.includes(extension)) {
    return meshWithGmsh(name, await readBytes(name), options, async (output) => {
      const label = `${name}, as meshed by Gmsh`;
      await checkFile(output, label);
      const bytes = await readBytes(output, label);
      if (bytes.includes('$Elements')) return parseMsh(bytes, label);
      throw malformed(
        name,
        'Gmsh made no cells of it. Check its curves, surfaces and volumes, and its physical groups.',
      );
    });
  }
  if (namesPoses(name)) {
    throw new FileError(
      'unsupported-format',
      `'${name}' holds the poses of bodies, not a shape. Give it to readPoses, or to the command as --clones.`,
    );
  }
  const parse = PARSERS.get(extension);
  if (!parse) {
    const known = [...PARSERS.keys(), ...MESHED_BY_GMSH].join(', ');
    throw new FileError(
      'unsupported-format',
      `'${name}' does not have the extension of a known mesh format (${known}). ` +
        'Export the model in such a format, or correct the name.',
    );
  }
  const misplaced = GMSH_OPTIONS.find((key) => options[key] !== undefined);
  if (misplaced) {
    throw new InputError(
      'invalid-value',
      `'${name}' is a mesh already, so its ${misplaced} cannot be chosen. Leave that out, or give a .geo or STEP file.`,
    );
  }
  return parse(await readBytes(name), name);
}
