import { boxMesh, cuboid, rigidBody, solveStokes } from 'immersa';
import { expect, test } from 'vitest';

const block = (size, position) =>
  rigidBody({ shape: cuboid({ size }), position, velocity: [0, 0], angularVelocity: 0 });

const dragOn = async (bodies, { simplices = false } = {}) => {
  const domain = boxMesh({ min: [0, 0], max: [4, 2], cells: [24, 12], periodic: [true, false], simplices });
  const flow = await solveStokes({ domain, viscosity: 1, force: [1, 0], bodies });
  return flow.bodies.map(({ hydrodynamicForce }) => hydrodynamicForce[0]);
};

test.each([false, true])(
  'the drag of a block settles as it nears the floor, with simplices: %s',
  async (simplices) => {
    const [open] = await dragOn([block([0.5, 1], [2, 0.52])], { simplices });
    for (const gap of [1e-3, 1e-4, 1e-7]) {
      const [drag] = await dragOn([block([0.5, 1], [2, 0.5 + gap])], { simplices });
      expect(Math.abs(drag / open - 1)).toBeLessThan(0.02);
    }
  },
);

test('two blocks that all but touch each bear half the drag of the one that they make', async () => {
  const [whole] = await dragOn([block([0.5, 1], [2, 1])]);
  for (const drag of await dragOn([-1, 1].map((side) => block([0.5, 0.5], [2, 1 + side * (0.25 + 1e-6)]))))
    expect(Math.abs((2 * drag) / whole - 1)).toBeLessThan(0.02);
});
