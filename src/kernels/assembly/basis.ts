import { add, mul, mulAdd, sumOfLanes } from './simd';

// The vectors that a Krylov method keeps. One that is `packed` holds only the upper half of each double: its whole
// range, and 21 bits. Each has room for an even number of entries.

// @inline
function pairAt(packed: bool, vector: usize, at: usize): v128 {
  return packed
    ? i32x4.shuffle(i32x4.splat(0), v128.load64_zero(vector + (at >> 1)), 0, 4, 1, 5)
    : v128.load(vector + at);
}

// @inline
function rounded(pair: v128): v128 {
  return v128.and(i64x2.add(pair, i64x2.splat(1 << 31)), i64x2.splat(-1 << 32));
}

/** Scales x by alpha and stores it. If that rounds it, x is rounded too. */
export function keep(length: usize, packed: bool, alpha: f64, x: usize, kept: usize): void {
  const factor = f64x2.splat(alpha);
  const bytes = length << 3;
  for (let at: usize = 0; at < bytes; at += 16) {
    const whole = at + 16 <= bytes;
    let pair = mul(factor, whole ? v128.load(x + at) : v128.load64_zero(x + at));
    if (packed) {
      pair = rounded(pair);
      v128.store64_lane(kept + (at >> 1), i32x4.shuffle(pair, pair, 1, 3, 1, 3), 0);
    } else {
      v128.store(kept + at, pair);
    }
    if (whole) v128.store(x + at, pair);
    else v128.store64_lane(x + at, pair, 0);
  }
}

// @inline
function products(
  bytes: usize,
  packed: bool,
  a: usize,
  b: usize,
  c: usize,
  d: usize,
  y: usize,
  result: usize,
): void {
  let sumA = f64x2.splat(0);
  let sumB = sumA;
  let sumC = sumA;
  let sumD = sumA;
  for (let at: usize = 0; at < bytes; at += 16) {
    const value = at + 16 <= bytes ? v128.load(y + at) : v128.load64_zero(y + at);
    sumA = mulAdd(pairAt(packed, a, at), value, sumA);
    sumB = mulAdd(pairAt(packed, b, at), value, sumB);
    sumC = mulAdd(pairAt(packed, c, at), value, sumC);
    sumD = mulAdd(pairAt(packed, d, at), value, sumD);
  }
  store<f64>(result, sumOfLanes(sumA));
  store<f64>(result, sumOfLanes(sumB), 8);
  store<f64>(result, sumOfLanes(sumC), 16);
  store<f64>(result, sumOfLanes(sumD), 24);
}

/** The products of y with four kept vectors, in one pass over y. */
export function dot4(
  length: usize,
  packed: bool,
  a: usize,
  b: usize,
  c: usize,
  d: usize,
  y: usize,
  result: usize,
): void {
  if (packed) products(length << 3, true, a, b, c, d, y, result);
  else products(length << 3, false, a, b, c, d, y, result);
}

// @inline
function combine(
  bytes: usize,
  packed: bool,
  a: usize,
  b: usize,
  c: usize,
  d: usize,
  y: usize,
  factors: usize,
): void {
  const factorA = v128.load64_splat(factors);
  const factorB = v128.load64_splat(factors, 8);
  const factorC = v128.load64_splat(factors, 16);
  const factorD = v128.load64_splat(factors, 24);
  for (let at: usize = 0; at < bytes; at += 16) {
    const first = mulAdd(factorA, pairAt(packed, a, at), mul(factorB, pairAt(packed, b, at)));
    const second = mulAdd(factorC, pairAt(packed, c, at), mul(factorD, pairAt(packed, d, at)));
    const sum = add(v128.load(y + at), add(first, second));
    if (at + 16 <= bytes) v128.store(y + at, sum);
    else v128.store64_lane(y + at, sum, 0);
  }
}

/** y += a combination of four kept vectors, in one pass over y. */
export function axpy4(
  length: usize,
  packed: bool,
  a: usize,
  b: usize,
  c: usize,
  d: usize,
  y: usize,
  factors: usize,
): void {
  if (packed) combine(length << 3, true, a, b, c, d, y, factors);
  else combine(length << 3, false, a, b, c, d, y, factors);
}
