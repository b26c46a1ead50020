import { addTo, mulAdd } from './simd';

/** From an array [size][rest] to [rest][width], through a table [size][width]. It may pass the end by five. */
function contractAxis(size: usize, rest: usize, width: usize, table: usize, from: usize, to: usize): void {
  const rowBytes = width << 3;
  const stride = rest << 3;
  for (let line: usize = 0; line < rest; line++) {
    for (let column: usize = 0; column < rowBytes; column += 48) {
      let first = f64x2.splat(0);
      let second = first;
      let third = first;
      const end = table + column + size * rowBytes;
      for (let row = table + column, at = from + (line << 3); row < end; row += rowBytes, at += stride) {
        const value = v128.load64_splat(at);
        first = mulAdd(value, v128.load(row), first);
        second = mulAdd(value, v128.load(row, 16), second);
        third = mulAdd(value, v128.load(row, 32), third);
      }
      const target = to + line * rowBytes + column;
      v128.store(target, first);
      v128.store(target, second, 16);
      v128.store(target, third, 32);
    }
  }
}

/**
 * Multiplies one array by a table along each of its axes, and adds `factor` times chosen results to the target.
 * `plan` holds the length of the array, the bytes of each half of the scratch, the number of picks, their address,
 * and the number of axes. For each axis, slowest first, follow the rows, columns and address of its table.
 * A pick is the byte offset of a result, and then of its place in the target.
 */
export function contract(plan: usize, source: usize, factor: f64, target: usize, scratch: usize): void {
  let length = load<usize>(plan);
  let from = source;
  for (let axis: usize = 0; axis < load<usize>(plan, 16); axis++) {
    const size = load<usize>(plan + 12 * axis, 20);
    const width = load<usize>(plan + 12 * axis, 24);
    const to = scratch + (axis & 1) * load<usize>(plan, 4);
    contractAxis(size, length / size, width, load<usize>(plan + 12 * axis, 28), from, to);
    length = (length / size) * width;
    from = to;
  }
  const end = load<usize>(plan, 12) + (load<usize>(plan, 8) << 3);
  for (let pick = load<usize>(plan, 12); pick < end; pick += 8)
    addTo(target + load<usize>(pick, 4), factor * load<f64>(from + load<usize>(pick)));
}
