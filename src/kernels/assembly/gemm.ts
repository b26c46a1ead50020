import { mulAddOf } from './simd';

// Dense kernels in either precision. A tile is four rows of two vectors: 4 doubles or 8 singles wide.

const TILE_BYTES: usize = 32;

/** Stores a row of a tile, of which only `bytes` may be wanted. */
// @inline
function storeRow(target: usize, bytes: usize, left: v128, right: v128): void {
  if (bytes >= TILE_BYTES) {
    v128.store(target, left);
    v128.store(target, right, 16);
    return;
  }
  if (bytes & 16) v128.store(target, left);
  const rest = bytes & 16 ? right : left;
  if (bytes & 8) v128.store64_lane(target + (bytes & 16), rest, 0);
  if (bytes & 4)
    store<f32>(target + (bytes & 24), bytes & 8 ? f32x4.extract_lane(rest, 2) : f32x4.extract_lane(rest, 0));
}

// @inline
function multiplyMatrices<T>(
  rows: usize,
  columns: usize,
  depth: usize,
  a: usize,
  b: usize,
  c: usize,
  panel: usize,
): void {
  const rowBytes = columns * sizeof<T>();
  const depthBytes = depth * sizeof<T>();
  for (let column: usize = 0; column < rowBytes; column += TILE_BYTES) {
    // The last panel takes in values from past the end of each row; their products are never stored.
    for (let k: usize = 0; k < depth; k++) {
      v128.store(panel + k * TILE_BYTES, v128.load(b + k * rowBytes + column));
      v128.store(panel + k * TILE_BYTES, v128.load(b + k * rowBytes + column, 16), 16);
    }
    for (let row: usize = 0; row < rows; row += 4) {
      // Rows past the end repeat the last one, which rewrites the same values.
      const row1 = min(row + 1, rows - 1);
      const row2 = min(row + 2, rows - 1);
      const row3 = min(row + 3, rows - 1);
      const a0 = a + row * depthBytes;
      const a1 = a + row1 * depthBytes;
      const a2 = a + row2 * depthBytes;
      const a3 = a + row3 * depthBytes;
      let left0 = i32x4.splat(0);
      let left1 = left0;
      let left2 = left0;
      let left3 = left0;
      let right0 = left0;
      let right1 = left0;
      let right2 = left0;
      let right3 = left0;
      for (let at: usize = 0, packed = panel; at < depthBytes; at += sizeof<T>(), packed += TILE_BYTES) {
        const left = v128.load(packed);
        const right = v128.load(packed, 16);
        let factor = v128.load_splat<T>(a0 + at);
        left0 = mulAddOf<T>(factor, left, left0);
        right0 = mulAddOf<T>(factor, right, right0);
        factor = v128.load_splat<T>(a1 + at);
        left1 = mulAddOf<T>(factor, left, left1);
        right1 = mulAddOf<T>(factor, right, right1);
        factor = v128.load_splat<T>(a2 + at);
        left2 = mulAddOf<T>(factor, left, left2);
        right2 = mulAddOf<T>(factor, right, right2);
        factor = v128.load_splat<T>(a3 + at);
        left3 = mulAddOf<T>(factor, left, left3);
        right3 = mulAddOf<T>(factor, right, right3);
      }
      storeRow(c + column + row * rowBytes, rowBytes - column, left0, right0);
      storeRow(c + column + row1 * rowBytes, rowBytes - column, left1, right1);
      storeRow(c + column + row2 * rowBytes, rowBytes - column, left2, right2);
      storeRow(c + column + row3 * rowBytes, rowBytes - column, left3, right3);
    }
  }
}

/** C = A B for row-major matrices of doubles. `panel` is scratch for 32 `depth` bytes. */
export function gemm(
  rows: usize,
  columns: usize,
  depth: usize,
  a: usize,
  b: usize,
  c: usize,
  panel: usize,
): void {
  multiplyMatrices<f64>(rows, columns, depth, a, b, c, panel);
}

export function gemmSingle(
  rows: usize,
  columns: usize,
  depth: usize,
  a: usize,
  b: usize,
  c: usize,
  panel: usize,
): void {
  multiplyMatrices<f32>(rows, columns, depth, a, b, c, panel);
}

/** C = Aᵀ diag(weights) B, for tables with one row for each of `count` points. `scratch` holds count (rows + 4) doubles. */
export function weightedProducts(
  count: usize,
  rows: usize,
  columns: usize,
  weights: usize,
  a: usize,
  b: usize,
  c: usize,
  scratch: usize,
): void {
  for (let point: usize = 0; point < count; point++) {
    const weight = load<f64>(weights + (point << 3));
    for (let row: usize = 0; row < rows; row++) {
      store<f64>(scratch + ((row * count + point) << 3), weight * load<f64>(a + ((point * rows + row) << 3)));
    }
  }
  gemm(rows, columns, count, scratch, b, c, scratch + ((rows * count) << 3));
}

// @inline
function divideEntries<T>(
  rows: usize,
  columns: usize,
  rowValues: usize,
  columnValues: usize,
  shift: T,
  least: T,
  matrix: usize,
): void {
  const bytes = columns * sizeof<T>();
  const floor = v128.splat<T>(least);
  for (let row: usize = 0; row < rows; row++) {
    const offset = add<T>(load<T>(rowValues + row * sizeof<T>()), shift);
    const offsets = v128.splat<T>(offset);
    const target = matrix + row * bytes;
    let at: usize = 0;
    for (; at + 16 <= bytes; at += 16) {
      const divisor = v128.pmax<T>(v128.add<T>(offsets, v128.load(columnValues + at)), floor);
      v128.store(target + at, v128.div<T>(v128.load(target + at), divisor));
    }
    for (; at < bytes; at += sizeof<T>()) {
      store<T>(
        target + at,
        div<T>(load<T>(target + at), max<T>(add<T>(offset, load<T>(columnValues + at)), least)),
      );
    }
  }
}

/** matrix[i][j] /= max(rowValues[i] + columnValues[j] + shift, least) */
export function divideBySums(
  rows: usize,
  columns: usize,
  rowValues: usize,
  columnValues: usize,
  shift: f64,
  least: f64,
  matrix: usize,
): void {
  divideEntries<f64>(rows, columns, rowValues, columnValues, shift, least, matrix);
}

export function divideBySumsSingle(
  rows: usize,
  columns: usize,
  rowValues: usize,
  columnValues: usize,
  shift: f32,
  least: f32,
  matrix: usize,
): void {
  divideEntries<f32>(rows, columns, rowValues, columnValues, shift, least, matrix);
}

// @inline
function foldRows<T>(rows: usize, stride: usize, bytes: usize, matrix: usize): void {
  for (
    let upper = matrix, lower = matrix + (rows - 1) * stride;
    upper < lower;
    upper += stride, lower -= stride
  ) {
    let at: usize = 0;
    for (; at + 16 <= bytes; at += 16) {
      const first = v128.load(upper + at);
      const second = v128.load(lower + at);
      v128.store(upper + at, v128.add<T>(first, second));
      v128.store(lower + at, v128.sub<T>(first, second));
    }
    for (; at < bytes; at += sizeof<T>()) {
      const first = load<T>(upper + at);
      const second = load<T>(lower + at);
      store<T>(upper + at, add<T>(first, second));
      store<T>(lower + at, sub<T>(first, second));
    }
  }
}

/** Replaces each row of the upper half, and its mirror image in the lower, by their sum and their difference. */
export function fold(single: bool, rows: usize, stride: usize, bytes: usize, matrix: usize): void {
  if (single) foldRows<f32>(rows, stride, bytes, matrix);
  else foldRows<f64>(rows, stride, bytes, matrix);
}
