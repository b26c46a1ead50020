import type { Bounds } from '../geometry/facets.js';
import type { Ranks, Sharing } from '../linalg/ranks.js';
import { sumOf } from '../linalg/vector.js';
import { InputError } from '../support/errors.js';
import { indicesOf, range } from '../support/index-lists.js';
import { fingerprint } from '../support/plain-data.js';
import type { CellPoint, TaylorHoodSpace } from './space.js';

// Under MPI the space of a rank holds its own cells and a halo around them. Every term is assembled on that space as
// on a whole one, which makes the rows of the rank's own nodes right. Sums over the domain take its own cells or
// nodes alone. The functions here that involve other ranks are collective; on a whole space they change nothing.

/** The cells of a rank's nodes reach one layer into the halo, and the penalties on their faces a second. */
export const HALO_LAYERS = 2;

export type FieldName = 'velocity' | 'pressure';

/** The place of one rank's space in the mesh of all. */
export interface Part extends Readonly<Record<FieldName, Sharing>> {
  readonly ranks: Ranks;
  /** For its geometry. The nodes of a box grid are never numbered. */
  readonly whole: TaylorHoodSpace;
  /** For each cell, its number in `whole`, and 1 if it is this rank's own. */
  readonly cells: Int32Array;
  readonly ownCells: Uint8Array;
  /** A box around the cells, but for whole periods. */
  readonly reach: Bounds;
  /** The number here of a cell of `whole`, or −1. */
  cellOf(whole: number): number;
}

/** For nodes with the given numbers, of which this rank owns those from `first` to before `end`. */
export function sharingOf(numbers: Int32Array, first: number, end: number): Sharing {
  const owned = new Uint8Array(numbers.length);
  const own = new Int32Array(end - first);
  for (let node = 0; node < numbers.length; node++) {
    if (numbers[node] < first || numbers[node] >= end) continue;
    owned[node] = 1;
    own[numbers[node] - first] = node;
  }
  return { owned, own, halo: indicesOf(owned, 0), numbers };
}

export function wholeOf(space: TaylorHoodSpace): TaylorHoodSpace {
  return space.part?.whole ?? space;
}

export function ownsCell(space: TaylorHoodSpace, cell: number): boolean {
  const { part } = space;
  return !part || part.ownCells[cell] === 1;
}

export function ownsNode(space: TaylorHoodSpace, field: FieldName, node: number): boolean {
  const { part } = space;
  return !part || part[field].owned[node] === 1;
}

/** For each point of the mesh, it is true on one rank. */
export function ownsPoint(space: TaylorHoodSpace, point: ArrayLike<number>): boolean {
  if (!space.part) return true;
  const { whole, cellOf, ownCells } = space.part;
  const place = whole.locateAny(point) ?? whole.locateNear?.(point);
  return place !== undefined && ownCells[cellOf(place.cell)] === 1;
}

/** The number of a cell in the whole mesh. Choices that go by it come out alike on every rank. */
export function cellNumber(space: TaylorHoodSpace, cell: number): number {
  const { part } = space;
  return part ? part.cells[cell] : cell;
}

/** Some cells, in the order that they have in the whole mesh. */
export function inMeshOrder(space: TaylorHoodSpace, cells: Int32Array): Int32Array {
  const { part } = space;
  return part ? cells.toSorted((first, second) => part.cells[first] - part.cells[second]) : cells;
}

/** Those of some places in the whole mesh that a part holds. */
export function placesIn(part: Part, places: readonly (CellPoint | undefined)[]): CellPoint[] {
  return places.flatMap((place) => {
    const cell = place ? part.cellOf(place.cell) : -1;
    return place && cell >= 0 ? { cell, reference: place.reference } : [];
  });
}

/** Pairs of a cell and a facet at which the halo ends, but the mesh goes on. */
export function fringeOf(space: TaylorHoodSpace): [cell: number, facet: number][] {
  const { part, element } = space;
  if (!part) return [];
  return [...indicesOf(part.ownCells, 0)].flatMap((cell) =>
    [...range(element.facets.length)]
      .filter(
        (facet) => space.neighbour(cell, facet) < 0 && part.whole.neighbour(part.cells[cell], facet) >= 0,
      )
      .map((facet): [number, number] => [cell, facet]),
  );
}

/** The nodes on those facets, with repeats. */
export function fringeNodes(space: TaylorHoodSpace, field: FieldName): number[] {
  const { facets, cornerNodes, [field]: basis } = space.element;
  const locals = facets.map(({ velocityNodes }) =>
    field === 'velocity'
      ? velocityNodes
      : [...cornerNodes.keys()].filter((k) => velocityNodes.includes(cornerNodes[k])),
  );
  const nodes = space[`${field}Nodes`];
  return fringeOf(space).flatMap(([cell, facet]) =>
    locals[facet].map((local) => nodes[cell * basis.size + local]),
  );
}

/** The sums over the ranks of some numbers. */
export function totals(space: TaylorHoodSpace, values: ArrayLike<number>): Float64Array {
  const { part } = space;
  const sums = Float64Array.from(values);
  part?.ranks.reduce('sum', sums);
  return sums;
}

export function total(space: TaylorHoodSpace, value: number): number {
  return space.part ? totals(space, [value])[0] : value;
}

/** The numbers of all the ranks, one rank after another. */
export function gathered(space: TaylorHoodSpace, values: readonly number[]): Float64Array {
  const { rank = 0, size = 1 } = space.part?.ranks ?? {};
  const lengths = totals(space, new Float64Array(size).with(rank, values.length));
  const all = new Float64Array(sumOf(lengths));
  all.set(values, sumOf(lengths.subarray(0, rank)));
  return totals(space, all);
}

export function greatest(space: TaylorHoodSpace, value: number): number {
  const { part } = space;
  if (!part) return value;
  // MPI leaves open what the greatest of a NaN and a number is.
  const most = Float64Array.of(value, Number(Number.isNaN(value)));
  part.ranks.reduce('max', most);
  return most[1] ? Number.NaN : most[0];
}

export function waitForRanks(space: TaylorHoodSpace): void {
  total(space, 0);
}

/** Whether something holds on any rank. */
export function anywhere(space: TaylorHoodSpace, holds: boolean): boolean {
  return greatest(space, Number(holds)) > 0;
}

/** The sum over all the nodes of the mesh, of each component of a nodal vector or of its products with another. */
export function nodalSum(
  space: TaylorHoodSpace,
  field: FieldName,
  x: Float64Array,
  y?: Float64Array,
): number {
  const owned = space.part?.[field].owned;
  const count = space[`${field}Count`];
  let sum = 0;
  for (let start = 0; start < x.length; start += count) {
    for (let node = 0; node < count; node++)
      if (!owned || owned[node]) sum += y ? x[start + node] * y[start + node] : x[start + node];
  }
  return total(space, sum);
}

/** Gives the nodes of the halo the values of their owners, in each component of a nodal vector. */
export function fillHalo(space: TaylorHoodSpace, field: FieldName, nodal: Float64Array): void {
  const { part } = space;
  part?.ranks.fillHalo(part[field], nodal);
}

/** Refuses what the ranks were given, if it differs between them. */
export function checkAlike(ranks: Ranks | undefined, name: string, value: unknown): void {
  if (!ranks) return;
  const hash = fingerprint(value);
  const extremes = Float64Array.of(hash, -hash);
  ranks.reduce('max', extremes);
  if (extremes[0] !== -extremes[1])
    throw new InputError(
      'invalid-value',
      `The ranks disagree about ${name}. They solve one problem together, so each must state the same: seed any random numbers. For a problem on each rank, use sweep.`,
    );
}
