import { expect, test } from 'vitest';
import { rotationMatrix } from '../../src/geometry/pose.js';
import { tiltsAround, tiltsBetween } from '../../src/thermal/tilts.js';

test.each([
  [2, [0.6, -0.8]],
  [2, [0, 1]],
  [3, [2 / 7, -3 / 7, -6 / 7]],
  [3, [0, 0, 1]],
])('tilts in %iD interpolate a cubic of the normal exactly at %j', (dim, normal) => {
  const cubic = ([x, y, z = 0]) => 1 + x - 2 * y * z + 3 * x * x * y + z ** 3;
  const { orientations, weights } = tiltsAround(dim, 8);
  const values = orientations.map((orientation) =>
    cubic(rotationMatrix(orientation).subarray(dim * (dim - 1))),
  );
  expect(weights(normal).reduce((sum, weight, at) => sum + weight * values[at], 0)).toBeCloseTo(
    cubic(normal),
    10,
  );
});

test.each([-3, -0.52, -0.5, 0, 1.01, 3])(
  'tilts between kinks follow a function that has them, at %d',
  (angle) => {
    const kinked = (tilt) => Math.abs(Math.cos(tilt - 0.25) - Math.cos(0.75));
    const { orientations, weights } = tiltsBetween([-0.5, 1], 24);
    const shares = weights([Math.sin(angle), Math.cos(angle)]);
    expect(shares.reduce((sum, share, at) => sum + share * kinked(orientations[at]), 0)).toBeCloseTo(
      kinked(angle),
      5,
    );
  },
);
