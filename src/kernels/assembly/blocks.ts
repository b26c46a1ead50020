import { addTo, mulAdd, offsetAt, sumOfLanes } from './simd';

// @inline
function multiplyBlock(
  components: usize,
  size: usize,
  nodes: usize,
  matrix: usize,
  factor: f64,
  stride: usize,
  x: usize,
  y: usize,
  scratch: usize,
): void {
  // Each component is followed by a zero, so that it can be read in pairs.
  const span = (size + 1) << 3;
  for (let local: usize = 0; local < size; local++) {
    const source = x + offsetAt(nodes + (local << 2));
    store<f64>(scratch + (local << 3), load<f64>(source));
    if (components > 1) store<f64>(scratch + span + (local << 3), load<f64>(source + stride));
    if (components > 2) store<f64>(scratch + 2 * span + (local << 3), load<f64>(source + 2 * stride));
  }
  for (let local: usize = 0, row = matrix; local < size; local++, row += size << 3) {
    let first = f64x2.splat(0);
    let second = first;
    let third = first;
    const paired = (size & ~1) << 3;
    for (let at: usize = 0; at < paired; at += 16) {
      const entries = v128.load(row + at);
      first = mulAdd(entries, v128.load(scratch + at), first);
      if (components > 1) second = mulAdd(entries, v128.load(scratch + span + at), second);
      if (components > 2) third = mulAdd(entries, v128.load(scratch + 2 * span + at), third);
    }
    if (size & 1) {
      const last = v128.load64_zero(row + paired);
      first = mulAdd(last, v128.load(scratch + paired), first);
      if (components > 1) second = mulAdd(last, v128.load(scratch + span + paired), second);
      if (components > 2) third = mulAdd(last, v128.load(scratch + 2 * span + paired), third);
    }
    const target = y + offsetAt(nodes + (local << 2));
    addTo(target, factor * sumOfLanes(first));
    if (components > 1) addTo(target + stride, factor * sumOfLanes(second));
    if (components > 2) addTo(target + 2 * stride, factor * sumOfLanes(third));
  }
}

/**
 * y += alpha A x for square blocks, each a factor times one matrix of a table, in components that lie `stride` bytes
 * apart. `scratch` starts as 3 (size + 1) zeros.
 */
export function blockProducts(
  count: usize,
  size: usize,
  nodes: usize,
  references: usize,
  factors: usize,
  table: usize,
  components: usize,
  stride: usize,
  alpha: f64,
  x: usize,
  y: usize,
  scratch: usize,
): void {
  for (let block: usize = 0; block < count; block++) {
    const own = nodes + ((block * size) << 2);
    const matrix = table + ((load<usize>(references + (block << 2)) * size * size) << 3);
    const factor = alpha * load<f64>(factors + (block << 3));
    if (components === 3) multiplyBlock(3, size, own, matrix, factor, stride, x, y, scratch);
    else if (components === 2) multiplyBlock(2, size, own, matrix, factor, stride, x, y, scratch);
    else multiplyBlock(1, size, own, matrix, factor, stride, x, y, scratch);
  }
}
