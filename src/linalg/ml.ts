import type * as Library from 'ml-matrix';
import load from '#load-ml-matrix';

/** What is used of `ml-matrix`, which is loaded on first use. */
export const ml: Pick<typeof Library, 'Matrix' | 'determinant' | 'inverse' | 'solve'> = {
  get Matrix() {
    return load().Matrix;
  },
  determinant: (matrix) => load().determinant(matrix),
  inverse: (matrix) => load().inverse(matrix),
  solve: (matrix, rhs) => load().solve(matrix, rhs),
};
