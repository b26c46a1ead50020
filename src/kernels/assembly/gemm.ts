import { mulAdd } from './simd';

/** Stores the first `count` of four consecutive doubles. */
// @inline
function storeRow(target: usize, count: usize, left: v128, right: v128): void {
  if (count >= 4) {
    v128.store(target, left);
    v128.store(target, right, 16);
  } else if (count === 1) {
    v128.store64_lane(target, left, 0);
  } else {
    v128.store(target, left);
    if (count === 3) v128.store64_lane(target, right, 0, 16);
  }
}

/** Copies `count` columns of B into a panel four wide, padded with zeros. */
// @inline
function packPanel(depth: usize, count: usize, b: usize, rowBytes: usize, panel: usize): void {
  for (let k: usize = 0; k < depth; k++) {
    const source = b + k * rowBytes;
    const target = panel + (k << 5);
    if (count >= 4) {
      v128.store(target, v128.load(source));
      v128.store(target, v128.load(source, 16), 16);
    } else {
      for (let j: usize = 0; j < 4; j++) store<f64>(target + (j << 3), j < count ? load<f64>(source + (j << 3)) : 0);
    }
  }
}

/**
 * C = A B for row-major matrices with the given row strides, in 4 x 4 register tiles.
 * `panel` is scratch for 4 `depth` doubles.
 */
export function gemm(
  rows: usize,
  columns: usize,
  depth: usize,
  a: usize,
  strideA: usize,
  b: usize,
  strideB: usize,
  c: usize,
  strideC: usize,
  panel: usize,
): void {
  const bytesA = strideA << 3;
  const bytesC = strideC << 3;
  const depthBytes = depth << 3;
  for (let column: usize = 0; column < columns; column += 4) {
    const count = columns - column;
    packPanel(depth, count, b + (column << 3), strideB << 3, panel);
    for (let row: usize = 0; row < rows; row += 4) {
      // Rows past the end repeat the last one, which rewrites the same values.
      const row1 = min(row + 1, rows - 1);
      const row2 = min(row + 2, rows - 1);
      const row3 = min(row + 3, rows - 1);
      const a0 = a + row * bytesA;
      const a1 = a + row1 * bytesA;
      const a2 = a + row2 * bytesA;
      const a3 = a + row3 * bytesA;
      let left0 = f64x2.splat(0);
      let left1 = left0;
      let left2 = left0;
      let left3 = left0;
      let right0 = left0;
      let right1 = left0;
      let right2 = left0;
      let right3 = left0;
      for (let at: usize = 0, packed = panel; at < depthBytes; at += 8, packed += 32) {
        const left = v128.load(packed);
        const right = v128.load(packed, 16);
        let factor = v128.load64_splat(a0 + at);
        left0 = mulAdd(factor, left, left0);
        right0 = mulAdd(factor, right, right0);
        factor = v128.load64_splat(a1 + at);
        left1 = mulAdd(factor, left, left1);
        right1 = mulAdd(factor, right, right1);
        factor = v128.load64_splat(a2 + at);
        left2 = mulAdd(factor, left, left2);
        right2 = mulAdd(factor, right, right2);
        factor = v128.load64_splat(a3 + at);
        left3 = mulAdd(factor, left, left3);
        right3 = mulAdd(factor, right, right3);
      }
      const target = c + (column << 3);
      storeRow(target + row * bytesC, count, left0, right0);
      storeRow(target + row1 * bytesC, count, left1, right1);
      storeRow(target + row2 * bytesC, count, left2, right2);
      storeRow(target + row3 * bytesC, count, left3, right3);
    }
  }
}
