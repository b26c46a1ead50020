import { CELL_SHAPES } from '../mesh/cell-types.js';
import { entityKey, KeyTable } from '../mesh/key-table.js';
import type { Mesh } from '../mesh/mesh.js';
import { InputError } from '../support/errors.js';
import { describePoint } from '../support/validate.js';
import type { TaylorHoodElement } from './element.js';
import type { QuadraticNodes } from './mesh-numbering.js';
import type { Boundary } from './space.js';

// A side is a facet of one cell, numbered cell × facets per cell + facet.

/** For each side, the side of another cell that it touches, or −1. `cellNodes` is joined across periodic ends. */
export function oppositeSides(
  element: TaylorHoodElement,
  cellNodes: Int32Array,
  { coordinates, cellNodes: places }: QuadraticNodes,
): Int32Array {
  const { dim, facets, velocity } = element;
  // Corners may repeat in a periodic mesh that is few cells long, so facets are known by their other nodes:
  // the one at their centre, or the three on the edges of a triangle.
  const marks = facets.map(({ velocityNodes }) => {
    const spread = (local: number): number => element.cornersAround[local].length;
    const most = Math.max(...velocityNodes.map(spread));
    return velocityNodes.filter((local) => spread(local) === most);
  });
  const table = new KeyTable();
  const opposite = new Int32Array((cellNodes.length / velocity.size) * facets.length).fill(-1);
  const firstSides = new Int32Array(opposite.length);
  /** The step between two nodes of a side, along an axis. */
  const span = (side: number, from: number, to: number, axis: number): number => {
    const first = ((side / facets.length) | 0) * velocity.size;
    const place = (node: number): number => {
      const local = marks[side % facets.length].find((mark) => cellNodes[first + mark] === node) as number;
      return coordinates[dim * places[first + local] + axis];
    };
    return place(to) - place(from);
  };
  const joined = cellNodes !== places;
  for (let side = 0; side < opposite.length; side++) {
    const first = ((side / facets.length) | 0) * velocity.size;
    const key = entityKey(cellNodes, first, marks[side % facets.length]);
    const known = table.size;
    let facet = table.add(key[0], key[1], key[2]);
    // Where two periods are one cell long, a triangle has the very edges of its reflection in a point.
    if (joined && facet < known && marks[0].length === 3) {
      let agreement = 0;
      for (let axis = 0; axis < dim; axis++)
        agreement += span(side, key[0], key[1], axis) * span(firstSides[facet], key[0], key[1], axis);
      if (agreement < 0) facet = table.add(key[1], key[0], key[2]);
    }
    if (facet === known) {
      firstSides[facet] = side;
    } else if (opposite[firstSides[facet]] < 0) {
      opposite[firstSides[facet]] = side;
      opposite[side] = firstSides[facet];
    } else {
      const at = dim * places[first + marks[side % facets.length][0]];
      throw new InputError(
        'invalid-value',
        `Three cells of the mesh share a facet near ${describePoint(coordinates.subarray(at, at + dim))}. Remove the repeated or overlapping cells.`,
      );
    }
  }
  return opposite;
}

/** Refuses a mesh of several parts, each of which would have a pressure level and a balance of its own. */
export function checkConnected(
  element: TaylorHoodElement,
  opposite: Int32Array,
  { coordinates, cellNodes }: QuadraticNodes,
): void {
  const { length } = element.facets;
  const reached = new Uint8Array(opposite.length / length).fill(1, 0, 1);
  for (const pending = [0]; pending.length > 0; ) {
    const cell = pending.pop() as number;
    for (let side = cell * length; side < (cell + 1) * length; side++) {
      const other = Math.floor(opposite[side] / length);
      if (other < 0 || reached[other]) continue;
      reached[other] = 1;
      pending.push(other);
    }
  }
  if (!reached.includes(0)) return;
  const near = (cell: number): string => {
    const at = element.dim * cellNodes[cell * element.velocity.size];
    return describePoint(coordinates.subarray(at, at + element.dim));
  };
  throw new InputError(
    'invalid-value',
    `The mesh falls into separate parts, near ${near(0)} and ${near(reached.indexOf(0))}. If they should share a face, ` +
      'join them in Gmsh with Coherence or BooleanFragments; otherwise solve each on its own.',
  );
}

/** The groups that hold facets on the boundary of the mesh, then the facets that are in none. */
export function meshBoundaries(
  mesh: Mesh,
  element: TaylorHoodElement,
  nodes: QuadraticNodes,
  opposite: Int32Array,
): Boundary[] {
  const { facets, velocity } = element;
  const corners = facets.map(({ velocityNodes }) =>
    velocityNodes.filter((local) => element.cornersAround[local].length === 1),
  );
  const table = new KeyTable();
  const sides: number[] = [];
  for (let side = 0; side < opposite.length; side++) {
    if (opposite[side] >= 0) continue;
    const key = entityKey(
      nodes.cellNodes,
      Math.floor(side / facets.length) * velocity.size,
      corners[side % facets.length],
    );
    sides[table.add(key[0], key[1], key[2])] = side;
  }
  const pairs = (list: Iterable<number>): Int32Array =>
    Int32Array.from([...list].flatMap((side) => [Math.floor(side / facets.length), side % facets.length]));

  const ungrouped = new Set(sides);
  const boundaries: Boundary[] = [];
  for (const { name, tag, dim, cellType, cells } of mesh.groups ?? []) {
    if (dim !== mesh.dim - 1) continue;
    const shape = CELL_SHAPES[cellType];
    const locals = [...Array(shape.cornerCount).keys()];
    const renumbered = cells.map((node) => nodes.ofCorner[node]);
    const found = new Set<number>();
    let inside = 0;
    for (let first = 0; first < cells.length; first += shape.nodes.length) {
      const key = entityKey(renumbered, first, locals);
      const number = table.find(key[0], key[1], key[2]);
      if (number >= 0) found.add(sides[number]);
      else if (!mesh.periodic?.some(Boolean)) inside++;
    }
    for (const side of found) ungrouped.delete(side);
    if (found.size > 0)
      boundaries.push({
        names: name === null ? [String(tag)] : [name, String(tag)],
        facets: pairs(found),
        inside,
      });
  }
  return ungrouped.size > 0 ? [...boundaries, { names: [], facets: pairs(ungrouped) }] : boundaries;
}
