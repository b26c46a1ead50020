import { boundsOf } from '../geometry/facets.js';
import type { Mesh } from './mesh.js';
import { segmentCrossing, triangleCrossing } from './winding.js';

/** Points tested for lying inside other components: at most so many on each, and about so many in all. */
const PROBES_PER_COMPONENT = 256;
const PROBES_IN_ALL = 16_384;

/** A point on a closed component, and the number of other components around it. */
interface Probe {
  readonly shell: number;
  readonly point: number[];
  depth: number;
}

/**
 * How many other shells enclose each of these closed, outward shells. That is the sum of their winding
 * numbers: the signed crossings of a ray. Probes of one shell that disagree show that it crosses another.
 * One sweep over the facets serves all the probes, which costs less than a search tree for each shell.
 */
export function nesting(
  mesh: Mesh,
  shells: readonly Int32Array[],
): { depths: number[]; crossingAt?: number[] } {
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
  const { min, max } = boundsOf(Float64Array.from(probes.flatMap(({ point }) => point)), spaceDim);
  const spreads = max.map((high, axis) => high - min[axis]);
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
