import type { FileError } from '../support/errors.js';
import { malformed } from './file-faults.js';
import { decimalNumber, lineNumber, quoted } from './text.js';

const [LINE_FEED, RETURN, SPACE, PLUS, MINUS, POINT, ZERO, NINE] = Buffer.from('\n\r +-.09');
/** The powers of ten that a double holds exactly. */
const POWERS_OF_TEN = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
/** No keyword or number is longer, so a longer word need not be copied whole. */
const LONGEST_WORD = 512;
/** Volumes are cubes of coordinates and must not overflow. */
const LARGEST_REAL = 1e100;

/** Reads words and numbers straight from the bytes of a text, which any control character or space separates. */
export class Scanner {
  readonly bytes: Buffer;
  readonly name: string;
  offset: number;
  /** Where the latest word started, which is the place that an error names. */
  protected start = 0;
  /** What an error advises for an unexpected word. */
  protected readonly remedy: string = 'Correct it, or export the mesh again.';
  private sawPoint = false;
  private sawComma = false;

  /** `name` is the file's name in messages. */
  constructor(bytes: Buffer, name: string, offset = 0) {
    this.bytes = bytes;
    this.name = name;
    this.offset = offset;
  }

  /** Moves to the next word, and tells whether there is one. */
  skipSpace(): boolean {
    const { bytes } = this;
    let at = this.offset;
    while (at < bytes.length && bytes[at] <= SPACE) at++;
    this.start = this.offset = at;
    return at < bytes.length;
  }

  /** The next word, or '' at the end. */
  word(): string {
    const { bytes } = this;
    this.skipSpace();
    while (this.offset < bytes.length && bytes[this.offset] > SPACE) this.offset++;
    return bytes.toString('utf8', this.start, Math.min(this.offset, this.start + LONGEST_WORD));
  }

  /** Moves past the end of this line, and returns where its text ends. */
  skipLine(): number {
    const { bytes } = this;
    let end = this.offset;
    while (end < bytes.length && bytes[end] !== LINE_FEED && bytes[end] !== RETURN) end++;
    this.offset = Math.min(
      bytes.length,
      end + (bytes[end] === RETURN && bytes[end + 1] === LINE_FEED ? 2 : 1),
    );
    return end;
  }

  integer(): number {
    const { bytes } = this;
    this.skipSpace();
    let at = this.offset;
    let value = 0;
    for (; at < bytes.length && bytes[at] >= ZERO && bytes[at] <= NINE; at++)
      value = 10 * value + (bytes[at] - ZERO);
    if (at > this.offset && this.endsWord(at)) this.offset = at;
    else value = this.signedInteger();
    if (!Number.isSafeInteger(value)) throw this.unexpected('a whole number');
    return value;
  }

  real(): number {
    const { bytes } = this;
    this.skipSpace();
    const negative = bytes[this.offset] === MINUS;
    const first = this.offset + (negative || bytes[this.offset] === PLUS ? 1 : 0);
    let digits = 0;
    let point = -1;
    let at = first;
    for (; at < bytes.length; at++) {
      if (bytes[at] >= ZERO && bytes[at] <= NINE) digits = 10 * digits + (bytes[at] - ZERO);
      else if (bytes[at] === POINT && point < 0) point = at;
      else break;
    }
    const decimals = point < 0 ? 0 : at - point - 1;
    const plain = at > first + (point < 0 ? 0 : 1) && this.endsWord(at) && !this.sawComma;
    // The quotient of two exact doubles is rounded correctly.
    if (!plain || digits > Number.MAX_SAFE_INTEGER || decimals >= POWERS_OF_TEN.length)
      return this.unusualReal();
    this.offset = at;
    this.sawPoint ||= point >= 0;
    return (negative ? -digits : digits) / POWERS_OF_TEN[decimals];
  }

  /** The error for the latest word. */
  unexpected(expectation: string): FileError {
    this.offset = this.start;
    const word = this.word();
    return this.fault(
      `expected ${expectation}, but found ${word === '' ? 'nothing' : quoted(word)}. ${this.remedy}`,
    );
  }

  fault(problem: string): FileError {
    const line = lineNumber(this.textBefore(this.start), this.start);
    return malformed(this.name, problem, `line ${line}`);
  }

  protected textBefore(offset: number): string {
    return this.bytes.toString('latin1', 0, offset);
  }

  private endsWord(at: number): boolean {
    return at === this.bytes.length || this.bytes[at] <= SPACE;
  }

  private signedInteger(): number {
    const word = this.word();
    return /^[-+]\d+$/.test(word) ? Number(word) : Number.NaN;
  }

  private unusualReal(): number {
    const word = this.word();
    const value = decimalNumber(word);
    if (!(Math.abs(value) <= LARGEST_REAL) || word.length === LONGEST_WORD) {
      throw this.unexpected(`a finite number, up to ${LARGEST_REAL} in size`);
    }
    this.sawPoint ||= word.includes('.');
    this.sawComma ||= word.includes(',');
    if (this.sawPoint && this.sawComma) {
      throw this.fault(
        `${quoted(word)} is ambiguous, because some numbers have decimal points and others commas. ` +
          'Use decimal points throughout, and no thousands separators.',
      );
    }
    return value;
  }
}
