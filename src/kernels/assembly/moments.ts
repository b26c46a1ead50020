import { mulAdd } from './simd';
import { clear } from './vector';

/**
 * Expands Π 1/(1 − t·v), over the vertices v of a simplex, in powers of t below (countX, countY, countZ), and adds
 * each coefficient, times each of four `weights`, to `sums`. `vertices` holds three doubles for each vertex.
 * `scratch` has room for (countX + 1)(countY + 1)(countZ + 1) doubles.
 */
export function addSimplexSeries(
  vertexCount: usize,
  vertices: usize,
  countX: usize,
  countY: usize,
  countZ: usize,
  weights: usize,
  sums: usize,
  scratch: usize,
): void {
  // A layer of zeros before each axis stands for the negative powers.
  const lineBytes = (countX + 1) << 3;
  const planeBytes = lineBytes * (countY + 1);
  const origin = scratch + planeBytes + lineBytes + 8;
  const end = scratch + planeBytes * (countZ + 1);
  clear((end - scratch) >> 3, scratch);
  store<f64>(origin, 1);
  for (let vertex = vertices; vertex < vertices + 24 * vertexCount; vertex += 24) {
    const x = load<f64>(vertex);
    const y = load<f64>(vertex, 8);
    const z = load<f64>(vertex, 16);
    for (let plane = origin; plane < end; plane += planeBytes) {
      for (let line = plane; line < plane + countY * lineBytes; line += lineBytes) {
        let value: f64 = 0;
        for (let at = line; at < line + (countX << 3); at += 8) {
          value = load<f64>(at) + y * load<f64>(at - lineBytes) + z * load<f64>(at - planeBytes) + x * value;
          store<f64>(at, value);
        }
      }
    }
  }
  const first = v128.load(weights);
  const second = v128.load(weights, 16);
  let target = sums;
  for (let plane = origin; plane < end; plane += planeBytes) {
    for (let line = plane; line < plane + countY * lineBytes; line += lineBytes) {
      for (let at = line; at < line + (countX << 3); at += 8, target += 32) {
        const value = v128.load64_splat(at);
        v128.store(target, mulAdd(value, first, v128.load(target)));
        v128.store(target, mulAdd(value, second, v128.load(target, 16)), 16);
      }
    }
  }
}

/** moments[k] = factors[k] sums[4 k] */
export function seriesToMoments(count: usize, factors: usize, sums: usize, moments: usize): void {
  for (let at: usize = 0; at < count << 3; at += 8)
    store<f64>(moments + at, load<f64>(factors + at) * load<f64>(sums + 4 * at));
}
