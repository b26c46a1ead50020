import fc from 'fast-check';
import { expect, test } from 'vitest';
import { vacantBytes, Workspace, withWorkspace } from '../../src/kernels/arena.js';
import { LimitError } from '../../src/support/errors.js';

test('workspaces released in any order never share memory, start as zeros, and give it all back', () => {
  const step = fc.tuple(fc.nat(3), fc.option(fc.nat(5000)));
  fc.assert(
    fc.property(fc.array(step, { maxLength: 40 }), (steps) => {
      const before = vacantBytes();
      const owners = Array.from({ length: 4 }, () => ({ workspace: new Workspace(), arrays: [] }));
      for (const [index, length] of steps) {
        const owner = owners[index];
        if (length === null) {
          owner.workspace.release();
          owner.arrays = [];
          continue;
        }
        const array = owner.workspace.float64(length);
        expect(array.some(Boolean)).toBe(false);
        owner.arrays.push(array.fill(index + 1));
      }
      for (const [index, { workspace, arrays }] of owners.entries()) {
        expect(arrays.every((array) => array.every((value) => value === index + 1))).toBe(true);
        workspace.release();
      }
      expect(vacantBytes()).toBe(before);
    }),
    { seed: 1, numRuns: 50 },
  );
});

test('a request past the size of the memory is refused, and nothing leaks', () => {
  const before = vacantBytes();
  expect(() => withWorkspace((workspace) => [workspace.float64(10), workspace.float64(2 ** 29)])).toThrow(
    LimitError,
  );
  expect(vacantBytes()).toBe(before);
});
