import { LimitError } from '../support/errors.js';

/** The most node numbers in the cells of a mesh that the library builds: ten million `tet4`, or four of `tet10`. */
const MOST_CELL_ENTRIES = 40_000_000;

/** Refuses to build a mesh whose cells would list so many nodes. */
export function checkMeshSize(action: string, entries: number, remedy: string): void {
  if (entries <= MOST_CELL_ENTRIES) return;
  throw new LimitError(
    `${action} would give ${entries.toPrecision(3)} node numbers (cells times nodes per cell); the limit is ` +
      `${MOST_CELL_ENTRIES}. ${remedy}`,
  );
}
