import { disk, rigidBody } from 'immersa';
import { describe, expect, test } from 'vitest';
import { failureOf, lastOf, square } from '../runs.js';

const dot = (options) => rigidBody({ shape: disk({ radius: 0.4 }), ...options });

describe.each([
  ['without inertia', { viscosity: 1, thermal: { kT: 1e-9, seed: 1, scheme: 'euler' } }, { force: [500, 0] }],
  [
    'with inertia',
    { viscosity: 1e-4, density: 1e-4, thermal: { kT: 1e-9, seed: 1 } },
    { mass: 1, initialVelocity: [2.4, 0] },
  ],
])('in a noisy step %s', (_name, fluid, drive) => {
  const toward = (options) => ({
    domain: square(8, { periodic: [true, false] }),
    bodies: [dot({ position: [-0.9, 0], ...options }), dot({ velocity: [0, 0], angularVelocity: 0 })],
    dt: 1,
    until: 1,
    ...fluid,
  });

  test('a free disk that would pass through a post stays where it was', async () => {
    const state = await lastOf(toward(drive));
    expect(state.rejections).toBeGreaterThan(0);
    expect(state.bodies[0].position).toEqual([-0.9, 0]);
  });

  test('a towed one ends the run', async () => {
    expect((await failureOf(toward({ velocity: [2.4, 0] })))?.code).toBe('collision');
  });
});
