import { diskFlow, ethierSteinman, kovasznay, poiseuille, sphereFlow, taylorGreen } from 'immersa/verify';
import { describe, expect, test } from 'vitest';
import { cubeRule } from '../../src/fem/quadrature.js';
import { rigidVelocity } from '../../src/geometry/pose.js';
import { refusal } from '../mesh/surfaces.js';
import { expectBalanced, expectClose } from './differences.js';

const { PI, sin, cos } = Math;

test.each([
  ['a channel', 2, poiseuille({ radius: 2, speed: 3, viscosity: 0.4 })],
  ['a pipe', 3, poiseuille({ dim: 3, radius: 2, speed: 3, viscosity: 0.4 })],
  ['Taylor-Green', 2, taylorGreen({ viscosity: 0.3, density: 2, speed: 1.5, wavenumber: 2 })],
  ['Kovasznay', 2, kovasznay({ reynolds: 10 })],
  ['Ethier-Steinman', 3, ethierSteinman({ viscosity: 0.7, density: 2, a: 1, d: 1.2 })],
])('%s balances without a force', (_name, dim, exact) => {
  expectBalanced(exact, [0.3, -0.2, 0.5].slice(0, dim), 0.1);
});

test('the flows have their known values', () => {
  const pipe = poiseuille({ dim: 3, radius: 5, speed: 3 });
  expectClose([pipe.velocity([1, 0, 0]), pipe.velocity([1, 3, 4])], [3, 0, 0, 0, 0, 0], 1e-15);
  expectClose(taylorGreen().velocity([PI / 2, 0], 1), [Math.exp(-2), 0], 1e-15);
  expectClose(kovasznay().velocity([1, 0]), [1 - Math.exp(-0.963740544195767), 0], 1e-14);
  expectClose(
    ethierSteinman({ viscosity: 0.7 }).velocity([0.3, -0.2, 0.5], 0.1),
    [-1.46724725, -1.10609534, -0.28999561],
    1e-8,
  );
});

/** Unit normals, and weights that integrate over the unit circle or sphere. */
function directions(dim) {
  const { points, weights } = dim === 3 ? cubeRule(1, 6) : { points: [0.5], weights: [0.5] };
  return [...points].flatMap((share, ring) =>
    Array.from({ length: 12 }, (_, step) => {
      const [z, angle] = [2 * share - 1, (PI * step) / 6];
      const normal = [Math.sqrt(1 - z * z) * cos(angle), Math.sqrt(1 - z * z) * sin(angle), z].slice(0, dim);
      return { normal, weight: (weights[ring] * PI) / 3 };
    }),
  );
}

describe.each([
  [3, Infinity],
  [3, 2],
  [2, Infinity],
  [2, 2],
])('a moving body in %dD, in a container of radius %d', (dim, containerRadius) => {
  const [radius, position, velocity] = [0.7, [0.1, -0.2, 0.3].slice(0, dim), [1, -2, 0.5].slice(0, dim)];
  const angularVelocity = dim === 2 ? 1.5 : [0.4, -1, 1.5];
  const exact = (dim === 2 ? diskFlow : sphereFlow)({
    radius,
    viscosity: 0.3,
    position,
    velocity,
    angularVelocity,
    containerRadius,
  });
  const at = (normal, distance) => normal.map((entry, axis) => position[axis] + distance * entry);

  test('has a Stokes flow that sticks to the walls', () => {
    expectBalanced(exact, [1, 0.6, -0.4].slice(0, dim), 0);
    const slip = exact.slip({ position, velocity, angularVelocity });
    const rest = position.map(() => 0);
    for (const { normal } of directions(dim)) {
      expectClose(slip(normal.map((entry) => radius * entry)), rest, 1e-13);
      if (dim === 3 || containerRadius < Infinity)
        expectClose(exact.velocity(at(normal, Math.min(containerRadius, 1e14))), rest, 1e-13);
    }
  });

  test('feels the integral of its traction', () => {
    const loads = [exact.hydrodynamicForce, exact.hydrodynamicTorque].flat();
    const integrals = loads.map((_, mode) =>
      directions(dim).reduce((sum, { normal, weight }) => {
        const motion = rigidVelocity(
          loads.map((_load, other) => Number(other === mode)),
          normal.map((entry) => radius * entry),
        );
        const traction = exact.traction(normal)(at(normal, radius));
        return traction.reduce(
          (total, entry, axis) => total + weight * radius ** (dim - 1) * entry * motion[axis],
          sum,
        );
      }, 0),
    );
    expectClose(loads, integrals, 1e-13);
  });
});

test.each([0.1, 0.25, 0.5, 0.9])(
  'concentric drags agree with the closed forms at a ratio of radii of %d',
  (ratio) => {
    const sphere = sphereFlow({ velocity: [1, 0, 0], containerRadius: 1 / ratio });
    const wall = (1 - ratio ** 5) / (1 - 2.25 * ratio + 2.5 * ratio ** 3 - 2.25 * ratio ** 5 + ratio ** 6);
    expectClose(sphere.hydrodynamicForce, [-6 * PI * wall, 0, 0], 1e-10);
    const disk = diskFlow({ velocity: [1, 0], containerRadius: 1 / ratio });
    expectClose(
      disk.hydrodynamicForce,
      [(-4 * PI) / (-Math.log(ratio) - (1 - ratio ** 2) / (1 + ratio ** 2)), 0],
      1e-10,
    );
  },
);

test('bad options are refused by name', () => {
  expect(() => sphereFlow({ containerRadius: 0.5 })).toThrow(
    refusal('invalid-value', /sphereFlow: containerRadius/),
  );
  expect(() => diskFlow({ velocity: [1, 0, 0] })).toThrow(refusal('invalid-value', /diskFlow: velocity/));
  expect(() => poiseuille({ dim: 1 })).toThrow(refusal('invalid-value', /2 or 3/));
  expect(() => kovasznay({ reynold: 1 })).toThrow(refusal('unknown-option', /'reynolds'/));
});
