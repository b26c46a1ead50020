import { CELL_SHAPES } from '../mesh/cell-types.js';
import { typedMesh } from '../mesh/checked-mesh.js';
import type { Mesh, MeshGroup } from '../mesh/mesh.js';
import { type OrientedCells, orientCells } from '../mesh/orient-cells.js';
import { firstEqualCells } from '../mesh/repeats.js';
import { InputError } from '../support/errors.js';
import { type ElementList, elementCount, type FileContents } from './file-contents.js';
import { malformed, ONE_SHAPE, unsupported } from './file-faults.js';
import { type Distinct, physicalGroups } from './physical-groups.js';

/** A mesh, and what only its file can tell. */
export interface MeshFile {
  readonly mesh: Mesh;
  /** Cells that were turned round. */
  readonly reversed: number;
  /** The z of a mesh with two coordinates a node. */
  readonly plane?: number;
  /** The file's own count of polygons, where these are split. */
  readonly faces?: number;
}

/** Differences in z below this share of the largest coordinate are the round-off of a CAD kernel. */
const FLATNESS = 1e-14;

const SHAPE_NAMES: Record<string, string> = {
  line: 'lines',
  tri: 'triangles',
  quad: 'quadrilaterals',
  tet: 'tetrahedra',
  hex: 'hexahedra',
};

const dimOf = ({ cellType }: ElementList): number => CELL_SHAPES[cellType].dim;

/** The oriented mesh of the elements of highest dimension, each taken once, with only the nodes that they use. */
export function assembleMesh(contents: FileContents, name: string): MeshFile {
  const lists = contents.lists.filter(({ nodes }) => nodes.length > 0);
  const main = cellList(lists, name);
  const [dim, { cellType }] = [dimOf(main), main];
  const numbers = numberUsedNodes(main.nodes, contents.points.length / 3);
  const plane = dim < 3 ? sharedZ(contents.points, numbers) : undefined;
  const spaceDim = plane === undefined ? 3 : 2;
  const coordinates = usedCoordinates(contents.points, numbers, spaceDim);

  const body = distinct(main, numbers);
  const others = lists.filter((list) => list !== main && list.labels).map((list) => distinct(list, numbers));
  const groupsOn = (cells: Int32Array): MeshGroup[] =>
    physicalGroups([...others, { ...body, cells }], contents, name);
  const stored = typedMesh(
    { kind: 'mesh', dim, spaceDim, cellType, coordinates, cells: body.cells, groups: groupsOn(body.cells) },
    (problem) => malformed(name, problem),
  );
  const { mesh, reversed } = oriented(stored, name);
  return {
    mesh: reversed === 0 ? mesh : { ...mesh, groups: groupsOn(mesh.cells) },
    reversed,
    plane,
    faces: contents.faces,
  };
}

function mixture(lists: readonly ElementList[]): string {
  const counts = lists.map(
    (list) => `${elementCount(list)} ${SHAPE_NAMES[list.cellType.replace(/\d+/, '')]} (${list.cellType})`,
  );
  return `mixed cell types, ${counts.join(' and ')}`;
}

function cellList(lists: readonly ElementList[], name: string): ElementList {
  const dim = Math.max(0, ...lists.map(dimOf));
  if (dim === 0) {
    throw malformed(
      name,
      'it holds no lines, faces or volume cells. Mesh the model before saving it. ' +
        'Once a Gmsh model has a physical group, only the elements in groups are saved.',
    );
  }
  const highest = lists.filter((list) => dimOf(list) === dim);
  if (highest.length === 1) return highest[0];
  throw unsupported(
    name,
    `holds ${mixture(highest)}`,
    `${ONE_SHAPE} Keep to one order. In Gmsh, leave out Recombine, or set Mesh.SubdivisionAlgorithm ` +
      'to 1 for quadrilaterals or 2 for hexahedra.',
  );
}

/** For each point its number among those in use, or −1. */
function numberUsedNodes(nodes: Int32Array, pointCount: number): Int32Array {
  const numbers = new Int32Array(pointCount).fill(-1);
  for (let entry = 0; entry < nodes.length; entry++) numbers[nodes[entry]] = 0;
  for (let point = 0, next = 0; point < pointCount; point++)
    if (numbers[point] === 0) numbers[point] = next++;
  return numbers;
}

function sharedZ(points: Float64Array, numbers: Int32Array): number | undefined {
  const plane = points[3 * numbers.indexOf(0) + 2];
  let [departure, largest] = [0, 0];
  for (let at = 0; at < points.length; at += 3) {
    if (numbers[at / 3] < 0) continue;
    departure = Math.max(departure, Math.abs(points[at + 2] - plane));
    largest = Math.max(largest, Math.abs(points[at]), Math.abs(points[at + 1]), Math.abs(points[at + 2]));
  }
  return Number.isFinite(departure) && departure <= FLATNESS * largest ? plane : undefined;
}

function usedCoordinates(points: Float64Array, numbers: Int32Array, spaceDim: number): Float64Array {
  const count = 1 + (numbers.findLast((number) => number >= 0) as number);
  const coordinates = new Float64Array(spaceDim * count);
  numbers.forEach((number, point) => {
    if (number < 0) return;
    for (let axis = 0; axis < spaceDim; axis++)
      coordinates[spaceDim * number + axis] = points[3 * point + axis];
  });
  return coordinates;
}

/** An element with a node that no cell uses is no part of the mesh. */
function distinct(list: ElementList, numbers: Int32Array): Distinct {
  const { nodes } = list;
  const size = CELL_SHAPES[list.cellType].nodes.length;
  const places = firstEqualCells(nodes, size);
  const cells = new Int32Array(nodes.length);
  let count = 0;
  for (let element = 0; element < places.length; element++) {
    if (places[element] !== element) {
      places[element] = places[places[element]];
      continue;
    }
    let attached = true;
    for (let local = 0; local < size; local++) {
      const node = numbers[nodes[element * size + local]];
      cells[count * size + local] = node;
      attached &&= node >= 0;
    }
    places[element] = attached ? count++ : -1;
  }
  return { list, places, cells: count === places.length ? cells : cells.slice(0, count * size) };
}

function oriented(mesh: Mesh, name: string): OrientedCells {
  try {
    return orientCells(mesh);
  } catch (error) {
    throw error instanceof InputError ? malformed(name, error.message) : error;
  }
}
