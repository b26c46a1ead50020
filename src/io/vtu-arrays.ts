import { inflateSync } from 'node:zlib';
import { type FileError, LimitError } from '../support/errors.js';
import { type ByteSource, base64Source, rawSource } from './byte-source.js';
import { malformed, truncated, unsupported } from './file-faults.js';
import { Scanner } from './scanner.js';
import { quoted } from './text.js';
import type { XmlElement } from './xml-tree.js';

/** In the points and cells of one file, however small it is when compressed: 512 MiB as doubles. */
export const MAX_VTU_VALUES = 2 ** 26;
/** Deflate needs at least two bits for a run of 258 bytes. */
const GREATEST_EXPANSION = 1032;

interface NumberType {
  readonly bytes: number;
  read(view: DataView, at: number, littleEndian: boolean): number;
}

const NUMBER_TYPES = new Map<string, NumberType>([
  ['Int8', { bytes: 1, read: (view, at) => view.getInt8(at) }],
  ['UInt8', { bytes: 1, read: (view, at) => view.getUint8(at) }],
  ['Int16', { bytes: 2, read: (view, at, little) => view.getInt16(at, little) }],
  ['UInt16', { bytes: 2, read: (view, at, little) => view.getUint16(at, little) }],
  ['Int32', { bytes: 4, read: (view, at, little) => view.getInt32(at, little) }],
  ['UInt32', { bytes: 4, read: (view, at, little) => view.getUint32(at, little) }],
  ['Int64', { bytes: 8, read: (view, at, little) => Number(view.getBigInt64(at, little)) }],
  ['UInt64', { bytes: 8, read: (view, at, little) => Number(view.getBigUint64(at, little)) }],
  ['Float32', { bytes: 4, read: (view, at, little) => view.getFloat32(at, little) }],
  ['Float64', { bytes: 8, read: (view, at, little) => view.getFloat64(at, little) }],
]);

/** Decodes the DataArray elements of one file. Every size is checked before anything of that size is made. */
export class VtuArrays {
  private readonly bytes: Buffer;
  private readonly name: string;
  private readonly root: XmlElement;
  private readonly littleEndian: boolean;
  private valueCount = 0;
  /** The array that is being read, as messages call it. */
  private label = '';

  constructor(bytes: Buffer, name: string, root: XmlElement) {
    this.bytes = bytes;
    this.name = name;
    this.root = root;
    this.littleEndian = this.choice(root, 'byte_order', ['LittleEndian', 'BigEndian']) === 'LittleEndian';
  }

  /** The values of an array, of which the file has announced `count`. */
  read(array: XmlElement, label: string, count: number): Float64Array {
    this.label = `the array of ${label}`;
    const format = this.choice(array, 'format', ['ascii', 'binary', 'appended']);
    if (format === 'ascii') return this.readText(array, count);
    const type = this.numberType(array, 'type', [...NUMBER_TYPES.keys()]);
    const source = format === 'binary' ? base64Source(this.textOf(array)) : this.appended(array);
    const compressor = this.root.attributes.get('compressor');
    if (compressor && compressor !== 'vtkZLibDataCompressor') {
      const method = /^vtk(LZ4|LZMA)DataCompressor$/.exec(compressor)?.[1] ?? quoted(compressor);
      throw unsupported(
        this.name,
        `is compressed with ${method}`,
        'Save it with ZLib as the compressor, or with none.',
      );
    }
    if (compressor) return this.numbers(this.inflated(source, count, type), type);
    const [length] = this.header(source, 1);
    const data = this.take(source, length);
    this.checkCount(length / type.bytes, count);
    this.allow(count);
    return this.numbers(data, type);
  }

  /** An attribute that has one of the given values, or the first of them if it is absent. */
  private choice({ attributes }: XmlElement, key: string, choices: readonly string[]): string {
    const value = attributes.get(key) ?? choices[0];
    const known = choices.find((choice) => choice.toLowerCase() === value.toLowerCase());
    if (known) return known;
    throw malformed(this.name, `${key} is ${quoted(value)}. Export it with one of: ${choices.join(', ')}.`);
  }

  private numberType(element: XmlElement, key: string, choices: readonly string[]): NumberType {
    return NUMBER_TYPES.get(this.choice(element, key, choices)) as NumberType;
  }

  private textOf({ texts }: XmlElement): Uint8Array {
    const parts = texts.map(([start, end]) => this.bytes.subarray(start, end));
    return parts.length === 1 ? parts[0] : Buffer.concat(parts);
  }

  private readText({ texts }: XmlElement, count: number): Float64Array {
    const room = texts.reduce((sum, [start, end]) => sum + Math.ceil((end - start) / 2), 0);
    if (count > room) throw truncated(this.name, `${this.label} has no room for its ${count} values`);
    this.allow(count);
    const values = new Float64Array(count);
    let found = 0;
    for (const [start, end] of texts) {
      const scanner = new Scanner(this.bytes.subarray(0, end), this.name, start);
      while (scanner.skipSpace()) values[found++] = scanner.real();
    }
    this.checkCount(found, count);
    return values;
  }

  /** Offsets count from after the underscore that starts the appended data. */
  private appended(array: XmlElement): ByteSource {
    const block = this.root.children.find(({ name }) => name === 'AppendedData');
    const text = block && this.textOf(block);
    const start = text?.indexOf('_'.charCodeAt(0)) ?? -1;
    if (!block || !text || start < 0) throw truncated(this.name, 'its appended data is missing');
    const data = text.subarray(start + 1 + wholeAttribute(array, 'offset', this.name));
    return this.choice(block, 'encoding', ['base64', 'raw']) === 'raw' ? rawSource(data) : base64Source(data);
  }

  private take(source: ByteSource, length: number): Uint8Array {
    const data = source(length);
    if (data) return data;
    throw truncated(this.name, `${this.label} ends, or is damaged, within its next ${length} bytes`);
  }

  private header(source: ByteSource, count: number): Float64Array {
    const type = this.numberType(this.root, 'header_type', ['UInt32', 'UInt64']);
    return this.numbers(this.take(source, count * type.bytes), type);
  }

  private numbers(data: Uint8Array, { bytes, read }: NumberType): Float64Array {
    const view = new DataView(data.buffer, data.byteOffset, data.length);
    const values = new Float64Array(data.length / bytes);
    for (let at = 0; at < values.length; at++) values[at] = read(view, at * bytes, this.littleEndian);
    return values;
  }

  /** The header is the number of blocks, their size, that of the last or 0 if it is whole, and each packed size. */
  private inflated(source: ByteSource, count: number, type: NumberType): Uint8Array {
    const [blockCount, blockSize, lastSize] = this.header(source, 3);
    const packedSizes = this.header(source, blockCount);
    const length = blockCount === 0 ? 0 : (blockCount - 1) * blockSize + (lastSize || blockSize);
    const packed = this.take(
      source,
      packedSizes.reduce((sum, size) => sum + size, 0),
    );
    if (length > GREATEST_EXPANSION * packed.length) {
      throw truncated(
        this.name,
        `${this.label} claims ${length} bytes, which ${packed.length} cannot expand to`,
      );
    }
    this.checkCount(length / type.bytes, count);
    this.allow(count);
    const data = new Uint8Array(length);
    let from = 0;
    packedSizes.forEach((packedSize, block) => {
      const size = block === blockCount - 1 ? lastSize || blockSize : blockSize;
      data.set(this.inflatedBlock(packed.subarray(from, from + packedSize), size), block * blockSize);
      from += packedSize;
    });
    return data;
  }

  private inflatedBlock(packed: Uint8Array, size: number): Uint8Array {
    let problem = `expands to less than its stated ${size} bytes`;
    try {
      const block = inflateSync(packed, { maxOutputLength: Math.max(size, 1) });
      if (block.length === size) return block;
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      problem =
        code === 'ERR_BUFFER_TOO_LARGE' ? `expands past its stated ${size} bytes` : `is damaged (${message})`;
    }
    throw this.damaged(`a compressed block of ${this.label} ${problem}`);
  }

  private checkCount(found: number, count: number): void {
    if (found !== count)
      throw this.damaged(`${this.label} holds ${found} values where ${count} are announced`);
  }

  private allow(count: number): void {
    this.valueCount += count;
    if (this.valueCount <= MAX_VTU_VALUES) return;
    throw new LimitError(
      `The points and cells of '${this.name}' expand past the limit of ${MAX_VTU_VALUES} numbers ` +
        `(${(8 * MAX_VTU_VALUES) / 2 ** 20} MiB). Use a coarser mesh.`,
    );
  }

  private damaged(problem: string): FileError {
    return malformed(this.name, `${problem}. Copy or export the file again.`);
  }
}

/** An attribute that is a count or an offset. `name` is the file's. */
export function wholeAttribute(element: XmlElement, key: string, name: string): number {
  const text = element.attributes.get(key);
  if (text !== undefined && /^\d{1,20}$/.test(text)) return Number(text);
  throw malformed(
    name,
    `${key} of ${element.name} is ${text === undefined ? 'missing' : quoted(text)}. Give a whole number.`,
  );
}
