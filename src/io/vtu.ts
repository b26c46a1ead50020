import { firstEqualPoints } from '../mesh/repeats.js';
import { GrowingArray } from '../support/growing-array.js';
import { type ElementList, ElementsByType, type FileContents } from './file-contents.js';
import { malformed, truncated, unsupported } from './file-faults.js';
import { asUtf8, quoted } from './text.js';
import { VtuArrays, wholeAttribute } from './vtu-arrays.js';
import { addVtkCell } from './vtu-cell-types.js';
import { parseXml, type XmlElement } from './xml-tree.js';

const childrenOf = (element: XmlElement, name: string): XmlElement[] =>
  element.children.filter((child) => child.name === name);

/** The points and cells of a VTK unstructured grid in XML. Its fields are not decoded. */
export function parseVtu(file: Uint8Array, name: string): FileContents {
  const bytes = asUtf8(file);
  const remedy = 'Save it as an unstructured grid in XML; in ParaView, apply Merge Blocks and save as .vtu.';
  if (bytes.toString('latin1', 0, 5) === '# vtk')
    throw unsupported(name, 'is in the legacy VTK format', remedy);
  const root = parseXml(bytes, name, 'AppendedData');
  const [grid] = childrenOf(root, 'UnstructuredGrid');
  if (root.name !== 'VTKFile' || !grid) {
    throw unsupported(
      name,
      `holds data of the type ${quoted(root.attributes.get('type') ?? root.name)}`,
      remedy,
    );
  }
  if (childrenOf(root, 'AppendedData').length > 0 && bytes.lastIndexOf('</AppendedData') < 0) {
    throw truncated(name, 'it ends inside its appended data');
  }
  const reader = new PieceReader(
    new VtuArrays(bytes, name, root),
    name,
    Number(root.attributes.get('version') ?? 0),
  );
  const pieces = childrenOf(grid, 'Piece');
  for (const piece of pieces) reader.read(piece);

  const [points, lists] = [reader.points.trimmed(), reader.elements.lists()];
  // Otherwise points in one place are kept apart, since they may be the two sides of a thin wall.
  if (pieces.length > 1 || lists.every((list) => sharesNoPoint(list, points.length / 3))) {
    const firsts = firstEqualPoints(points);
    for (const { nodes } of lists) for (let at = 0; at < nodes.length; at++) nodes[at] = firsts[nodes[at]];
  }
  return { points, lists };
}

/** Whether each cell has points of its own, as in the output of discontinuous fields. */
function sharesNoPoint({ nodes }: ElementList, pointCount: number): boolean {
  const uses = new Uint8Array(pointCount);
  return nodes.every((node) => uses[node]++ === 0);
}

class PieceReader {
  readonly points = new GrowingArray(Float64Array);
  readonly elements = new ElementsByType();
  private readonly arrays: VtuArrays;
  private readonly name: string;
  private readonly version: number;

  constructor(arrays: VtuArrays, name: string, version: number) {
    this.arrays = arrays;
    this.name = name;
    this.version = version;
  }

  read(piece: XmlElement): void {
    const [pointCount, cellCount] = ['NumberOfPoints', 'NumberOfCells'].map((key) =>
      wholeAttribute(piece, key, this.name),
    );
    if (cellCount === 0) return;
    const firstPoint = this.points.length / 3;
    this.readPoints(this.arrayIn(piece, 'Points'), pointCount);

    const read = (label: string, count: number): Float64Array =>
      this.arrays.read(this.arrayIn(piece, 'Cells', label), label, count);
    const [ends, types] = [read('offsets', cellCount), read('types', cellCount)];
    const stray = ends.findIndex(
      (end, cell) => !Number.isInteger(end) || end < (cell === 0 ? 0 : ends[cell - 1]),
    );
    if (stray >= 0)
      throw this.damaged(`the offset of cell ${stray} is ${ends[stray]}, which is out of order`);
    const connectivity = read('connectivity', ends[cellCount - 1]);
    const nodes = new Int32Array(connectivity.length);
    for (let at = 0; at < nodes.length; at++) {
      const point = connectivity[at];
      if (!Number.isInteger(point) || point < 0 || point >= pointCount) {
        throw this.damaged(`a cell uses point ${point}, but they count from 0 to ${pointCount - 1}`);
      }
      nodes[at] = firstPoint + point;
    }
    const context = { name: this.name, version: this.version, points: this.points.data };
    types.forEach((type, cell) => {
      addVtkCell(type, nodes.subarray(cell === 0 ? 0 : ends[cell - 1], ends[cell]), context, this.elements);
    });
  }

  private readPoints(array: XmlElement, count: number): void {
    const width = array.attributes.has('NumberOfComponents')
      ? wholeAttribute(array, 'NumberOfComponents', this.name)
      : 3;
    if (width !== 2 && width !== 3) throw this.damaged(`its points have ${width} coordinates`);
    const values = this.arrays.read(array, 'points', width * count);
    const start = this.points.extend(3 * count);
    values.forEach((value, at) => {
      const point = Math.floor(at / width);
      if (!Number.isFinite(value)) throw this.damaged(`point ${point} has the coordinate ${value}`);
      this.points.data[start + 3 * point + (at % width)] = value;
    });
  }

  private arrayIn(piece: XmlElement, section: string, label?: string): XmlElement {
    const array = childrenOf(piece, section)
      .flatMap((parent) => childrenOf(parent, 'DataArray'))
      .find(({ attributes }) => label === undefined || attributes.get('Name')?.toLowerCase() === label);
    if (array) return array;
    throw this.damaged(`a piece has no array of ${label ?? 'points'}`);
  }

  private damaged(problem: string): Error {
    return malformed(this.name, `${problem}. Export the mesh again.`);
  }
}
