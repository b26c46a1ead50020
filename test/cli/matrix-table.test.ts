import { expect, test } from 'vitest';
import { matrixTable } from '../../src/cli/matrix-table.js';

test('noise becomes 0, small entries look small, and decimal points line up', () => {
  const rows = [
    [34.9531, -1e-9, 0.0042],
    [-1e-9, 99.99996, -2.5],
    [0.0042, -2.5, 25],
  ];
  expect(matrixTable(rows, ['a', 'b', 'c'], ['A', 'B', 'C']).split('\n')).toEqual([
    '     A         B        C',
    'a   34.953     0        0.004',
    'b    0       100.00    -2.500',
    'c    0.004    -2.500   25.000',
  ]);
});

test('each entry is judged in its own units', () => {
  const rows = [
    [1.885e-8, -3e-17],
    [-3e-17, 2.5133e-20],
  ];
  const [, ...lines] = matrixTable(rows, ['F', 'T'], ['U', 'W']).split('\n');
  expect(lines.map((line) => line.split(/ +/))).toEqual([
    ['F', '1.8850e-8', '-0.0030e-14'],
    ['T', '-0.0030e-14', '2.5133e-20'],
  ]);
});
