import { cuboid, disk, sphere } from 'immersa';
import { expect, test } from 'vitest';
import { PlacedSurface } from '../../src/geometry/placed-surface.js';
import { placePoints, rotationMatrix } from '../../src/geometry/pose.js';
import { tessellate } from '../../src/geometry/tessellate.js';
import { facetMesh } from '../../src/mesh/mesh.js';
import { contacts } from '../../src/solid/contacts.js';
import { largestDifference } from '../random.js';

const { PI, SQRT2, cos, sin } = Math;
const [GAP, RANGE] = [0.01, 0.02];

function placed(shape, position, orientation = position.length === 2 ? 0 : [1, 0, 0, 0], longest = Infinity) {
  const mesh = tessellate(shape, position.length, longest);
  const coordinates = placePoints({ position, rotation: rotationMatrix(orientation) }, mesh.coordinates);
  return new PlacedSurface({ ...mesh, coordinates });
}
const box = (size, ...pose) => placed(cuboid({ size }), ...pose);
const curve = (...points) =>
  new PlacedSurface(
    facetMesh(
      2,
      Float64Array.from(points.flat()),
      Int32Array.from(points.slice(1).flatMap((_, at) => [at, at + 1])),
    ),
    false,
  );
const gapsOf = (surfaces, flexible = []) =>
  contacts(
    surfaces,
    surfaces.map((_, body) => (flexible.includes(body) ? RANGE : undefined)),
    undefined,
    surfaces[0].bounds.min.map(() => 0),
    RANGE,
  );
const [c, s] = [cos(PI / 8), sin(PI / 8)];

// The first lies under the second, and the gap between them rises from the origin.
const PAIRS = [
  ['a corner and a face', box([1, 1], [0, -SQRT2 / 2], PI / 4), box([4, 1], [0.7, 0.5 + GAP])],
  ['two corners', box([1, 1], [0, -SQRT2 / 2], PI / 4), box([1, 1], [0, SQRT2 / 2 + GAP], PI / 4)],
  ['the tip of a plate and another plate', curve([0.3, -1], [0, 0]), curve([-1, GAP], [2, GAP])],
  [
    'two crossed edges',
    box([4, 1, 1], [0.3, 0, -SQRT2 / 2], [c, s, 0, 0]),
    box([1, 4, 1], [0, 0.6, SQRT2 / 2 + GAP], [c, 0, s, 0]),
  ],
];

test.each(PAIRS)('%s repel across their nearest points, in either order', (_name, lower, upper) => {
  const origin = lower.bounds.min.map(() => 0);
  for (const flexible of [[], [0], [1], [0, 1]]) {
    for (const surfaces of [
      [lower, upper],
      [upper, lower],
    ]) {
      const gaps = gapsOf(surfaces, flexible);
      expect(gaps.length).toBeGreaterThan(0);
      if (flexible.length === 0) expect(gaps).toHaveLength(1);
      for (const { point, normal, width, bodies } of gaps) {
        const up = surfaces[bodies[0]] === lower;
        expect(width).toBeCloseTo(GAP, 12);
        expect(largestDifference(point, origin.with(-1, up ? 0 : GAP))).toBeLessThan(1e-9);
        expect(largestDifference(normal, origin.with(-1, up ? 1 : -1))).toBeLessThan(1e-9);
      }
    }
  }
});

test.each([[[0]], [[0, 1]]])(
  'parallel curves repel along their whole length, with %j flexible',
  (flexible) => {
    const gaps = gapsOf(
      [curve([0, 0], [0.3, 0], [1, 0]), curve([0, GAP], [0.5, GAP], [0.6, GAP], [1, GAP])],
      flexible,
    );
    expect(gaps.reduce((sum, { area }) => sum + area, 0)).toBeCloseTo(1, 12);
    expect(gaps.reduce((sum, { area, point }) => sum + area * point[0], 0)).toBeCloseTo(0.5, 12);
  },
);

test('a disk in a groove is repelled by both its sides', () => {
  const groove = curve([-2, 2], [0, 0], [2, 2]);
  const gaps = gapsOf([groove, placed(disk({ radius: 1 }), [0.002, SQRT2 * (1 + GAP)], 0.3, 0.01)]);
  expect(gaps.map(({ width }) => width)).toEqual(
    [-1, 1].map((side) => expect.closeTo(GAP + (side * 0.002) / SQRT2, 4)),
  );
});

test('spheres repel along the line of their centres, however their facets are turned', () => {
  for (const angle of [0.1, 0.4, 0.9]) {
    const turned = [cos(angle), 0.6 * sin(angle), 0, 0.8 * sin(angle)];
    const balls = [
      placed(sphere({ radius: 1 }), [0, 0, 0], turned, 0.15),
      placed(sphere({ radius: 1 }), [0, 0, 2.2], undefined, 0.15),
    ];
    const gaps = contacts(balls, [undefined, undefined], undefined, [0, 0, 0], 0.3);
    expect(gaps).toHaveLength(1);
    expect(largestDifference([...gaps[0].point, ...gaps[0].normal], [0, 0, 1, 0, 0, 1])).toBeLessThan(0.01);
  }
});
