import { valueAt } from '../fem/sampling.js';
import type { ConditionedBoundary } from '../fluid/boundary-conditions.js';
import { forEachFacet, normalPart } from '../fluid/boundary-terms.js';
import type { Viscosity } from '../fluid/viscosity.js';
import { sumOf } from '../linalg/vector.js';
import type { Covering } from '../phases/covering.js';
import { levelSet } from '../phases/level-set.js';
import { carriedDensities, linearShares, mixedViscosity } from '../phases/mixture.js';
import { type EarlierFlow, FluidPaths } from '../phases/paths.js';
import type { Phases } from '../phases/phase-options.js';
import { liquidShare } from '../phases/profile.js';
import { CROSSING } from '../phases/small-drops.js';
import type { Tracked, Tracking } from '../phases/tracking.js';
import { volumeOfFluid } from '../phases/volume-of-fluid.js';
import { combined } from './backward-differences.js';

export const TRACKINGS: Record<Phases['tracking'], Tracking> = {
  'level-set': levelSet,
  'volume-of-fluid': volumeOfFluid,
};

/** All that the next step needs to know of the interface. It is plain data. */
export interface PhaseLevel {
  /** The level set, or the fractions of liquid. */
  readonly field: Float64Array;
  /** From each velocity node to the interface, in cells. */
  readonly distances: Float64Array;
  readonly volume: number;
}

/** The two fluids after they have been carried through a step. Densities and velocities are at the points of the `NodeGraph`. */
export interface CarriedPhases extends Tracked {
  readonly densities: Float64Array;
  readonly viscosity: Viscosity;
  /** Those that this same mass had at the earlier levels. */
  readonly velocities: readonly Float64Array[];
}

/** The `outflow` of a `Carriage`, from the distances before and after the step. */
function outflow(
  { graph: { space } }: Covering,
  boundaries: readonly ConditionedBoundary[],
  { velocity, dt }: EarlierFlow,
  distances: readonly Float64Array[],
): { volume: number; doubt: number } {
  let [volume, doubt] = [0, 0];
  forEachFacet(
    space,
    boundaries,
    ['velocity', 'traction', 'outflow'],
    5,
    (_boundary, cell, _facet, values) => {
      const depth = space.volumeOf(cell) / sumOf(values.weights);
      for (const [point, weight] of values.weights.entries()) {
        const u = space.periods.map((_, axis) =>
          valueAt(values, cell, point, velocity, axis * space.velocityCount),
        );
        const travel = dt * normalPart(values, point, u);
        const [before, after] = distances.map((own) => valueAt(values, cell, point, own));
        volume += weight * travel * liquidShare((before + after) / 2);
        if (Math.abs(travel) > CROSSING * dt * Math.hypot(...u))
          doubt += weight * (depth + Math.abs(travel)) * Math.abs(liquidShare(after) - liquidShare(before));
      }
    },
  );
  return { volume, doubt };
}

/**
 * Steps 1 to 4 of the algorithm for high ratios of density, and the flux of its step 5. Mass and momentum are moved by one map X,
 * from the end of the step back to its start: ρⁿ⁺¹ = ρⁿ∘X, and the momentum that arrives is (ρⁿuⁿ)∘X. So whatever the ratio, the
 * velocity that is carried is a mean, weighted by mass, of those that were there.
 */
export function carryPhases(
  phases: Phases,
  covering: Covering,
  last: PhaseLevel,
  {
    flows,
    dt,
    boundaries,
  }: { flows: readonly EarlierFlow[]; dt: number; boundaries: readonly ConditionedBoundary[] },
): CarriedPhases {
  const { graph } = covering;
  const lead = flows.length > 1 ? dt / flows[0].dt / 2 : 0;
  const velocity = combined(
    [1 + lead, -lead].slice(0, flows.length),
    flows.map((flow) => flow.velocity),
  );
  covering.extend(velocity);
  const paths = new FluidPaths(graph, velocity, dt);

  // 1, 2. ρⁿ from the interface, and ρⁿ⁺¹ by the conservation of mass.
  const densities = carriedDensities(phases, paths.sample(linearShares(graph, last.distances)));

  // 3. The interface.
  const tracked = TRACKINGS[phases.tracking].advance(covering, last, {
    dt,
    velocity,
    sample: (field) => paths.sample(field),
    outflow: (distances) => outflow(covering, boundaries, { velocity, dt }, [last.distances, distances]),
  });

  // 4. μⁿ⁺¹ from the new interface.
  const viscosity = mixedViscosity(graph, phases, tracked.front.distances, velocity);

  // 5. The momentum comes by the same paths as the mass.
  return { ...tracked, densities, viscosity, velocities: paths.velocities(flows) };
}
