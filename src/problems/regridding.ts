import { nodeCoordinates } from '../fem/forms.js';
import { velocitiesAt } from '../fem/sampling.js';
import type { TaylorHoodSpace } from '../fem/space.js';
import type { PlacedSurface } from '../geometry/placed-surface.js';
import { transposed } from '../linalg/dense.js';
import type { Region } from '../mesh/region.js';
import type { RigidState } from '../solid/rigid-body.js';
import { RegionGrids } from './region-grid.js';
import type { Plan } from './simulation-options.js';
import { FLOW_TRUNCATION } from './stokes-problem.js';
import type { RegionGrid, TimeLevel } from './time-level.js';

// The grid of a region follows the bodies of a simulation.

/** How far a body with inertia may travel, in its own length scale, before a region is gridded afresh. */
const MARGIN = 1;

export function gridAround(
  { dim, density, cellSize, options }: Plan,
  region: Region,
  states: readonly RigidState[],
): RegionGrid {
  // Without inertia no flow is carried over, so the grid may as well move with the bodies at every step.
  const margins = options.bodies.map(({ velocity, deformation }) =>
    density > 0 && (deformation || !Array.isArray(velocity) || velocity.some((rate) => rate !== 0))
      ? MARGIN
      : 1e-3,
  );
  const truncation = { error: FLOW_TRUNCATION, reflected: false, unsolved: Boolean(options.thermal?.table) };
  const grids = new RegionGrids(region, dim, states, truncation, margins);
  const { axes, periodic } = grids.single(cellSize);
  return { axes, periodic, zones: grids.zones };
}

/** Whether each body is still where the grid is fine for it. */
export function withinZones({ zones }: RegionGrid, surfaces: readonly PlacedSurface[]): boolean {
  return surfaces.every(({ bounds: { min, max } }, body) =>
    min.every((low, axis) => low >= zones[body].min[axis] && max[axis] <= zones[body].max[axis]),
  );
}

/** A level on another grid. Only the velocity of an `inertial` fluid matters to later steps, so the rest starts from zero. */
export function regriddedLevel(
  level: TimeLevel,
  from: TaylorHoodSpace,
  to: TaylorHoodSpace,
  inertial: boolean,
): TimeLevel {
  const velocity = inertial
    ? transposed(velocitiesAt(from, level.velocity, nodeCoordinates(to, 'velocity')), to.dim).map(
        (rate) => rate || 0,
      )
    : new Float64Array(to.dim * to.velocityCount);
  return {
    ...level,
    velocity,
    predicted: undefined,
    divergence: undefined,
    departure: undefined,
    pressure: new Float64Array(to.pressureCount),
    // A size of zero has the multipliers made afresh.
    bodies: level.bodies.map((body) => ({ ...body, fitted: { ...body.fitted, cellSize: 0 } })),
  };
}
