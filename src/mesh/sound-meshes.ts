import { facetMesh, type Mesh } from './mesh.js';

/** Copies of the meshes known to bound a body, by their cells. A copy shows whether a mesh has changed. */
const soundCopies = new WeakMap<Int32Array, Mesh>();

/** Records that an oriented mesh bounds a body, so that it need not be checked again. */
export function markSound({ spaceDim, coordinates, cells }: Mesh): void {
  soundCopies.set(cells, facetMesh(spaceDim, coordinates.slice(), cells.slice()));
}

/** Whether a mesh was marked, and has not changed since. */
export function isKnownSound(mesh: Mesh): boolean {
  const copy = soundCopies.get(mesh?.cells);
  return (
    copy !== undefined &&
    mesh.kind === copy.kind &&
    mesh.dim === copy.dim &&
    mesh.spaceDim === copy.spaceDim &&
    mesh.cellType === copy.cellType &&
    mesh.coordinates instanceof Float64Array &&
    sameWords(mesh.cells, copy.cells) &&
    sameWords(mesh.coordinates, copy.coordinates)
  );
}

function sameWords(first: Int32Array | Float64Array, second: Int32Array | Float64Array): boolean {
  if (first.length !== second.length) return false;
  const [left, right] = [first, second].map(
    (array) => new Int32Array(array.buffer, array.byteOffset, array.byteLength / 4),
  );
  for (let index = 0; index < left.length; index++) {
    if (left[index] !== right[index]) return false;
  }
  return true;
}
