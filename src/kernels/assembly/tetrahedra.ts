import { add, mul, mulAdd, sub } from './simd';

// On a straight tetrahedron the gradient of a quadratic is linear, so it is known by its values at the four corners,
// where each takes only three nodes. With barycentric coordinates λ, ∂u/∂λ_b at corner a is 4 u_ab − u_b, or 3 u_a if
// b is a. The edges come in the order 01, 12, 20, 03, 13, 23. Each array has rows of `ROW` bytes.

const ROW: usize = 384;

// @inline
function row(at: usize, index: usize): v128 {
  return v128.load(at + index * ROW);
}

// @inline
function storeSlopes(at: usize, corner: usize, origin: v128, x: v128, y: v128, z: v128): void {
  v128.store(at + 3 * corner * ROW, sub(x, origin));
  v128.store(at + (3 * corner + 1) * ROW, sub(y, origin));
  v128.store(at + (3 * corner + 2) * ROW, sub(z, origin));
}

/** From ten rows of nodal values to ∂u/∂ξ_k at each corner in turn. */
export function slopesAtCorners(values: usize, slopes: usize): void {
  const three = f64x2.splat(3);
  const four = f64x2.splat(4);
  for (let lane: usize = 0; lane < ROW; lane += 16) {
    const from = values + lane;
    const to = slopes + lane;
    const u0 = row(from, 0);
    const u1 = row(from, 1);
    const u2 = row(from, 2);
    const u3 = row(from, 3);
    const e01 = mul(four, row(from, 4));
    const e12 = mul(four, row(from, 5));
    const e02 = mul(four, row(from, 6));
    const e03 = mul(four, row(from, 7));
    const e13 = mul(four, row(from, 8));
    const e23 = mul(four, row(from, 9));
    storeSlopes(to, 0, mul(three, u0), sub(e01, u1), sub(e02, u2), sub(e03, u3));
    storeSlopes(to, 1, sub(e01, u0), mul(three, u1), sub(e12, u2), sub(e13, u3));
    storeSlopes(to, 2, sub(e02, u0), sub(e12, u1), mul(three, u2), sub(e23, u3));
    storeSlopes(to, 3, sub(e03, u0), sub(e13, u1), sub(e23, u2), mul(three, u3));
  }
}

/**
 * Multiplies four blocks of `bytes`, one for each corner, by the mass matrix of the linear functions,
 * (1 + δ_ab)/5 when each corner has a quarter of the volume.
 */
export function weighCorners(bytes: usize, blocks: usize): void {
  const fifth = f64x2.splat(0.2);
  for (let at = blocks; at < blocks + bytes; at += 16) {
    const a = mul(fifth, v128.load(at));
    const b = mul(fifth, v128.load(at + bytes));
    const c = mul(fifth, v128.load(at + 2 * bytes));
    const d = mul(fifth, v128.load(at + 3 * bytes));
    const sum = add(add(a, b), add(c, d));
    v128.store(at, add(sum, a));
    v128.store(at + bytes, add(sum, b));
    v128.store(at + 2 * bytes, add(sum, c));
    v128.store(at + 3 * bytes, add(sum, d));
  }
}

/** What ∂v/∂λ_b at a corner is tested with. */
// @inline
function flux(at: usize, corner: usize, b: usize): v128 {
  return b > 0
    ? row(at, 3 * corner + b - 1)
    : f64x2.neg(add(add(row(at, 3 * corner), row(at, 3 * corner + 1)), row(at, 3 * corner + 2)));
}

// @inline
function testCorner(from: usize, to: usize, b: usize): void {
  const all = add(add(flux(from, 0, b), flux(from, 1, b)), add(flux(from, 2, b), flux(from, 3, b)));
  v128.store(to + b * ROW, sub(mul(f64x2.splat(4), flux(from, b, b)), all));
}

// @inline
function testEdge(from: usize, to: usize, node: usize, a: usize, b: usize): void {
  v128.store(to + node * ROW, mul(f64x2.splat(4), add(flux(from, a, b), flux(from, b, a))));
}

/** The transpose of `slopesAtCorners`. */
export function testSlopes(slopes: usize, values: usize): void {
  for (let lane: usize = 0; lane < ROW; lane += 16) {
    const from = slopes + lane;
    const to = values + lane;
    testCorner(from, to, 0);
    testCorner(from, to, 1);
    testCorner(from, to, 2);
    testCorner(from, to, 3);
    testEdge(from, to, 4, 0, 1);
    testEdge(from, to, 5, 1, 2);
    testEdge(from, to, 6, 2, 0);
    testEdge(from, to, 7, 0, 3);
    testEdge(from, to, 8, 1, 3);
    testEdge(from, to, 9, 2, 3);
  }
}

/**
 * −alpha ∫ p div v on straight tetrahedra, from a row of pressures for each corner. With m_a = ∫ p λ_a and g_a = ∇λ_a,
 * ∫ p ∇φ is (4 m_a − Σ m) g_a for corner a, and 4 (m_a g_b + m_b g_a) for the edge ab.
 */
export function testPressures(geometry: usize, alpha: f64, pressures: usize, values: usize): void {
  const block = ROW / 3;
  for (let lane: usize = 0; lane < block; lane += 16) {
    const scale = mul(f64x2.splat(-0.8 * alpha), v128.load(geometry + lane + 9 * block));
    const p0 = mul(scale, v128.load(pressures + lane));
    const p1 = mul(scale, v128.load(pressures + lane + block));
    const p2 = mul(scale, v128.load(pressures + lane + 2 * block));
    const p3 = mul(scale, v128.load(pressures + lane + 3 * block));
    const sum = add(add(p0, p1), add(p2, p3));
    const m0 = add(sum, p0);
    const m1 = add(sum, p1);
    const m2 = add(sum, p2);
    const m3 = add(sum, p3);
    const all = mul(f64x2.splat(1.25), sum);
    for (let at = lane; at < ROW; at += block) {
      const g1 = row(geometry + at, 0);
      const g2 = row(geometry + at, 1);
      const g3 = row(geometry + at, 2);
      const g0 = f64x2.neg(add(add(g1, g2), g3));
      v128.store(values + at, mul(sub(m0, all), g0));
      v128.store(values + at + ROW, mul(sub(m1, all), g1));
      v128.store(values + at + 2 * ROW, mul(sub(m2, all), g2));
      v128.store(values + at + 3 * ROW, mul(sub(m3, all), g3));
      v128.store(values + at + 4 * ROW, mulAdd(m0, g1, mul(m1, g0)));
      v128.store(values + at + 5 * ROW, mulAdd(m1, g2, mul(m2, g1)));
      v128.store(values + at + 6 * ROW, mulAdd(m2, g0, mul(m0, g2)));
      v128.store(values + at + 7 * ROW, mulAdd(m0, g3, mul(m3, g0)));
      v128.store(values + at + 8 * ROW, mulAdd(m1, g3, mul(m3, g1)));
      v128.store(values + at + 9 * ROW, mulAdd(m2, g3, mul(m3, g2)));
    }
  }
}
