/** A seeded stream of numbers in [-1, 1). */
export function randomStream(seed) {
  let state = seed >>> 0;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 31 - 1;
  };
}

export function randomArray(length, seed) {
  return Float64Array.from({ length }, randomStream(seed));
}

export function largestDifference(first, second) {
  let largest = first.length === second.length ? 0 : Infinity;
  for (let at = 0; at < first.length; at++) largest = Math.max(largest, Math.abs(first[at] - second[at]));
  return largest;
}
