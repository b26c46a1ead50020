import { type Axis, captionOf, extent, linearAxis, shareOf } from './axis.js';
import type { ColourBands } from './colour-bands.js';
import { horizontalAxis, sideMargin } from './frame.js';
import type { Point } from './polyline.js';
import { element, INK, path, strokeOf, text } from './svg.js';

const THICKNESS = 13;

/** The length of the point at an end that values pass. */
const TIP = 10;

/** A colour bar of the given length. `depth` is the room that it takes with its ticks and label. */
export function colourBar(
  { levels, colours, overflows }: ColourBands,
  label: string,
  length: number,
  upright: boolean,
): { depth: number; draw(topLeft: Point): SVGElement } {
  const axisWith = (count: number): Axis => linearAxis(extent(levels), count);
  const axis = upright ? axisWith(length / 36) : horizontalAxis(axisWith, length);
  const depth = THICKNESS + (upright ? sideMargin(axis) : 48);
  const [start, end] = [overflows[0] ? TIP : 0, overflows[1] ? length - TIP : length];
  const along = (value: number): number => start + shareOf(axis, value) * (end - start);
  const outline: Point[] = [
    [0, THICKNESS / 2],
    [start, 0],
    [end, 0],
    [length, THICKNESS / 2],
    [end, THICKNESS],
    [start, THICKNESS],
    [0, THICKNESS / 2],
  ];
  // Each band runs on to the far end, under the later ones, which leaves no seams.
  const bands = colours.map((_, band): Point[] =>
    band === 0
      ? outline
      : [[along(levels[band]), 0], ...outline.slice(2, 5), [along(levels[band]), THICKNESS]],
  );
  const ticks = axis.ticks.map((tick): Point[] => [
    [along(tick), THICKNESS],
    [along(tick), THICKNESS + 4],
  ]);
  const draw = ([left, top]: Point): SVGElement => {
    const place = ([x, y]: Point): Point => (upright ? [left + y, top + length - x] : [left + x, top + y]);
    return element('g', { class: 'colour-bar' }, [
      ...bands.map((band, index) => path([band.map(place)], { fill: colours[index] })),
      path(
        [outline, ...ticks].map((line) => line.map(place)),
        strokeOf(INK, 1),
      ),
      ...axis.ticks.map((tick, index) =>
        text(axis.labels[index], place([along(tick), THICKNESS + (upright ? 7 : 14)]), {
          anchor: upright ? 'start' : 'middle',
        }),
      ),
      text(captionOf(axis, label), place([length / 2, depth - 14]), { upward: upright, room: length + 20 }),
    ]);
  };
  return { depth, draw };
}
