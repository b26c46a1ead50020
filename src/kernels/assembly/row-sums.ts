import { addTo, mul, mulAdd } from './simd';

// Sparse matrices are built a row at a time, in two passes. With `values` zero a kernel only counts: it stores the
// length of each row where that row will end in `starts`. Once those are summed, the second pass fills the rows in.
//
// `tally` is scratch that starts and ends as zeros: a bit for each column, then room to list each word of bits
// that is in use, then a sum for each column. `words` is the number of those words.

/** Notes a column, and returns the new end of the list of words. */
// @inline
function mark(tally: usize, listEnd: usize, column: usize): usize {
  const address = tally + ((column >> 6) << 3);
  const word = load<u64>(address);
  store<u64>(address, word | (u64(1) << u64(column)));
  if (word !== 0) return listEnd;
  store<usize>(listEnd, column >> 6);
  return listEnd + 4;
}

/** Adds `factor` times the entries whose column is below `limit`. */
// @inline
function addEntries(
  tally: usize,
  words: usize,
  listEnd: usize,
  length: usize,
  columns: usize,
  limit: usize,
  values: usize,
  factor: f64,
): usize {
  const sums = tally + (words << 4);
  let end = listEnd;
  for (let entry: usize = 0; entry < length; entry++) {
    const column = load<usize>(columns + (entry << 2));
    if (column < limit) {
      end = mark(tally, end, column);
      if (values) addTo(sums + (column << 3), factor * load<f64>(values + (entry << 3)));
    }
  }
  return end;
}

function endRow(
  tally: usize,
  words: usize,
  listEnd: usize,
  start: usize,
  columns: usize,
  values: usize,
): void {
  const list = tally + (words << 3);
  if (!values) {
    let count: usize = 0;
    for (let at = list; at < listEnd; at += 4) {
      count += usize(popcnt(load<u64>(tally + (load<usize>(at) << 3))));
      store<u64>(tally + (load<usize>(at) << 3), 0);
    }
    store<usize>(start, count, 4);
    return;
  }
  for (let next = list + 4; next < listEnd; next += 4) {
    const index = load<usize>(next);
    let at = next;
    for (; at > list && load<usize>(at - 4) > index; at -= 4) store<usize>(at, load<usize>(at - 4));
    store<usize>(at, index);
  }
  const sums = tally + (words << 4);
  let entry = load<usize>(start);
  for (let at = list; at < listEnd; at += 4) {
    const index = load<usize>(at);
    for (let word = load<u64>(tally + (index << 3)); word !== 0; word &= word - 1, entry++) {
      const column = (index << 6) + usize(ctz(word));
      store<usize>(columns + (entry << 2), column);
      store<f64>(values + (entry << 3), load<f64>(sums + (column << 3)));
      store<f64>(sums + (column << 3), 0);
    }
    store<u64>(tally + (index << 3), 0);
  }
}

/**
 * Rows of a product L R. `operands` holds the addresses of the row starts, columns and values of L, whose values are
 * ones if that is zero. Then for R: where the values of each row start, where its columns do, the columns, the values.
 */
export function productRows(
  operands: usize,
  first: usize,
  last: usize,
  starts: usize,
  columns: usize,
  values: usize,
  tally: usize,
  words: usize,
): void {
  const leftValues = load<usize>(operands, 8);
  for (let row = first; row < last; row++) {
    const range = load<usize>(operands) + (row << 2);
    let listEnd = tally + (words << 3);
    for (let entry = load<usize>(range); entry < load<usize>(range, 4); entry++) {
      const other = load<usize>(load<usize>(operands, 4) + (entry << 2)) << 2;
      const begin = load<usize>(load<usize>(operands, 12) + other);
      listEnd = addEntries(
        tally,
        words,
        listEnd,
        load<usize>(load<usize>(operands, 12) + other, 4) - begin,
        load<usize>(operands, 20) + (load<usize>(load<usize>(operands, 16) + other) << 2),
        words << 6,
        values ? load<usize>(operands, 24) + (begin << 3) : 0,
        leftValues ? load<f64>(leftValues + (entry << 3)) : 1,
      );
    }
    endRow(tally, words, listEnd, starts + (row << 2), columns, values);
  }
}

/** target = Σ factors[t] rows[t], for `terms` rows that lie `stride` bytes apart. It may pass the end by one. */
// @inline
function combineRows(
  width: usize,
  terms: usize,
  factors: usize,
  rows: usize,
  stride: usize,
  target: usize,
): void {
  for (let at: usize = 0; at < width << 3; at += 16) {
    let sum = mul(v128.load64_splat(factors), v128.load(rows + at));
    for (let term: usize = 1; term < terms; term++)
      sum = mulAdd(v128.load64_splat(factors + (term << 3)), v128.load(rows + term * stride + at), sum);
    v128.store(target + at, sum);
  }
}

/**
 * Rows of a sum of dense blocks, or of its lower triangle. `operands` holds the number of columns, whether only that
 * triangle is wanted, and the number of groups of blocks. For each group follow the height, width and terms of a
 * block, and the addresses of the `starts` and `places` of its rows, its columns, factors, references and table.
 * The room for one row of a block follows the tally.
 */
export function blockRows(
  operands: usize,
  first: usize,
  last: usize,
  starts: usize,
  columns: usize,
  values: usize,
  tally: usize,
  words: usize,
): void {
  const combined = tally + words * 528;
  const groupsEnd = operands + 12 + 36 * load<usize>(operands, 8);
  for (let row = first; row < last; row++) {
    const limit = load<usize>(operands, 4) ? min(row + 1, load<usize>(operands)) : load<usize>(operands);
    let listEnd = tally + (words << 3);
    for (let group = operands + 12; group < groupsEnd; group += 36) {
      const height = load<usize>(group);
      const width = load<usize>(group, 4);
      const terms = load<usize>(group, 8);
      const range = load<usize>(group, 12) + (row << 2);
      for (let at = load<usize>(range); at < load<usize>(range, 4); at++) {
        const place = load<usize>(load<usize>(group, 16) + (at << 2));
        const block = place / height;
        const factors = load<usize>(group, 24) + ((block * terms) << 3);
        const reference = load<usize>(load<usize>(group, 28) + (block << 2));
        const entries = load<usize>(group, 32) + ((((reference - block) * height + place) * width) << 3);
        if (values && terms > 1) combineRows(width, terms, factors, entries, (height * width) << 3, combined);
        listEnd = addEntries(
          tally,
          words,
          listEnd,
          width,
          load<usize>(group, 20) + ((block * width) << 2),
          limit,
          values ? (terms > 1 ? combined : entries) : 0,
          terms > 1 ? 1 : load<f64>(factors),
        );
      }
    }
    endRow(tally, words, listEnd, starts + (row << 2), columns, values);
  }
}

/** Replaces each of `count` integers by the sum of all up to it. */
export function accumulate(count: usize, integers: usize): void {
  let sum: usize = 0;
  for (let at = integers; at < integers + (count << 2); at += 4) {
    sum += load<usize>(at);
    store<usize>(at, sum);
  }
}

/**
 * Lists where each number below `limit` occurs among `count` integers: at `places[k]`, for k from `starts[number]`
 * to `starts[number + 1]`. `starts` holds `limit` + 2 zeros.
 */
export function findPlaces(count: usize, integers: usize, limit: usize, starts: usize, places: usize): void {
  for (let at: usize = 0; at < count; at++) {
    const number = load<usize>(integers + (at << 2));
    if (number < limit) store<usize>(starts + (number << 2), load<usize>(starts + (number << 2), 8) + 1, 8);
  }
  accumulate(limit + 2, starts);
  for (let at: usize = 0; at < count; at++) {
    const number = load<usize>(integers + (at << 2));
    if (number < limit) {
      const next = load<usize>(starts + (number << 2), 4);
      store<usize>(places + (next << 2), at);
      store<usize>(starts + (number << 2), next + 1, 4);
    }
  }
}
