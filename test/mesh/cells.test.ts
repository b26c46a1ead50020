import { describe, expect, test } from 'vitest';
import { measureMesh } from '../../src/fem/measure.js';
import { boundaryMesh } from '../../src/mesh/cell-sides.js';
import { CELL_SHAPES } from '../../src/mesh/cell-types.js';
import { checkedMesh } from '../../src/mesh/checked-mesh.js';
import { orientCells } from '../../src/mesh/orient-cells.js';
import { largestDifference } from '../random.js';
import { block, cellsOf, FILLING_TYPES, flare, mirrored } from './samples.js';
import { refusal } from './surfaces.js';

describe.each(FILLING_TYPES)('a mesh of %s', (cellType) => {
  const { dim, quadratic } = CELL_SHAPES[cellType];
  const mesh = block(cellType, 2, quadratic ? flare : undefined);
  // ∫ (1 + x), and the moments of x and y (1 + x) + x² with that weight.
  const [volume, ...centroid] = quadratic ? [3 / 2, 5 / 9, 7 / 6, 1 / 2] : [1, 1 / 2, 1 / 2, 1 / 2];
  const someMirrored = (whole) => mirrored(whole, (cell) => cell % 3 === 0);

  test('has its exact measure and centroid, however its cells are turned', () => {
    const measures = measureMesh(someMirrored(mesh));
    expect(measures.measure).toBeCloseTo(volume, 13);
    expect(largestDifference(measures.centroid, centroid.slice(0, dim))).toBeLessThan(1e-13);
    expect(measures.components).toBe(1);
    expect(measures).not.toHaveProperty('enclosed');
  });

  test.each([
    ['cells', mesh],
    ['boundary', boundaryMesh(mesh)],
  ])('has its mirrored %s turned back', (_name, whole) => {
    expect(orientCells(whole).reversed).toBe(0);
    const given = someMirrored(whole);
    const { mesh: oriented, reversed } = orientCells(given);
    expect(reversed).toBe(Math.ceil(cellsOf(whole).length / 3));
    expect(given).toEqual(someMirrored(whole));
    expect(orientCells(oriented).reversed).toBe(0);
    expect(measureMesh(oriented).measure).toBeCloseTo(measureMesh(whole).measure, 12);
    expect(orientCells(mirrored(whole, () => true)).reversed).toBe(cellsOf(whole).length);
  });

  test('has a boundary that encloses its measure', () => {
    expect(measureMesh(someMirrored(boundaryMesh(mesh))).enclosed).toBeCloseTo(volume, 13);
  });

  test('is refused if it is flat or folded', () => {
    const flat = block(cellType, 2, ([x, _y, ...rest]) => [x, x, ...rest]);
    expect(() => orientCells(flat)).toThrow(refusal('invalid-value', /has no (area|volume)/));
    const folded = block(cellType, 2, ([x, ...rest]) => [Math.abs(x - 0.5), ...rest]);
    expect(() => orientCells(folded)).toThrow(refusal('invalid-value', /tangled/));
  });
});

test.each(['tri6', 'quad8', 'quad9'])('an open parabolic sheet of %s has its exact area', (cellType) => {
  const sheet = block(cellType, 1, ([x, y]) => [x, y, x * x]);
  const length = Math.sqrt(5) / 2 + Math.asinh(2) / 4;
  expect(measureMesh(sheet).measure).toBeCloseTo(length, 8);
  expect(measureMesh(sheet)).not.toHaveProperty('enclosed');
  expect(orientCells(sheet).surface).toMatchObject({ closed: false, freeEdges: 4 });
  const rim = mirrored(boundaryMesh(sheet), (cell) => cell === 0);
  expect(measureMesh(rim).measure).toBeCloseTo(2 + 2 * length, 12);
  expect(orientCells(rim)).toEqual({ mesh: boundaryMesh(sheet), reversed: 1 });
});

test('two curved segments enclose a lens', () => {
  const coordinates = [-1, 0, 1, 0, 0, 1, 0, -1];
  const lens = checkedMesh({ spaceDim: 2, cellType: 'line3', coordinates, cells: [0, 1, 2, 0, 1, 3] });
  expect(measureMesh(lens).enclosed).toBeCloseTo(8 / 3, 13);
  expect([...orientCells(lens).mesh.cells]).toEqual([1, 0, 2, 0, 1, 3]);
});

test('separate cells and points count as components', () => {
  const mesh = block('quad4', 3);
  const cells = cellsOf(mesh);
  expect(measureMesh({ ...mesh, cells: Int32Array.from([cells[0], cells[8]].flat()) }).components).toBe(2);
  const points = { ...mesh, dim: 0, cellType: 'point1', cells: Int32Array.of(cells[0][0], cells[8][2]) };
  expect(measureMesh(points)).toEqual({ measure: 0, centroid: [0.5, 0.5], components: 2 });
});

describe('a mesh built by hand', () => {
  const wall = { tag: 1, cellType: 'line2', cells: [0, 1] };
  const plain = {
    spaceDim: 2,
    cellType: 'tri3',
    coordinates: [0, 0, 1, 0, 0, 1],
    cells: [0, 1, 2],
    groups: [wall],
  };

  test('is completed and copied into typed arrays', () => {
    const mesh = checkedMesh(plain);
    expect(mesh).toMatchObject({ kind: 'mesh', dim: 2, cells: Int32Array.of(0, 1, 2) });
    expect(mesh.groups).toEqual([{ ...wall, name: null, dim: 1, cells: Int32Array.of(0, 1) }]);
    const copy = checkedMesh(mesh);
    for (const array of [mesh.coordinates, mesh.cells, mesh.groups[0].cells]) array.fill(7);
    expect(copy).toEqual(checkedMesh(plain));
  });

  test.each([
    [{ cellType: 'tri' }, /Did you mean 'tri3'/],
    [{ cellType: 'constructor' }, /cellType is 'constructor'/],
    [{ cellType: 'tet4' }, /spaceDim 2. Give 3 coordinates/],
    [{ dim: 3 }, /dim is 3/],
    [{ cells: [0, 1, 0] }, /cell 0 uses node 0 twice/],
    [{ periodic: [true] }, /2 booleans/],
    [{ groups: { wall } }, /groups is \{ wall \}/],
    [{ groups: [null] }, /groups\[0\] is null/],
    [{ groups: [wall, wall] }, /groups\[1\].tag is 1/],
    [{ groups: [{ ...wall, name: 3 }] }, /name is 3/],
    [{ groups: [{ ...wall, cellType: 'quad4' }] }, /no part of 'tri3'/],
    [{ groups: [{ ...wall, cells: [0, 5] }] }, /groups\[0\].cells\[1\] is 5/],
  ])('is checked: %#', (change, message) => {
    expect(() => checkedMesh({ ...plain, ...change })).toThrow(refusal('invalid-value', message));
  });
});
