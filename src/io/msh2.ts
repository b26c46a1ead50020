import { type MshElementType, mshElementType } from './msh-element-types.js';
import type { MshModel, SectionReaders } from './msh-model.js';
import type { MshStream } from './msh-stream.js';

/** The sections of MSH 2, where each element names its one physical group and is repeated for any other. */
export function msh2Sections(stream: MshStream, model: MshModel): SectionReaders {
  return new Map([
    ['Nodes', () => readNodes(stream, model, false)],
    ['ParametricNodes', () => readNodes(stream, model, true)],
    ['Elements', () => readElements(stream, model)],
  ]);
}

function readNodes(stream: MshStream, model: MshModel, parametric: boolean): void {
  const count = stream.countLine('nodes', 4);
  model.expectNodes(count);
  for (let node = 0; node < count; node++) {
    model.readNode(stream.int());
    if (!parametric) continue;
    // The dimension and tag of the node's entity, then its parameters on a curve or a surface.
    const dim = stream.int();
    stream.int();
    if (dim === 1 || dim === 2) stream.skipDoubles(dim);
  }
}

function readElements(stream: MshStream, model: MshModel): void {
  const labels = new Map<number, number>();
  const readRest = (type: MshElementType, tagCount: number): void => {
    const physical = stream.counted(tagCount, 'tags of an element') > 0 ? stream.int() : 0;
    for (let tag = 1; tag < tagCount; tag++) stream.int();
    const label = labels.get(physical) ?? model.label([physical]);
    labels.set(physical, label);
    model.readElement(type, label, false);
  };
  for (let left = stream.countLine('elements', 2); left > 0; ) {
    if (!stream.binary) {
      stream.int();
      readRest(mshElementType(stream.int(), stream.name), stream.int());
      left--;
      continue;
    }
    // Binary elements come in runs that share their type and their number of tags.
    const [number, count, tagCount] = [stream.int(), stream.int(), stream.int()];
    if (count < 0 || count > left) {
      throw stream.fault(`a run of ${count} elements follows where ${left} are left. Export the mesh again.`);
    }
    const type = mshElementType(number, stream.name);
    for (let element = 0; element < count; element++) {
      stream.int();
      readRest(type, tagCount);
    }
    left -= count;
  }
}
