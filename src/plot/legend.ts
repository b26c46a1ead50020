import * as Plot from '@observablehq/plot';
import type { Frame } from './frame.js';
import { type Attributes, INK, path, strokeOf, text, textWidth } from './svg.js';

interface CurveStyle {
  readonly line: Attributes;
  readonly marker: Plot.DotOptions;
}

/** Okabe and Ito's colours, without the yellow that is faint on white. */
const COLOURS = ['#0072b2', '#d55e00', '#009e73', INK, '#cc79a7', '#e69f00', '#56b4e9'];
const SYMBOLS: readonly Plot.SymbolName[] = ['circle', 'square', 'triangle', 'diamond', 'star', 'wye'];

/** Any two of this many curves differ in shape or fill of marker, and so differ in grey too. */
export const MOST_CURVES = 2 * SYMBOLS.length;

const ROW_HEIGHT = 20;
const SAMPLE_LENGTH = 26;

export function styleOf(curve: number): CurveStyle {
  const stroke = COLOURS[curve % COLOURS.length];
  const lap = Math.floor(curve / SYMBOLS.length);
  const fill = (curve + lap) % 2 === 0 ? stroke : 'white';
  return {
    line: { ...strokeOf(stroke, 1.6), 'stroke-dasharray': lap === 0 ? 'none' : '5 3' },
    marker: { stroke, fill, strokeWidth: 1.3, r: 3.6, symbol: SYMBOLS[curve % SYMBOLS.length] },
  };
}

/** A legend in as many columns as fit the width. It stands above the frame, where it hides no data. */
export function legendOf(
  labels: readonly string[],
  width: number,
): { height: number; marks(frame: Frame): Plot.Markish[] } {
  const entryWidth = (label: string): number => SAMPLE_LENGTH + 20 + textWidth(label);
  const widthsOf = (count: number): number[] =>
    Array.from({ length: count }, (_, column) =>
      Math.max(...labels.filter((_, index) => index % count === column).map(entryWidth)),
    );
  const total = (widths: readonly number[]): number => widths.reduce((sum, entry) => sum + entry, 0);
  let columns = Math.max(1, labels.length);
  while (columns > 1 && total(widthsOf(columns)) > width + 14) columns--;
  const widths = widthsOf(columns);
  const height = Math.ceil(labels.length / columns) * ROW_HEIGHT;
  const entry = ({ left, top }: Frame, label: string, index: number): Plot.Markish => {
    const { line, marker } = styleOf(index);
    const dx = total(widths.slice(0, index % columns));
    const dy = (Math.floor(index / columns) + 0.5) * ROW_HEIGHT - height - 5;
    const [x, y] = [left + dx, top + dy];
    return [
      () =>
        path(
          [
            [
              [x, y],
              [x + SAMPLE_LENGTH, y],
            ],
          ],
          line,
        ),
      Plot.dot([0], { ...marker, frameAnchor: 'top-left', dx: dx + SAMPLE_LENGTH / 2, dy }),
      () => text(label, [x + SAMPLE_LENGTH + 6, y], { anchor: 'start', room: width - SAMPLE_LENGTH }),
    ];
  };
  return { height, marks: (frame) => labels.map((label, index) => entry(frame, label, index)) };
}
