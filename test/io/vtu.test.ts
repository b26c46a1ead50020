import { deflateSync } from 'node:zlib';
import { boxMesh, disk, readMesh, rigidBody, solveStokes, writeVtu } from 'immersa';
import { expect, test } from 'vitest';
import { MAX_VTU_VALUES } from '../../src/io/vtu-arrays.js';
import { block, cellsOf, chunks } from '../mesh/samples.js';
import { refusal } from '../mesh/surfaces.js';
import { infoOf, sampleText, written } from './files.js';

const ascii = (values) => `type="Float64" format="ascii">${values.join(' ')}`;

function piece(points, cells, types, encode = ascii) {
  let end = 0;
  const offsets = cells.map(({ length }) => (end += length));
  const array = (name, values) => `<DataArray Name="${name}" ${encode(values, name)}</DataArray>`;
  return (
    `<Piece NumberOfPoints="${points.length}" NumberOfCells='${cells.length}'>` +
    `<Points>${array('a > b', points.flat())}</Points><Cells>${array('connectivity', cells.flat())}` +
    `${array('offsets', offsets)}${array('types', types)}</Cells></Piece>`
  );
}

const vtu = (pieces, attributes = '') =>
  `<VTKFile type="UnstructuredGrid" ${attributes}><UnstructuredGrid>${pieces}</UnstructuredGrid></VTKFile>`;
const info = (text) => infoOf(written('mesh.vtu', text));
const words = (text) => text.split(' ').map((word) => [...word].map(Number));
const CUBE = words('000 100 010 110 001 101 011 111');
const ZLIB = 'compressor="vtkZLibDataCompressor"';

const TYPES = {
  Int8: Int8Array,
  UInt8: Uint8Array,
  Int16: Int16Array,
  UInt16: Uint16Array,
  Int32: Int32Array,
  UInt32: Uint32Array,
  Int64: BigInt64Array,
  UInt64: BigUint64Array,
  Float32: Float32Array,
  Float64: Float64Array,
};

function bytesOf(type, values, order = 'LittleEndian') {
  const bytes = Buffer.from(
    TYPES[type].from(values, type.endsWith('t64') && type[0] !== 'F' ? BigInt : Number).buffer,
  );
  const bits = 8 * TYPES[type].BYTES_PER_ELEMENT;
  return order === 'BigEndian' && bits > 8 ? bytes[`swap${bits}`]() : bytes;
}

const binary = (type, ...parts) =>
  `type="${type}" format="binary">${parts.map((part) => part.toString('base64')).join('\n')}`;

test.each(Object.keys(TYPES))(
  'reads %s in either byte order, with either header, packed or not',
  async (type) => {
    for (const order of ['LittleEndian', 'BigEndian']) {
      for (const header of ['UInt32', 'UInt64']) {
        const plain = (data) => [bytesOf(header, [data.length], order), data];
        const layouts = [
          ['', plain],
          ['', (data) => [Buffer.concat(plain(data))]],
          [
            ZLIB,
            (data) => [
              bytesOf(header, [1, data.length, 0, deflateSync(data).length], order),
              deflateSync(data),
            ],
          ],
        ];
        for (const [compressor, layout] of layouts) {
          const encode = (values) => binary(type, ...layout(bytesOf(type, values, order)));
          const text = vtu(
            piece(CUBE, words('0124'), [10], encode),
            `byte_order="${order}" header_type="${header}" ${compressor}`,
          );
          expect(await info(text)).toMatchObject({
            cellType: 'tet4',
            nodes: 4,
            measure: expect.closeTo(1 / 6, 12),
          });
        }
      }
    }
  },
);

test.each([
  ['a voxel', '01234567 01', [11, 3], 'hex8', 1],
  ['a pixel', '0123 7', [8, 1], 'quad4', 1],
  ['a strip', '0123', [6], 'tri3', 1],
  ['a polygon', '0132', [7], 'tri3', 1],
  ['a polyline', '0137', [4], 'line2', 3],
])('reads %s', async (_, cells, types, cellType, measure) => {
  expect(await info(vtu(piece(CUBE, words(cells), types)))).toMatchObject({
    cellType,
    measure: expect.closeTo(measure, 12),
    reversed: 0,
  });
});

test.each([
  ['tri6', 69, '2.2'],
  ['quad9', 70, '2.2'],
  ['tet10', 71, '2.2'],
  ['hex27', 72, '2.2'],
  ['hex27', 72, '1.0'],
  ['hex20', 25, '1.0'],
])('reads %s as type %i in version %s', async (cellType, type, version) => {
  const { coordinates, spaceDim, cells } = block(cellType, 2);
  const points = chunks(coordinates, spaceDim).map(([x, y, z = 0]) => [x, y, z]);
  const old = type === 72 && version === '1.0';
  const stored = cellsOf({ cellType, cells }).map((cell) =>
    old ? cell.toSpliced(18, 2, cell[19], cell[18]) : cell,
  );
  const text = vtu(
    piece(
      points,
      stored,
      stored.map(() => type),
    ),
    `version="${version}"`,
  );
  expect(await readMesh(written('mesh.vtu', text))).toMatchObject({ cellType, coordinates, cells });
});

test('joins pieces and cells with points of their own, but not the sides of a slit', async () => {
  const [lower, upper] = [words('000 100 010'), words('100 110 010')];
  const pieces = [
    piece(lower, words('012'), [5]),
    piece([], [], []),
    piece([...upper, [0, 0, 0]], words('012 302'), [5, 5]),
  ];
  expect(await info(vtu(pieces.join('')))).toMatchObject({ cells: 2, nodes: 4 });
  expect(await info(vtu(piece([...lower, ...upper], words('012 345'), [5, 5])))).toMatchObject({ nodes: 4 });
  expect(await info(vtu(piece([...lower, ...upper], words('012 342'), [5, 5])))).toMatchObject({ nodes: 5 });
});

test('reads the fluid mesh of a flow that was written', async () => {
  const flow = await solveStokes({
    domain: boxMesh({ min: [-3, -2], max: [3, 2], cells: [12, 8] }),
    viscosity: 1,
    bodies: [rigidBody({ shape: disk({ radius: 1 }), force: [1, 0] })],
  });
  const path = written('flow.vtu', '');
  await writeVtu(path, flow);
  expect(await infoOf(path)).toMatchObject({
    cellType: 'quad9',
    cells: 96,
    nodes: 25 * 17,
    measure: expect.closeTo(24, 10),
  });
});

const tetrahedron = (encode) => piece(CUBE, words('0124'), [10], encode);

/** A file whose points are one block, with the given size in its header. */
function packedPoints(claimed, packed, points = 8) {
  const header = bytesOf('UInt32', [1, claimed, 0, packed.length]);
  const text = tetrahedron((values, name) =>
    name === 'a > b' ? binary('UInt8', header, packed) : ascii(values),
  );
  return vtu(text.replace('NumberOfPoints="8"', `NumberOfPoints="${points}"`), ZLIB);
}

const plain = vtu(tetrahedron());
const zeros = (count) => deflateSync(Buffer.alloc(count));
const tooMany = Math.ceil(MAX_VTU_VALUES / 3);
test.each([
  ['unsupported-format', /LZ4.*ZLib/, sampleText('ball-order2-zlib.vtu').replace('ZLib', 'LZ4')],
  ['unsupported-format', /LZMA.*ZLib/, sampleText('ball-order2-zlib.vtu').replace('ZLib', 'LZMA')],
  ['unsupported-format', /'PolyData'/, '<VTKFile type="PolyData"><PolyData/></VTKFile>'],
  ['unsupported-format', /legacy VTK/, '# vtk DataFile Version 3.0\n'],
  ['unsupported-format', /prisms/, vtu(piece(CUBE, words('012456'), [13]))],
  ['unsupported-format', /pyramids/, vtu(piece(CUBE, words('01324'), [14]))],
  ['unsupported-format', /third-order/, vtu(piece(CUBE, words('0123456701'), [69]))],
  [
    'unsupported-format',
    /mixed.*1 tetrahedra.*1 hexahedra/,
    vtu(piece(CUBE, words('0124 01326457'), [10, 12])),
  ],
  ['malformed', /has 3 nodes in place of 4/, vtu(piece(CUBE, words('012'), [10]))],
  ['malformed', /uses point 8/, vtu(piece(CUBE, words('0128'), [10]))],
  ['malformed', /holds 24 values where 21/, plain.replace('Points="8"', 'Points="7"')],
  ['malformed', /entities, which are never expanded/, `<!DOCTYPE a [<!ENTITY n "8">]>${plain}`],
  ['malformed', /NumberOfPoints of Piece is '&n;'/, plain.replace('Points="8"', 'Points="&n;"')],
  [
    'truncated',
    /no room for its 3000000000000 values/,
    plain.replace('Points="8"', 'Points="1000000000000"'),
  ],
  ['truncated', /next 4000000000 bytes/, vtu(tetrahedron(() => binary('UInt8', bytesOf('UInt32', [4e9]))))],
  ['truncated', /claims 3000000000 bytes/, packedPoints(3e9, zeros(24), 1e9)],
  ['malformed', /expands past its stated 24 bytes/, packedPoints(24, zeros(1e6))],
  ['malformed', /expands to less/, packedPoints(24, zeros(23))],
  ['too-large', /expand past the limit/, packedPoints(3 * tooMany, Buffer.alloc(1e5), tooMany)],
])('refuses with %s: %s', async (code, message, text) => {
  await expect(info(text)).rejects.toEqual(refusal(code, message));
});
