import { GeometryError } from '../support/errors.js';
import { describe, invalid, isList } from '../support/validate.js';
import { facetMesh, type Mesh } from './mesh.js';

/** Volumes are cubes of coordinates and must not overflow. */
const LARGEST_COORDINATE = 1e100;

function invalidMesh(problem: string): GeometryError {
  return new GeometryError('invalid-surface', `The mesh cannot bound a body: ${problem}`);
}

/** The mesh with valid contents in typed arrays. Other lists of numbers are converted. */
export function checkedMesh(mesh: Mesh): Mesh {
  if (typeof mesh !== 'object' || mesh === null || !('cellType' in mesh)) {
    throw invalid('The surface', 'a mesh with cellType, spaceDim, coordinates and cells', mesh);
  }
  const { cellType, spaceDim } = mesh;
  if (!(cellType === 'line2' && spaceDim === 2) && !(cellType === 'tri3' && spaceDim === 3)) {
    throw invalidMesh(
      `it has cellType ${describe(cellType)} and spaceDim ${describe(spaceDim)}. ` +
        "Give 'line2' cells in 2D or 'tri3' cells in 3D.",
    );
  }
  checkLength('coordinates', mesh.coordinates, spaceDim, 'node');
  checkLength('cells', mesh.cells, spaceDim, 'facet');
  checkCoordinates(mesh.coordinates);
  checkCells(mesh.cells, spaceDim, mesh.coordinates.length / spaceDim);
  const coordinates =
    mesh.coordinates instanceof Float64Array ? mesh.coordinates : Float64Array.from(mesh.coordinates);
  const cells = mesh.cells instanceof Int32Array ? mesh.cells : Int32Array.from(mesh.cells);
  return { ...mesh, ...facetMesh(spaceDim, coordinates, cells) };
}

function checkLength(name: string, list: unknown, stride: number, item: string): void {
  if (isList(list) && list.length > 0 && list.length % stride === 0 && !isList(list[0])) return;
  throw invalidMesh(
    `${name} is ${describe(list)}${isList(list) ? `, of length ${list.length}` : ''}. ` +
      `Give one flat array with ${stride} numbers for each ${item}.`,
  );
}

function checkCoordinates(coordinates: ArrayLike<number>): void {
  for (let entry = 0; entry < coordinates.length; entry++) {
    const value = coordinates[entry];
    if (typeof value === 'number' && Math.abs(value) <= LARGEST_COORDINATE) continue;
    throw invalidMesh(
      `coordinates[${entry}] is ${describe(value)}. Give finite numbers, up to ${LARGEST_COORDINATE} in size.`,
    );
  }
}

function checkCells(cells: ArrayLike<number>, corners: number, nodeCount: number): void {
  for (let start = 0; start < cells.length; start += corners) {
    let previous = cells[start + corners - 1];
    for (let entry = start; entry < start + corners; entry++) {
      const node = cells[entry];
      if (!Number.isInteger(node) || node < 0 || node >= nodeCount) {
        throw invalidMesh(
          `cells[${entry}] is ${describe(node)}. Give node numbers from 0 to ${nodeCount - 1}.` +
            (node === nodeCount ? ' Are the nodes counted from 1?' : ''),
        );
      }
      if (node === previous)
        throw invalidMesh(`facet ${start / corners} uses node ${node} twice. Remove that facet.`);
      previous = node;
    }
  }
}
