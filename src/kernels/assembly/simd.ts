// Short names for arithmetic on pairs of doubles.

// @inline
export function add(a: v128, b: v128): v128 {
  return f64x2.add(a, b);
}

// @inline
export function sub(a: v128, b: v128): v128 {
  return f64x2.sub(a, b);
}

// @inline
export function mul(a: v128, b: v128): v128 {
  return f64x2.mul(a, b);
}

/** a b + c, for doubles or singles. The build for relaxed SIMD fuses it. */
// @inline
export function mulAddOf<T>(a: v128, b: v128, c: v128): v128 {
  if (ASC_FEATURE_RELAXED_SIMD) return v128.relaxed_madd<T>(a, b, c);
  return v128.add<T>(v128.mul<T>(a, b), c);
}

// @inline
export function mulAdd(a: v128, b: v128, c: v128): v128 {
  return mulAddOf<f64>(a, b, c);
}

// @inline
export function sumOfLanes(a: v128): f64 {
  return f64x2.extract_lane(a, 0) + f64x2.extract_lane(a, 1);
}

// @inline
export function addTo(address: usize, value: f64): void {
  store<f64>(address, load<f64>(address) + value);
}

/** The byte offset of the double whose index is stored at `address`. */
// @inline
export function offsetAt(address: usize): usize {
  return load<usize>(address) << 3;
}
