import { describe } from '../support/validate.js';

/** A decimal comma, or a Fortran exponent: D for E, or no letter at all before three digits. */
const FOREIGN_NUMBER = /^([-+]?(?:\d+(?:\.\d*)?|\d*[.,]\d+))(?:[ed]([-+]?\d+)|([-+]\d{3}))?$/i;

/** The encoding that the first bytes mark. Without a mark, UTF-16 shows in the zero half of ASCII letters. */
function encodingOf(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  if (bytes[0] !== 0 && bytes[1] === 0 && bytes[2] !== 0 && bytes[3] === 0) return 'utf-16le';
  if (bytes[0] === 0 && bytes[1] !== 0 && bytes[2] === 0 && bytes[3] !== 0) return 'utf-16be';
  return 'utf-8';
}

/**
 * The text of a UTF-8 or UTF-16 file, without its byte-order mark. Letters of a legacy code page become
 * U+FFFD, which leaves keywords and numbers intact.
 */
export function decodeText(bytes: Uint8Array): string {
  return new TextDecoder(encodingOf(bytes)).decode(bytes);
}

/** The line, counted from 1, that holds the character at `offset`. Lines end in LF, CRLF or CR. */
export function lineNumber(text: string, offset: number): number {
  const lineEnd = /\r\n?|\n/g;
  let line = 1;
  while (lineEnd.test(text) && lineEnd.lastIndex <= offset) line++;
  return line;
}

/** A file that starts as text, in UTF-8 without a byte-order mark. UTF-8 is not copied, so binary parts survive. */
export function asUtf8(bytes: Uint8Array): Buffer {
  if (encodingOf(bytes) !== 'utf-8') return Buffer.from(decodeText(bytes));
  const mark = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? 3 : 0;
  return Buffer.from(bytes.buffer, bytes.byteOffset + mark, bytes.byteLength - mark);
}

/** A decimal number, perhaps with a decimal comma or a Fortran exponent. Anything else gives NaN. */
export function decimalNumber(word: string): number {
  const parts = FOREIGN_NUMBER.exec(word);
  return parts ? Number(`${parts[1].replace(',', '.')}e${parts[2] ?? parts[3] ?? 0}`) : Number.NaN;
}

/** Text from a file as a message shows it, without control characters. */
export function quoted(text: string): string {
  return describe(text.replace(/\p{Cc}/gu, ' '));
}
