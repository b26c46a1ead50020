import type { Bounds } from '../geometry/facets.js';
import type { Placement } from '../solid/body-dynamics.js';

/** One body after a step. */
export interface BodyLevel extends Placement {
  /** Where the fluid saw it: the forecast, which the step then corrected. */
  readonly immersed: Placement;
  readonly motion: readonly number[];
  readonly momentum: readonly number[];
  /** Where its multipliers were made, and the size of the cells there. */
  readonly fitted: Placement & { readonly cellSize: number };
  /** Their values, which serve as a first guess. */
  readonly multipliers: Float64Array;
}

/** All that later steps need to know of one. It is plain data, so that a checkpoint can hold it. */
export interface TimeLevel {
  readonly time: number;
  /** The step that led here, or 0 at the start. */
  readonly dt: number;
  /** At the nodes, going on a little way into the bodies. */
  readonly velocity: Float64Array;
  readonly pressure: Float64Array;
  readonly bodies: readonly BodyLevel[];
}

/** The grid that a region has at present, and where its cells are fine. */
export interface RegionGrid {
  readonly axes: readonly Float64Array[];
  readonly periodic: readonly boolean[];
  readonly zones: readonly Bounds[];
}

/** The last two levels, newest first, with the grid that they lie on if the library made it. */
export interface History {
  readonly steps: number;
  readonly levels: readonly TimeLevel[];
  readonly grid?: RegionGrid;
}
