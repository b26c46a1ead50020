import { boxMesh, rigidBody, solveStokes } from 'immersa';
import { describe, expect, test } from 'vitest';
import { measureMesh } from '../../src/fem/measure.js';
import { measureFacets } from '../../src/geometry/facets.js';
import { tessellate } from '../../src/geometry/tessellate.js';
import { boundaryMesh } from '../../src/mesh/cell-sides.js';
import { CELL_SHAPES } from '../../src/mesh/cell-types.js';
import { orientSurface } from '../../src/mesh/orient.js';
import { rigidState } from '../../src/solid/rigid-body.js';
import { block, cellsOf, FILLING_TYPES, mirrored, toBall } from '../mesh/samples.js';
import { refusal } from '../mesh/surfaces.js';

const facetsOf = (mesh, edge = Infinity) =>
  tessellate(
    rigidState('body', rigidBody({ shape: mesh }), mesh.spaceDim, 'sharp').shape,
    mesh.spaceDim,
    edge,
  );

describe.each(FILLING_TYPES)('a body of %s', (cellType) => {
  const { dim, simplex } = CELL_SHAPES[cellType];
  const ball = block(cellType, 3, toBall);

  test('gets closed, outward facets that hold its volume, from its cells or its boundary', () => {
    for (const mesh of [ball, boundaryMesh(ball)]) {
      const facets = facetsOf(mirrored(mesh, (cell) => cell % 2 === 0));
      expect(orientSurface(facets)).toMatchObject({
        closed: true,
        reversed: 0,
        components: 1,
        fault: undefined,
      });
      expect(Math.abs(measureFacets(facets).volume / measureMesh(ball).measure - 1)).toBeLessThan(1e-5);
    }
  });

  test('is not divided where it is flat', () => {
    const { areas, area } = measureFacets(facetsOf(block(cellType, 1), 0.01));
    expect(areas).toHaveLength(dim === 2 ? 4 : 12);
    expect(area).toBeCloseTo(2 * dim, 13);
  });

  test('keeps a cavity', () => {
    const whole = block(cellType, 3);
    const parts = simplex ? dim * (dim - 1) : 1;
    const kept = cellsOf(whole).filter((_, cell) => Math.floor(cell / parts) !== (3 ** dim - 1) / 2);
    const facets = facetsOf({ ...whole, cells: kept.flat() });
    expect(measureFacets(facets).volume).toBeCloseTo(1 - 3 ** -dim, 13);
  });

  test('is refused if its boundary has a hole', () => {
    const boundary = boundaryMesh(ball);
    const free = dim === 2 ? '2 free ends' : `${simplex ? 3 : 4} free edges`;
    expect(() => facetsOf({ ...boundary, cells: cellsOf(boundary).slice(1).flat() })).toThrow(
      refusal('open-surface', new RegExp(free)),
    );
  });
});

test.each(['tri6', 'tet10', 'hex27'])('curved facets of %s shrink with the cells', (cellType) => {
  const { dim } = CELL_SHAPES[cellType];
  const edge = dim === 2 ? 0.005 : 0.04;
  const { areas } = measureFacets(facetsOf(block(cellType, 3, toBall), edge));
  expect(areas.reduce((most, area) => Math.max(most, area))).toBeLessThan(
    (1.05 * edge ** (dim - 1)) / (dim - 1),
  );
});

test('a curve in space, and cells listed twice, bound no body', () => {
  const rim = boundaryMesh(block('tri3', 1, ([x, y]) => [x, y, x * y]));
  expect(() => facetsOf(rim)).toThrow(refusal('invalid-surface', /encloses nothing/));
  const square = block('quad4', 1);
  expect(() => facetsOf({ ...square, cells: [...square.cells, ...square.cells] })).toThrow(
    refusal('invalid-surface', /listed twice/),
  );
});

test('a disk of curved triangles feels the torque of a disk', async () => {
  const rotlet = ([x, y]) => [-y / (x * x + y * y), x / (x * x + y * y)];
  const { bodies } = await solveStokes({
    domain: boxMesh({ min: [-2.03, -2.05], max: [2, 2], cells: [32, 32] }),
    viscosity: 1,
    boundary: { all: { velocity: rotlet } },
    bodies: [rigidBody({ shape: block('tri6', 8, toBall), velocity: [0, 0], angularVelocity: 1 })],
  });
  expect(Math.abs(bodies[0].hydrodynamicTorque / (-4 * Math.PI) - 1)).toBeLessThan(1e-4);
});
