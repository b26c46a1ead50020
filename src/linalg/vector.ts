import { Workspace } from '../kernels/arena.js';
import { kernels } from '../kernels/module.js';

// Vector arithmetic on the SIMD kernels. Every array must come from a Workspace.

const four = new Workspace().float64(4);

export function dot(x: Float64Array, y: Float64Array): number {
  return kernels.dot(x.length, x.byteOffset, y.byteOffset);
}

export function norm(x: Float64Array): number {
  return Math.sqrt(dot(x, x));
}

/** y += alpha x */
export function axpy(alpha: number, x: Float64Array, y: Float64Array): void {
  kernels.axpy(x.length, alpha, x.byteOffset, y.byteOffset);
}

/** y = alpha x + beta y */
export function axpby(alpha: number, x: Float64Array, beta: number, y: Float64Array): void {
  kernels.axpby(x.length, alpha, x.byteOffset, beta, y.byteOffset);
}

export function scale(alpha: number, x: Float64Array): void {
  axpby(0, x, alpha, x);
}

/** y = x. Unlike `set`, which copies shared memory word by word, this moves whole vectors. */
export function copy(x: Float64Array, y: Float64Array): void {
  kernels.copy(x.length, x.byteOffset, y.byteOffset);
}

export function clear(x: Float64Array): void {
  kernels.clear(x.length, x.byteOffset);
}

/** z = x y, entry by entry */
export function multiply(x: Float64Array, y: Float64Array, z: Float64Array): void {
  kernels.multiply(x.length, x.byteOffset, y.byteOffset, z.byteOffset);
}

/** packed[i] = x[indices[i]] */
export function gather(indices: Int32Array, x: Float64Array, packed: Float64Array): void {
  kernels.gather(indices.length, indices.byteOffset, x.byteOffset, packed.byteOffset);
}

/** y[indices[i]] += alpha packed[i] */
export function scatterAdd(indices: Int32Array, alpha: number, packed: Float64Array, y: Float64Array): void {
  kernels.scatterAdd(indices.length, indices.byteOffset, alpha, packed.byteOffset, y.byteOffset);
}

export function clearEntries(indices: Int32Array, x: Float64Array): void {
  for (let i = 0; i < indices.length; i++) x[indices[i]] = 0;
}

function applyToFour(
  kernel: 'dot4' | 'axpy4',
  vectors: Float64Array[],
  first: number,
  y: Float64Array,
): void {
  kernels[kernel](
    y.length,
    vectors[first].byteOffset,
    vectors[first + 1].byteOffset,
    vectors[first + 2].byteOffset,
    vectors[first + 3].byteOffset,
    y.byteOffset,
    four.byteOffset,
  );
}

/** y += Σ factors[i] vectors[i], over the first `count` vectors. */
export function addCombination(
  vectors: Float64Array[],
  count: number,
  factors: Float64Array,
  y: Float64Array,
): void {
  let next = 0;
  for (; next + 4 <= count; next += 4) {
    for (let i = 0; i < 4; i++) four[i] = factors[next + i];
    applyToFour('axpy4', vectors, next, y);
  }
  for (; next < count; next++) axpy(factors[next], vectors[next], y);
}

/**
 * Removes from y its components along the first `count` orthonormal vectors, and stores them.
 * This is modified Gram-Schmidt over groups of four, which passes over y a quarter as often.
 */
export function orthogonalise(
  basis: Float64Array[],
  count: number,
  y: Float64Array,
  components: Float64Array,
): void {
  let next = 0;
  for (; next + 4 <= count; next += 4) {
    applyToFour('dot4', basis, next, y);
    for (let i = 0; i < 4; i++) {
      components[next + i] = four[i];
      four[i] = -four[i];
    }
    applyToFour('axpy4', basis, next, y);
  }
  for (; next < count; next++) {
    components[next] = dot(basis[next], y);
    axpy(-components[next], basis[next], y);
  }
}

/** Spreads up to three components, one after another, over a vector of four doubles for each row. */
export function interleave(components: Float64Array, rows: Float64Array): void {
  const count = rows.length / 4;
  if (count > 0) kernels.interleave(count, components.length / count, components.byteOffset, rows.byteOffset);
}

export function deinterleave(rows: Float64Array, components: Float64Array): void {
  const count = rows.length / 4;
  if (count > 0)
    kernels.deinterleave(count, components.length / count, components.byteOffset, rows.byteOffset);
}
