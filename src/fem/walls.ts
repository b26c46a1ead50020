import { PlacedSurface } from '../geometry/placed-surface.js';
import { facetMesh } from '../mesh/mesh.js';
import { GrowingArray } from '../support/growing-array.js';
import type { ReferenceFacet, TaylorHoodElement } from './element.js';
import type { TaylorHoodSpace } from './space.js';

const known = new WeakMap<TaylorHoodSpace, PlacedSurface>();

/** Straight pieces between neighbouring velocity nodes of a facet, which cover it. */
function piecesOf({ dim, cornersAround }: TaylorHoodElement, { velocityNodes }: ReferenceFacet): number[] {
  const within = (inner: number, outer: number): boolean =>
    cornersAround[inner].every((corner) => cornersAround[outer].includes(corner));
  const [corners, edges, centres] = [1, 2, 4].map((count) =>
    velocityNodes.filter((local) => cornersAround[local].length === count),
  );
  if (dim === 2) return corners.flatMap((corner) => [corner, edges[0]]);
  const edgesAt = (corner: number): number[] => edges.filter((edge) => within(corner, edge));
  if (centres.length === 0) return [...corners.flatMap((corner) => [corner, ...edgesAt(corner)]), ...edges];
  return corners.flatMap((corner) => edgesAt(corner).flatMap((edge) => [corner, edge, centres[0]]));
}

/** The boundary of a space as straight facets, in no particular orientation, if it has one. */
export function wallsOf(space: TaylorHoodSpace): PlacedSurface | undefined {
  if (known.has(space) || space.boundaries.length === 0) return known.get(space);
  const { dim, element } = space;
  const pieces = element.facets.map((facet) => piecesOf(element, facet));
  const coordinates = new GrowingArray(Float64Array);
  const cells = new GrowingArray(Int32Array);
  const [point, jacobian] = [new Float64Array(dim), new Float64Array(dim * dim)];
  for (const { facets } of space.boundaries) {
    for (let at = 0; at < facets.length; at += 2) {
      const { velocityNodes } = element.facets[facets[at + 1]];
      for (const local of pieces[facets[at + 1]])
        cells.push(coordinates.length / dim + velocityNodes.indexOf(local));
      for (const local of velocityNodes) {
        space.map(facets[at], element.velocity.nodes, dim * local, point, jacobian);
        for (const x of point) coordinates.push(x);
      }
    }
  }
  known.set(space, new PlacedSurface(facetMesh(dim, coordinates.trimmed(), cells.trimmed())));
  return known.get(space);
}
