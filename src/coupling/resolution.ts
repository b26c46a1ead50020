import type { TaylorHoodSpace } from '../fem/space.js';
import { measureFacets } from '../geometry/facets.js';
import type { ImmersedBody } from './immersed-body.js';

/** The most points of a body at which its thickness is probed. */
const PROBES = 100;

/** Wedges are thin next to their edges, so a body counts as thin only past this share of its surface. */
const THIN_SHARE = 0.15;

function thinShare(space: TaylorHoodSpace, { surface }: ImmersedBody): number {
  const { dim } = space;
  const { areas, area, centroids, normals } = measureFacets(surface.mesh);
  let [passed, probes, thin] = [0, 0, 0];
  for (let facet = 0; facet < areas.length; facet++) {
    passed += areas[facet];
    if (passed < ((probes + 0.5) * area) / PROBES) continue;
    const point = [...centroids.subarray(dim * facet, dim * (facet + 1))];
    const inward = point.map((_, axis) => -normals[dim * facet + axis]);
    const reach = 0.99 * space.cellSizeAt(point);
    const weight = Math.max(1, Math.floor((passed / area) * PROBES + 0.5) - probes);
    if (surface.freePath(point, inward, reach) < reach) thin += weight;
    probes += weight;
  }
  return thin / probes;
}

/** Warnings about bodies that the mesh is too coarse for. */
export function resolutionWarnings(space: TaylorHoodSpace, bodies: readonly ImmersedBody[]): string[] {
  return bodies.flatMap((body, index) => {
    const share = thinShare(space, body);
    if (share <= THIN_SHARE) return [];
    return (
      `bodies[${index}] is thinner than a cell over ${Math.round(100 * share)}% of its surface, where the error falls only ` +
      'in proportion to the cell size. Use smaller cells around it.'
    );
  });
}
