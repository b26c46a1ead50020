import fc from 'fast-check';
import { expect, test } from 'vitest';
import { withWorkspace } from '../../src/kernels/arena.js';
import { assembleBlocks, detached } from '../../src/linalg/row-assembly.js';
import { largestDifference, randomArray, randomStream } from '../random.js';

/** Blocks whose indices repeat, and now and then lie past the matrix. */
function randomBlocks({ rowCount, columnCount }, { count, height, width, terms, seed }) {
  const random = randomStream(seed);
  const pick = (length, limit) => Int32Array.from({ length }, () => ((random() + 1) / 2) * limit);
  return {
    count,
    rows: pick(count * height, rowCount + 1),
    columns: pick(count * width, columnCount + 1),
    table: randomArray((terms + 2) * height * width, seed + 1),
    references: pick(count, 3),
    factors: randomArray(count * terms, seed + 2),
  };
}

function denseSum({ rowCount, columnCount, lower }, groups) {
  const dense = new Float64Array(rowCount * columnCount);
  for (const { count, rows, columns, table, references, factors } of groups) {
    const [height, width, terms] = [rows, columns, factors].map(({ length }) => length / count);
    for (let block = 0; block < count; block++) {
      for (let at = 0; at < height * width; at++) {
        const row = rows[block * height + Math.floor(at / width)];
        const column = columns[block * width + (at % width)];
        if (row >= rowCount || column >= columnCount || (lower && column > row)) continue;
        for (let term = 0; term < terms; term++)
          dense[row * columnCount + column] +=
            factors[block * terms + term] * table[(references[block] + term) * height * width + at];
      }
    }
  }
  return dense;
}

const upTo = (max, min = 1) => fc.integer({ min, max });
const group = fc.record({
  count: upTo(30, 0),
  height: upTo(5),
  width: upTo(9),
  terms: upTo(6),
  seed: fc.nat(),
});

test.each([
  ['small', 12],
  ['wider than a word of marks and longer than one call', 600],
])('rectangular blocks of several terms sum as dense ones do, in a matrix that is %s', (_name, most) => {
  // Only a square matrix has a lower triangle.
  const shapes = fc
    .record({ rowCount: upTo(most), columnCount: upTo(most), lower: fc.boolean() })
    .map((shape) => (shape.lower ? { ...shape, columnCount: shape.rowCount } : shape));
  fc.assert(
    fc.property(shapes, fc.array(group, { maxLength: 3 }), (shape, sizes) => {
      const groups = sizes.map((size) => randomBlocks(shape, size));
      const { rowStarts, columns, values } = withWorkspace((workspace) =>
        detached(assembleBlocks(workspace, shape, groups)),
      );
      const found = new Float64Array(shape.rowCount * shape.columnCount);
      const places = [];
      for (let row = 0; row < shape.rowCount; row++) {
        for (let entry = rowStarts[row]; entry < rowStarts[row + 1]; entry++) {
          places.push(row * shape.columnCount + columns[entry]);
          found[places.at(-1)] = values[entry];
        }
      }
      expect(places.every((place, at) => at === 0 || place > places[at - 1])).toBe(true);
      expect(largestDifference(found, denseSum(shape, groups))).toBeLessThan(1e-12);
    }),
    { seed: 11, numRuns: 60 },
  );
});
