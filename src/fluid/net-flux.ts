import { total } from '../fem/part.js';
import type { TaylorHoodSpace } from '../fem/space.js';
import { InputError } from '../support/errors.js';
import { rounded } from '../support/validate.js';
import { type ConditionedBoundary, ownBoundaries } from './boundary-conditions.js';
import { forEachFacet, isOpen } from './boundary-terms.js';

/** Past this many facets with a given velocity, their flux is first measured by a cheaper rule. */
const MANY_FACETS = 2000;

/** The fluxes of the boundary velocities. `doubt` bounds the error of `net`, by how far interpolation moves it. */
function measureFluxes(
  space: TaylorHoodSpace,
  boundaries: readonly ConditionedBoundary[],
  nodal: Float64Array,
  pointsAlong: number,
): Record<'net' | 'netInterpolated' | 'gross' | 'doubt' | 'rounding', number> {
  const { dim, element, velocityCount, velocityNodes } = space;
  const sums = { net: 0, netInterpolated: 0, gross: 0, doubt: 0, rounding: 0 };
  forEachFacet(
    space,
    ownBoundaries(space, boundaries),
    ['velocity'],
    pointsAlong,
    ({ value }, cell, facet, values) => {
      const { size, values: shapes } = values.velocity;
      const { count, weights, normals } = values;
      const locals = element.facets[facet].velocityNodes;
      let flux = 0;
      let fluxInterpolated = 0;
      for (let point = 0; point < count; point++) {
        const velocity = value(values.pointAt(point));
        let through = 0;
        for (let axis = 0; axis < dim; axis++) {
          const area = weights[point] * normals[point * dim + axis];
          through += area * velocity[axis];
          sums.rounding += 1e-10 * weights[point] * Math.abs(velocity[axis]);
          for (let k = 0; area !== 0 && k < locals.length; k++)
            fluxInterpolated +=
              area *
              shapes[point * size + locals[k]] *
              nodal[axis * velocityCount + velocityNodes[cell * size + locals[k]]];
        }
        flux += through;
        sums.gross += Math.abs(through);
      }
      sums.net += flux;
      sums.netInterpolated += fluxInterpolated;
      sums.doubt += 2 * Math.abs(flux - fluxInterpolated);
    },
  );
  for (const name of Object.keys(sums) as (keyof typeof sums)[]) sums[name] = total(space, sums[name]);
  return sums;
}

/**
 * Refuses boundary velocities whose net flux into a closed domain is more than their interpolation explains.
 * `fromBodies` is the flux that the bodies emit.
 * Returns the net flux that interpolation adds or loses, as a share of the flux in either direction.
 */
export function checkNetFlux(
  space: TaylorHoodSpace,
  boundaries: readonly ConditionedBoundary[],
  nodal: Float64Array,
  fromBodies = 0,
): number {
  // On a coarse mesh the points are few, and a jet could hide between them. On a fine one two a direction settle
  // smooth data that balance, and any other is looked at closely.
  const facets = ownBoundaries(space, boundaries).reduce(
    (sum, { facets: own, kind }) => sum + (kind === 'velocity' ? own.length / 2 : 0),
    0,
  );
  const rough = total(space, facets) > MANY_FACETS ? measureFluxes(space, boundaries, nodal, 2) : undefined;
  const settled =
    rough &&
    rough.doubt + (isOpen(boundaries) ? 0 : Math.abs(rough.net - fromBodies)) <
      1e-5 * rough.gross + rough.rounding;
  let { net, netInterpolated, gross, doubt, rounding } = settled
    ? rough
    : measureFluxes(space, boundaries, nodal, 5);
  net -= fromBodies;
  netInterpolated -= fromBodies;
  gross += Math.abs(fromBodies);
  doubt += 1e-3 * Math.abs(fromBodies);
  const open = isOpen(boundaries);
  if (!open && Math.abs(net) > rounding + Math.min(1e-4 * gross + doubt, 0.3 * gross)) {
    throw new InputError(
      'net-inflow',
      `The boundary velocities${fromBodies ? ', with the slip and deformation of the bodies,' : ''} give a net ${net < 0 ? 'inflow' : 'outflow'} of ${rounded(Math.abs(net))}, but the domain is ` +
        "closed and the fluid incompressible. Balance them, or give one boundary 'outflow', a pressure or a traction.",
    );
  }
  const missed = Math.abs(netInterpolated - (open ? net : 0));
  return missed > rounding ? missed / Math.max(gross, missed, 1e7 * rounding) : 0;
}
