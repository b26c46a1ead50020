import { lastingArray } from '../kernels/arena.js';
import type { Kernels } from '../kernels/module.js';
import { MOST_THREADS, share } from '../kernels/threads.js';

// Vector arithmetic on the SIMD kernels. Every array must come from a Workspace.

/** Threads get whole cache lines. */
const STEP = 16;

/** A vector of at least this length is summed in `MOST_THREADS` parts, however many threads there are. */
const LONG = 50_000;

const partialSums = lastingArray(8 * MOST_THREADS);

/** Shares out the entries of vectors. The job is given how many are its own, and the byte offset of the first double. */
export function shareEntries(
  length: number,
  job: (kernels: Kernels, count: number, offset: number) => void,
): void {
  share(Math.ceil(length / STEP), 2 * length, (kernels, start, end) =>
    job(kernels, Math.min(STEP * end, length) - STEP * start, 8 * STEP * start),
  );
}

/** The same for a job that stores up to four sums at `result`. The next call overwrites their totals. */
export function sharedSums(
  length: number,
  job: (kernels: Kernels, count: number, offset: number, result: number) => void,
): Float64Array {
  const parts = length < LONG ? 1 : MOST_THREADS;
  const each = STEP * Math.ceil(length / (STEP * parts));
  share(parts, 2 * length, (kernels, start, end) => {
    for (let part = start; part < end; part++)
      job(kernels, Math.min(each, length - part * each), 8 * part * each, partialSums.byteOffset + 64 * part);
  });
  for (let part = 1; part < parts; part++)
    for (let k = 0; k < 4; k++) partialSums[k] += partialSums[8 * part + k];
  return partialSums;
}

export function dot(x: Float64Array, y: Float64Array): number {
  return sharedSums(x.length, (kernels, count, at, result) =>
    kernels.storeDot(count, x.byteOffset + at, y.byteOffset + at, result),
  )[0];
}

export function norm(x: Float64Array): number {
  return Math.sqrt(dot(x, x));
}

/** y += alpha x */
export function axpy(alpha: number, x: Float64Array, y: Float64Array): void {
  shareEntries(x.length, (kernels, count, at) =>
    kernels.axpy(count, alpha, x.byteOffset + at, y.byteOffset + at),
  );
}

/** y = alpha x + beta y */
export function axpby(alpha: number, x: Float64Array, beta: number, y: Float64Array): void {
  shareEntries(x.length, (kernels, count, at) =>
    kernels.axpby(count, alpha, x.byteOffset + at, beta, y.byteOffset + at),
  );
}

export function scale(alpha: number, x: Float64Array): void {
  axpby(0, x, alpha, x);
}

/** y = x. Unlike `set`, which copies shared memory word by word, this moves whole vectors. */
export function copy(x: Float64Array, y: Float64Array): void {
  shareEntries(x.length, (kernels, count, at) => kernels.copy(count, x.byteOffset + at, y.byteOffset + at));
}

export function clear(x: Float64Array): void {
  shareEntries(x.length, (kernels, count, at) => kernels.clear(count, x.byteOffset + at));
}

/** z = x y, entry by entry */
export function multiply(x: Float64Array, y: Float64Array, z: Float64Array): void {
  shareEntries(x.length, (kernels, count, at) =>
    kernels.multiply(count, x.byteOffset + at, y.byteOffset + at, z.byteOffset + at),
  );
}

/** packed[i] = x[indices[i]] */
export function gather(indices: Int32Array, x: Float64Array, packed: Float64Array): void {
  shareEntries(indices.length, (kernels, count, at) =>
    kernels.gather(count, indices.byteOffset + at / 2, x.byteOffset, packed.byteOffset + at),
  );
}

/** y[indices[i]] += alpha packed[i], for indices that do not repeat. */
export function scatterAdd(indices: Int32Array, alpha: number, packed: Float64Array, y: Float64Array): void {
  shareEntries(indices.length, (kernels, count, at) =>
    kernels.scatterAdd(count, indices.byteOffset + at / 2, alpha, packed.byteOffset + at, y.byteOffset),
  );
}

/** For any array, in the arena or not. */
export function sumOf(x: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum += x[i];
  return sum;
}

/** The indices may be an ordinary array. */
export function clearEntries(indices: Int32Array, x: Float64Array): void {
  for (let i = 0; i < indices.length; i++) x[indices[i]] = 0;
}

/** The largest size of an entry, of any array. */
export function largestOf(x: Float64Array): number {
  return x.reduce((most, entry) => Math.max(most, Math.abs(entry)), 0);
}
