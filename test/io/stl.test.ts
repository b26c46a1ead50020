import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { parseStl } from '../../src/io/stl.js';
import { refusal } from '../mesh/surfaces.js';

const sample = (name: string): Buffer => readFileSync(new URL(`../fixtures/meshes/${name}`, import.meta.url));
const parse = (content: string | Buffer): number[] => [
  ...parseStl(Buffer.from(content), 'part.stl').coordinates,
];
const text = sample('ellipsoid-ascii.stl').toString();
const binary = sample('ellipsoid-solid-header.stl');
const withVertex = (vertex: string): string =>
  `solid\nfacet normal 0 0 1\nouter loop\nvertex ${vertex}\nvertex 1 0 0\nvertex 0 1 0\nendloop\nendfacet\nendsolid\n`;

function edited(edit: (bytes: Buffer) => unknown): Buffer {
  const bytes = Buffer.from(binary);
  edit(bytes);
  return bytes;
}

describe('ASCII STL', () => {
  const split = (between: string): string => text.replace('endfacet\n', `endfacet\n${between}\n`);

  test.each<[string, string | Buffer]>([
    ['a byte-order mark', `\uFEFF${text}`],
    ['UTF-16LE', Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
    ['unmarked UTF-16LE', Buffer.from(text, 'utf16le')],
    ['unmarked UTF-16BE', Buffer.from(text, 'utf16le').swap16()],
    ['a Latin-1 name', Buffer.from(text.replaceAll('part', 'Gehäuse'), 'latin1')],
    ['a name padded with zeros', text.replace('part 1', 'part\0\0\0')],
    ['keywords in the name', text.replaceAll('part 1', 'solid facet vertex 1 endsolid')],
    ['CRLF', text.replaceAll('\n', '\r\n')],
    ['CR', text.replaceAll('\n', '\r')],
    ['no line breaks', text.replaceAll('\n', ' ')],
    ['tabs', text.replaceAll(' ', '\t')],
    ['blank lines', `\n${text.replaceAll('\n', '\n \n')}`],
    ['upper case', text.toUpperCase()],
    ['split keywords', text.replaceAll('end', 'end ')],
    ['D exponents', text.replace(/e([-+])/g, 'D$1')],
    ['exponents without a letter', text.replace(/e([-+])/g, (_, sign) => `${sign}0`)],
    ['decimal commas', text.replaceAll('.', ',')],
    ['invalid normals', text.replace(/normal .*/g, 'normal nan -1.#IND00 inf')],
    ['no normals', text.replace(/normal .*/g, '')],
    ['trailing bytes', `${text}\0\0\x1a written by a solid modeller`],
    ['several solids', split('endsolid a\nsolid empty\nendsolid\n\uFEFFsolid b')],
    ['several solids on one line', split('endsolid a\nsolid b').replaceAll('\n', ' ')],
  ])('reads the same with %s', (_, content) => {
    expect(parse(content)).toEqual(parse(text));
  });

  test('reads numbers exactly', () => {
    expect(parse(withVertex('+.5 -2. 1.2345678901234567E-3')).slice(0, 3)).toEqual([
      0.5, -2, 1.2345678901234567e-3,
    ]);
  });

  test('reads thousands of facets', () => {
    expect(parse(text.repeat(8))).toEqual(new Array(8).fill(parse(text)).flat());
  });

  test.each([
    ['0 NaN 0', /'part.stl', line 4: .*finite.*'NaN'/],
    ['0 1e999 0', /line 4: .*'1e999'/],
    ['0 1e39 0', /line 4: .*'1e39'/],
    ['0 0', /line 4: expected three/],
    ['1, 2, 3', /line 4: .*separated by spaces.*'1,'/],
    ['1,234 0.5 0', /line 4: .*'1,234' is ambiguous/],
    ['0 0 0\nvertex 1 1 1', /line 7: .*after three vertices/],
  ])('refuses the vertex %j', (vertex, message) => {
    for (const lineEnd of ['\n', '\r\n', '\r']) {
      expect(() => parse(withVertex(vertex).replaceAll('\n', lineEnd))).toThrow(
        refusal('malformed', message),
      );
    }
  });

  test('refuses a file cut anywhere before endsolid', () => {
    const whole = withVertex('1.5e-1 0 0');
    for (let length = 'solid'.length; length < whole.length - 1; length++) {
      expect(() => parse(whole.slice(0, length))).toThrow(refusal('truncated', /'part.stl' is truncated/));
    }
  });

  test('does not take a cut second solid or stray vertices for padding', () => {
    expect(() => parse(`${text}solid second\n`)).toThrow(refusal('truncated', /after 154 facets/));
    expect(() => parse(`${text}vertex 1 2 3\nendsolid`)).toThrow(refusal('malformed', /'vertex 1 2 3'/));
  });

  test('refuses other text, and a solid without facets', () => {
    expect(() => parse('<!DOCTYPE html>\n<html>')).toThrow(
      refusal('malformed', /line 1: .*'<!DOCTYPE html>'/),
    );
    expect(() => parse('solid a\nendsolid a\n')).toThrow(refusal('malformed', /no facets/));
  });
});

describe('binary STL', () => {
  test.each([1, 50, 1000])('ignores %d trailing bytes after a header that starts with solid', (count) => {
    expect(parse(Buffer.concat([binary, Buffer.alloc(count, 10)]))).toEqual(
      parse(sample('ellipsoid-binary.stl')),
    );
  });

  test('reads from the middle of a buffer, and ignores the normals', () => {
    const shifted = Buffer.concat([Buffer.alloc(3), edited((bytes) => bytes.writeFloatLE(Number.NaN, 84))]);
    expect([...parseStl(shifted.subarray(3), 'part.stl').coordinates]).toEqual(parse(binary));
  });

  test.each<[Buffer, string, RegExp]>([
    [binary.subarray(0, -1), 'truncated', /counts 154 facets, but it holds only 153/],
    [Buffer.alloc(40), 'truncated', /has 40 bytes/],
    [edited((bytes) => bytes.writeUInt32LE(2 ** 32 - 1, 80)), 'truncated', /counts 4294967295 facets/],
    [edited((bytes) => bytes.writeUInt32LE(0, 80)), 'malformed', /counts no facets.*room for 154/],
    [Buffer.alloc(84), 'malformed', /holds no facets/],
    [edited((bytes) => bytes.writeFloatLE(Number.NaN, 150)), 'malformed', /Facet 2 of 'part.stl'.*NaN/],
  ])('refuses damage: %#', (bytes, code, message) => {
    expect(() => parse(bytes)).toThrow(refusal(code, message));
  });
});
