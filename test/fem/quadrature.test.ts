import { expect, test } from 'vitest';
import { cubeBasis, tabulate } from '../../src/fem/basis.js';
import { cubeRule, simplexRule } from '../../src/fem/quadrature.js';
import { SimplexMoments } from '../../src/fem/simplex-moments.js';
import { withWorkspace } from '../../src/kernels/arena.js';
import { largestDifference, randomArray } from '../random.js';

const factorial = (n) => (n < 2 ? 1 : n * factorial(n - 1));
const integrate = ({ dim, points, weights }, integrand) =>
  weights.reduce(
    (sum, weight, point) => sum + weight * integrand(points.subarray(dim * point, dim * (point + 1))),
    0,
  );
const monomial = (powers) => (x) => powers.reduce((value, power, axis) => value * x[axis] ** power, 1);

test.each([1, 2, 3, 5, 8, 12])('rules of %i points a direction reach their degree', (count) => {
  const degree = 2 * count - 1;
  expect(integrate(cubeRule(3, count), monomial([degree, degree, 1])) * 2 * (degree + 1) ** 2).toBeCloseTo(
    1,
    12,
  );
  for (const powers of [
    [degree],
    [count, count - 1],
    [0, degree],
    [count - 1, 1, count - 1],
    [0, 0, degree],
  ]) {
    const exact =
      powers.reduce((value, power) => value * factorial(power), 1) / factorial(degree + powers.length);
    expect(integrate(simplexRule(powers.length, count), monomial(powers)) / exact).toBeCloseTo(1, 11);
  }
});

test.each([2, 3])('the quadratic basis in %iD reproduces a product of parabolas and its gradient', (dim) => {
  const basis = cubeBasis(dim, 2);
  const field = (x) => (1 + x[0] ** 2) * (x[1] - 3 * x[1] ** 2) * (dim === 3 ? 2 + x[2] ** 2 : 1);
  const point = [0.3, 0.85, 0.6].slice(0, dim);
  const { values, gradients } = tabulate(basis, {
    dim,
    points: Float64Array.from(point),
    weights: Float64Array.of(1),
  });
  const nodal = values.map((_, node) => field(basis.nodes.subarray(dim * node)));
  expect(nodal.reduce((sum, value, node) => sum + value * values[node], 0)).toBeCloseTo(field(point), 13);
  for (let axis = 0; axis < dim; axis++) {
    const [ahead, behind] = [0.5, -0.5].map((step) => field(point.with(axis, point[axis] + step)));
    expect(nodal.reduce((sum, value, node) => sum + value * gradients[dim * node + axis], 0)).toBeCloseTo(
      ahead - behind,
      12,
    );
  }
});

test.each([2, 3, 4])('moments of a simplex of %i vertices equal a Gauss rule of enough points', (count) => {
  withWorkspace((workspace) => {
    const moments = new SimplexMoments(workspace, count, [4, 3, 2]);
    const vertices = randomArray(3 * count, count);
    moments.vertices.set(vertices);
    moments.weights.set([0, 0, 1, 0]);
    const sums = moments.emptySums();
    moments.add(sums);
    const place = (shares) =>
      [0, 1, 2].map((axis) =>
        shares.reduce(
          (x, share, k) => x + share * (vertices[3 * (k + 1) + axis] - vertices[axis]),
          vertices[axis],
        ),
      );
    const expected = Array.from({ length: 24 }, (_, at) => {
      const powers = [at % 4, Math.floor(at / 4) % 3, Math.floor(at / 12)];
      return (
        factorial(count - 1) *
        integrate(simplexRule(count - 1, 4), (shares) => monomial(powers)(place(shares)))
      );
    });
    expect(largestDifference(moments.moments([sums], [2]), expected)).toBeLessThan(1e-14);
  });
});
