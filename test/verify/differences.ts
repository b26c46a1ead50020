import { expect } from 'vitest';
import { largestDifference } from '../random.js';

const STEP = 1e-3;

/** The derivative at zero of a function with a list of values, by fourth-order central differences. */
export function slope(values) {
  const [far, near, back, farBack] = [2, 1, -1, -2].map((steps) => [values(steps * STEP)].flat(2));
  return near.map((_, at) => (8 * (near[at] - back[at]) - (far[at] - farBack[at])) / (12 * STEP));
}

export const along = (field, point, time, axis) =>
  slope((step) => field(point.with(axis, point[axis] + step), time));

export function expectClose(actual, expected, tolerance) {
  const [first, second] = [actual, expected].map((value) => [value].flat(2));
  expect(largestDifference(first, second)).toBeLessThan(tolerance * Math.max(1, ...second.map(Math.abs)));
}

/** Checks the gradient, stress and force of a solution against differences of its velocity and stress. */
export function expectBalanced(exact, point, time) {
  const { velocity, pressure, viscosity, density = 0 } = exact;
  const columns = point.map((_, axis) => along(velocity, point, time, axis));
  const gradient = point.map((_, i) => columns.map((column) => column[i]));
  expectClose(exact.velocityGradient(point, time), gradient, 1e-8);
  const mu = typeof viscosity === 'number' ? viscosity : viscosity(point, time);
  const stress = gradient.map((row, i) =>
    row.map((entry, j) => mu * (entry + gradient[j][i]) - (i === j ? pressure(point, time) : 0)),
  );
  expectClose(exact.stress(point, time), stress, 1e-8);
  const rate = slope((step) => velocity(point, time + step));
  const force = gradient.map((row, i) =>
    row.reduce(
      (sum, entry, j) =>
        sum +
        density * entry * velocity(point, time)[j] -
        along(exact.stress, point, time, j)[i * point.length + j],
      density * rate[i],
    ),
  );
  expectClose(exact.force(point, time), force, 1e-7);
}
