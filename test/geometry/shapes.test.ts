import { capsule, cuboid, disk, ellipse, ellipsoid, sphere } from 'immersa';
import { expect, test } from 'vitest';
import { measureFacets } from '../../src/geometry/facets.js';
import { PointPartition } from '../../src/geometry/partition.js';
import { PlacedSurface } from '../../src/geometry/placed-surface.js';
import { placePoints, rigidVelocity, rotationMatrix } from '../../src/geometry/pose.js';
import { splitFacets } from '../../src/geometry/split-facets.js';
import { tessellate } from '../../src/geometry/tessellate.js';
import { orientSurface } from '../../src/mesh/orient.js';
import { largestDifference, randomArray, randomStream } from '../random.js';

const { PI } = Math;

test.each([
  ['sphere', 3, sphere({ radius: 2 }), (32 * PI) / 3],
  ['ellipsoid', 3, ellipsoid({ semiAxes: [3, 1, 0.5] }), 2 * PI],
  ['capsule', 3, capsule({ radius: 0.5, length: 3 }), 0.75 * PI + PI / 6],
  ['cuboid', 3, cuboid({ size: [1, 2, 3] }), 6],
  ['disk', 2, disk({ radius: 2 }), 4 * PI],
  ['ellipse', 2, ellipse({ semiAxes: [3, 0.5] }), 1.5 * PI],
  ['flat capsule', 2, capsule({ radius: 0.5, length: 3 }), 3 + PI / 4],
  ['rectangle', 2, cuboid({ size: [2, 3] }), 6],
])('the facets of a %s are closed, face outward and hold its volume', (_name, dim, shape, volume) => {
  const facets = tessellate(shape, dim, Infinity);
  expect(orientSurface(facets)).toMatchObject({ closed: true, reversed: 0, components: 1 });
  expect(Math.abs(measureFacets(facets).volume / volume - 1)).toBeLessThan(1e-5);
});

test('splitting facets keeps the shape and bounds their size', () => {
  const coarse = tessellate(cuboid({ size: [4, 1, 2] }), 3, Infinity);
  const { areas, area, volume } = measureFacets(splitFacets(coarse, 0.3, () => 0.3));
  expect(area).toBeCloseTo(28, 10);
  expect(volume).toBeCloseTo(8, 10);
  expect(Math.max(...areas)).toBeLessThan((Math.sqrt(3) / 4) * 0.3 ** 2);
});

test.each([2, 3])('the inside test in %iD agrees with the equation of an ellipsoid', (dim) => {
  const semiAxes = [2, 1, 0.7].slice(0, dim);
  const surface = new PlacedSurface(tessellate({ kind: 'ellipsoid', semiAxes }, dim, Infinity));
  const random = randomStream(dim);
  const points = [
    semiAxes.map(() => 0),
    ...Array.from({ length: 500 }, () => semiAxes.map((half) => 1.1 * half * random())),
  ];
  const level = (point) => Math.hypot(...point.map((x, axis) => x / semiAxes[axis]));
  const clear = points.filter((point) => Math.abs(level(point) - 1) > 0.01);
  expect(clear.map((point) => surface.contains(point))).toEqual(clear.map((point) => level(point) < 1));
});

test('quaternions and angles turn anticlockwise, and a spin gives Ω × r', () => {
  const rotation = rotationMatrix([Math.SQRT1_2, 0, 0, Math.SQRT1_2]);
  expect(
    largestDifference(placePoints({ position: [0, 0, 5], rotation }, Float64Array.of(1, 2, 3)), [-2, 1, 8]),
  ).toBeLessThan(1e-14);
  expect(
    largestDifference(
      placePoints({ position: [0, 0], rotation: rotationMatrix(PI / 2) }, Float64Array.of(1, 2)),
      [-2, 1],
    ),
  ).toBeLessThan(1e-14);
  expect(rigidVelocity([10, 20, 30, 1, 2, 3], [4, 5, 7])).toEqual([9, 25, 27]);
  expect(rigidVelocity([10, 20, 2], [4, 5])).toEqual([0, 28]);
});

test('a partition gives every point to one of the parts, which weigh the same', () => {
  const weights = randomArray(3000, 1).map((value) => 1.5 + value);
  const partition = new PointPartition(3, randomArray(9000, 2), weights);
  const ends = partition.split(0, 3000, 7);
  expect(new Set(partition.order).size).toBe(3000);
  const totals = ends.map((end, part) =>
    partition.order.subarray(ends[part - 1] ?? 0, end).reduce((sum, point) => sum + weights[point], 0),
  );
  expect(totals).toHaveLength(7);
  expect(Math.max(...totals) / Math.min(...totals)).toBeLessThan(1.01);
});
