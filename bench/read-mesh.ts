import { mkdtemp, rm, stat, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readMesh } from 'immersa';
import { absolute, atMost, type Findings } from './support/checks.js';
import { alternate, type BenchOptions, type Sample, sampleTable, timed } from './support/measure.js';
import { ours } from './support/programs.js';

export const description = 'Reading a million cells in each format, beside a quarter as many';

/** Squares along each side of the sheet, each of two triangles. */
const SIDES = { quarter: 354, million: 708 };

/** The points and triangles of a wavy sheet, counted from 1. */
interface Sheet {
  readonly points: readonly number[][];
  readonly cells: readonly number[][];
}

function sheet(side: number): Sheet {
  const row = side + 1;
  const points = Array.from({ length: row * row }, (_, node) => {
    const [x, y] = [(node % row) / side, Math.floor(node / row) / side];
    return [x, y, Math.sin(5 * x) * Math.cos(3 * y)];
  });
  const cells = Array.from({ length: 2 * side * side }, (_, cell) => {
    const first = 1 + (cell >> 1) + Math.floor((cell >> 1) / side);
    return cell % 2 === 0 ? [first, first + 1, first + row] : [first + 1, first + row + 1, first + row];
  });
  return { points, cells };
}

const lines = (rows: readonly number[][], prefix: (number: number) => string): string =>
  rows.map((row, index) => `${prefix(index + 1)}${row.join(' ')}\n`).join('');

function msh2({ points, cells }: Sheet): string[] {
  return [
    `$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n${points.length}\n`,
    lines(points, (tag) => `${tag} `),
    `$EndNodes\n$Elements\n${cells.length}\n`,
    lines(cells, (tag) => `${tag} 2 2 1 1 `),
    '$EndElements\n',
  ];
}

const bytesOf = ({ buffer }: ArrayBufferView): Buffer => Buffer.from(buffer);
const sizes = (values: readonly number[]): Buffer => bytesOf(BigUint64Array.from(values, BigInt));

function binaryMsh4({ points, cells }: Sheet): (string | Buffer)[] {
  const block = (count: number, kind: number): Buffer =>
    Buffer.concat([sizes([1, count, 1, count]), bytesOf(Int32Array.of(2, 1, kind)), sizes([count])]);
  return [
    '$MeshFormat\n4.1 1 8\n',
    bytesOf(Int32Array.of(1)),
    '\n$EndMeshFormat\n$Nodes\n',
    block(points.length, 0),
    sizes(points.map((_, index) => index + 1)),
    bytesOf(Float64Array.from(points.flat())),
    '\n$EndNodes\n$Elements\n',
    block(cells.length, 2),
    sizes(cells.flatMap((cell, index) => [index + 1, ...cell])),
    '\n$EndElements\n',
  ];
}

function vtu({ points, cells }: Sheet): string[] {
  const array = (name: string, values: Float64Array | Int32Array): string => {
    const data = Buffer.concat([sizes([values.byteLength]), bytesOf(values)]).toString('base64');
    const type = values instanceof Int32Array ? 'Int32' : 'Float64';
    return `<DataArray Name="${name}" type="${type}" format="binary">${data}</DataArray>`;
  };
  return [
    '<VTKFile type="UnstructuredGrid" header_type="UInt64"><UnstructuredGrid>',
    `<Piece NumberOfPoints="${points.length}" NumberOfCells="${cells.length}">`,
    `<Points>${array('Points', Float64Array.from(points.flat()))}</Points><Cells>`,
    array(
      'connectivity',
      Int32Array.from(cells.flat(), (node) => node - 1),
    ),
    array(
      'offsets',
      Int32Array.from(cells, (_, index) => 3 * index + 3),
    ),
    array('types', new Int32Array(cells.length).fill(5)),
    '</Cells></Piece></UnstructuredGrid></VTKFile>',
  ];
}

const WRITERS: Record<string, (mesh: Sheet) => (string | Buffer)[]> = {
  'ascii-2.2.msh': msh2,
  'binary-4.1.msh': binaryMsh4,
  'base64.vtu': vtu,
  'triangles.obj': ({ points, cells }) => [lines(points, () => 'v '), lines(cells, () => 'f ')],
};

/** A process starts with the peak memory of its parent, so the files are written by one of their own. */
export async function write(directory: string): Promise<object> {
  for (const [size, side] of Object.entries(SIDES)) {
    const mesh = sheet(side);
    for (const [format, writer] of Object.entries(WRITERS)) {
      await writeFile(join(directory, `${size}-${format}`), writer(mesh));
    }
  }
  return {};
}

export async function read(path: string): Promise<Sample> {
  const before = process.memoryUsage.rss() / 2 ** 20;
  const [{ cells }, timing] = await timed(() => readMesh(path));
  const fileMiB = (await stat(path)).size / 2 ** 20;
  return { ...timing, addedMiB: timing.peakMiB - before, fileMiB, cells: cells.length / 3 };
}

export default async function* ({ runs }: BenchOptions): Findings {
  const directory = await mkdtemp(join(tmpdir(), 'immersa-bench-'));
  try {
    await ours(import.meta.url, 'write', directory)();
    const names = Object.keys(WRITERS).flatMap((format) =>
      Object.keys(SIDES).map((size) => `${size}-${format}`),
    );
    const programs = names.map(
      (name) => [name, ours(import.meta.url, 'read', join(directory, name))] as const,
    );
    const medians = await alternate(Object.fromEntries(programs), runs);
    yield sampleTable(medians, runs);
    for (const format of Object.keys(WRITERS)) {
      const [quarter, million] = [medians[`quarter-${format}`], medians[`million-${format}`]];
      const reference = 2 * SIDES.million ** 2;
      yield absolute({
        quantity: `${format}: cells`,
        value: million.cells,
        reference,
        tolerance: 0.5,
        source: 'the file',
      });
      for (const figure of ['seconds', 'addedMiB']) {
        yield atMost({
          quantity: `${format}: growth of ${figure} for 4 times the cells`,
          value: million[figure] / quarter[figure],
          reference: 5,
          source: 'linear growth, with a quarter to spare',
        });
      }
    }
  } finally {
    await rm(directory, { recursive: true });
  }
}
