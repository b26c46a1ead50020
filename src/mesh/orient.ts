import { GeometryError } from '../support/errors.js';
import { describe, describePoint, invalid, isList } from '../support/validate.js';
import { facetMesh, type Mesh } from './mesh.js';

/** A reason, other than a free edge, why a surface bounds no body. */
export type SurfaceFault = 'non-manifold' | 'non-orientable' | 'zero-volume' | 'intersecting';

/** An oriented mesh and what was found on the way. For a curve, read "node" for "edge". */
export interface OrientedSurface {
  /** Shares its coordinates with the input, and its cells too if none was reversed. */
  readonly mesh: Mesh;
  /** Whether every edge belongs to exactly two facets. */
  readonly closed: boolean;
  /** Edges that belong to one facet only. */
  readonly freeEdges: number;
  /** The middle of one free edge. */
  readonly freeEdgeAt?: readonly number[];
  /** Facets that were turned round. */
  readonly reversed: number;
  /** Sets of facets joined by edges. */
  readonly components: number;
  /** Closed components that lie inside an odd number of others. */
  readonly cavities: number;
  /** The volume (area in 2D) inside the closed components, less their cavities. */
  readonly enclosed: number;
  /** The first fault found, and a point near it. */
  readonly fault?: { readonly kind: SurfaceFault; readonly at: readonly number[] };
}

/** Facets joined by edges, turned to agree with each other. */
interface Component {
  readonly facets: Int32Array;
  readonly closed: boolean;
  readonly orientable: boolean;
  /** How many facets were turned to agree with the first. */
  readonly turned: number;
}

/** Marks in place of a twin, for an edge of one facet and for an edge of more than two. */
const FREE = -1;
const BRANCHED = -2;
/** Volumes are cubes of coordinates and must not overflow. */
const LARGEST_COORDINATE = 1e100;
/** A mean thickness below this fraction of the coordinates is round-off. */
const FLATNESS = 1e-13;
/** Points tested for lying inside other components: at most so many on each, and about so many in all. */
const PROBES_PER_COMPONENT = 256;
const PROBES_IN_ALL = 16_384;

/** Copies of the meshes known to bound a body, by their cells. A copy shows whether a mesh has changed. */
const soundCopies = new WeakMap<Int32Array, Mesh>();

/**
 * Makes the facets of a `line2` mesh in 2D or a `tri3` mesh in 3D agree within each component. A closed
 * component faces outward (runs anticlockwise), unless it bounds a cavity, into which it then faces. An
 * open one follows the majority of its facets. Only invalid arrays throw, and the input is not changed.
 */
export function orientSurface(input: Mesh): OrientedSurface {
  const given = checkedMesh(input);
  const twins = twinSides(given);
  const mesh = { ...given, cells: given.cells.slice() };
  const components = consistentComponents(mesh, twins);

  const branched = twins.indexOf(BRANCHED);
  let fault: OrientedSurface['fault'];
  if (branched >= 0) fault = { kind: 'non-manifold', at: sideMiddle(given, branched) };
  const blame = (kind: SurfaceFault, facets: Int32Array): void => {
    fault ??= { kind, at: sideMiddle(given, facets[0] * mesh.spaceDim) };
  };

  const measure = mesh.spaceDim === 2 ? signedArea : signedVolume;
  const shells: Int32Array[] = [];
  const volumes: number[] = [];
  for (const { facets, closed, orientable, turned } of components) {
    const volume = closed && orientable ? measure(mesh, facets) : 0;
    if (volume === 0) {
      if (!orientable) blame('non-orientable', facets);
      else if (closed) blame('zero-volume', facets);
      if (2 * turned > facets.length) reverseFacets(mesh, facets);
    } else {
      if (volume < 0) reverseFacets(mesh, facets);
      shells.push(facets);
      volumes.push(Math.abs(volume));
    }
  }

  const { depths, crossingAt } = nesting(mesh, shells);
  if (crossingAt) fault ??= { kind: 'intersecting', at: crossingAt };
  let cavities = 0;
  let enclosed = 0;
  shells.forEach((facets, shell) => {
    const isCavity = depths[shell] % 2 !== 0;
    enclosed += isCavity ? -volumes[shell] : volumes[shell];
    if (!isCavity) return;
    reverseFacets(mesh, facets);
    cavities++;
  });

  const reversed = countReversed(given, mesh);
  const freeEdges = countFree(twins);
  const oriented = reversed === 0 ? given : mesh;
  if (freeEdges === 0 && !fault) {
    soundCopies.set(oriented.cells, facetMesh(mesh.spaceDim, mesh.coordinates.slice(), mesh.cells.slice()));
  }
  return {
    mesh: oriented,
    closed: freeEdges === 0 && branched < 0,
    freeEdges,
    freeEdgeAt: freeEdges === 0 ? undefined : sideMiddle(given, twins.indexOf(FREE)),
    reversed,
    components: components.length,
    cavities,
    enclosed,
    fault,
  };
}

/**
 * The oriented mesh, if it bounds a body. A mesh that came out of here or of `orientSurface`, and whose
 * arrays are unchanged, costs one comparison. A component that passes through itself is not detected.
 */
export function closedSurface(input: Mesh): Mesh {
  if (isKnownSound(input)) return input;
  const { mesh, freeEdges, freeEdgeAt, fault } = orientSurface(input);
  const [surface, facets, edge, volume] =
    mesh.spaceDim === 2 ? ['curve', 'segments', 'end', 'area'] : ['surface', 'facets', 'edge', 'volume'];
  // A stray fin has free edges too, but filling holes would not mend it.
  if (freeEdgeAt && fault?.kind !== 'non-manifold') {
    throw new GeometryError(
      'open-surface',
      `The ${surface} is open, so it bounds no body: it has ${freeEdges} free ${edge}s, one of them at ` +
        `${describePoint(freeEdgeAt)}. Fill the holes in a mesh editor, and make sure that neighbouring ` +
        `${facets} share their nodes.`,
    );
  }
  if (!fault) return mesh;
  const at = describePoint(fault.at);
  const messages: Record<SurfaceFault, string> = {
    'non-manifold':
      `The ${surface} is non-manifold: more than two ${facets} meet at ${at}. ` +
      `Remove duplicate and internal ${facets}, and unite or separate parts that touch.`,
    'non-orientable':
      `The ${surface} through ${at} is non-orientable, so it has no inside. ` +
      `Look for ${facets} joined to the wrong nodes, or mesh the body again.`,
    'zero-volume':
      `The ${surface} through ${at} encloses no ${volume}. ` +
      `Give that part a thickness, or remove its ${facets}.`,
    intersecting:
      `Two parts of the ${surface} cross or touch: one reaches into the other at ${at}. ` +
      'Unite them in a mesh editor, or move them apart.',
  };
  throw new GeometryError('invalid-surface', messages[fault.kind]);
}

function isKnownSound(mesh: Mesh): boolean {
  const copy = soundCopies.get(mesh?.cells);
  return (
    copy !== undefined &&
    mesh.kind === copy.kind &&
    mesh.dim === copy.dim &&
    mesh.spaceDim === copy.spaceDim &&
    mesh.cellType === copy.cellType &&
    mesh.coordinates instanceof Float64Array &&
    sameWords(mesh.cells, copy.cells) &&
    sameWords(mesh.coordinates, copy.coordinates)
  );
}

function sameWords(first: Int32Array | Float64Array, second: Int32Array | Float64Array): boolean {
  if (first.length !== second.length) return false;
  const [left, right] = [first, second].map(
    (array) => new Int32Array(array.buffer, array.byteOffset, array.byteLength / 4),
  );
  for (let index = 0; index < left.length; index++) {
    if (left[index] !== right[index]) return false;
  }
  return true;
}

function invalidMesh(problem: string): GeometryError {
  return new GeometryError('invalid-surface', `The mesh cannot bound a body: ${problem}`);
}

/** The mesh with valid contents in typed arrays. Other lists of numbers are converted. */
function checkedMesh(mesh: Mesh): Mesh {
  if (typeof mesh !== 'object' || mesh === null || !('cellType' in mesh)) {
    throw invalid('The surface', 'a mesh with cellType, spaceDim, coordinates and cells', mesh);
  }
  const { cellType, spaceDim } = mesh;
  if (!(cellType === 'line2' && spaceDim === 2) && !(cellType === 'tri3' && spaceDim === 3)) {
    throw invalidMesh(
      `it has cellType ${describe(cellType)} and spaceDim ${describe(spaceDim)}. ` +
        "Give 'line2' cells in 2D or 'tri3' cells in 3D.",
    );
  }
  checkLength('coordinates', mesh.coordinates, spaceDim, 'node');
  checkLength('cells', mesh.cells, spaceDim, 'facet');
  checkCoordinates(mesh.coordinates);
  checkCells(mesh.cells, spaceDim, mesh.coordinates.length / spaceDim);
  const coordinates =
    mesh.coordinates instanceof Float64Array ? mesh.coordinates : Float64Array.from(mesh.coordinates);
  const cells = mesh.cells instanceof Int32Array ? mesh.cells : Int32Array.from(mesh.cells);
  return { ...mesh, ...facetMesh(spaceDim, coordinates, cells) };
}

function checkLength(name: string, list: unknown, stride: number, item: string): void {
  if (isList(list) && list.length > 0 && list.length % stride === 0 && !isList(list[0])) return;
  throw invalidMesh(
    `${name} is ${describe(list)}${isList(list) ? `, of length ${list.length}` : ''}. ` +
      `Give one flat array with ${stride} numbers for each ${item}.`,
  );
}

function checkCoordinates(coordinates: ArrayLike<number>): void {
  for (let entry = 0; entry < coordinates.length; entry++) {
    const value = coordinates[entry];
    if (typeof value === 'number' && Math.abs(value) <= LARGEST_COORDINATE) continue;
    throw invalidMesh(
      `coordinates[${entry}] is ${describe(value)}. Give finite numbers, up to ${LARGEST_COORDINATE} in size.`,
    );
  }
}

function checkCells(cells: ArrayLike<number>, corners: number, nodeCount: number): void {
  for (let start = 0; start < cells.length; start += corners) {
    let previous = cells[start + corners - 1];
    for (let entry = start; entry < start + corners; entry++) {
      const node = cells[entry];
      if (!Number.isInteger(node) || node < 0 || node >= nodeCount) {
        throw invalidMesh(
          `cells[${entry}] is ${describe(node)}. Give node numbers from 0 to ${nodeCount - 1}.` +
            (node === nodeCount ? ' Are the nodes counted from 1?' : ''),
        );
      }
      if (node === previous)
        throw invalidMesh(`facet ${start / corners} uses node ${node} twice. Remove that facet.`);
      previous = node;
    }
  }
}

/**
 * Sides are numbered like the entries of `cells`. A side of a triangle is the edge from that corner to the
 * next; a side of a segment is that end alone, so it stops where it starts.
 */
function sideEnd(cells: Int32Array, spaceDim: number, side: number): number {
  if (spaceDim === 2) return cells[side];
  return cells[side % 3 === 2 ? side - 2 : side + 1];
}

function sideMiddle({ coordinates, cells, spaceDim }: Mesh, side: number): number[] {
  const start = cells[side] * spaceDim;
  const end = sideEnd(cells, spaceDim, side) * spaceDim;
  return Array.from(
    { length: spaceDim },
    (_, axis) => (coordinates[start + axis] + coordinates[end + axis]) / 2,
  );
}

/** For each side, the side of the neighbouring facet that coincides with it, or FREE, or BRANCHED. */
function twinSides({ coordinates, cells, spaceDim }: Mesh): Int32Array {
  const nodeCount = coordinates.length / spaceDim;
  const firstSide = new Int32Array(nodeCount).fill(-1);
  const nextSide = new Int32Array(cells.length);
  const higherNode = new Int32Array(cells.length);
  const twins = new Int32Array(cells.length).fill(FREE);
  chainByLowerNode(cells, spaceDim, firstSide, nextSide, higherNode);

  // Within one chain, sides coincide if they have the same higher node.
  const reachedFrom = new Int32Array(nodeCount).fill(-1);
  const reachedBy = new Int32Array(nodeCount);
  for (let lower = 0; lower < nodeCount; lower++) {
    for (let side = firstSide[lower]; side >= 0; side = nextSide[side]) {
      const higher = higherNode[side];
      const other = reachedBy[higher];
      if (reachedFrom[higher] !== lower) {
        reachedFrom[higher] = lower;
        reachedBy[higher] = side;
      } else if (twins[other] === FREE) {
        twins[other] = side;
        twins[side] = other;
      } else {
        if (twins[other] >= 0) twins[twins[other]] = BRANCHED;
        twins[other] = BRANCHED;
        twins[side] = BRANCHED;
      }
    }
  }
  return twins;
}

/** Links the sides that have the same lower node: `firstSide[node]`, then `nextSide[side]` until −1. */
function chainByLowerNode(
  cells: Int32Array,
  spaceDim: number,
  firstSide: Int32Array,
  nextSide: Int32Array,
  higherNode: Int32Array,
): void {
  for (let side = 0; side < cells.length; side++) {
    const end = sideEnd(cells, spaceDim, side);
    const lower = Math.min(cells[side], end);
    higherNode[side] = Math.max(cells[side], end);
    nextSide[side] = firstSide[lower];
    firstSide[lower] = side;
  }
}

function countFree(twins: Int32Array): number {
  let count = 0;
  for (let side = twins.indexOf(FREE); side >= 0; side = twins.indexOf(FREE, side + 1)) count++;
  return count;
}

/** Finds the components, and turns facets in place to agree with the first of each. */
function consistentComponents(mesh: Mesh, twins: Int32Array): Component[] {
  const signs = new Int8Array(mesh.cells.length / mesh.spaceDim);
  const components: Component[] = [];
  let queue = new Int32Array(signs.length);
  for (let seed = 0; seed >= 0; seed = signs.indexOf(0, seed)) {
    const component = spreadFrom(seed, mesh, twins, signs, queue);
    components.push(component);
    queue = queue.subarray(component.facets.length);
  }
  for (let facet = signs.indexOf(-1); facet >= 0; facet = signs.indexOf(-1, facet + 1)) {
    reverseFacet(mesh, facet);
  }
  return components;
}

/** A breadth-first search. A facet's sign is 0 until it is reached, then +1 to keep it or −1 to turn it. */
function spreadFrom(
  seed: number,
  { cells, spaceDim }: Mesh,
  twins: Int32Array,
  signs: Int8Array,
  queue: Int32Array,
): Component {
  let closed = true;
  let orientable = true;
  let turned = 0;
  let tail = 0;
  signs[seed] = 1;
  queue[tail++] = seed;
  for (let head = 0; head < tail; head++) {
    const facet = queue[head];
    for (let side = facet * spaceDim; side < (facet + 1) * spaceDim; side++) {
      const twin = twins[side];
      if (twin < 0) {
        closed = false;
        continue;
      }
      // Triangles agree if they run along their edge in opposite directions, segments if head meets tail.
      const agree = spaceDim === 2 ? side % 2 !== twin % 2 : cells[side] !== cells[twin];
      const sign = agree ? signs[facet] : -signs[facet];
      const neighbour = (twin / spaceDim) | 0;
      if (signs[neighbour] === 0) {
        signs[neighbour] = sign;
        queue[tail++] = neighbour;
      } else if (signs[neighbour] !== sign) {
        orientable = false;
      }
    }
    if (signs[facet] < 0) turned++;
  }
  return { facets: queue.subarray(0, tail), closed, orientable, turned };
}

function reverseFacet({ cells, spaceDim }: Mesh, facet: number): void {
  const last = (facet + 1) * spaceDim - 1;
  const node = cells[last];
  cells[last] = cells[last - 1];
  cells[last - 1] = node;
}

function reverseFacets(mesh: Mesh, facets: Int32Array): void {
  for (const facet of facets) reverseFacet(mesh, facet);
}

function countReversed({ cells, spaceDim }: Mesh, oriented: Mesh): number {
  let count = 0;
  for (let last = spaceDim - 1; last < cells.length; last += spaceDim) {
    if (cells[last] !== oriented.cells[last]) count++;
  }
  return count;
}

/**
 * A = ½ ∮ (x − o)·n, or zero if that is within round-off. The origin o is a node of the component, so that
 * no digits are lost on a body far from the origin.
 */
function signedArea({ coordinates, cells }: Mesh, facets: Int32Array): number {
  const origin = 2 * cells[2 * facets[0]];
  let area = 0;
  let roundOff = 0;
  for (const facet of facets) {
    const first = 2 * cells[2 * facet];
    const second = 2 * cells[2 * facet + 1];
    const x = coordinates[first];
    const y = coordinates[first + 1];
    const normalX = coordinates[second + 1] - y;
    const normalY = x - coordinates[second];
    area += (normalX * (x - coordinates[origin]) + normalY * (y - coordinates[origin + 1])) / 2;
    roundOff += Math.abs(normalX * x) + Math.abs(normalY * y);
  }
  return Math.abs(area) > FLATNESS * roundOff ? area : 0;
}

/** V = ⅓ ∮ (x − o)·n in the same way. The normal of a triangle abc, times its area, is ½ (b − a) × (c − a). */
function signedVolume({ coordinates, cells }: Mesh, facets: Int32Array): number {
  const origin = 3 * cells[3 * facets[0]];
  let volume = 0;
  let roundOff = 0;
  for (let index = 0; index < facets.length; index++) {
    const first = 3 * cells[3 * facets[index]];
    const second = 3 * cells[3 * facets[index] + 1];
    const third = 3 * cells[3 * facets[index] + 2];
    const x = coordinates[first];
    const y = coordinates[first + 1];
    const z = coordinates[first + 2];
    const abX = coordinates[second] - x;
    const abY = coordinates[second + 1] - y;
    const abZ = coordinates[second + 2] - z;
    const acX = coordinates[third] - x;
    const acY = coordinates[third + 1] - y;
    const acZ = coordinates[third + 2] - z;
    const normalX = abY * acZ - abZ * acY;
    const normalY = abZ * acX - abX * acZ;
    const normalZ = abX * acY - abY * acX;
    volume +=
      normalX * (x - coordinates[origin]) +
      normalY * (y - coordinates[origin + 1]) +
      normalZ * (z - coordinates[origin + 2]);
    roundOff += Math.abs(normalX * x) + Math.abs(normalY * y) + Math.abs(normalZ * z);
  }
  return Math.abs(volume) > FLATNESS * roundOff ? volume / 6 : 0;
}

/** A point on a closed component, and the number of other components around it. */
interface Probe {
  readonly shell: number;
  readonly point: number[];
  depth: number;
}

/**
 * How many other shells enclose each of these closed, outward shells. That is the sum of their winding
 * numbers: the signed crossings of a ray. Probes of one shell that disagree show that it crosses another.
 */
function nesting(mesh: Mesh, shells: readonly Int32Array[]): { depths: number[]; crossingAt?: number[] } {
  if (shells.length < 2) return { depths: shells.map(() => 0) };
  const { spaceDim } = mesh;
  const probes = placeProbes(mesh, shells);

  // With the probes sorted along their widest spread, a facet meets only those in its own slab.
  const sweep = widestAxis(probes, spaceDim);
  probes.sort((first, second) => first.point[sweep] - second.point[sweep]);
  const positions = Float64Array.from(probes, ({ point }) => point[sweep]);
  // In 3D a second axis lies across the rays, and rules out most of the slab cheaply.
  const across = spaceDim === 2 ? sweep : (sweep + 1) % 3;
  const offsets = Float64Array.from(probes, ({ point }) => point[across]);
  const crossing = spaceDim === 2 ? segmentCrossing : triangleCrossing;
  shells.forEach((facets, shell) => {
    for (const facet of facets) {
      const [low, high] = facetRange(mesh, facet, sweep);
      const [near, far] = facetRange(mesh, facet, across);
      const end = firstAtLeast(positions, high);
      for (let index = firstAtLeast(positions, low); index < end; index++) {
        if (offsets[index] < near || offsets[index] > far) continue;
        const probe = probes[index];
        if (probe.shell !== shell) probe.depth += crossing(mesh, facet, probe.point, sweep);
      }
    }
  });

  const depths = shells.map(() => Infinity);
  for (const { shell, depth } of probes) depths[shell] = Math.min(depths[shell], depth);
  return { depths, crossingAt: probes.find(({ shell, depth }) => depth > depths[shell])?.point };
}

/** Points near corners, which reach furthest into a neighbour, but off the nodes, which shells may share. */
function placeProbes({ coordinates, cells, spaceDim }: Mesh, shells: readonly Int32Array[]): Probe[] {
  const share = Math.min(PROBES_PER_COMPONENT, Math.ceil(PROBES_IN_ALL / shells.length));
  const weights = spaceDim === 2 ? [0.987, 0.013] : [0.98, 0.013, 0.007];
  return shells.flatMap((facets, shell) => {
    const count = Math.min(share, facets.length * spaceDim);
    return Array.from({ length: count }, (_, index): Probe => {
      const start = facets[Math.floor((index * facets.length) / count)] * spaceDim;
      const point = new Array<number>(spaceDim).fill(0);
      weights.forEach((weight, offset) => {
        const node = cells[start + ((index + offset) % spaceDim)];
        for (let axis = 0; axis < spaceDim; axis++)
          point[axis] += weight * coordinates[node * spaceDim + axis];
      });
      return { shell, point, depth: 0 };
    });
  });
}

function widestAxis(probes: readonly Probe[], spaceDim: number): number {
  const spreads = Array.from({ length: spaceDim }, (_, axis) => {
    const low = probes.reduce((least, { point }) => Math.min(least, point[axis]), Infinity);
    return probes.reduce((spread, { point }) => Math.max(spread, point[axis] - low), 0);
  });
  return spreads.indexOf(Math.max(...spreads));
}

function facetRange({ coordinates, cells, spaceDim }: Mesh, facet: number, axis: number): [number, number] {
  const first = coordinates[cells[facet * spaceDim] * spaceDim + axis];
  const second = coordinates[cells[facet * spaceDim + 1] * spaceDim + axis];
  const last = coordinates[cells[(facet + 1) * spaceDim - 1] * spaceDim + axis];
  return [Math.min(first, second, last), Math.max(first, second, last)];
}

function firstAtLeast(sorted: Float64Array, value: number): number {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * The share of the edge from a to b in the winding number of a polygon about the origin. Swapping a and b
 * negates it exactly, so a ray through a shared edge or node is counted once.
 */
function edgeWinding(aX: number, aY: number, bX: number, bY: number): number {
  if (aX > 0 && bX <= 0) return aX * bY > aY * bX ? 1 : 0;
  if (bX > 0 && aX <= 0) return bX * aY > bY * aX ? -1 : 0;
  return 0;
}

/** +1 if a ray from the point, across the sweep axis, leaves through the segment; −1 if it enters; or 0. */
function segmentCrossing(
  { coordinates, cells }: Mesh,
  facet: number,
  point: number[],
  sweep: number,
): number {
  const ray = 1 - sweep;
  const first = 2 * cells[2 * facet];
  const second = 2 * cells[2 * facet + 1];
  const winding = edgeWinding(
    coordinates[first + sweep] - point[sweep],
    coordinates[first + ray] - point[ray],
    coordinates[second + sweep] - point[sweep],
    coordinates[second + ray] - point[ray],
  );
  // Exchanging the axes is a reflection.
  return sweep === 0 ? winding : -winding;
}

/** The same for a triangle abc, in a right-handed frame at the point with x the sweep axis and z the ray. */
function triangleCrossing(
  { coordinates, cells }: Mesh,
  facet: number,
  point: number[],
  sweep: number,
): number {
  const across = (sweep + 1) % 3;
  const ray = (sweep + 2) % 3;
  const first = 3 * cells[3 * facet];
  const second = 3 * cells[3 * facet + 1];
  const third = 3 * cells[3 * facet + 2];
  const aX = coordinates[first + sweep] - point[sweep];
  const bX = coordinates[second + sweep] - point[sweep];
  const cX = coordinates[third + sweep] - point[sweep];
  const aY = coordinates[first + across] - point[across];
  const bY = coordinates[second + across] - point[across];
  const cY = coordinates[third + across] - point[across];
  const winding = edgeWinding(aX, aY, bX, bY) + edgeWinding(bX, bY, cX, cY) + edgeWinding(cX, cY, aX, aY);
  if (winding === 0) return 0;
  const aZ = coordinates[first + ray] - point[ray];
  const bZ = coordinates[second + ray] - point[ray];
  const cZ = coordinates[third + ray] - point[ray];
  // The determinant of a triangle seen edge-on is round-off, so the clear cases are settled without it.
  if (Math.min(aZ, bZ, cZ) > 0) return winding;
  if (Math.max(aZ, bZ, cZ) <= 0) return 0;
  const determinant = aZ * (bX * cY - bY * cX) + bZ * (cX * aY - cY * aX) + cZ * (aX * bY - aY * bX);
  return determinant * winding > 0 ? winding : 0;
}
