import { addTo, mul, mulAdd } from './simd';

/** Stores Σ values[k] times the `pairs` of doubles at `offsets[k]` in the source. `pairs` is 1, 4 or 8. */
// @inline
function combinePairs(
  pairs: usize,
  offsets: usize,
  end: usize,
  values: usize,
  source: usize,
  target: usize,
): void {
  let factor = v128.load64_splat(values);
  let from = source + load<usize>(offsets);
  let a = mul(factor, v128.load(from));
  let b = pairs > 1 ? mul(factor, v128.load(from, 16)) : a;
  let c = pairs > 1 ? mul(factor, v128.load(from, 32)) : a;
  let d = pairs > 1 ? mul(factor, v128.load(from, 48)) : a;
  let e = pairs > 4 ? mul(factor, v128.load(from, 64)) : a;
  let f = pairs > 4 ? mul(factor, v128.load(from, 80)) : a;
  let g = pairs > 4 ? mul(factor, v128.load(from, 96)) : a;
  let h = pairs > 4 ? mul(factor, v128.load(from, 112)) : a;
  for (let offset = offsets + 4, value = values + 8; offset < end; offset += 4, value += 8) {
    factor = v128.load64_splat(value);
    from = source + load<usize>(offset);
    a = mulAdd(factor, v128.load(from), a);
    if (pairs > 1) {
      b = mulAdd(factor, v128.load(from, 16), b);
      c = mulAdd(factor, v128.load(from, 32), c);
      d = mulAdd(factor, v128.load(from, 48), d);
    }
    if (pairs > 4) {
      e = mulAdd(factor, v128.load(from, 64), e);
      f = mulAdd(factor, v128.load(from, 80), f);
      g = mulAdd(factor, v128.load(from, 96), g);
      h = mulAdd(factor, v128.load(from, 112), h);
    }
  }
  v128.store(target, a);
  if (pairs > 1) {
    v128.store(target, b, 16);
    v128.store(target, c, 32);
    v128.store(target, d, 48);
  }
  if (pairs > 4) {
    v128.store(target, e, 64);
    v128.store(target, f, 80);
    v128.store(target, g, 96);
    v128.store(target, h, 112);
  }
}

/**
 * A sparse matrix with no empty row, times a dense one: line i of the target is Σ values[k] times the line that starts
 * `offsets[k]` bytes into the source. Up to five doubles are read past each source line and written past the last
 * target line.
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
    const first = offsets + (begin << 2);
    const end = offsets + (load<usize>(starts + (line << 2), 4) << 2);
    const factors = values + (begin << 3);
    const to = target + line * bytes;
    let at: usize = 0;
    for (; at + 80 < bytes; at += 128) combinePairs(8, first, end, factors, source + at, to + at);
    if (at + 16 < bytes) {
      combinePairs(4, first, end, factors, source + at, to + at);
      at += 64;
    }
    if (at < bytes) combinePairs(1, first, end, factors, source + at, to + at);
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
