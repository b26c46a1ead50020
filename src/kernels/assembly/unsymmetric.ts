import { addTo } from './simd';

// For square matrices in compressed rows, whose pattern is symmetric and holds the diagonal.

/**
 * Gaussian elimination without fill, in the rows from `first` up to `end`. It stores where each diagonal entry lies,
 * and there the reciprocal of the pivot, which is kept above the share `least` of that entry.
 * `places` holds an integer zero for every row.
 */
export function sparseLuFactor(
  first: usize,
  end: usize,
  starts: usize,
  columns: usize,
  values: usize,
  diagonals: usize,
  least: f64,
  places: usize,
): void {
  for (let row = first; row < end; row++) {
    const begin = load<usize>(starts + (row << 2));
    const last = load<usize>(starts + (row << 2), 4);
    for (let entry = begin; entry < last; entry++)
      store<usize>(places + (load<usize>(columns + (entry << 2)) << 2), values + (entry << 3));
    const pivot = load<usize>(places + (row << 2));
    const floor = least * abs(load<f64>(pivot));
    const diagonal = (pivot - values) >> 3;
    for (let entry = begin; entry < diagonal; entry++) {
      const other = load<usize>(columns + (entry << 2));
      const otherDiagonal = load<usize>(diagonals + (other << 2));
      const factor = load<f64>(values + (entry << 3)) * load<f64>(values + (otherDiagonal << 3));
      store<f64>(values + (entry << 3), factor);
      for (let at = otherDiagonal + 1; at < load<usize>(starts + (other << 2), 4); at++) {
        const target = load<usize>(places + (load<usize>(columns + (at << 2)) << 2));
        if (target) addTo(target, -factor * load<f64>(values + (at << 3)));
      }
    }
    store<usize>(diagonals + (row << 2), diagonal);
    store<f64>(pivot, 1 / max(abs(load<f64>(pivot)), floor));
    for (let entry = begin; entry < last; entry++)
      store<usize>(places + (load<usize>(columns + (entry << 2)) << 2), 0);
  }
}

/**
 * Adds diffusion between each pair of unknowns whose skew coupling exceeds their symmetric one, by that excess.
 * `cursors` holds a copy of `starts`, and `added` a zero for every row.
 */
export function addUpwinding(
  rows: usize,
  starts: usize,
  columns: usize,
  values: usize,
  cursors: usize,
  added: usize,
): void {
  for (let row: usize = 0; row < rows; row++) {
    // Earlier rows have moved the cursor of this one on to its diagonal.
    const diagonal = load<usize>(cursors + (row << 2));
    for (let entry = diagonal + 1; entry < load<usize>(starts + (row << 2), 4); entry++) {
      const other = load<usize>(columns + (entry << 2));
      const mirror = load<usize>(cursors + (other << 2));
      store<usize>(cursors + (other << 2), mirror + 1);
      const upper = load<f64>(values + (entry << 3));
      const lower = load<f64>(values + (mirror << 3));
      const diffusion = max(abs(upper - lower) - abs(upper + lower), 0) / 2;
      store<f64>(values + (entry << 3), upper - diffusion);
      store<f64>(values + (mirror << 3), lower - diffusion);
      addTo(added + (row << 3), diffusion);
      addTo(added + (other << 3), diffusion);
    }
    addTo(values + (diagonal << 3), load<f64>(added + (row << 3)));
  }
}
