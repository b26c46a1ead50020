import { expect, test } from 'vitest';
import { alternate } from '../../bench/support/measure.js';
import { above, absolute, atLeast, atMost, farthest, relative } from '../../verification/support/checks.js';

test.each([
  { check: relative, passing: [-10.9, -9.1], failing: [-11.1, -8.9, 10] },
  { check: absolute, passing: [-10.09, -9.91], failing: [-10.11, -9.89] },
  { check: atMost, passing: [-11, -10], failing: [-9.99] },
  { check: atLeast, passing: [-9, -10], failing: [-10.01] },
  { check: above, passing: [-9.99], failing: [-10] },
])('$check.name passes only finite values on the right side of its limit', ({ check, passing, failing }) => {
  const passes = (value) => check({ quantity: '', value, reference: -10, tolerance: 0.1, source: '' }).passed;
  expect([...passing, ...failing, Number.NaN, Infinity, -Infinity].filter(passes)).toEqual(passing);
});

test('the worst of a sweep is the farthest on either side, and hides neither a NaN nor an empty sweep', () => {
  expect(farthest([1.1, 0.8, 1], 1)).toBe(0.8);
  expect(farthest([1.1, Number.NaN, 1], 1)).toBeNaN();
  expect(farthest([], 1)).toBeNaN();
});

test.each([
  [3, { ours: { seconds: 3 }, theirs: { seconds: 20 } }],
  [4, { ours: { seconds: 3.5 }, theirs: { seconds: Number.NaN } }],
])('over %i runs programs take turns, and each gets its median', async (runs, medians) => {
  const times = [10, 100, 2, 20, 3, 9, 4, Number.NaN];
  const program = async () => ({ seconds: times.shift() });
  expect(await alternate({ ours: program, absent: undefined, theirs: program }, runs)).toEqual(medians);
});
