import { boxMesh, gridMesh, refineMesh } from 'immersa';
import { describe, expect, test } from 'vitest';
import { measureMesh } from '../../src/fem/measure.js';
import { boundaryMesh } from '../../src/mesh/cell-sides.js';
import { CELL_SHAPES } from '../../src/mesh/cell-types.js';
import { orientCells } from '../../src/mesh/orient-cells.js';
import { simplexMesh } from '../../src/mesh/simplex-grid.js';
import { largestDifference, randomArray, randomStream } from '../random.js';
import { block, cellsOf, chunks, FILLING_TYPES, mirrored, toBall } from './samples.js';
import { refusal } from './surfaces.js';

const cellSet = (part) => new Set(cellsOf(part).map((cell) => String(cell.toSorted())));
const groupOf = ({ dim, cellType, cells }, tag) => ({ name: `part ${tag}`, tag, dim, cellType, cells });

describe.each(FILLING_TYPES)('refining %s', (cellType) => {
  const { dim } = CELL_SHAPES[cellType];
  const random = randomStream(5);
  const ball = block(cellType, 2, (point) => toBall(point.map((x) => 0.1 + 0.8 * x + 0.01 * random())));
  const pin = { dim: 0, cellType: 'point1', cells: Int32Array.of(3) };
  const mesh = { ...ball, groups: [boundaryMesh(ball), mirrored(ball, () => true), pin].map(groupOf) };
  const fine = refineMesh(mesh, 2);

  test('keeps the region, the orientation and the old nodes', () => {
    const [before, after] = [mesh, fine].map(measureMesh);
    expect(after.measure).toBeCloseTo(before.measure, 12);
    expect(largestDifference(after.centroid, before.centroid)).toBeLessThan(1e-12);
    expect(orientCells(fine).reversed).toBe(0);
    expect(fine.coordinates.slice(0, mesh.coordinates.length)).toEqual(mesh.coordinates);
  });

  test('shares nodes between neighbours and with groups', () => {
    const direct = block(cellType, 8);
    expect([fine.cells.length, fine.coordinates.length]).toEqual([
      direct.cells.length,
      direct.coordinates.length,
    ]);
    expect(fine.groups.map(cellSet)).toEqual([boundaryMesh(fine), fine, pin].map(cellSet));
    expect(fine.groups[0]).toMatchObject({ name: 'part 0', tag: 0, dim: dim - 1 });
  });

  test('keeps a boundary closed and facing outward', () => {
    const surface = refineMesh(boundaryMesh(ball));
    expect(orientCells(surface).reversed).toBe(0);
    expect(measureMesh(surface).enclosed).toBeCloseTo(measureMesh(ball).measure, 12);
  });
});

test('a first-order group follows the nodes of a second-order mesh', () => {
  const mesh = block('tri6', 1, toBall);
  const [from, to, middle] = boundaryMesh(mesh).cells;
  const fine = refineMesh({ ...mesh, groups: [{ tag: 1, cellType: 'line2', cells: [from, to] }] });
  expect([...fine.groups[0].cells]).toEqual([from, middle, middle, to]);
});

/** The least volume of a tetrahedron over the cube of its root-mean-square edge. */
function worstShape(mesh) {
  const points = chunks(mesh.coordinates, 3);
  return cellsOf(mesh).reduce((worst, cell) => {
    const corners = cell.map((node) => points[node]);
    const edges = corners.flatMap((to, at) =>
      corners.slice(0, at).map((from) => to.map((x, axis) => x - from[axis])),
    );
    const [u, v, w] = [edges[0], edges[1], edges[3]];
    const volume = u.reduce(
      (sum, x, i) => sum + x * (v[(i + 1) % 3] * w[(i + 2) % 3] - v[(i + 2) % 3] * w[(i + 1) % 3]),
      0,
    );
    return Math.min(worst, Math.abs(volume) / Math.hypot(...edges.flat()) ** 3);
  }, Infinity);
}

test('tetrahedra get no flatter after the second refinement', () => {
  const random = [1, 2, 3, 4, 5, 6].map((seed) => randomArray(12, seed));
  for (const coordinates of [
    [0, 0, 0, 1, 0, 0, 1, 1, 0, 1, 1, 1],
    [1, 1, 1, 1, 0, 0, 0, 1, 0, 0, 0, 1],
    ...random,
  ]) {
    const twice = refineMesh({ spaceDim: 3, cellType: 'tet4', coordinates, cells: [0, 1, 2, 3] }, 2);
    expect(worstShape(refineMesh(twice, 2))).toBeGreaterThan((1 - 1e-9) * worstShape(twice));
  }
});

test('a Kuhn split is refined into the Kuhn split of the finer grid', () => {
  const placed = (mesh) => {
    const points = chunks(mesh.coordinates, 3).map(String);
    return cellsOf(mesh)
      .map((cell) =>
        cell
          .map((node) => points[node])
          .sort()
          .join(' '),
      )
      .sort();
  };
  expect(placed(refineMesh(block('tet4', 1), 2))).toEqual(placed(block('tet4', 4)));
});

test('a grid is refined into a grid', () => {
  const periodic = [true, false];
  expect(
    refineMesh(
      gridMesh({
        axes: [
          [0, 4, 12],
          [-1, 1],
        ],
        periodic,
      }),
      2,
    ),
  ).toEqual(
    gridMesh({
      axes: [
        [0, 1, 2, 3, 4, 6, 8, 10, 12],
        [-1, -0.5, 0, 0.5, 1],
      ],
      periodic,
    }),
  );
});

test('bad counts and sizes past the limit are refused', () => {
  const [mesh, grid] = [
    block('tet4', 1),
    boxMesh({ min: [0, 0, 0], max: [1, 1, 1], cells: [999, 999, 999] }),
  ];
  expect(refineMesh(mesh, 0)).toEqual(mesh);
  for (const times of [-1, 0.5, '2'])
    expect(() => refineMesh(mesh, times)).toThrow(refusal('invalid-value', /times/));
  for (const call of [
    () => refineMesh(mesh, 7),
    () => refineMesh(mesh, 1e9),
    () => refineMesh(grid, 40),
    () => simplexMesh(grid),
  ])
    expect(call).toThrow(refusal('too-large', /the limit is/));
});

describe.each([2, 3])('a grid cut into simplices in %dD', (dim) => {
  const axes = [
    [0, 0.3, 1],
    [1, 2, 2.5, 3],
    [-2, 1],
  ].slice(0, dim);
  const sides = [1, 2, 3].slice(0, dim);
  const volume = dim === 2 ? 2 : 6;

  test('fills the box, and has outward walls that are its boundary', () => {
    const mesh = simplexMesh(gridMesh({ axes }));
    expect(cellsOf(mesh)).toHaveLength(dim === 2 ? 12 : 36);
    expect(orientCells(mesh).reversed).toBe(0);
    expect(measureMesh(mesh).measure).toBeCloseTo(volume, 13);
    expect(mesh.groups.map(({ name }) => name)).toEqual(
      ['xmin', 'xmax', 'ymin', 'ymax', 'zmin', 'zmax'].slice(0, 2 * dim),
    );
    mesh.groups.forEach((group, index) => {
      const { measure, centroid } = measureMesh({ ...mesh, ...group });
      const axis = index >> 1;
      expect(measure).toBeCloseTo(volume / sides[axis], 13);
      expect(centroid[axis]).toBe(axes[axis].at(-(index % 2)));
    });
    const walls = {
      ...boundaryMesh(mesh),
      cells: Int32Array.from(mesh.groups.flatMap(({ cells }) => [...cells])),
    };
    expect(cellSet(walls)).toEqual(cellSet(boundaryMesh(mesh)));
    expect(orientCells(walls).reversed).toBe(0);
  });

  test('has matching facets at periodic ends, after refinement too', () => {
    const periodic = [true, false, false].slice(0, dim);
    const mesh = refineMesh(simplexMesh(gridMesh({ axes, periodic })), 2);
    expect(mesh.periodic).toEqual(periodic);
    expect(mesh.groups.map(({ tag }) => tag)).toEqual([3, 4, 5, 6].slice(0, 2 * dim - 2));
    const points = chunks(mesh.coordinates, dim);
    const facetsAt = (x) =>
      cellsOf(boundaryMesh(mesh))
        .filter((facet) => facet.every((node) => points[node][0] === x))
        .map((facet) =>
          facet
            .map((node) => String(points[node].slice(1)))
            .sort()
            .join(' '),
        )
        .sort();
    expect(facetsAt(0)).toHaveLength(dim === 2 ? 12 : 96);
    expect(facetsAt(1)).toEqual(facetsAt(0));
  });
});
