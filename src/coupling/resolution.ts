import type { TaylorHoodSpace } from '../fem/space.js';
import type { ClosedSurface } from '../geometry/closed-surface.js';
import { type FacetMeasures, measureFacets } from '../geometry/facets.js';
import type { ImmersedBody } from './immersed-body.js';

/** The most points of a body at which its thickness is probed. */
const PROBES = 100;

/** Wedges are thin next to their edges, so a body counts as thin only past this share of its surface. */
const THIN_SHARE = 0.15;

function thinShare(
  space: TaylorHoodSpace,
  surface: ClosedSurface,
  { areas, area, centroids, normals }: FacetMeasures,
): number {
  const { dim } = space;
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
  return bodies.flatMap(({ surface }, index) => {
    const measures = measureFacets(surface.mesh);
    const share = thinShare(space, surface, measures);
    const remedy = 'Use smaller cells around it.';
    if (share > THIN_SHARE) {
      return (
        `bodies[${index}] is thinner than a cell over ${Math.round(100 * share)}% of its surface, where the ` +
        `error falls only in proportion to the cell size. ${remedy}`
      );
    }
    const cells = (space.dim * measures.volume) / measures.area / space.cellSizeAt(measures.centroids);
    return cells < 0.99
      ? `bodies[${index}] has less than one cell per radius, so expect errors of several percent. ${remedy}`
      : [];
  });
}
