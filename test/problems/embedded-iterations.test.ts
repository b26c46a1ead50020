import { boxMesh, disk, elasticBody, neoHookean } from 'immersa';
import { ifem } from 'immersa/methods';
import { expect, test } from 'vitest';
import { failureOf, lastOf } from '../runs.js';

const stretched = (shearModulus, options, mesh) => ({
  domain: boxMesh({ min: [0, 0], max: [1, 1], cells: [20, 20], ...mesh }),
  viscosity: 0.005,
  density: 1,
  bodies: [
    elasticBody({
      shape: disk({ radius: 0.2 }),
      position: [0.51, 0.48],
      material: neoHookean({ shearModulus }),
      initialDisplacement: ([x, y]) => [0.4 * x, (1 / 1.4 - 1) * y],
    }),
  ],
  method: ifem({ scheme: 'semi-implicit' }),
  dt: 0.03,
  until: 0.03,
  ...options,
});

test.each([
  ['a grid', stretched(10)],
  ['triangles', stretched(10, {}, { simplices: true })],
  ['a periodic box', stretched(10, {}, { periodic: [true, true] })],
  ['a fluid without inertia', stretched(10, { density: undefined, dt: 1e-3, until: 1e-3 })],
])('a stiff embedded disk takes few iterations in %s', async (_name, options) => {
  const { report } = await lastOf(options);
  expect(report.iterations / report.newtonSteps).toBeLessThan(40);
});

test("a linear solve that fails is not blamed on Newton's method", async () => {
  const { message } = await failureOf(stretched(10, { solver: { maxIterations: 1 } }));
  expect(message).toMatch(/the linear solve for the fluid and bodies\[0] fails/);
  expect(message).not.toMatch(/Newton/);
});
