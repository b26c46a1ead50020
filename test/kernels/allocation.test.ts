import { boxMesh, disk, rigidBody, solveStokes, sphere } from 'immersa';
import { expect, test, vi } from 'vitest';
import { vacantBytes } from '../../src/kernels/arena.js';

/** The bytes of the arena, and of ordinary arrays, that have been claimed by the end of each iteration. */
async function claimsOf(problem) {
  let created = 0;
  for (const type of [Float64Array, Int32Array]) {
    const construct = (target, parameters) => {
      if (typeof parameters[0] === 'number') created += parameters[0] * type.BYTES_PER_ELEMENT;
      return new target(...parameters);
    };
    vi.stubGlobal(type.name, new Proxy(type, { construct }));
  }
  const marks = [];
  const onProgress = ({ stage }) =>
    stage === 'solve' && marks.push({ arena: -vacantBytes(), arrays: created });
  try {
    const { report } = await solveStokes({ viscosity: 1, ...problem, onProgress });
    return { report, marks };
  } finally {
    vi.unstubAllGlobals();
  }
}

test.each([
  ['a grid in 3D', 45, { min: [-3, -3, -3], max: [3, 3, 3], cells: [12, 12, 12] }, sphere, [1, 0, 0]],
  ['triangles', 55, { min: [-3, -3], max: [3, 3], cells: [40, 40], simplices: true }, disk, [1, 0]],
])('on %s at most %i iterations claim nothing but their two vectors', async (_, most, mesh, shape, force) => {
  const { report, marks } = await claimsOf({
    domain: boxMesh(mesh),
    bodies: [rigidBody({ shape: shape({ radius: 1 }), force })],
  });
  expect(report.iterations).toBeLessThanOrEqual(most);
  const [first, last] = [marks[0], marks.at(-1)];
  const count = report.iterations - 1;
  const vector = 8 * report.unknowns;
  expect((last.arena - first.arena) / count).toBeGreaterThan(0.9 * vector);
  expect((last.arena - first.arena) / count).toBeLessThan(1.5 * vector);
  // One column of the Hessenberg matrix.
  expect((last.arrays - first.arrays) / count).toBeLessThan(8 * (most + 1));
});
