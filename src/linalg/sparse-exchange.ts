import { SparseMatrix as HashedMatrix } from 'ml-sparse-matrix';
import { InputError } from '../support/errors.js';
import { invalid } from '../support/validate.js';
import type { LinearOperator } from './krylov.js';
import type { Csr } from './sparse.js';
import { SparseBuilder } from './sparse-builder.js';

/** A user's matrix in checked compressed rows. Columns may come in any order, and may repeat. */
export function checkedCsr(name: string, matrix: Csr | HashedMatrix): Csr {
  if ('withEachNonZero' in Object(matrix)) return fromSparseMatrix(matrix as HashedMatrix);
  const { rowCount, columnCount, rowStarts, columns, values } = Object(matrix) as Csr;
  if (
    !Number.isInteger(rowCount) ||
    !Number.isInteger(columnCount) ||
    rowStarts?.length !== rowCount + 1 ||
    !columns ||
    columns.length !== values?.length
  ) {
    throw invalid(
      name,
      'an ml-sparse-matrix, or { rowCount, columnCount, rowStarts, columns, values } with rowCount + 1 starts',
      matrix,
    );
  }
  const result = new SparseBuilder(rowCount, columnCount);
  for (let row = 0; row < rowCount; row++) {
    const [start, end] = [rowStarts[row], rowStarts[row + 1]];
    const [indices, entries] = [columns.slice(start, end), values.slice(start, end)];
    if (
      indices.length !== end - start ||
      !indices.every((column) => Number.isInteger(column) && column >= 0 && column < columnCount) ||
      !entries.every(Number.isFinite)
    ) {
      throw new InputError(
        'invalid-value',
        `Row ${row} of ${name.toLowerCase()} has a start, a column or a value that is out of range.`,
      );
    }
    result.add([row], indices, entries);
  }
  return result.build();
}

function fromSparseMatrix(matrix: HashedMatrix): Csr {
  const result = new SparseBuilder(matrix.rows, matrix.columns);
  matrix.withEachNonZero((row: number, column: number, value: number) =>
    result.add([row], [column], [value]),
  );
  return checkedCsr('The matrix', result.build());
}

/** The matrix as an `ml-sparse-matrix`. */
export function toSparseMatrix(matrix: Csr): HashedMatrix {
  const { rowCount, columnCount, rowStarts, columns, values } = checkedCsr('The matrix', matrix);
  const result = new HashedMatrix(rowCount, columnCount, { initialCapacity: 2 * values.length + 16 });
  for (let row = 0; row < rowCount; row++) {
    for (let entry = rowStarts[row]; entry < rowStarts[row + 1]; entry++)
      result.set(row, columns[entry], values[entry]);
  }
  return result;
}

/** A square matrix as an operator for the Krylov methods. */
export function matrixOperator(matrix: Csr | HashedMatrix): LinearOperator {
  const { rowCount, columnCount, rowStarts, columns, values } = checkedCsr('The matrix', matrix);
  if (rowCount !== columnCount)
    throw new InputError(
      'invalid-value',
      `An operator must be square, but the matrix is ${rowCount} by ${columnCount}.`,
    );
  return {
    size: rowCount,
    apply(x, y) {
      for (let row = 0; row < rowCount; row++) {
        let sum = 0;
        for (let entry = rowStarts[row]; entry < rowStarts[row + 1]; entry++)
          sum += values[entry] * x[columns[entry]];
        y[row] = sum;
      }
    },
  };
}

/** The lines of a Matrix Market file, in pieces: coordinates for a matrix, an array for a vector. */
export function* matrixMarketLines(data: Csr | HashedMatrix | Float64Array): Generator<string> {
  if (data instanceof Float64Array) {
    yield `%%MatrixMarket matrix array real general\n${data.length} 1\n`;
    for (let start = 0; start < data.length; start += 4096)
      yield `${data.subarray(start, start + 4096).join('\n')}\n`;
    return;
  }
  const { rowCount, columnCount, rowStarts, columns, values } = checkedCsr('The matrix', data);
  let text = `%%MatrixMarket matrix coordinate real general\n${rowCount} ${columnCount} ${values.length}\n`;
  for (let row = 0; row < rowCount; row++) {
    for (let entry = rowStarts[row]; entry < rowStarts[row + 1]; entry++)
      text += `${row + 1} ${columns[entry] + 1} ${values[entry]}\n`;
    if (text.length < 1 << 20) continue;
    yield text;
    text = '';
  }
  yield text;
}
