import { addTo, mulAdd, offsetAt } from './simd';

/**
 * A sparse matrix times a dense one: line i of the target is Σ values[k] times the line that starts
 * `offsets[k]` doubles into the source. Lines are worked on in steps of eight doubles, so up to seven
 * are read past each source line and written past the last target line.
 */
export function combineLines(
  lines: usize,
  starts: usize,
  offsets: usize,
  values: usize,
  source: usize,
  length: usize,
  target: usize,
): void {
  const bytes = length << 3;
  for (let line: usize = 0; line < lines; line++) {
    const begin = load<usize>(starts + (line << 2));
    const end = load<usize>(starts + (line << 2), 4);
    for (let at: usize = 0; at < bytes; at += 64) {
      let first = f64x2.splat(0);
      let second = first;
      let third = first;
      let fourth = first;
      for (let entry = begin; entry < end; entry++) {
        const factor = v128.load64_splat(values + (entry << 3));
        const from = source + at + offsetAt(offsets + (entry << 2));
        first = mulAdd(factor, v128.load(from), first);
        second = mulAdd(factor, v128.load(from, 16), second);
        third = mulAdd(factor, v128.load(from, 32), third);
        fourth = mulAdd(factor, v128.load(from, 48), fourth);
      }
      const to = target + line * bytes + at;
      v128.store(to, first);
      v128.store(to, second, 16);
      v128.store(to, third, 32);
      v128.store(to, fourth, 48);
    }
  }
}

// @inline
function transposeInto(
  rows: usize,
  columns: usize,
  source: usize,
  target: usize,
  factor: f64,
  accumulate: bool,
): void {
  const sourceBytes = columns << 3;
  const targetBytes = rows << 3;
  const factors = f64x2.splat(factor);
  for (let row: usize = 0; row + 1 < rows; row += 2) {
    const last = source + (row + 1) * sourceBytes - 8;
    let to = target + (row << 3);
    for (let from = source + row * sourceBytes; from < last; from += 16) {
      const upper = v128.load(from);
      const lower = v128.load(from + sourceBytes);
      const left = f64x2.shuffle(upper, lower, 0, 2);
      const right = f64x2.shuffle(upper, lower, 1, 3);
      v128.store(to, accumulate ? mulAdd(factors, left, v128.load(to)) : left);
      v128.store(to + targetBytes, accumulate ? mulAdd(factors, right, v128.load(to + targetBytes)) : right);
      to += 2 * targetBytes;
    }
    if (columns & 1) {
      const pair = v128.load64_lane(last + sourceBytes, v128.load64_zero(last), 1);
      v128.store(to, accumulate ? mulAdd(factors, pair, v128.load(to)) : pair);
    }
  }
  if (rows & 1) {
    for (let column: usize = 0; column < columns; column++) {
      const value = load<f64>(source + (rows - 1) * sourceBytes + (column << 3));
      if (accumulate) addTo(target + (column + 1) * targetBytes - 8, factor * value);
      else store<f64>(target + (column + 1) * targetBytes - 8, value);
    }
  }
}

/** target = sourceᵀ */
export function transpose(rows: usize, columns: usize, source: usize, target: usize): void {
  transposeInto(rows, columns, source, target, 1, false);
}

/** target += alpha sourceᵀ */
export function addTransposed(rows: usize, columns: usize, alpha: f64, source: usize, target: usize): void {
  transposeInto(rows, columns, source, target, alpha, true);
}
