import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { Mesh } from '../../src/mesh/mesh.js';
import { closedSurface, orientSurface } from '../../src/mesh/orient.js';
import { weld } from '../../src/mesh/weld.js';
import {
  box,
  facetsOf,
  flipped,
  integrals,
  joined,
  mapped,
  meshOf,
  patch,
  pointsOf,
  refusal,
  spherePatch,
} from './surfaces.js';

const torus = weld(
  patch(24, 12, (u, v) => {
    const radius = 3 + Math.cos(2 * Math.PI * v);
    return [
      radius * Math.cos(2 * Math.PI * u),
      radius * Math.sin(2 * Math.PI * u),
      Math.sin(2 * Math.PI * v),
    ];
  }),
);

/** Rotates in the plane of each pair of successive axes. */
function rotated(mesh: Mesh, angles: number[]): Mesh {
  return mapped(mesh, (point) => {
    point.forEach((_, axis) => {
      const next = (axis + 1) % point.length;
      const [cosine, sine] = [Math.cos(angles[axis]), Math.sin(angles[axis])];
      [point[axis], point[next]] = [
        cosine * point[axis] - sine * point[next],
        sine * point[axis] + cosine * point[next],
      ];
    });
    return point;
  });
}

describe.each([2, 3])('in %dD', (dim) => {
  const at = (x: number, y = 0, z = 0): number[] => [x, y, z].slice(0, dim);

  test('leaves an outward body as it is', () => {
    const mesh = box(at(0), 2);
    const result = orientSurface(mesh);
    expect(result).toMatchObject({ closed: true, freeEdges: 0, reversed: 0, components: 1, cavities: 0 });
    expect(result.enclosed).toBeCloseTo(2 ** dim, 12);
    expect(result.mesh.cells).toBe(mesh.cells);
  });

  test('restores a hollow body with an island and a neighbour from any flips, in any pose', () => {
    const parts = [flipped(box(at(0), 3)), box(at(0), 4), box(at(0.5), 1), box(at(5), 2)];
    const angle = fc.integer({ min: 0, max: 23 }).map((step) => (step * Math.PI) / 12);
    const flips = fc.array(fc.boolean(), { minLength: 48, maxLength: 48 });
    fc.assert(
      fc.property(fc.tuple(angle, angle, angle), flips, (angles, chosen) => {
        const mesh = rotated(joined(...parts), angles);
        const given = flipped(mesh, (facet) => chosen[facet]);
        const before = given.cells.slice();
        const result = orientSurface(given);
        const reversed = chosen.slice(0, facetsOf(mesh).length).filter(Boolean).length;
        expect(result).toMatchObject({
          closed: true,
          components: 4,
          cavities: 1,
          reversed,
          fault: undefined,
        });
        expect(result.mesh.cells).toEqual(mesh.cells);
        expect(result.enclosed).toBeCloseTo(4 ** dim - 3 ** dim + 1 + 2 ** dim, 10);
        expect(given.cells).toEqual(before);
      }),
      { seed: 2, numRuns: 150 },
    );
  });

  test('finds every cavity of a lattice', () => {
    const pores = Array.from({ length: 5 ** dim }, (_, index) =>
      box(at(index % 5, Math.floor(index / 5) % 5, Math.floor(index / 25)), 0.5),
    );
    const result = orientSurface(joined(...pores, box(at(2, 2, 2), 6)));
    expect(result).toMatchObject({ cavities: 5 ** dim, fault: undefined });
  });

  test.each([
    [1e-9, 0],
    [1, 1e9],
    [1e30, 0],
  ])('turns a body of side %d at %d outward', (side, offset) => {
    const mesh = box(at(offset, offset, offset), side);
    expect(closedSurface(flipped(mesh)).cells).toEqual(mesh.cells);
  });

  test('makes an open component follow most of its facets', () => {
    const whole = flipped(box(at(0), 2));
    const open = meshOf(pointsOf(whole), facetsOf(whole).slice(1));
    const result = orientSurface(flipped(open, (facet) => facet === 0));
    expect(result).toMatchObject({ closed: false, freeEdges: dim, reversed: 1, enclosed: 0 });
    expect(result.mesh.cells).toEqual(open.cells);
    expect(() => closedSurface(open)).toThrow(
      refusal('open-surface', new RegExp(`${dim} free e.* at \\[.*Fill`)),
    );
  });

  test('refuses a duplicate facet', () => {
    const mesh = box(at(0), 2);
    const doubled = meshOf(pointsOf(mesh), [...facetsOf(mesh), facetsOf(mesh)[0]]);
    expect(orientSurface(doubled).closed).toBe(false);
    expect(() => closedSurface(doubled)).toThrow(refusal('invalid-surface', /non-manifold/));
  });

  test('refuses a flat body in any plane', () => {
    const flat = mapped(box(at(0), 2), (point) => [...point.slice(0, -1), 7]);
    expect(() => closedSurface(rotated(flat, [0.3, 0.7, 1.1]))).toThrow(
      refusal('invalid-surface', /encloses no/),
    );
  });

  test('refuses parts that overlap', () => {
    const pair = joined(box(at(0), 2), box(at(1.5, 1.5, 1.5), 2));
    expect(orientSurface(pair).cavities).toBe(0);
    expect(() => closedSurface(pair)).toThrow(refusal('invalid-surface', /cross or touch/));
  });
});

describe('in 3D only', () => {
  test('tells the hole of a torus from its inside', () => {
    const result = orientSurface(joined(torus, box([0, 0, 0], 1), box([3, 0, 0], 0.5)));
    expect(result).toMatchObject({ components: 3, cavities: 1, reversed: 12, fault: undefined });
    expect(integrals(result.mesh).volume).toBeCloseTo(integrals(torus).volume + 1 - 0.125, 10);
  });

  test('finds the cavity of a thin shell', () => {
    const outer = weld(spherePatch(16, 8));
    const inner = mapped(outer, (point) => point.map((value) => (1 - 1e-6) * value));
    expect(orientSurface(joined(inner, outer))).toMatchObject({ cavities: 1, fault: undefined });
  });

  test('accepts cubes that share a corner, but not an edge', () => {
    const beside = (centre: number[]): Mesh => weld(joined(box([0, 0, 0], 1), box(centre, 1)));
    expect(integrals(closedSurface(beside([1, 1, 1]))).volume).toBeCloseTo(2, 12);
    expect(() => closedSurface(beside([1, 1, 0]))).toThrow(
      refusal('invalid-surface', /meet at \[0.5, 0.5, 0\]/),
    );
  });

  test('refuses a projective plane', () => {
    const points = pointsOf(box([0, 0, 0], 1)).slice(0, 6);
    const facets = [0, 1, 2, 3, 4].flatMap((node) => [
      [5, node, (node + 1) % 5],
      [node, (node + 1) % 5, (node + 3) % 5],
    ]);
    expect(() => closedSurface(meshOf(points, facets))).toThrow(refusal('invalid-surface', /non-orientable/));
  });
});

describe('meshes built by hand', () => {
  const square = box([0, 0], 2);

  test('may hold plain arrays', () => {
    const plain = { ...square, coordinates: [...square.coordinates], cells: [...square.cells] };
    expect(closedSurface(plain as unknown as Mesh)).toEqual(square);
  });

  test.each([
    [{ cellType: 'tri3' }, /dim is 1, but 'tri3' cells have dim 2/],
    [{ cellType: 'tri3', dim: 2, cells: [0, 1, 2] }, /cellType 'tri3' and spaceDim 2/],
    [{ coordinates: undefined }, /coordinates is undefined/],
    [{ coordinates: pointsOf(square) }, /one flat array/],
    [{ coordinates: new Float64Array(7) }, /of length 7/],
    [{ coordinates: square.coordinates.with(3, Number.NaN) }, /coordinates\[3\] is NaN/],
    [{ cells: new Int32Array(0) }, /of length 0/],
    [{ cells: square.cells.map((node) => node + 1) }, /from 0 to 3.*counted from 1/],
    [{ cells: square.cells.with(2, -1) }, /cells\[2\] is -1/],
    [{ cells: [0, 1.5] }, /cells\[1\] is 1.5/],
    [{ cells: square.cells.with(2, 3) }, /facet 1 uses node 3 twice/],
  ])('are checked: %#', (change, message) => {
    const sound = closedSurface(square);
    expect(() => closedSurface({ ...sound, ...change } as Mesh)).toThrow(refusal('invalid-surface', message));
  });

  test.each([
    [null, /is null/],
    [Promise.resolve(square), /await/],
  ])('must be meshes: %#', (value, message) => {
    expect(() => closedSurface(value as unknown as Mesh)).toThrow(refusal('invalid-value', message));
  });

  test('lose the nodes that no facet uses', () => {
    const [first, ...rest] = pointsOf(square);
    const padded = meshOf(
      [[50, 50], first, [-50, 0], ...rest, [0, 70]],
      facetsOf(square).map((nodes) => nodes.map((node) => (node === 0 ? 1 : node + 2))),
    );
    expect(closedSurface(padded)).toEqual(square);
    expect(closedSurface(orientSurface(padded).mesh)).toEqual(square);
  });

  test('are copied, the first time and when they are known to be sound', () => {
    const given = box([0, 0], 2);
    const results = [closedSurface(given), closedSurface(given)];
    given.coordinates.fill(0);
    given.cells.fill(0);
    expect(results).toEqual([square, square]);
  });

  test('are checked again once their arrays change', () => {
    const mesh = closedSurface(box([0, 0, 0], 2));
    expect(closedSurface(mesh)).toEqual(mesh);
    mesh.coordinates.set(mesh.coordinates.map((value) => -value));
    expect(integrals(closedSurface(mesh)).volume).toBeCloseTo(8, 12);
    const other = closedSurface(box([0, 0, 0], 2));
    other.cells[0] = 99;
    expect(() => closedSurface(other)).toThrow(refusal('invalid-surface', /is 99/));
  });
});
