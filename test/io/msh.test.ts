import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { readMesh } from 'immersa';
import { expect, test } from 'vitest';
import { Scanner } from '../../src/io/scanner.js';
import { refusal } from '../mesh/surfaces.js';
import { infoOf, sample, sampleText, written } from './files.js';

const section = (name, lines) => `$${name}\n${lines.length}\n${lines.join('\n')}\n$End${name}\n`;
const NODES = ['1 0 0 0', '2 1 0 0', '3 1 1 0', '4 0 1 0', '5 2 0 0', '6 2 1 0'];
const msh2 = (elements, nodes = NODES) =>
  `$MeshFormat\n2.2 0 8\n$EndMeshFormat\n${section('Nodes', nodes)}${section('Elements', elements)}`;
const read = (content, options) => readMesh(written('mesh.msh', content), options);

/** Text, and runs of binary values given as [type, ...values]. */
function packed(parts, bigEndian) {
  const pack = ([type, ...values]) => {
    const bytes = Buffer.from(type.from(values, type === BigUint64Array ? BigInt : Number).buffer);
    return bigEndian ? bytes[`swap${8 * type.BYTES_PER_ELEMENT}`]() : bytes;
  };
  return Buffer.concat(parts.map((part) => (typeof part === 'string' ? Buffer.from(part) : pack(part))));
}

const [int, real] = [Int32Array, Float64Array];
const TRIANGLE = {
  cellType: 'tri3',
  coordinates: Float64Array.of(0, 0, 2, 0, 0, 3),
  cells: Int32Array.of(0, 1, 2),
  groups: [{ name: null, tag: 7, dim: 2, cellType: 'tri3', cells: Int32Array.of(0, 1, 2) }],
};

// biome-ignore format: a line for each section
const binary4 = (size, tags, count = 3) => [
  `$MeshFormat\n4.1 1 ${size.BYTES_PER_ELEMENT}\n`, [int, 1], '\n$EndMeshFormat\n',
  '$Entities\n', [size, 0, 0, 1, 0], [int, 1], [real, 0, 0, 0, Infinity, 3, 0], [size, 1], [int, 7], [size, 0], '\n$EndEntities\n',
  '$Nodes\n', [size, 1, count, tags[0], tags[2]], [int, 2, 1, 0], [size, count, ...tags], [real, 0, 0, 0, 2, 0, 0, 0, 3, 0], '\n$EndNodes\n',
  '$Elements\n', [size, 1, 1, 1, 1], [int, 2, 1, 2], [size, 1, 1, ...tags], '\n$EndElements\n',
];

test.each([false, true])('reads binary files with big-endian %s', async (bigEndian) => {
  // biome-ignore format: a line for each section
  const binary2 = [
    '$MeshFormat\n2.2 1 8\n', [int, 1], '\n$EndMeshFormat\n',
    '$Nodes\n3\n', [int, 10], [real, 0, 0, 0], [int, 32], [real, 2, 0, 0], [int, 2e9], [real, 0, 3, 0], '\n$EndNodes\n',
    '$Elements\n1\n', [int, 2, 1, 2, 1, 7, 1, 10, 32, 2e9], '\n$EndElements\n',
  ];
  for (const parts of [
    binary2,
    binary4(Uint32Array, [10, 13, 4e9]),
    binary4(BigUint64Array, [5, 5 + 2 ** 32, 2 ** 50]),
  ]) {
    expect(await read(packed(parts, bigEndian))).toMatchObject(TRIANGLE);
  }
});

test('keeps one copy of a repeated cell, turned as in its groups, and drops what is not attached', async () => {
  const mesh = await read(
    msh2([
      '1 2 2 1 1 1 3 2',
      '2 2 2 2 1 1 2 3',
      '3 2 2 2 1 3 1 2',
      '4 1 2 3 1 5 6',
      '5 15 2 4 1 6',
      '6 2 0 1 3 4',
    ]),
  );
  expect([...mesh.cells]).toEqual([0, 1, 2, 0, 2, 3]);
  expect(mesh.groups.map(({ tag, cells }) => [tag, ...cells])).toEqual([
    [1, 0, 1, 2],
    [2, 0, 1, 2],
  ]);
});

test('takes a mesh as plane through round-off, but not through a real tilt', async () => {
  const lifted = (z) => msh2(['1 2 0 1 2 3'], ['1 0 0 0', '2 1 0 0', `3 1 1 ${z}`, '4 0 0 9']);
  expect((await read(lifted(6e-17))).spaceDim).toBe(2);
  expect((await read(lifted(1e-9))).spaceDim).toBe(3);
});

test('counts separate parts', async () => {
  const info = await infoOf(written('parts.msh', msh2(['1 2 0 1 2 4', '2 2 0 3 5 6'])));
  expect(info).toMatchObject({ components: 2, cells: 2 });
});

test('is periodic only when told', async () => {
  const path = sample('periodic-cell-41.msh');
  expect((await readMesh(path, { periodic: [true, false] })).periodic).toEqual([true, false]);
  for (const periodic of [true, [true], [1, 0], [true, false, false]]) {
    await expect(readMesh(path, { periodic })).rejects.toEqual(refusal('invalid-value', /2 booleans/));
  }
});

const rooms = sampleText('two-rooms-41.msh');
test.each([
  ['unsupported-format', /version 4.0 .*-format msh41/, rooms.replace('4.1 0 8', '4 0 8')],
  ['unsupported-format', /version 1.0/, '$NOD\n1\n1 0 0 0\n$ENDNOD\n'],
  ['unsupported-format', /Fluent/, '(0 "Grid")\n(2 3)\n'],
  [
    'unsupported-format',
    /mixed cell types, 1 triangles \(tri3\) and 1 quadrilaterals/,
    msh2(['1 2 0 1 2 3', '2 3 0 2 5 6 3']),
  ],
  ['unsupported-format', /element type 140/, msh2(['1 140 0 1 2 3 4'])],
  ['malformed', /no lines, faces or volume cells/, msh2(['1 15 0 1'])],
  ['malformed', /line 15: an element uses node 9/, msh2(['1 2 0 1 2 9'])],
  ['malformed', /line 7: node 1 is given twice/, msh2(['1 2 0 1 2 3'], ['1 0 0 0', '1 1 0 0'])],
  ['malformed', /line 6: expected a finite number.*'nan'/, msh2(['1 2 0 1 2 3'], ['1 nan 0 0'])],
  ['malformed', /line 7: '0,5' is ambiguous/, msh2(['1 2 0 1 2 3'], ['1 0.5 0 0', '2 0,5 0 0'])],
  ['malformed', /expected \$EndElements/, msh2(['1 2 0 1 2 3\n2 2 0 1 3 4'])],
  ['malformed', /has no area/, msh2(['1 2 0 1 2 5'])],
  ['malformed', /counts 37 nodes, but its blocks hold 36/, rooms.replace('15 36 1 36', '15 37 1 37')],
  ['malformed', /line 7: the name .* is not in UTF-8/, Buffer.from(rooms, 'latin1')],
  ['malformed', /no Gmsh mesh/, readFileSync(sample('torus-quads.obj'))],
  ['truncated', /counts 1000000000000 nodes/, rooms.replace('15 36 1 36', '15 1000000000000 1 36')],
  ['truncated', /counts 4000000000 nodes/, msh2([]).replace('\n6\n', '\n4000000000\n')],
  ['truncated', /counts 1099511627776 nodes/, packed(binary4(BigUint64Array, [1, 2, 3], 2 ** 40))],
])('refuses with %s: %s', async (code, message, content) => {
  await expect(read(content)).rejects.toEqual(refusal(code, message));
});

test('numbers are rounded exactly as the language rounds them', () => {
  const value = fc.oneof(
    fc.double({ min: -1e100, max: 1e100, noNaN: true }),
    fc.integer().map((n) => n / 7e6),
  );
  fc.assert(
    fc.property(value, fc.integer({ min: 1, max: 21 }), (number, digits) => {
      const word = number.toPrecision(digits);
      expect(new Scanner(Buffer.from(word), 'word').real()).toBe(Number(word));
    }),
    { seed: 5, numRuns: 3000 },
  );
});
