import fc from 'fast-check';
import { box, disk, hydrodynamicProperties, mobility, rigidBody } from 'immersa';
import { determinant, Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { rotationMatrix } from '../../src/geometry/pose.js';
import { refusal } from '../mesh/surfaces.js';
import { randomArray } from '../random.js';

const close = (value, digits = 9) =>
  typeof value === 'number' ? expect.closeTo(value, digits) : value.map((entry) => close(entry, digits));
const blocks = (first, second) =>
  Matrix.zeros(first.rows + second.rows, first.rows + second.rows)
    .setSubMatrix(first, 0, 0)
    .setSubMatrix(second, first.rows, first.rows);
const congruent = (map, matrix) => map.mmul(matrix).mmul(map.transpose());
const turnOf = (quaternion) =>
  Matrix.from1DArray(3, 3, [...rotationMatrix(quaternion.map((entry) => entry / Math.hypot(...quaternion)))]);
const turned = (matrix, turn) => congruent(blocks(turn, turn), matrix);

/** The body moved by c from the point of reference, which then has the velocity U + c × Ω. */
const displaced = (matrix, [x, y, z]) =>
  congruent(
    Matrix.eye(6).setSubMatrix(
      [
        [0, -z, y],
        [z, 0, -x],
        [-y, x, 0],
      ],
      0,
      3,
    ),
    matrix,
  );

/** From drags over 6πμa and torques over 8πμa³. */
const mobilityOf = (viscosity, radius, drags = [1, 1, 1], torques = [1, 1, 1]) =>
  Matrix.diag([
    ...drags.map((drag) => 1 / (6 * Math.PI * viscosity * radius * drag)),
    ...torques.map((torque) => 1 / (8 * Math.PI * viscosity * radius ** 3 * torque)),
  ]);

test.each([1, 1e-6, 1e-9, 1e6])('a displaced sphere of radius %d has its own centre and radius', (radius) => {
  const centre = [3, -2, 0.5];
  const exact = mobilityOf(1e-3, radius);
  const found = hydrodynamicProperties({
    mobility: displaced(
      exact,
      centre.map((x) => x * radius),
    ),
    viscosity: 1e-3,
  });
  expect(found.centre.map((x) => x / radius)).toEqual(close(centre));
  const roots = exact.diag().map(Math.sqrt);
  expect(found.mobility.divRowVector(roots).divColumnVector(roots).to2DArray()).toEqual(
    close(Matrix.eye(6).to2DArray()),
  );
  for (const part of [found.translation, found.rotation]) {
    expect(part.radius / radius).toBeCloseTo(1, 12);
    expect(part.axes).toEqual(close(Matrix.eye(3).to2DArray()));
  }
  expect(found).not.toHaveProperty('diffusion');
});

test('a micron sphere in water diffuses as Stokes and Einstein say', () => {
  const given = { mobility: displaced(mobilityOf(1e-3, 1e-6), [0, 2e-6, 0]).to2DArray(), viscosity: 1e-3 };
  // kT is 4.141947e-21 J at 300 K.
  for (const heat of [{ temperature: 300 }, { kT: 4.141947e-21 }]) {
    const { tensor, translational, rotational } = hydrodynamicProperties({ ...given, ...heat }).diffusion;
    const [linear, angular] = [4.141947e-12 / (6 * Math.PI), 4.141947 / (8 * Math.PI)];
    expect([translational / linear, rotational / angular]).toEqual(close([1, 1], 12));
    expect(tensor.diag().map((entry, mode) => entry / (mode < 3 ? linear : angular))).toEqual(
      close(Array(6).fill(1)),
    );
  }
});

test("a turned spheroid has its long axis first, and Perrin's radius", () => {
  // Oberbeck's and Perrin's coefficients for semi-axes 2, 1, 1.
  const exact = mobilityOf(3, 2, [0.6019705, 0.6894495, 0.6894495], [0.2016692, 0.3762316, 0.3762316]);
  const turn = turnOf([2, 0, 0, 1]);
  const { centre, translation, rotation } = hydrodynamicProperties({
    mobility: displaced(turned(exact, turn), [1, 2, 3]),
    viscosity: 3,
  });
  expect(centre).toEqual(close([1, 2, 3]));
  expect([...translation.values, ...rotation.values]).toEqual(close(exact.diag(), 12));
  for (const { axes } of [translation, rotation])
    expect(axes).toEqual(
      close([
        [0.6, 0.8, 0],
        [0, 0, 1],
        [0.8, -0.6, 0],
      ]),
    );
  expect(translation.radius).toBeCloseTo(Math.sqrt(3) / Math.acosh(2), 6);
  expect(rotation.radius).toBeCloseTo(2 * Math.cbrt(3 / (1 / 0.2016692 + 2 / 0.3762316)), 9);
});

test('the properties of any body turn and shift with it', () => {
  fc.assert(
    fc.property(fc.nat(), (seed) => {
      const numbers = [...randomArray(43, seed)];
      const factor = Matrix.from1DArray(6, 6, numbers.slice(0, 36));
      const original = factor.mmul(factor.transpose()).add(Matrix.eye(6).mul(0.05));
      const [turn, shift] = [turnOf(numbers.slice(36, 40)), numbers.slice(40).map((x) => 10 * x)];
      const [before, after] = [original, displaced(turned(original, turn), shift)].map((matrix) =>
        hydrodynamicProperties({ mobility: matrix, viscosity: 1 }),
      );
      const apply = (vector) => turn.mmul(Matrix.columnVector(vector)).to1DArray();
      expect(after.centre).toEqual(close(apply(before.centre).map((x, axis) => x + shift[axis])));
      expect(after.mobility.to2DArray()).toEqual(close(turned(before.mobility, turn).to2DArray()));
      const coupling = after.mobility.subMatrix(0, 2, 3, 5);
      expect(coupling.to2DArray()).toEqual(close(coupling.transpose().to2DArray()));
      for (const [part, start] of [
        ['translation', 0],
        ['rotation', 3],
      ]) {
        const { values, axes, radius } = after[part];
        expect([values, radius]).toEqual(
          close([before[part].values.toSorted((a, b) => b - a), before[part].radius]),
        );
        const tensor = after.mobility.subMatrix(start, start + 2, start, start + 2);
        expect(congruent(new Matrix(axes), tensor).to2DArray()).toEqual(
          close(Matrix.diag(values).to2DArray()),
        );
        expect(determinant(new Matrix(axes))).toBeCloseTo(1, 12);
        for (const axis of axes.slice(0, 2)) expect(Math.max(...axis)).toBeGreaterThan(-Math.min(...axis));
      }
    }),
    { seed: 1, numRuns: 200 },
  );
});

test('body picks a block, and dim tells two bodies in 2D from one in 3D', () => {
  const spheres = blocks(mobilityOf(1, 1), mobilityOf(1, 2));
  expect(hydrodynamicProperties({ mobility: spheres, viscosity: 1, body: 1 }).rotation.radius).toBeCloseTo(
    2,
    12,
  );

  // Centred at (1, 2), so that the origin has the velocity U + Ω (2, −1).
  const planar = congruent(
    new Matrix([
      [1, 0, 2],
      [0, 1, -1],
      [0, 0, 1],
    ]),
    Matrix.diag([2, 4, 5]),
  );
  for (const options of [
    { mobility: planar },
    { mobility: blocks(Matrix.eye(3), planar), body: 1, dim: 2 },
  ]) {
    const { centre, translation, rotation, diffusion } = hydrodynamicProperties({
      ...options,
      viscosity: 1,
      kT: 2,
    });
    expect(centre).toEqual(close([1, 2]));
    expect(translation).toEqual({
      values: close([4, 2]),
      axes: close([
        [0, 1],
        [-1, 0],
      ]),
    });
    expect(rotation).toEqual({ values: [5], axes: [[0, 0, 1]] });
    expect([diffusion.translational, diffusion.rotational]).toEqual(close([6, 10]));
  }
});

test('a computed mobility gives the centre of a shape that lies off its origin', async () => {
  const corners = Array.from({ length: 48 }, (_, index) => (2 * Math.PI * index) / 48);
  const shape = {
    kind: 'mesh',
    dim: 1,
    spaceDim: 2,
    cellType: 'line2',
    coordinates: Float64Array.from(corners.flatMap((angle) => [2 + Math.cos(angle), Math.sin(angle) - 1])),
    cells: Int32Array.from(corners.flatMap((_, index) => [index, (index + 1) % 48])),
  };
  const [off, centred] = await Promise.all(
    [rigidBody({ shape, position: [-2, 1] }), rigidBody({ shape: disk({ radius: 1 }) })].map(async (body) => {
      const domain = box({ min: [-4, -4], max: [4, 4], cellSize: 0.25 });
      const result = await mobility({ domain, viscosity: 1, bodies: [body] });
      return hydrodynamicProperties({ mobility: result.mobility, viscosity: 1 });
    }),
  );
  expect(off.centre).toEqual(close([2, -1], 3));
  expect(off.translation.values[0] / centred.translation.values[0]).toBeCloseTo(1, 2);
});

const unit = (...entries) => entries.reduce((matrix, entry) => matrix.set(...entry), Matrix.eye(6));
test.each([
  [{ mobility: { mobility: unit() } }, /such as result.mobility/],
  [{ mobility: Matrix.eye(4) }, /6 rows for each body/],
  [{ mobility: Matrix.eye(6, 3) }, /square/],
  [{ mobility: unit([1, 2, Number.NaN]) }, /mobility\[1\]\[2\] must be a finite/],
  [{ mobility: unit([1, 1, 0]) }, /not positive on its diagonal/],
  [{ mobility: unit([0, 4, 0.5]) }, /not symmetric, by 0.5/],
  [{ mobility: unit([0, 4, 2], [4, 0, 2]) }, /not positive definite/],
  [{ mobility: Matrix.eye(9), dim: 3 }, /dim must be 2 for a mobility of 9 rows/],
  [{ body: 1 }, /from 0 to 0.*dim: 2/],
  [{ viscosity: undefined }, /viscosity must be/],
  [{ temperature: -5 }, /kelvin/],
  [{ temperature: 300, kT: 1 }, /Both temperature and kT/],
])('refuses bad input: %#', (options, message) => {
  expect(() => hydrodynamicProperties({ mobility: unit(), viscosity: 1, ...options })).toThrow(
    refusal('invalid-value', message),
  );
});
