import { add, addTo, mul, mulAdd, offsetAt, sub, sumOfLanes } from './simd';

export function dot(length: usize, x: usize, y: usize): f64 {
  const bytes = length << 3;
  let first = f64x2.splat(0);
  let second = first;
  let at: usize = 0;
  for (; at + 32 <= bytes; at += 32) {
    first = mulAdd(v128.load(x + at), v128.load(y + at), first);
    second = mulAdd(v128.load(x + at, 16), v128.load(y + at, 16), second);
  }
  let sum = sumOfLanes(add(first, second));
  for (; at < bytes; at += 8) sum += load<f64>(x + at) * load<f64>(y + at);
  return sum;
}

export function storeDot(length: usize, x: usize, y: usize, result: usize): void {
  store<f64>(result, dot(length, x, y));
}

/** y += alpha x */
export function axpy(length: usize, alpha: f64, x: usize, y: usize): void {
  const bytes = length << 3;
  const factor = f64x2.splat(alpha);
  let at: usize = 0;
  for (; at + 16 <= bytes; at += 16) v128.store(y + at, mulAdd(factor, v128.load(x + at), v128.load(y + at)));
  if (at < bytes) addTo(y + at, alpha * load<f64>(x + at));
}

/** y = alpha x + beta y */
export function axpby(length: usize, alpha: f64, x: usize, beta: f64, y: usize): void {
  const bytes = length << 3;
  const first = f64x2.splat(alpha);
  const second = f64x2.splat(beta);
  let at: usize = 0;
  for (; at + 16 <= bytes; at += 16) {
    v128.store(y + at, mulAdd(first, v128.load(x + at), mul(second, v128.load(y + at))));
  }
  if (at < bytes) store<f64>(y + at, alpha * load<f64>(x + at) + beta * load<f64>(y + at));
}

/** z = x y, entry by entry */
export function multiply(length: usize, x: usize, y: usize, z: usize): void {
  const bytes = length << 3;
  let at: usize = 0;
  for (; at + 16 <= bytes; at += 16) v128.store(z + at, mul(v128.load(x + at), v128.load(y + at)));
  if (at < bytes) store<f64>(z + at, load<f64>(x + at) * load<f64>(y + at));
}

/** (x, y) = (c x − s y, s x + c y) */
export function rotate(length: usize, cosine: f64, sine: f64, x: usize, y: usize): void {
  const bytes = length << 3;
  const c = f64x2.splat(cosine);
  const s = f64x2.splat(sine);
  let at: usize = 0;
  for (; at + 16 <= bytes; at += 16) {
    const first = v128.load(x + at);
    const second = v128.load(y + at);
    v128.store(x + at, sub(mul(c, first), mul(s, second)));
    v128.store(y + at, mulAdd(s, first, mul(c, second)));
  }
  if (at < bytes) {
    const first = load<f64>(x + at);
    const second = load<f64>(y + at);
    store<f64>(x + at, cosine * first - sine * second);
    store<f64>(y + at, sine * first + cosine * second);
  }
}

/** packed[i] = x[indices[i]] */
export function gather(length: usize, indices: usize, x: usize, packed: usize): void {
  for (let i: usize = 0; i < length; i++)
    store<f64>(packed + (i << 3), load<f64>(x + offsetAt(indices + (i << 2))));
}

/** y[indices[i]] += alpha packed[i] */
export function scatterAdd(length: usize, indices: usize, alpha: f64, packed: usize, y: usize): void {
  for (let i: usize = 0; i < length; i++)
    addTo(y + offsetAt(indices + (i << 2)), alpha * load<f64>(packed + (i << 3)));
}

export function copy(length: usize, x: usize, y: usize): void {
  const bytes = length << 3;
  let at: usize = 0;
  for (; at + 16 <= bytes; at += 16) v128.store(y + at, v128.load(x + at));
  if (at < bytes) store<f64>(y + at, load<f64>(x + at));
}

export function clear(length: usize, x: usize): void {
  const bytes = length << 3;
  const zero = f64x2.splat(0);
  let at: usize = 0;
  for (; at + 16 <= bytes; at += 16) v128.store(x + at, zero);
  if (at < bytes) store<f64>(x + at, 0);
}

/** singles = alpha doubles */
export function toSingle(length: usize, alpha: f64, doubles: usize, singles: usize): void {
  const factor = f64x2.splat(alpha);
  let i: usize = 0;
  for (; i + 2 <= length; i += 2) {
    v128.store64_lane(
      singles + (i << 2),
      f32x4.demote_f64x2_zero(mul(factor, v128.load(doubles + (i << 3)))),
      0,
    );
  }
  if (i < length) store<f32>(singles + (i << 2), f32(alpha * load<f64>(doubles + (i << 3))));
}

/** doubles = alpha singles */
export function toDouble(length: usize, alpha: f64, singles: usize, doubles: usize): void {
  const factor = f64x2.splat(alpha);
  let i: usize = 0;
  for (; i + 2 <= length; i += 2) {
    v128.store(
      doubles + (i << 3),
      mul(factor, f64x2.promote_low_f32x4(v128.load64_zero(singles + (i << 2)))),
    );
  }
  if (i < length) store<f64>(doubles + (i << 3), alpha * f64(load<f32>(singles + (i << 2))));
}

/** Replaces x by its roots, and stores their reciprocals. */
export function takeRoots(length: usize, x: usize, reciprocals: usize): void {
  for (let at: usize = 0; at < length << 3; at += 8) {
    const root = sqrt(load<f64>(x + at));
    store<f64>(x + at, root);
    store<f64>(reciprocals + at, 1 / root);
  }
}
