import { add, addTo, mul, mulAdd, offsetAt, sub } from './simd';

// Cells are worked on eight at a time. A field holds one value for each of the 3^d points of each cell,
// with the cell running fastest, so the same one-dimensional sweeps serve every axis, in 2D and 3D.
// A sweep covers `bytes` of consecutive fields; `stride` is the distance between points along its axis.

export const POINT_BYTES: usize = 64;
/** The three Gauss points of [0, 1] are ½ and ½ ± this. */
export const GAUSS_OFFSET: f64 = 0.3872983346207417;

/** Reads `dim` components, which lie `componentBytes` apart in x, into consecutive fields. */
export function gatherVelocity(
  dim: usize,
  fieldBytes: usize,
  nodes: usize,
  x: usize,
  componentBytes: usize,
  fields: usize,
): void {
  for (let at: usize = 0; at < fieldBytes; at += 8) {
    const source = x + offsetAt(nodes + (at >> 1));
    store<f64>(fields + at, load<f64>(source));
    store<f64>(fields + fieldBytes + at, load<f64>(source + componentBytes));
    if (dim === 3) store<f64>(fields + 2 * fieldBytes + at, load<f64>(source + 2 * componentBytes));
  }
}

export function scatterVelocity(
  dim: usize,
  fieldBytes: usize,
  nodes: usize,
  y: usize,
  componentBytes: usize,
  fields: usize,
): void {
  for (let at: usize = 0; at < fieldBytes; at += 8) {
    const target = y + offsetAt(nodes + (at >> 1));
    addTo(target, load<f64>(fields + at));
    addTo(target + componentBytes, load<f64>(fields + fieldBytes + at));
    if (dim === 3) addTo(target + 2 * componentBytes, load<f64>(fields + 2 * fieldBytes + at));
  }
}

/** Quadratic interpolation from the nodes 0, ½, 1 to the Gauss points along every axis, in place. */
export function quadraticToGauss(fields: usize, fieldBytes: usize, bytes: usize): void {
  const ends = f64x2.splat(0.3);
  const middle = f64x2.splat(0.4);
  const slope = f64x2.splat(GAUSS_OFFSET);
  for (let stride = POINT_BYTES; stride < fieldBytes; stride *= 3) {
    for (let line = fields; line < fields + bytes; line += 3 * stride) {
      for (let at = line; at < line + stride; at += 16) {
        const first = v128.load(at);
        const last = v128.load(at + 2 * stride);
        const even = mulAdd(ends, add(first, last), mul(middle, v128.load(at + stride)));
        const odd = mul(slope, sub(last, first));
        v128.store(at, sub(even, odd));
        v128.store(at + 2 * stride, add(even, odd));
      }
    }
  }
}

export function quadraticToGaussTransposed(fields: usize, fieldBytes: usize, bytes: usize): void {
  const ends = f64x2.splat(0.3);
  const middle = f64x2.splat(0.4);
  const slope = f64x2.splat(GAUSS_OFFSET);
  for (let stride = POINT_BYTES; stride < fieldBytes; stride *= 3) {
    for (let line = fields; line < fields + bytes; line += 3 * stride) {
      for (let at = line; at < line + stride; at += 16) {
        const first = v128.load(at);
        const last = v128.load(at + 2 * stride);
        const sum = add(first, last);
        const even = mul(ends, sum);
        const odd = mul(slope, sub(last, first));
        v128.store(at + stride, mulAdd(middle, sum, v128.load(at + stride)));
        v128.store(at, sub(even, odd));
        v128.store(at + 2 * stride, add(even, odd));
      }
    }
  }
}

/** The derivative of the parabola through three evenly spaced points, at those points, times their span. */
export function differentiate(fields: usize, stride: usize, bytes: usize, derivatives: usize): void {
  for (let line: usize = 0; line < bytes; line += 3 * stride) {
    for (let at = line; at < line + stride; at += 16) {
      const first = v128.load(fields + at);
      const middle = v128.load(fields + at + stride);
      const last = v128.load(fields + at + 2 * stride);
      const slope = sub(last, first);
      const bend = add(sub(first, middle), sub(last, middle));
      const change = add(bend, bend);
      v128.store(derivatives + at, sub(slope, change));
      v128.store(derivatives + at + stride, slope);
      v128.store(derivatives + at + 2 * stride, add(slope, change));
    }
  }
}

/** Adds the transpose of `differentiate` to the fields. */
export function differentiateTransposed(
  fields: usize,
  stride: usize,
  bytes: usize,
  derivatives: usize,
): void {
  for (let line: usize = 0; line < bytes; line += 3 * stride) {
    for (let at = line; at < line + stride; at += 16) {
      const first = v128.load(derivatives + at);
      const last = v128.load(derivatives + at + 2 * stride);
      const slope = add(add(first, last), v128.load(derivatives + at + stride));
      const difference = sub(last, first);
      const change = add(difference, difference);
      const target = fields + at;
      v128.store(target, add(v128.load(target), sub(change, slope)));
      v128.store(target + stride, sub(v128.load(target + stride), add(change, change)));
      v128.store(target + 2 * stride, add(v128.load(target + 2 * stride), add(change, slope)));
    }
  }
}
