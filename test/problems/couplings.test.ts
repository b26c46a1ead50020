import { boxMesh, cuboid, disk, rigidBody, solveStokes } from 'immersa';
import { assembleStokes, nodalValues, nodeCoordinates } from 'immersa/fem';
import { describe, expect, test } from 'vitest';
import { block, toBall } from '../mesh/samples.js';
import { largestDifference } from '../random.js';

const grid = (cells, simplices = false) =>
  boxMesh({ min: [-3, -3], max: [3, 3], cells: [cells, cells], simplices });
const loaded = (shape, more) => [
  rigidBody({ shape, position: [0.1, 0.05], force: [1, 0], torque: 1, ...more }),
];
const unitDisk = disk({ radius: 1 });

describe.each(['volume', 'stress'])('the %s coupling', (coupling) => {
  test.each([
    ['a lattice', unitDisk, false],
    ['a lattice, in triangles', unitDisk, true],
    ['linear triangles', block('tri3', 8, toBall), false],
    ['quadratic triangles', block('tri6', 2, toBall), false],
    ['quadratic quadrilaterals finer than the fluid', block('quad9', 16, toBall), false],
  ])('on %s approaches the sharp one', async (_, shape, simplices) => {
    const solve = (cells, chosen) =>
      solveStokes({ domain: grid(cells, simplices), viscosity: 1, bodies: loaded(shape), coupling: chosen });
    const [sharp] = (await solve(48, 'sharp')).bodies;
    const flows = [await solve(24, coupling), await solve(96, coupling)];
    const [coarse, fine] = flows.map(({ bodies: [body] }) =>
      Math.abs(body.velocity[0] / sharp.velocity[0] - 1),
    );
    expect(fine).toBeLessThan(Math.min(0.02, coarse / 3));
    for (const { report } of flows) expect(report.iterations).toBeLessThan(120);
  });

  test('holds the fictitious fluid more rigid than the surface coupling does', async () => {
    const departure = async (chosen) => {
      const flow = await solveStokes({
        domain: grid(24),
        viscosity: 1,
        bodies: loaded(block('tri6', 6, toBall), { position: [0, 0], torque: 0 }),
        coupling: chosen,
      });
      const { space, velocity } = nodalValues(flow);
      const nodes = nodeCoordinates(space, 'velocity');
      const inside = [...Array(space.velocityCount).keys()].filter(
        (node) => Math.hypot(nodes[2 * node], nodes[2 * node + 1]) < 0.7,
      );
      const speeds = inside.map((node) => velocity[node]);
      return Math.max(...speeds) - Math.min(...speeds);
    };
    expect(await departure(coupling)).toBeLessThan((await departure('surface')) / 3);
  });

  test('gives one answer in any units, with any Krylov method', async () => {
    const solve = async (length, viscosity, krylov) => {
      const { bodies } = await solveStokes({
        domain: boxMesh({ min: [-3 * length, -3 * length], max: [3 * length, 3 * length], cells: [20, 20] }),
        viscosity,
        coupling,
        solver: { krylov },
        bodies: [rigidBody({ shape: disk({ radius: length }), force: [viscosity, 0] })],
      });
      return bodies[0].velocity;
    };
    const plain = await solve(1, 1, 'fgmres');
    for (const krylov of ['fgmres', 'gmres', 'minres'])
      expect(largestDifference(await solve(1e-6, 1e-3, krylov), plain)).toBeLessThan(1e-7);
  });

  test('assembles a compliance for its interior multipliers alone', async () => {
    const options = { domain: grid(12), viscosity: 1, bodies: loaded(unitDisk) };
    const [surface, own] = [
      await assembleStokes({ ...options, coupling: 'surface' }),
      await assembleStokes({ ...options, coupling }),
    ];
    expect(surface.compliance.values).toHaveLength(0);
    expect(own.compliance.rowStarts.lastIndexOf(0)).toBe(surface.sizes.multiplier);
    expect(own.sizes.multiplier).toBeGreaterThan(surface.sizes.multiplier);
  });

  test.each([
    [/has a slip/, loaded(unitDisk, { slip: [1, 0] })],
    [/too thin/, loaded(cuboid({ size: [2, 0.01] }))],
  ])('refuses: %s', async (message, bodies) => {
    await expect(solveStokes({ domain: grid(12), viscosity: 1, bodies, coupling })).rejects.toThrow(message);
  });
});
