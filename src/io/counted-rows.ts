import type { FileError } from '../support/errors.js';
import { truncated } from './file-faults.js';
import { LineScanner } from './line-scanner.js';
import { asUtf8, lineNumber } from './text.js';

/** RigidMultiblobsWall knows the first of these, and IBAMR all three. */
const COMMENT_MARKS = '#!%';

/** Numbers pasted from a page may have this between them. */
const NO_BREAK_SPACE = Buffer.from('\u00a0');

/** A line that starts with a count, and then rows of numbers, each on a line of its own. */
export class CountedRows extends LineScanner {
  protected override readonly remedy = 'Correct it, and separate numbers by spaces or tabs.';
  readonly count: number;
  private readonly things: string;
  private readonly countOffset: number;

  /** `things` is what the rows stand for, in the plural. A row has `leastColumns` numbers or more. */
  constructor(bytes: Uint8Array, name: string, things: string, leastColumns: number) {
    super(asUtf8(bytes), name, COMMENT_MARKS);
    this.things = things;
    for (let at = this.bytes.indexOf(NO_BREAK_SPACE); at >= 0; at = this.bytes.indexOf(NO_BREAK_SPACE, at))
      this.bytes.fill(' ', at, at + NO_BREAK_SPACE.length);
    if (!this.skipSpace()) throw truncated(name, `it holds no count of ${things}`);
    this.countOffset = this.offset;
    const word = this.word();
    this.count = Number(word);
    if (!/^\+?\d+$/.test(word) || this.count < 1) {
      throw this.unexpected(`the number of ${things}, which comes first and is at least 1`);
    }
    // Each number takes a digit and a separator.
    if (2 * leastColumns * this.count > this.bytes.length - this.offset)
      throw this.shortOfRows('the file has no room for so many');
  }

  /** The line of the count, from 1. */
  get countLine(): number {
    return lineNumber(this.textBefore(this.countOffset), this.countOffset);
  }

  /** Moves past the words that are left on this line, and counts them. */
  skipWords(): number {
    let words = 0;
    for (; this.lineGoesOn(); words++) this.word();
    return words;
  }

  /** The first numbers of row `index`, which is the next one, up to `most` of them. */
  row(index: number, most: number): number[] {
    this.skipLine();
    if (!this.skipSpace()) throw this.shortOfRows(`the file ends after ${index}`);
    const numbers: number[] = [];
    while (numbers.length < most && this.lineGoesOn()) numbers.push(this.real());
    return numbers;
  }

  private shortOfRows(fact: string): FileError {
    return truncated(this.name, `line ${this.countLine} counts ${this.count} ${this.things}, but ${fact}`);
  }
}
