import { CELL_SHAPES, type CellType } from '../mesh/cell-types.js';
import { GrowingArray } from '../support/growing-array.js';

/** The elements of one type in the order of their file, repeats included. */
export interface ElementList {
  readonly cellType: CellType;
  readonly nodes: Int32Array;
  /** For each element, its entry of `FileContents.tagSets`. Absent if the format has no groups. */
  readonly labels?: Int32Array;
}

/** What a parser finds in a file, before it is made a mesh. */
export interface FileContents {
  /** Three coordinates a point. */
  readonly points: Float64Array;
  /** At most one for each type. Their nodes count points from 0, in the order of VTK. */
  readonly lists: readonly ElementList[];
  /** Sets of physical tags. */
  readonly tagSets?: readonly (readonly number[])[];
  /** By `groupKey`. */
  readonly groupNames?: ReadonlyMap<string, string>;
  /** The file's own count of polygons, where these are split. */
  readonly faces?: number;
}

export function groupKey(dim: number, tag: number): string {
  return `${dim} ${tag}`;
}

/** Gathers the nodes of elements by their type. */
export class ElementsByType {
  private readonly nodes = new Map<CellType, GrowingArray<Int32Array>>();

  of(cellType: CellType): GrowingArray<Int32Array> {
    const known = this.nodes.get(cellType);
    if (known) return known;
    const list = new GrowingArray(Int32Array);
    this.nodes.set(cellType, list);
    return list;
  }

  lists(): ElementList[] {
    return [...this.nodes].map(([cellType, nodes]) => ({ cellType, nodes: nodes.trimmed() }));
  }
}

export function elementCount({ cellType, nodes }: ElementList): number {
  return nodes.length / CELL_SHAPES[cellType].nodes.length;
}
