import { boxMesh, disk, halfSpace, mobilityProduct, periodicBox, rigidBody } from 'immersa';
import { expect, test } from 'vitest';
import { ARENA_BYTES, vacantBytes } from '../../src/kernels/arena.js';

const diskAt = (position, radius = 1) =>
  rigidBody({ shape: disk({ radius }), position, force: [1, position[0]] });

/** The result of a product, and the most of the arena that it held when it reported progress. */
async function watched(options) {
  let peak = 0;
  const onProgress = () => {
    peak = Math.max(peak, ARENA_BYTES - vacantBytes());
  };
  const result = await mobilityProduct({ viscosity: 1, onProgress, ...options });
  return { ...result, peak };
}

test('a first grid that is too fine for the memory gives way to a coarser one', async () => {
  const { peak, report } = await watched({
    domain: halfSpace(),
    bodies: [diskAt([0, 2]), diskAt([3, 2], 0.03)],
    tolerance: 0.1,
    memory: 1.3e8,
  });
  expect(peak).toBeLessThan(1.3e8);
  expect(report.warnings.at(-1)).toMatch(/not reached within 124 MiB.*one mesh/);
});

test('the many iterations of a packed array stay within the memory', async () => {
  const bodies = Array.from({ length: 9 }, (_, k) => diskAt([2.1 * (k % 3), 2.1 * Math.floor(k / 3)]));
  const { peak, report } = await watched({
    domain: periodicBox({ size: [6.3, 6.3] }),
    bodies,
    tolerance: 1e-4,
    memory: 1.2e8,
  });
  expect(report.refinements.length).toBeGreaterThan(1);
  expect(peak).toBeLessThan(1.2e8);
});

test('a given mesh that cannot fit is solved, with a warning', async () => {
  const domain = boxMesh({ min: [-2, -2], max: [2, 2], cells: [200, 200] });
  const { report } = await watched({ domain, bodies: [diskAt([0, 0])], memory: 1e6, solver: { rtol: 0.1 } });
  expect(report.warnings).toEqual([expect.stringMatching(/takes more than 1 MiB/)]);
});

test('the set-up of a long axis reports progress, and can be ended between its slices', async () => {
  const [controller, vacant, stages] = [new AbortController(), vacantBytes(), []];
  const call = mobilityProduct({
    domain: boxMesh({ min: [-14, -2], max: [14, 2], cells: [280, 20] }),
    viscosity: 1,
    bodies: [diskAt([0, 0])],
    signal: controller.signal,
    onProgress: ({ stage }) => stages.push(stage) === 7 && controller.abort(),
  });
  await expect(call).rejects.toMatchObject({ code: 'aborted' });
  expect(stages).toEqual(Array(7).fill('setup'));
  expect(vacantBytes()).toBe(vacant);
});
