import { axpy, clear } from './vector';

// A patch is given as 32-bit integers: its first function, the number of its functions and of its samples, and the
// addresses of the points of those, of the integral of each function over each, and of its smoothing length squared.

/**
 * Adds `scale` ∫∫ a (1/r − 1/L) b, or in 2D `scale` ∫∫ a ln(L²/r²) b, to a packed lower triangle, for the functions a
 * of one patch and b of the patches from `first` up to it. `potentials` has room for one row of the triangle.
 */
export function addSingleLayer(
  dim: usize,
  first: usize,
  patch: usize,
  reach: f64,
  scale: f64,
  potentials: usize,
  packed: usize,
): void {
  const origin = load<usize>(first);
  const start = load<usize>(patch) - origin;
  const rows = load<usize>(patch, 4);
  for (let sample: usize = 0; sample < load<usize>(patch, 8); sample++) {
    const here = load<usize>(patch, 12) + ((dim * sample) << 3);
    clear(start + rows, potentials);
    for (let other = first; other <= patch; other += 24) {
      const softening = (load<f64>(load<usize>(patch, 20)) + load<f64>(load<usize>(other, 20))) / 2;
      addPotentials(dim, here, other, softening, reach, potentials + ((load<usize>(other) - origin) << 3));
    }
    for (let row = start; row < start + rows; row++) {
      const weight = scale * load<f64>(load<usize>(patch, 16) + ((sample * rows + row - start) << 3));
      axpy(row + 1, weight, potentials, packed + ((row * (row + 1)) << 2));
    }
  }
}

/** The natural logarithm of a positive number, to ten digits. That of the library needs tables, which kernels cannot have. */
function logarithm(x: f64): f64 {
  const exponent = (reinterpret<i64>(x * Math.SQRT2) >> 52) - 1023;
  const mantissa = reinterpret<f64>(reinterpret<i64>(x) - (exponent << 52));
  const ratio = (mantissa - 1) / (mantissa + 1);
  let series = 0.0;
  for (let power = 11.0; power > 0; power -= 2) series = series * ratio * ratio + 2 / power;
  return f64(exponent) * Math.LN2 + ratio * series;
}

function addPotentials(
  dim: usize,
  here: usize,
  patch: usize,
  softening: f64,
  reach: f64,
  potentials: usize,
): void {
  const columns = load<usize>(patch, 4);
  const level = 1 / reach;
  for (let sample: usize = 0; sample < load<usize>(patch, 8); sample++) {
    const there = load<usize>(patch, 12) + ((dim * sample) << 3);
    const x = load<f64>(here) - load<f64>(there);
    const y = load<f64>(here, 8) - load<f64>(there, 8);
    const z = dim === 3 ? load<f64>(here, 16) - load<f64>(there, 16) : 0.0;
    const squared = softening + x * x + y * y + z * z;
    const green = dim === 3 ? 1 / sqrt(squared) - level : logarithm((reach * reach) / squared);
    axpy(columns, green, load<usize>(patch, 16) + ((sample * columns) << 3), potentials);
  }
}
