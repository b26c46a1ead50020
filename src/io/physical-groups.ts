import { CELL_SHAPES } from '../mesh/cell-types.js';
import type { MeshGroup } from '../mesh/mesh.js';
import { LimitError } from '../support/errors.js';
import { GrowingArray } from '../support/growing-array.js';
import { type ElementList, type FileContents, groupKey } from './file-contents.js';
import { ONE_SHAPE, unsupported } from './file-faults.js';

/** A short file can put every element in thousands of groups. */
const MOST_GROUP_ENTRIES = 2 ** 27;

/** The distinct elements of a list: their nodes, and which of them each element of the file is, or −1. */
export interface Distinct {
  readonly list: ElementList;
  readonly cells: Int32Array;
  readonly places: Int32Array;
}

/** For each physical tag, the places of its elements, with any repeats. */
function membersByTag(
  { list: { labels = new Int32Array() }, places }: Distinct,
  tagSets: readonly (readonly number[])[],
): Map<number, GrowingArray<Int32Array>> {
  const members = new Map<number, GrowingArray<Int32Array>>();
  labels.forEach((label, element) => {
    if (places[element] < 0) return;
    for (const tag of tagSets[label]) {
      if (!members.has(tag)) members.set(tag, new GrowingArray(Int32Array, 1));
      members.get(tag)?.push(places[element]);
    }
  });
  return members;
}

/** The groups that have elements, each listed once, in order of dimension and tag. */
export function physicalGroups(
  parts: readonly Distinct[],
  contents: FileContents,
  name: string,
): MeshGroup[] {
  const { tagSets = [], groupNames } = contents;
  const groups = new Map<string, MeshGroup>();
  let entries = 0;
  for (const part of parts) {
    const { cellType, labels } = part.list;
    const { dim, nodes } = CELL_SHAPES[cellType];
    const size = nodes.length;
    entries += size * (labels?.reduce((sum, label) => sum + tagSets[label].length, 0) ?? 0);
    if (entries > MOST_GROUP_ENTRIES) {
      throw new LimitError(
        `The physical groups of '${name}' list more than ${MOST_GROUP_ENTRIES} nodes in all, which is the limit. ` +
          'Remove groups that overlap.',
      );
    }
    const latestTag = new Float64Array(labels ? part.cells.length / size : 0);
    for (const [tag, members] of membersByTag(part, tagSets)) {
      const key = groupKey(dim, tag);
      const rival = groups.get(key);
      if (rival) {
        const what = `holds mixed cell types, ${rival.cellType} and ${cellType}, in physical group ${tag}`;
        throw unsupported(name, what, ONE_SHAPE);
      }
      const places = members.trimmed().filter((place) => {
        const isNew = latestTag[place] !== tag;
        latestTag[place] = tag;
        return isNew;
      });
      const cells = new Int32Array(size * places.length);
      places.forEach((place, at) => {
        for (let local = 0; local < size; local++)
          cells[at * size + local] = part.cells[place * size + local];
      });
      groups.set(key, { name: groupNames?.get(key) ?? null, tag, dim, cellType, cells });
    }
  }
  return [...groups.values()].sort((first, second) => first.dim - second.dim || first.tag - second.tag);
}
