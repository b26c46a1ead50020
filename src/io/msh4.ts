import { groupKey } from './file-contents.js';
import { mshElementType } from './msh-element-types.js';
import type { MshModel, SectionReaders } from './msh-model.js';
import type { MshStream } from './msh-stream.js';

/** In place of a label: the entity holds copies of the cells of another partition. */
const GHOST = -1;

/** The sections of MSH 4.1, where nodes and elements come in blocks, and the entity of a block has the groups. */
export function msh4Sections(stream: MshStream, model: MshModel): SectionReaders {
  const labels = new Map<string, number>();
  let hasElements = false;
  const entities = (partitioned: boolean) => (): void => {
    if (hasElements) throw stream.fault(`$${stream.section} follows $Elements. Move it before $Nodes.`);
    readEntities(stream, model, labels, partitioned);
  };
  const elements = (): void => {
    hasElements = true;
    readElements(stream, model, labels);
  };
  return new Map([
    ['Entities', entities(false)],
    ['PartitionedEntities', entities(true)],
    ['Nodes', () => readNodes(stream, model)],
    ['Elements', elements],
  ]);
}

function readEntities(
  stream: MshStream,
  model: MshModel,
  labels: Map<string, number>,
  partitioned: boolean,
): void {
  const ghostTags: number[] = [];
  if (partitioned) {
    // The number of partitions, then the tag and the partition of each ghost entity.
    stream.size();
    for (let left = stream.counted(stream.size(), 'ghost entities', 2); left > 0; left--) {
      ghostTags.push(stream.int());
      stream.int();
    }
  }
  const counts = [0, 1, 2, 3].map(() => stream.counted(stream.size(), 'entities', 5));
  const modelDim = counts.findLastIndex((count) => count > 0);
  for (const tag of ghostTags) labels.set(groupKey(modelDim, tag), GHOST);
  counts.forEach((count, dim) => {
    for (let entity = 0; entity < count; entity++) {
      const tag = stream.int();
      let parentDim = dim;
      if (partitioned) {
        parentDim = stream.int();
        stream.int();
        stream.intList('partitions');
      }
      stream.skipDoubles(dim === 0 ? 3 : 6);
      const physicalTags = stream.intList('physical tags');
      if (dim > 0) stream.intList('bounding entities');
      // A cut between partitions inherits the tags of the region that it cuts, but is no part of those groups.
      labels.set(groupKey(dim, tag), parentDim === dim ? model.label(physicalTags) : 0);
    }
  });
}

/** Reads the header that $Nodes and $Elements share, and has `readBlock` return the size of each block. */
function readBlocks(
  stream: MshStream,
  items: string,
  values: number,
  readBlock: (left: number) => number,
): void {
  const blocks = stream.counted(stream.size(), 'blocks', 4);
  const total = stream.counted(stream.size(), items, values);
  // The least and the greatest tag.
  stream.size();
  stream.size();
  let found = 0;
  for (let block = 0; block < blocks; block++) found += readBlock(total - found);
  if (found === total) return;
  throw stream.fault(
    `$${stream.section} counts ${total} ${items}, but its blocks hold ${found}. Export the mesh again.`,
  );
}

function readNodes(stream: MshStream, model: MshModel): void {
  readBlocks(stream, 'nodes', 4, (left) => {
    model.expectNodes(left);
    const [dim, , parametric] = [stream.int(), stream.int(), stream.int()];
    if (dim < 0 || dim > 3)
      throw stream.fault(`a block of nodes has dimension ${dim}. Export the mesh again.`);
    const tags = new Float64Array(stream.counted(stream.size(), 'nodes in a block', 4));
    for (let node = 0; node < tags.length; node++) tags[node] = stream.size();
    for (const tag of tags) {
      model.readNode(tag);
      if (parametric !== 0) stream.skipDoubles(dim);
    }
    return tags.length;
  });
}

function readElements(stream: MshStream, model: MshModel, labels: ReadonlyMap<string, number>): void {
  readBlocks(stream, 'elements', 2, () => {
    const label = labels.get(groupKey(stream.int(), stream.int())) ?? 0;
    const type = mshElementType(stream.int(), stream.name);
    const count = stream.counted(stream.size(), 'elements in a block', 1 + type.places.length);
    for (let element = 0; element < count; element++) {
      stream.size();
      if (label !== GHOST) model.readElement(type, label, true);
      else for (const _ of type.places) stream.size();
    }
    return count;
  });
}
