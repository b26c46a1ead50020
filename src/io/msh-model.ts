import type { CellType } from '../mesh/cell-types.js';
import { KeyTable } from '../mesh/key-table.js';
import { GrowingArray } from '../support/growing-array.js';
import { ElementsByType, type FileContents } from './file-contents.js';
import type { MshElementType } from './msh-element-types.js';
import type { MshStream } from './msh-stream.js';

/** Tags up to this multiple of the number of nodes index an array. Larger ones are hashed. */
const DENSE_TAGS_PER_NODE = 4;
const WORD = 2 ** 32;

/** The nodes, elements and groups that the sections of an MSH file have given so far. */
export class MshModel {
  readonly groupNames = new Map<string, string>();
  private readonly stream: MshStream;
  private readonly points = new GrowingArray(Float64Array);
  private readonly elements = new ElementsByType();
  private readonly labels = new ElementsByType();
  /** Label 0 is that of elements in no group. */
  private readonly tagSets: number[][] = [[]];
  private denseLimit = 1024;
  /** One more than the node of each tag. */
  private readonly dense = new GrowingArray(Int32Array);
  private readonly sparseTags = new KeyTable();
  private readonly sparseNodes = new GrowingArray(Int32Array);

  constructor(stream: MshStream) {
    this.stream = stream;
  }

  expectNodes(count: number): void {
    this.denseLimit = Math.max(this.denseLimit, DENSE_TAGS_PER_NODE * (this.points.length / 3 + count));
  }

  /** Reads three coordinates. A tag may be repeated, as between partitions, if its place is too. */
  readNode(tag: number): void {
    const { stream, points } = this;
    const at = points.extend(3);
    for (let axis = 0; axis < 3; axis++) points.data[at + axis] = stream.double();
    const earlier = this.nodeOf(tag);
    if (earlier >= 0) {
      if ([0, 1, 2].every((axis) => points.data[3 * earlier + axis] === points.data[at + axis])) return;
      throw stream.fault(`node ${tag} is given twice, in different places. Give each node a tag of its own.`);
    }
    if (tag >= 0 && tag < this.denseLimit) {
      this.dense.extend(Math.max(0, tag + 1 - this.dense.length));
      this.dense.data[tag] = at / 3 + 1;
    } else {
      this.sparseTags.add(tag | 0, (tag / WORD) | 0, 0);
      this.sparseNodes.push(at / 3);
    }
  }

  /** A label for the elements that are in these groups. A tag's sign gives an orientation, and 0 is no group. */
  label(physicalTags: readonly number[]): number {
    const tags = [...new Set(physicalTags.map(Math.abs))].filter((tag) => tag !== 0);
    return tags.length === 0 ? 0 : this.tagSets.push(tags) - 1;
  }

  /** Reads the node tags of an element, which are of the type size_t if `wide`. */
  readElement({ cellType, places }: MshElementType, label: number, wide: boolean): void {
    const { stream } = this;
    const nodes = this.elements.of(cellType);
    const at = nodes.extend(places.length);
    for (let local = 0; local < places.length; local++) {
      const tag = wide ? stream.size() : stream.int();
      const node = this.nodeOf(tag);
      if (node < 0)
        throw stream.fault(
          `an element uses node ${tag}, which no $Nodes before it lists. Export the mesh again.`,
        );
      nodes.data[at + places[local]] = node;
    }
    this.labels.of(cellType).push(label);
  }

  contents(): FileContents {
    const labelsOf = (cellType: CellType): Int32Array => this.labels.of(cellType).trimmed();
    const lists = this.elements.lists().map((list) => ({ ...list, labels: labelsOf(list.cellType) }));
    return { points: this.points.trimmed(), lists, tagSets: this.tagSets, groupNames: this.groupNames };
  }

  private nodeOf(tag: number): number {
    if (tag >= 0 && tag < this.dense.length && this.dense.data[tag] > 0) return this.dense.data[tag] - 1;
    const entry = this.sparseNodes.length === 0 ? -1 : this.sparseTags.find(tag | 0, (tag / WORD) | 0, 0);
    return entry < 0 ? -1 : this.sparseNodes.data[entry];
  }
}

/** The readers of the sections that a version of the format has, by name. */
export type SectionReaders = ReadonlyMap<string, () => void>;
