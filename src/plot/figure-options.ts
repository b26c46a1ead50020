/** What every plot takes. */
export interface FigureOptions {
  title?: string;
  xLabel?: string;
  yLabel?: string;
  /** In pixels of the SVG, from 240 to 4,000. Text is 14 pixels high at any size. */
  width?: number;
  height?: number;
}
