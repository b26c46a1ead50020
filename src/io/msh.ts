import { isUtf8 } from 'node:buffer';
import { type FileContents, groupKey } from './file-contents.js';
import { malformed, truncated, unsupported } from './file-faults.js';
import { MshModel, type SectionReaders } from './msh-model.js';
import { MshStream } from './msh-stream.js';
import { msh2Sections } from './msh2.js';
import { msh4Sections } from './msh4.js';
import { asUtf8, decimalNumber, quoted } from './text.js';

const CONVERT = 'Convert it: gmsh old.msh -save -format msh41 -o new.msh';

/** The contents of a Gmsh file of version 2 or 4.1, ASCII or binary. `name` is the file's name in messages. */
export function parseMsh(bytes: Uint8Array, name: string): FileContents {
  const stream = new MshStream(asUtf8(bytes), name);
  const model = new MshModel(stream);
  findFormat(stream);
  const version = readFormat(stream);
  const readers: SectionReaders = new Map([
    ...(version < 3 ? msh2Sections : msh4Sections)(stream, model),
    ['PhysicalNames', () => readNames(stream, model, version)],
  ]);
  let hasElements = false;
  while (stream.nextSection()) {
    const read = readers.get(stream.section);
    if (!read) {
      stream.skipSection();
      continue;
    }
    read();
    stream.endSection();
    hasElements ||= stream.section === 'Elements';
  }
  if (!hasElements)
    throw truncated(name, 'it has no $Elements, as when a model is saved before it is meshed');
  return model.contents();
}

function findFormat(stream: MshStream): void {
  const { name, bytes } = stream;
  while (stream.nextSection()) {
    if (stream.section === 'MeshFormat') return;
    if (stream.section === 'NOD') throw unsupported(name, 'is in version 1.0 of the MSH format', CONVERT);
    stream.skipSection();
  }
  if (/^\s*\(\d+\s/.test(bytes.toString('latin1', 0, 80))) {
    throw unsupported(name, 'is a Fluent mesh', "Convert it to Gmsh's format or to VTU, as with meshio.");
  }
  throw malformed(name, 'it has no $MeshFormat, so it is no Gmsh mesh. Export it as MSH 4.1 or 2.2.');
}

function readFormat(stream: MshStream): number {
  const version = decimalNumber(stream.word());
  if (Number.isNaN(version)) throw stream.unexpected('the version of the format');
  const [fileType, dataSize] = [stream.integer(), stream.integer()];
  if (version !== 4.1 && Math.floor(version) !== 2) {
    throw unsupported(stream.name, `is in version ${version.toFixed(1)} of the MSH format`, CONVERT);
  }
  if (fileType !== 0) {
    // The size is that of a double in version 2, and of a size_t in version 4.
    if (fileType !== 1 || (dataSize !== 8 && (dataSize !== 4 || version < 3))) {
      throw stream.fault(
        `the file type ${fileType} with data size ${dataSize} is unknown. Export the mesh again.`,
      );
    }
    stream.skipLine();
    stream.useBinary(dataSize);
  }
  stream.endSection();
  return version;
}

/** Names are text in binary files too. In version 2.0 they have no dimension, and serve for all. */
function readNames(stream: MshStream, model: MshModel, version: number): void {
  for (let left = stream.countLine('names', 1); left > 0; left--) {
    const dims = version === 2 ? [0, 1, 2, 3] : [stream.integer()];
    const tag = Math.abs(stream.integer());
    const line = stream.bytes.subarray(stream.offset, stream.skipLine());
    const text = line.toString().trim();
    if (!isUtf8(line)) {
      throw stream.fault(
        `the name ${quoted(text)} is not in UTF-8. Save the file as UTF-8, or rename the group.`,
      );
    }
    const name = /^"(.*)"/s.exec(text)?.[1] ?? text;
    if (name !== '') for (const dim of dims) model.groupNames.set(groupKey(dim, tag), name);
  }
}
