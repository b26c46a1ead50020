import fc from 'fast-check';

export const SAVED_AS = {
  'a byte-order mark': (text) => `\uFEFF${text}`,
  'UTF-16': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
  'big-endian UTF-16 without a mark': (text) => Buffer.from(text, 'utf16le').swap16(),
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  CR: (text) => text.replaceAll('\n', '\r'),
  'blank lines and indentation': (text) => `\n\n${text.replaceAll('\n', ' \n\n  ')}`,
  tabs: (text) => text.replace(/"[^"]*"| /g, (part) => (part === ' ' ? '\t' : part)),
  'no last line end': (text) => text.trimEnd(),
};

const WORDS = [
  '0',
  '9',
  '-',
  '99999999999',
  'e99',
  ',',
  ' ',
  '\n',
  'nan',
  '$',
  '"',
  '<',
  '>',
  '/',
  '\\',
  '=',
];

/** The bytes of a file after one to three small edits. */
export function damaged(original) {
  const insert = fc.oneof(
    fc.uint8Array({ maxLength: 4 }),
    fc.constantFrom(...WORDS).map((word) => Buffer.from(word)),
  );
  const edit = fc.tuple(
    fc.oneof(fc.nat(Math.min(1200, original.length)), fc.nat(original.length)),
    insert,
    fc.constantFrom(undefined, undefined, undefined, 0, 1, 50),
  );
  return fc.array(edit, { minLength: 1, maxLength: 3 }).map((edits) => {
    let bytes = original;
    for (const [start, added, removed = added.length] of edits) {
      bytes = Buffer.concat([bytes.subarray(0, start), added, bytes.subarray(start + removed)]);
    }
    return bytes;
  });
}
