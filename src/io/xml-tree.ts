import { LimitError } from '../support/errors.js';
import { truncated } from './file-faults.js';
import { Scanner } from './scanner.js';
import { quoted } from './text.js';

export interface XmlElement {
  readonly name: string;
  /** As they are written: no entity is expanded. */
  readonly attributes: ReadonlyMap<string, string>;
  readonly children: XmlElement[];
  /** Where each stretch of its own text starts and ends among the bytes. Blank ones are left out. */
  readonly texts: [number, number][];
}

const [OPEN, CLOSE, QUOTE, APOSTROPHE] = Buffer.from(`<>"'`);
const MOST_TAGS = 1_000_000;
const LONGEST_TAG = 2 ** 16;
const ATTRIBUTE = /\s+([^\s=]+)\s*=\s*(?:"([^"]*)"|'([^']*)')/gy;
const REMEDY = 'Export the mesh again.';

/**
 * The root of an XML document. Reading stops at an element named `opaque`, whose text is the rest of the file,
 * because VTK appends raw bytes there.
 */
export function parseXml(bytes: Buffer, name: string, opaque: string): XmlElement {
  const scanner = new Scanner(bytes, name);
  const open: XmlElement[] = [];
  const find = (mark: string | number): number => {
    const at = bytes.indexOf(mark, scanner.offset);
    if (at >= 0) return at;
    const inside = open.at(-1);
    throw truncated(
      name,
      inside ? `it ends inside the element ${quoted(inside.name)}` : 'it ends before its first element',
    );
  };
  const startsWith = (mark: string): boolean =>
    bytes.toString('latin1', scanner.offset, scanner.offset + mark.length) === mark;

  for (let count = 0; count < MOST_TAGS; count++) {
    const parent = open.at(-1);
    if (scanner.skipSpace() && bytes[scanner.offset] !== OPEN) {
      if (!parent) throw scanner.unexpected('XML');
      parent.texts.push([scanner.offset, find(OPEN)]);
    }
    scanner.offset = find(OPEN);
    scanner.skipSpace();
    if (startsWith('<!--')) scanner.offset = find('-->') + 3;
    else if (startsWith('<?')) scanner.offset = find('?>') + 2;
    else if (startsWith('<![CDATA[')) {
      parent?.texts.push([scanner.offset + '<![CDATA['.length, find(']]>')]);
      scanner.offset = find(']]>') + 3;
    } else {
      find(CLOSE);
      const tag = readTag(scanner);
      if (tag.startsWith('!')) {
        if (!tag.includes('[')) continue;
        throw scanner.fault(
          'it declares XML entities, which are never expanded. Remove the DOCTYPE, and write them out.',
        );
      }
      if (tag.startsWith('/')) {
        if (tag.slice(1).trim() !== parent?.name) {
          throw scanner.fault(`the tag ${quoted(`<${tag}>`)} closes no element that is open. ${REMEDY}`);
        }
        open.pop();
        if (open.length === 0) return parent;
        continue;
      }
      const element = elementOf(tag, scanner);
      parent?.children.push(element);
      if (tag.endsWith('/')) {
        if (!parent) return element;
        continue;
      }
      open.push(element);
      if (element.name !== opaque) continue;
      element.texts.push([scanner.offset, bytes.length]);
      return open[0];
    }
  }
  throw new LimitError(
    `'${name}' has more than ${MOST_TAGS} XML tags, which is the limit. Merge its pieces.`,
  );
}

/** What stands between the angle brackets. A quoted value may hold a bracket. */
function readTag(scanner: Scanner): string {
  const { bytes, offset } = scanner;
  let quote = 0;
  for (let at = offset + 1; at < offset + LONGEST_TAG; at++) {
    const byte = bytes[at];
    if (quote !== 0) quote = byte === quote ? 0 : quote;
    else if (byte === QUOTE || byte === APOSTROPHE) quote = byte;
    else if (byte === CLOSE) {
      scanner.offset = at + 1;
      return bytes.toString('utf8', offset + 1, at);
    }
  }
  throw scanner.fault(`a tag, or a quoted value in it, is not closed. ${REMEDY}`);
}

function elementOf(tag: string, scanner: Scanner): XmlElement {
  const [name] = tag.split(/[\s/]/, 1);
  const attributes = new Map<string, string>();
  let end = name.length;
  for (const [whole, key, double, single] of tag.slice(end).matchAll(ATTRIBUTE)) {
    attributes.set(key, (double ?? single).trim());
    end += whole.length;
  }
  const rest = tag.slice(end).trim();
  if (rest !== '' && rest !== '/')
    throw scanner.fault(`${quoted(rest)} is no attribute of the form name="value". ${REMEDY}`);
  return { name, attributes, children: [], texts: [] };
}
