import type { FileError } from '../support/errors.js';
import { malformed, truncated } from './file-faults.js';
import { Scanner } from './scanner.js';

/** The values of an MSH file, by their types in C. They are words until `useBinary` is called. */
export class MshStream extends Scanner {
  /** The section that is being read, without its dollar sign. */
  section = '';
  binary = false;
  private littleEndian = true;
  private sizeBytes = 8;
  private readonly view = new DataView(this.bytes.buffer, this.bytes.byteOffset, this.bytes.length);

  /** Reads the binary 1 that shows the byte order. `sizeBytes` is the size of a size_t. */
  useBinary(sizeBytes: number): void {
    this.binary = true;
    this.sizeBytes = sizeBytes;
    const at = this.take(4);
    this.littleEndian = this.view.getInt32(at, true) === 1;
    if (this.view.getInt32(at, this.littleEndian) === 1) return;
    throw this.fault(
      'the number that shows the byte order is not 1. Export the mesh again, or copy it as binary.',
    );
  }

  int(): number {
    return this.binary ? this.view.getInt32(this.take(4), this.littleEndian) : this.integer();
  }

  size(): number {
    if (!this.binary) return this.integer();
    const { view, littleEndian } = this;
    const at = this.take(this.sizeBytes);
    const first = view.getUint32(at, littleEndian);
    if (this.sizeBytes === 4) return first;
    const second = view.getUint32(at + 4, littleEndian);
    return littleEndian ? first + second * 2 ** 32 : first * 2 ** 32 + second;
  }

  double(): number {
    if (!this.binary) return this.real();
    const value = this.view.getFloat64(this.take(8), this.littleEndian);
    if (Number.isFinite(value)) return value;
    throw this.fault(`a coordinate is ${value}. Mesh the model again.`);
  }

  /** The values are not checked: the bounding box of an empty entity is not finite. */
  skipDoubles(count: number): void {
    if (this.binary) this.take(8 * count);
    else for (let index = 0; index < count; index++) this.word();
  }

  /** Refuses a count of items, each of at least `values` numbers, that the rest of the file has no room for. */
  counted(count: number, items: string, values = 1): number {
    if (count < 0) throw this.fault(`$${this.section} counts ${count} ${items}. Export the mesh again.`);
    const left = this.bytes.length - this.offset;
    if (count * values * (this.binary ? 4 : 2) <= left) return count;
    throw truncated(this.name, `$${this.section} counts ${count} ${items}, but only ${left} bytes follow`);
  }

  /** A count that has a line of its own, in binary files too. */
  countLine(items: string, values: number): number {
    const count = this.integer();
    if (this.binary) this.skipLine();
    return this.counted(count, items, values);
  }

  /** A size_t, and then as many ints. */
  intList(items: string): number[] {
    return Array.from({ length: this.counted(this.size(), items) }, () => this.int());
  }

  /** Moves into the next section, and tells whether there is one. Like Gmsh, it passes over other lines. */
  nextSection(): boolean {
    while (this.skipSpace()) {
      const word = this.word();
      this.skipLine();
      if (!word.startsWith('$')) continue;
      this.section = word.slice(1);
      return true;
    }
    return false;
  }

  endSection(): void {
    const end = `$End${this.section}`;
    if (this.word() !== end) throw this.unexpected(`${end} after as many entries as were counted`);
  }

  skipSection(): void {
    const { bytes } = this;
    const end = `$End${this.section}`;
    for (let at = bytes.indexOf(end, this.offset); at >= 0; at = bytes.indexOf(end, at + 1)) {
      let before = at - 1;
      while (bytes[before] === 0x20 || bytes[before] === 0x09) before--;
      this.offset = at;
      if ((this.binary || bytes[before] < 0x20) && this.word() === end) return;
    }
    throw this.endsEarly();
  }

  override fault(problem: string): FileError {
    if (
      !this.bytes.includes(`$End${this.section}`, this.start) &&
      !this.bytes.includes('$End', this.start + 1)
    ) {
      return this.endsEarly();
    }
    return this.binary ? malformed(this.name, problem, `byte ${this.offset}`) : super.fault(problem);
  }

  private endsEarly(): FileError {
    return truncated(this.name, `it ends inside $${this.section.replace(/\W/g, '').slice(0, 40)}`);
  }

  private take(count: number): number {
    const at = this.offset;
    this.offset += count;
    if (this.offset > this.bytes.length) throw this.endsEarly();
    return at;
  }
}
