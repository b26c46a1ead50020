import fc from 'fast-check';
import { Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { withWorkspace } from '../../src/kernels/arena.js';
import { Contraction } from '../../src/linalg/contraction.js';
import { largestDifference, randomArray } from '../random.js';

const side = fc.integer({ min: 1, max: 9 });
const tablesOfAxes = fc
  .array(fc.tuple(side, side, fc.nat()), { minLength: 1, maxLength: 3 })
  .map((axes) => axes.map(([rows, columns, seed]) => ({ rows, values: randomArray(rows * columns, seed) })));

function denseImage(tables, array) {
  const product = tables
    .map(({ rows, values }) => Matrix.from1DArray(rows, values.length / rows, values))
    .reduce((faster, slower) => slower.kroneckerProduct(faster));
  return Matrix.rowVector([...array])
    .mmul(product)
    .to1DArray();
}

test('each array adds its image under the Kronecker product, and nothing between the images', () => {
  fc.assert(
    fc.property(tablesOfAxes, (tables) =>
      withWorkspace((workspace) => {
        const contraction = new Contraction(workspace, tables);
        const { length } = contraction;
        const source = workspace.float64(randomArray(2 * length, 1));
        const images = [0, length].map((start) => denseImage(tables, source.subarray(start, start + length)));
        const stride = images[0].length + 3;
        const target = workspace.float64(2 * stride).fill(1);
        const factors = [2, -0.5];
        contraction.addEach(
          source,
          target,
          (index) => index * stride,
          (index) => factors[index],
        );
        const expected = images.flatMap((image, index) =>
          [...image, 0, 0, 0].map((entry) => 1 + factors[index] * entry),
        );
        expect(largestDifference(target, expected)).toBeLessThan(1e-12);
      }),
    ),
    { seed: 5, numRuns: 50 },
  );
});

test('picks may leave out a result, use one twice, and send two to one place', () => {
  const tables = [
    { rows: 3, values: randomArray(15, 1) },
    { rows: 4, values: randomArray(8, 2) },
  ];
  withWorkspace((workspace) => {
    const [source, target] = [workspace.float64(randomArray(12, 3)), workspace.float64(4)];
    new Contraction(workspace, tables, [9, 0, 9, 3, 0, 1, 4, 1]).addOne(
      2,
      source.byteOffset,
      target.byteOffset,
    );
    const image = denseImage(tables, source).map((entry) => 2 * entry);
    expect(largestDifference(target, [image[9], image[0] + image[4], 0, image[9]])).toBeLessThan(1e-13);
  });
});
