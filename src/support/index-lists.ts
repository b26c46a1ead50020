// Plain loops over lists of indices, which are many times faster than the methods of typed arrays with a callback.

/** The numbers from `first` on. */
export function range(count: number, first = 0): Int32Array {
  const numbers = new Int32Array(count);
  for (let at = 0; at < count; at++) numbers[at] = first + at;
  return numbers;
}

/** Where an array of marks holds the given one. */
export function indicesOf(marks: Uint8Array, mark: number): Int32Array {
  let count = 0;
  for (let at = 0; at < marks.length; at++) if (marks[at] === mark) count++;
  const found = new Int32Array(count);
  for (let at = 0, next = 0; next < count; at++) if (marks[at] === mark) found[next++] = at;
  return found;
}

export function shifted(indices: ArrayLike<number>, offset: number): Int32Array {
  const result = new Int32Array(indices.length);
  for (let at = 0; at < indices.length; at++) result[at] = indices[at] + offset;
  return result;
}

/** `numbers[index]` for each index. */
export function renumbered(indices: Int32Array, numbers: Int32Array): Int32Array {
  const result = new Int32Array(indices.length);
  for (let at = 0; at < indices.length; at++) result[at] = numbers[indices[at]];
  return result;
}

export function joined(...lists: ArrayLike<number>[]): Int32Array {
  const result = new Int32Array(lists.reduce((length, list) => length + list.length, 0));
  let filled = 0;
  for (const list of lists) {
    result.set(list, filled);
    filled += list.length;
  }
  return result;
}
