import { facetMesh } from '../mesh/mesh.js';
import { firstEqualPoints } from '../mesh/repeats.js';
import { splitPolygon } from '../mesh/split-polygon.js';
import { GrowingArray } from '../support/growing-array.js';
import { weldedContents } from './facet-soup.js';
import type { FileContents } from './file-contents.js';
import { malformed, unsupported } from './file-faults.js';
import { LineScanner } from './line-scanner.js';
import { asUtf8 } from './text.js';

const [SPACE, BACKSLASH] = Buffer.from(' \\');
const VERTEX_REFERENCE = /^[-+]?\d+(?=\/|$)/;

/** Faces or polylines: their vertices in turn, and where each ends in that list. */
class Chains {
  readonly vertices = new GrowingArray(Int32Array);
  readonly ends = new GrowingArray(Int32Array);

  *[Symbol.iterator](): Generator<Int32Array> {
    let start = 0;
    for (const end of this.ends.trimmed()) {
      yield this.vertices.data.subarray(start, end);
      start = end;
    }
  }
}

/** A backslash at the end of a line continues it. Both become spaces. */
function joinContinuedLines(scanner: LineScanner): void {
  const { bytes } = scanner;
  for (let at = bytes.indexOf(BACKSLASH); at >= 0; at = bytes.indexOf(BACKSLASH, at + 1)) {
    scanner.offset = at + 1;
    if (scanner.lineGoesOn()) continue;
    scanner.skipLine();
    bytes.fill(SPACE, at, scanner.offset);
  }
  scanner.offset = 0;
}

/** The faces of a Wavefront file as triangles, or its polylines as segments if it has no faces. */
export function parseObj(bytes: Uint8Array, name: string): FileContents {
  const scanner = new LineScanner(asUtf8(bytes), name, '#');
  joinContinuedLines(scanner);
  const coordinates = new GrowingArray(Float64Array);
  const [faces, polylines] = [new Chains(), new Chains()];
  while (scanner.skipSpace()) {
    const keyword = scanner.word().toLowerCase();
    if (keyword === 'v') readVertex(scanner, coordinates);
    else if (keyword === 'f' || keyword === 'fo') readChain(scanner, faces, 3, coordinates.length / 3);
    else if (keyword === 'l') readChain(scanner, polylines, 2, coordinates.length / 3);
    else if (keyword === 'surf') {
      throw unsupported(name, 'holds free-form surfaces', 'Export the model as a polygon mesh, or as STEP.');
    }
    scanner.skipLine();
  }
  const points = coordinates.trimmed();
  const chains = faces.ends.length > 0 ? faces : polylines;
  if (chains.ends.length === 0) {
    throw malformed(name, "it holds no faces ('f') or polylines ('l'). Export the model as a polygon mesh.");
  }
  // A face may come before its vertices, so only now is it known that one is missing.
  const missing = chains.vertices.trimmed().find((vertex) => vertex >= points.length / 3);
  if (missing !== undefined) {
    throw malformed(
      name,
      `it refers to vertex ${missing + 1}, but has only ${points.length / 3}. Copy or export it again.`,
    );
  }
  return chains === faces ? triangles(points, faces, name) : segments(points, polylines);
}

/** A weight or a colour may follow the coordinates. */
function readVertex(scanner: LineScanner, coordinates: GrowingArray<Float64Array>): void {
  for (let axis = 0; axis < 3; axis++) {
    if (!scanner.lineGoesOn()) throw scanner.fault(`a vertex has ${axis} coordinates. Give x, y and z.`);
    coordinates.push(scanner.real());
  }
}

/** Vertices count from 1, or backward from the latest if negative. Their textures and normals are ignored. */
function readChain(
  scanner: LineScanner,
  { vertices, ends }: Chains,
  least: number,
  vertexCount: number,
): void {
  const start = vertices.length;
  while (scanner.lineGoesOn()) {
    const number = Number(VERTEX_REFERENCE.exec(scanner.word())?.[0]);
    const vertex = number < 0 ? vertexCount + number : number - 1;
    if (!(vertex >= 0 && vertex < 2 ** 31))
      throw scanner.unexpected('the number of a vertex, counted from 1');
    vertices.push(vertex);
  }
  if (vertices.length - start < least) {
    throw scanner.fault(
      `it lists ${vertices.length - start} vertices, and needs ${least}. Correct it, or export the model again.`,
    );
  }
  ends.push(vertices.length);
}

function triangles(points: Float64Array, faces: Chains, name: string): FileContents {
  const cells = new GrowingArray(Int32Array);
  let count = 0;
  for (const corners of faces) {
    count++;
    if (splitPolygon(points, corners, cells)) continue;
    throw malformed(name, 'its sides cross each other. Export the model in triangles.', `face ${count}`);
  }
  return { ...weldedContents(facetMesh(3, points, cells.trimmed()), name), faces: count };
}

function segments(points: Float64Array, polylines: Chains): FileContents {
  const firsts = firstEqualPoints(points);
  const nodes = new GrowingArray(Int32Array);
  for (const vertices of polylines) {
    for (let at = 1; at < vertices.length; at++) {
      const [from, to] = [firsts[vertices[at - 1]], firsts[vertices[at]]];
      if (from === to) continue;
      nodes.push(from);
      nodes.push(to);
    }
  }
  return { points, lists: [{ cellType: 'line2', nodes: nodes.trimmed() }] };
}
