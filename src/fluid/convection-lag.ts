import { cellFrames } from '../fem/cell-frames.js';
import { greatest } from '../fem/part.js';
import type { FluidRegion } from './fluid-region.js';

/** Greatest values over the cells. */
export interface Lag {
  /** |u − w| */
  readonly change: number;
  /** About the error that this leaves in u. */
  readonly error: number;
  /** The range of u over the fluid, which a uniform stream does not add to. */
  readonly range: number;
  /** About |∇u|. */
  readonly gradient: number;
}

/**
 * How far a velocity u that was convected by w is from one that convects itself. The term that is missing is
 * (u − w)·∇u, and in a step with the leading weight c₀ it changes u by about that over c₀. Cut cells are left out,
 * since their nodes in the solid may have any values.
 */
export function convectionLag(
  { space, wholeCells }: Pick<FluidRegion, 'space' | 'wholeCells'>,
  w: Float64Array,
  u: Float64Array,
  rate: number,
): Lag {
  const { dim, velocityNodes, velocityCount } = space;
  const { size } = space.element.velocity;
  const { inverses } = cellFrames(space);
  const [lows, highs] = [Infinity, -Infinity].map((start) => new Float64Array(dim).fill(start));
  let [change, error, gradient] = [0, 0, 0];
  for (const cell of wholeCells) {
    let [shift, crossings, range, steepness] = [0, 0, 0, 0];
    for (let axis = 0; axis < dim; axis++) {
      let [low, high, moved] = [Infinity, -Infinity, 0];
      for (let at = cell * size; at < (cell + 1) * size; at++) {
        const unknown = axis * velocityCount + velocityNodes[at];
        if (u[unknown] < low) low = u[unknown];
        if (u[unknown] > high) high = u[unknown];
        moved = Math.max(moved, Math.abs(u[unknown] - w[unknown]));
      }
      for (let k = 0; k < dim; k++) {
        const inverseWidth = Math.abs(inverses[(cell * dim + k) * dim + axis]);
        crossings = Math.max(crossings, moved * inverseWidth);
        steepness = Math.max(steepness, inverseWidth);
      }
      shift = Math.max(shift, moved);
      range = Math.max(range, high - low);
      lows[axis] = Math.min(lows[axis], low);
      highs[axis] = Math.max(highs[axis], high);
    }
    change = Math.max(change, shift);
    gradient = Math.max(gradient, range * steepness);
    error = Math.max(error, Math.min(shift, (crossings * range) / rate));
  }
  const spreads = highs.map((high, axis) => greatest(space, high) + greatest(space, -lows[axis]));
  return {
    change: greatest(space, change),
    error: greatest(space, error),
    range: Math.max(0, ...spreads),
    gradient: greatest(space, gradient),
  };
}
