import { boxMesh, solveStokes } from 'immersa';
import { describe, expect, test } from 'vitest';
import { lastOf } from '../runs.js';

describe.each([[[1, 1]], [[1, 3]], [[1, 1, 1]], [[1, 3, 1]], [[2, 2, 1]]])(
  'a periodic box of %j cells of simplices',
  (cells) => {
    const cut = (vector) => vector.slice(0, cells.length);
    const boxOf = (periodic) =>
      boxMesh({
        min: cut([0, 0, 0]),
        max: cut([2.3, 1, 1.7]),
        cells,
        periodic: cut(periodic),
        simplices: true,
      });
    const fluid = { viscosity: 1, force: cut([2, 3, 4]), solver: { rtol: 1e-11 } };
    const closeTo = (vector) => cut(vector).map((entry) => expect.closeTo(entry, 8));

    test('holds Poiseuille flow between walls, under a linear pressure', async () => {
      const flow = await solveStokes({ ...fluid, domain: boxOf([true, false, true]) });
      for (const [x, y, z] of [
        [0.3, 0.4, 0.7],
        [2.2, 0.9, 0.1],
      ]) {
        expect(flow.velocityAt(cut([x, y, z]))).toEqual(closeTo([y * (1 - y), 0, 2 * y * (1 - y)]));
        expect(flow.pressureAt(cut([x, y, z]))).toBeCloseTo(3 * (y - 0.5), 7);
      }
    });

    test('accelerates as a whole without walls', async () => {
      const state = await lastOf({
        ...fluid,
        domain: boxOf([true, true, true]),
        density: 2,
        dt: 0.1,
        until: 0.2,
      });
      expect(state.velocityAt(cut([0.3, 0.4, 0.7]))).toEqual(closeTo([0.2, 0.3, 0.4]));
    });
  },
);
