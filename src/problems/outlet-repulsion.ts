import { anywhere } from '../fem/part.js';
import type { TaylorHoodSpace } from '../fem/space.js';
import type { ConditionedBoundary } from '../fluid/boundary-conditions.js';
import { forEachFacet, isOpen, normalPart } from '../fluid/boundary-terms.js';
import { plus } from '../geometry/vectors.js';
import type { Link } from '../solid/links.js';

/** A body cannot leave the domain, so repulsion acts at an open boundary as at a wall. Nothing real would hold it there. */
export function outletWarnings(
  space: TaylorHoodSpace,
  boundaries: readonly ConditionedBoundary[],
  links: readonly Link[],
): string[] {
  if (!isOpen(boundaries)) return [];
  const pressed = links.flatMap(({ ends: [{ body, place, load }, other], width, tension }) => {
    if (other || width === undefined || tension === 0) return [];
    const outward = load.slice(0, space.dim);
    const cells = space
      .locate(plus(place.slice(0, space.dim), outward, 0.999 * width))
      .map(({ cell }) => cell);
    let open = false;
    forEachFacet(space, boundaries, ['traction', 'outflow'], 1, (_, cell, _facet, values) => {
      open ||= cells.includes(cell) && normalPart(values, 0, outward) > Math.SQRT1_2;
    });
    return anywhere(space, open) ? body : [];
  });
  return [...new Set(pressed)].map(
    (body) =>
      `bodies[${body}] is held back by the repulsion of an open boundary, which acts as that of a wall. Lengthen the domain, make it periodic, or stop earlier.`,
  );
}
