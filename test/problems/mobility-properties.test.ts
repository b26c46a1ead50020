import fc from 'fast-check';
import { box, cuboid, ellipsoid, mobility, periodicBox, rigidBody, unbounded } from 'immersa';
import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { rotationMatrix } from '../../src/geometry/pose.js';
import { mobilityDistance } from '../../src/problems/mobility.js';
import { block, toBall } from '../mesh/samples.js';

const between = (low, high) =>
  fc.integer({ min: 0, max: 1000 }).map((step) => low + ((high - low) * step) / 1000);
const list = (length, low, high) => fc.array(between(low, high), { minLength: length, maxLength: length });
const check = (arbitraries, numRuns, predicate) =>
  fc.assert(fc.asyncProperty(...arbitraries, predicate), { seed: 11, numRuns, endOnFailure: true });

async function alone(body) {
  return (await mobility({ domain: unbounded({ cellSize: 0.45 }), viscosity: 1, bodies: [rigidBody(body)] }))
    .mobility;
}

test('turning a body turns its mobility, and moving it changes nothing', async () => {
  const shape = ellipsoid({ semiAxes: [1.6, 1.1, 0.9] });
  const upright = await alone({ shape });
  await check([list(3, -1, 1), list(3, -50, 50)], 2, async (axis, position) => {
    const orientation = [0.6, ...axis].map((entry) => entry / Math.hypot(0.6, ...axis));
    const rotation = Matrix.from1DArray(3, 3, rotationMatrix(orientation));
    const turn = Matrix.zeros(6, 6).setSubMatrix(rotation, 0, 0).setSubMatrix(rotation, 3, 3);
    const turned = await alone({ shape, orientation, position });
    expect(mobilityDistance(turned, turn.mmul(upright).mmul(turn.transpose()))).toBeLessThan(5e-3);
    expect(mobilityDistance(turned, upright)).toBeGreaterThan(2e-2);
  });
});

test('shifting a shape in its own frame shifts the point that its mobility refers to', async () => {
  const ball = (offset) =>
    block('tet10', 4, (point) => toBall(point).map((x, axis) => x * [1.4, 1, 1][axis] + offset[axis]));
  const centred = await alone({ shape: ball([0, 0, 0]) });
  await check([list(3, -2, 2)], 2, async ([x, y, z]) => {
    // The origin lies at −offset from the centre, so it moves with U + offset × Ω.
    const shift = Matrix.eye(6).setSubMatrix(
      [
        [0, -z, y],
        [z, 0, -x],
        [-y, x, 0],
      ],
      0,
      3,
    );
    expect(
      mobilityDistance(await alone({ shape: ball([x, y, z]) }), shift.mmul(centred).mmul(shift.transpose())),
    ).toBeLessThan(2e-3);
  });
});

function expectDefinite(matrix) {
  const scales = matrix.diag().map(Math.sqrt);
  const scaled = matrix.clone().divRowVector(scales).divColumnVector(scales);
  expect(Matrix.sub(scaled, scaled.transpose()).abs().max()).toBeLessThan(1e-8);
  expect(
    Math.min(...new EigenvalueDecomposition(scaled, { assumeSymmetric: true }).realEigenvalues),
  ).toBeGreaterThan(0);
}

test('mobility is symmetric and positive definite for random polygons, gaps and couplings', async () => {
  const polygon = fc.array(between(0.6, 1.3), { minLength: 4, maxLength: 9 });
  const coupling = fc.constantFrom('sharp', 'surface', 'volume', 'stress');
  await check(
    [polygon, polygon, between(-2.5, 0), between(-2.5, 0), coupling],
    24,
    async (first, second, apart, above, chosen) => {
      const [left, right] = [first, second].map((radii) =>
        radii.map((radius, k) =>
          [Math.cos, Math.sin].map((wave) => radius * wave((2 * Math.PI * k) / radii.length)),
        ),
      );
      const least = (corners, axis) => Math.min(...corners.map((corner) => corner[axis]));
      const body = (corners, x) =>
        rigidBody({
          shape: {
            kind: 'mesh',
            cellType: 'line2',
            spaceDim: 2,
            coordinates: corners.flat(),
            cells: corners.flatMap((_, k) => [k, (k + 1) % corners.length]),
          },
          position: [x, 10 ** above - least(corners, 1)],
        });
      const bodies = [body(left, -first[0]), body(right, 10 ** apart - least(right, 0))];
      const domain = box({ min: [-5, 0], max: [5, 5], cellSize: 0.2 });
      expectDefinite((await mobility({ domain, viscosity: 1, bodies, coupling: chosen })).mobility);
    },
  );
});

test('so it is for a random block beside a random ellipsoid', async () => {
  await check([list(3, 1.2, 2), list(3, 0.7, 1.1), between(-2, -0.3)], 3, async (size, semiAxes, gap) => {
    const bodies = [
      rigidBody({ shape: cuboid({ size }), position: [-size[0] / 2, 0.1, 0] }),
      rigidBody({ shape: ellipsoid({ semiAxes }), position: [semiAxes[0] + 10 ** gap, 0, 0.2] }),
    ];
    expectDefinite(
      (await mobility({ domain: periodicBox({ size: [6, 4, 4], cellSize: 0.45 }), viscosity: 1, bodies }))
        .mobility,
    );
  });
});
