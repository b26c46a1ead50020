import { expect, test } from 'vitest';
import { NearestPoints } from '../../src/geometry/nearest-points.js';
import { Sweep } from '../../src/geometry/sweep.js';
import { facetMesh } from '../../src/mesh/mesh.js';
import { randomStream } from '../random.js';

const along = (corners, direction) =>
  Array.from({ length: corners.length / 3 }, (_, at) =>
    direction.reduce((sum, x, axis) => sum + x * corners[3 * at + axis], 0),
  );

test('the plane across the nearest points of two simplices parts them by their distance', () => {
  const random = randomStream(1);
  for (let trial = 0; trial < 900; trial++) {
    const [first, second] = [trial % 3, Math.floor(trial / 3) % 3].map((sides, side) =>
      Array.from({ length: 3 * sides + 3 }, (_, at) => (at % 3 ? random() : side + 0.4 * random())),
    );
    const pair = new NearestPoints();
    pair.offer(first, second);
    const normal = pair.span.map((x) => x / pair.distance);
    expect(Math.min(...along(second, normal)) - Math.max(...along(first, normal))).toBeCloseTo(
      pair.distance,
      9,
    );
    const reached = second.reduce((sum, x, at) => sum + (at % 3 ? 0 : x * pair.shares[at / 3]), 0);
    expect(reached).toBeCloseTo(pair.point[0] + pair.span[0], 12);
  }
});

test.each([
  [0.99, undefined],
  [1.01, [0, 0, 0]],
])('two triangles that meet only edge to edge, after %f of the way', (share, expected) => {
  const triangle = (...corners) => facetMesh(3, Float64Array.from(corners), Int32Array.of(0, 1, 2));
  const upper = (z) => triangle(-1, 0, z, 1, 0, z, 0, 0, z + 1);
  const lower = new Sweep(triangle(0, -1, 0, 0, 1, 0, 0, 0, -1));
  const point = new Sweep(upper(2), upper(2 - 2 * share).coordinates).contactWith(lower, [0, 0, 0]);
  expect(point?.map((x) => Math.round(1e6 * x) + 0)).toEqual(expected);
});
