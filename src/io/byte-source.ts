/** Hands out the next `count` bytes, or nothing if so many are not there. */
export type ByteSource = (count: number) => Uint8Array | undefined;

const ALPHABET = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';
const DIGITS = Int8Array.from({ length: 256 }, (_, byte) => ALPHABET.indexOf(String.fromCharCode(byte)));
const [SPACE, PADDING] = Buffer.from(' =');

export function rawSource(bytes: Uint8Array): ByteSource {
  let offset = 0;
  return (count) => {
    offset += count;
    return offset <= bytes.length ? bytes.subarray(offset - count, offset) : undefined;
  };
}

/** Padding may come midway, since some writers encode a header and its data apart. A foreign character ends it. */
export function base64Source(text: Uint8Array): ByteSource {
  const rest = { offset: 0, bits: 0, bitCount: 0 };
  return (count) => {
    let { offset, bits, bitCount } = rest;
    if (8 * count > 6 * (text.length - offset) + bitCount) return undefined;
    const bytes = new Uint8Array(count);
    for (let filled = 0; filled < count; offset++) {
      if (offset === text.length) return undefined;
      const digit = DIGITS[text[offset]];
      if (digit >= 0) {
        bits = (bits << 6) | digit;
        bitCount += 6;
        if (bitCount < 8) continue;
        bitCount -= 8;
        bytes[filled++] = bits >> bitCount;
      } else if (text[offset] === PADDING) bitCount = 0;
      else if (text[offset] > SPACE) return undefined;
    }
    Object.assign(rest, { offset, bits, bitCount });
    return bytes;
  };
}
