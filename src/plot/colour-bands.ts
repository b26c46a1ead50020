import * as Plot from '@observablehq/plot';
import { extent, type Interval, multiples, opened, roundStep } from './axis.js';
import { INK } from './svg.js';

/** Flat colours for ranges of a scalar. */
export interface ColourBands {
  /** Band k lies between levels k and k + 1. The first and last also take all that lies beyond. */
  readonly levels: readonly number[];
  readonly colours: readonly string[];
  /** Whether some values lie under the first level, and over the last. */
  readonly overflows: readonly [boolean, boolean];
  /** A colour that shows on every band. */
  readonly lineColour: string;
}

const MOST_BANDS = 28;

/** Variation under this share of the values is the solver's, not the flow's. */
const NOISE = 1e-6;

/** The range of all values, or of the central 99% if the rest would take most of the colours. */
function centralRange(values: Float64Array): Interval {
  const sorted = values.filter(Number.isFinite).sort();
  const [low, high] = extent(sorted);
  const tail = Math.floor(0.005 * sorted.length);
  const central = extent(sorted.subarray(tail, sorted.length - tail));
  const share = (central[1] - central[0]) / (high - low);
  return share > NOISE && share < 0.5 ? central : [low, high];
}

/** Values of both signs get blue to red with white at zero, and others viridis. */
export function colourBands(
  values: Float64Array,
  singular: boolean,
  range: Interval | undefined,
): ColourBands {
  const [least, most] = extent(values);
  const [low, high] = range ?? opened(singular ? centralRange(values) : [least, most], NOISE);
  const step = roundStep((high - low) / MOST_BANDS);
  const slack = step / 20;
  const rounded = multiples(step, [low + slack - step, high - slack + step]);
  const levels = range ? [low, ...rounded.slice(1, -1), high] : rounded;
  const [first, last] = extent(levels);
  const diverges = Math.min(-low, high) > 0.1 * (high - low);
  const reach = Math.max(-first, last);
  // The ends of the schemes are left out, where lines would not show.
  const { apply } = Plot.scale({
    color: diverges
      ? { type: 'linear', scheme: 'rdbu', domain: [reach, -reach], range: [0.08, 0.92] }
      : { type: 'linear', scheme: 'viridis', domain: [first, last], range: [0, 0.92] },
  });
  return {
    levels,
    colours: levels.slice(1).map((level, band) => apply((levels[band] + level) / 2)),
    overflows: [least < first - slack, most > last + slack],
    lineColour: diverges ? INK : 'white',
  };
}
