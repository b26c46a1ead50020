import type { Covering } from './covering.js';
import type { Front } from './front.js';

/** What a method of following the interface keeps, what it shows the flow, and the volume of liquid that it is to hold. */
export interface Tracked {
  readonly field: Float64Array;
  readonly front: Front;
  readonly volume: number;
}

/** The motion of the fluid in one step. */
interface Carriage {
  readonly dt: number;
  /** At the nodes, in the middle of the step. */
  readonly velocity: Float64Array;
  /** A nodal field at the places from which the fluid comes to the points of the `NodeGraph`. */
  sample(field: Float64Array): Float64Array;
  /**
   * Δt ∮ H u·n, given the new distances from the interface. While that passes through the boundary, the smooth H cannot tell
   * how much of it is out. The `doubt` is the volume of the last layer of cells, times the change of H beside it.
   */
  outflow(distances: Float64Array): { volume: number; doubt: number };
}

export interface Tracking {
  start(covering: Covering, front: Front): Tracked;
  advance(covering: Covering, last: Omit<Tracked, 'front'>, carriage: Carriage): Tracked;
}
