import { Scanner } from './scanner.js';

const [LINE_FEED, RETURN, SPACE] = Buffer.from('\n\r ');

/** A text in which each statement has one line, and a comment runs to the end of its line. */
export class LineScanner extends Scanner {
  private readonly original: Buffer;

  /** Each of `commentMarks` starts a comment. Comments become spaces, so that every word keeps its place. */
  constructor(original: Buffer, name: string, commentMarks: string) {
    super(Buffer.from(original), name);
    this.original = original;
    const { bytes } = this;
    for (const mark of Buffer.from(commentMarks)) {
      for (let at = bytes.indexOf(mark); at >= 0; at = bytes.indexOf(mark, this.offset)) {
        this.offset = at;
        bytes.fill(SPACE, at, this.skipLine());
      }
    }
    this.offset = 0;
  }

  /** Moves to the next word of this line, and tells whether there is one. */
  lineGoesOn(): boolean {
    const { bytes } = this;
    for (; this.offset < bytes.length; this.offset++) {
      const byte = bytes[this.offset];
      if (byte > SPACE) return true;
      if (byte === LINE_FEED || byte === RETURN) break;
    }
    return false;
  }

  protected override textBefore(offset: number): string {
    return this.original.toString('latin1', 0, offset);
  }
}
