import type { Bounds } from '../geometry/facets.js';
import type { SolveReport } from '../methods/fully-implicit.js';
import type { PhaseLevel } from '../methods/high-density-ratio.js';
import type { Placement } from '../solid/body-dynamics.js';

/** The state of a flexible body, the velocities of its nodes in the same layout, and the state in which the fluid saw it. */
export interface SolidLevel {
  readonly state: Float64Array;
  readonly velocity: Float64Array;
  readonly immersed: Float64Array;
  /** Of the nodes, if the body is embedded. */
  readonly acceleration?: Float64Array;
  /** The least leading weight of the steps that led here. */
  readonly leastRate?: number;
}

/** One body after a step. A flexible one has its centroid and its mean motion. */
export interface BodyLevel extends Placement {
  /** Where the fluid saw it: the forecast, which the step then corrected. */
  readonly immersed: Placement;
  readonly motion: readonly number[];
  readonly momentum: readonly number[];
  /** Where its multipliers were made, and the size of the cells there. */
  readonly fitted: Placement & { readonly cellSize: number };
  /** Their values, which serve as a first guess. */
  readonly multipliers: Float64Array;
  readonly solid?: SolidLevel;
  /** If it forces the fluid at points: the momenta of the fluid inside it, and the forces of any springs. */
  readonly forced?: { readonly momentum: readonly number[]; readonly springs?: Float64Array };
}

/** All that later steps need to know of one. It is plain data, so that a checkpoint can hold it. */
export interface TimeLevel {
  readonly time: number;
  /** The step that led here, or 0 at the start. */
  readonly dt: number;
  /** When the bodies had the shapes that this flow lies around, if not at `time`. */
  readonly shapeTime?: number;
  /** At the nodes, going on a little way into the bodies. */
  readonly velocity: Float64Array;
  /** If a fractional step has corrected that: what it was before, which is free of divergence. */
  readonly predicted?: Float64Array;
  readonly pressure: Float64Array;
  /** In the rows of the pressure, the divergence that its ghost penalty allows. */
  readonly divergence?: Float64Array;
  /** Where fluid flows back in through an open boundary, the developed flow there less the velocity. */
  readonly departure?: Float64Array;
  /** Whether the step that led here had to iterate on convection. */
  readonly lagged?: boolean;
  readonly bodies: readonly BodyLevel[];
  readonly phases?: PhaseLevel;
  /** The nodal values of each scalar. */
  readonly scalars?: readonly Float64Array[];
}

/** The grid that a region has at present, and where its cells are fine. */
export interface RegionGrid {
  readonly axes: readonly Float64Array[];
  readonly periodic: readonly boolean[];
  readonly zones: readonly Bounds[];
}

/** The last levels, newest first, with the grid that they lie on if the library made it. */
export interface History {
  readonly steps: number;
  readonly levels: readonly TimeLevel[];
  readonly grid?: RegionGrid;
  /** With thermal noise: how often the step of a body has been refused, and whether the flow may break a constraint. */
  readonly rejections?: number;
  readonly unsettled?: boolean;
  /** And with inertia: that of the fluid and the bodies together. */
  readonly momentum?: readonly number[];
}

export interface StepReport extends Omit<SolveReport, 'scale'> {
  readonly newtonSteps?: number;
  readonly unknowns: number;
  readonly warnings: readonly string[];
}

const NOTHING = new Float64Array(0);

/** Without inertia, and with fresh noise in every step, no flow is carried over. */
export function afterOverdampedStep(
  { steps, grid, rejections = 0 }: History,
  step: Pick<TimeLevel, 'time' | 'dt'> & {
    places: readonly Placement[];
    motions: readonly BodyLevel['motion'][];
    fitted: readonly BodyLevel['fitted'][];
    refused: readonly number[];
  },
): History {
  const { time, dt, places, motions, fitted, refused } = step;
  const bodies = places.map((immersed, body) => ({
    position: immersed.position,
    orientation: immersed.orientation,
    immersed,
    motion: motions[body],
    momentum: [],
    fitted: fitted[body],
    multipliers: NOTHING,
  }));
  const level = { time, dt, velocity: NOTHING, pressure: NOTHING, bodies };
  return { steps: steps + 1, grid, levels: [level], rejections: rejections + refused.length };
}
