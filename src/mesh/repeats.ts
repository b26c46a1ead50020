/** For each row of `width` words, the first row that equals it. */
function firstEqualRows(words: Int32Array, width: number): Int32Array {
  const firsts = new Int32Array(words.length / width);
  const slots = new Int32Array(2 ** Math.ceil(Math.log2(1.5 * firsts.length + 2))).fill(-1);
  const mask = slots.length - 1;
  const equal = (first: number, second: number): boolean => {
    for (let at = 0; at < width; at++)
      if (words[first * width + at] !== words[second * width + at]) return false;
    return true;
  };
  for (let row = 0; row < firsts.length; row++) {
    let hash = 0;
    for (let at = row * width; at < (row + 1) * width; at++) {
      hash = Math.imul(hash ^ words[at], 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    let slot = hash & mask;
    while (slots[slot] >= 0 && !equal(slots[slot], row)) slot = (slot + 1) & mask;
    if (slots[slot] < 0) slots[slot] = row;
    firsts[row] = slots[slot];
  }
  return firsts;
}

/** For each cell of `size` nodes, the first cell that has the same nodes in any order. */
export function firstEqualCells(cells: Int32Array, size: number): Int32Array {
  const sorted = new Int32Array(cells.length);
  for (let start = 0; start < cells.length; start += size) {
    for (let entry = start; entry < start + size; entry++) {
      let at = entry;
      for (; at > start && sorted[at - 1] > cells[entry]; at--) sorted[at] = sorted[at - 1];
      sorted[at] = cells[entry];
    }
  }
  return firstEqualRows(sorted, size);
}

/** For each point of three coordinates, the first point in exactly the same place. */
export function firstEqualPoints(points: Float64Array): Int32Array {
  // Adding zero turns −0 into 0, so that equal numbers have equal bits.
  return firstEqualRows(new Int32Array(points.map((value) => value + 0).buffer), 6);
}
