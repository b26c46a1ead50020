import { Resvg } from '@resvg/resvg-wasm';
import { DOMParser } from 'linkedom';
import { expect } from 'vitest';

export const select = (figure, selector) => [
  ...new DOMParser().parseFromString(figure.svg, 'image/svg+xml').querySelectorAll(selector),
];

export const textsOf = (figure, selector = 'text') =>
  select(figure, selector).map((node) => node.textContent);

/** The lines of each matching path, as arrays of pixels. */
export const pathsOf = (figure, selector) =>
  select(figure, selector).map((node) =>
    (node.getAttribute('d').match(/M[^M]*/g) ?? []).map((line) =>
      line.match(/[-\d.]+,[-\d.]+/g).map((pair) => pair.split(',').map(Number)),
    ),
  );

/** The same for a layer of a field, in the coordinates of its window, and the length of one pixel there. */
export function layerOf(figure, selector, { min, max }) {
  const pixel = (max[0] - min[0]) / Number(select(figure, 'svg svg')[0].getAttribute('width'));
  const place = (point) => point.map((x, axis) => min[axis] + x * pixel);
  return { pixel, paths: pathsOf(figure, selector).map((lines) => lines.map((line) => line.map(place))) };
}

/** The colour that a field shows at a point of its window. */
export async function colourAt(figure, point, window) {
  // This starts the rasteriser.
  await figure.png({ scale: 0.1 });
  const [left, top, height] = ['x', 'y', 'height'].map((name) =>
    Number(select(figure, 'svg svg')[0].getAttribute(name)),
  );
  const [x, y] = point.map(
    (value, axis) => (value - window.min[axis]) / layerOf(figure, '.walls', window).pixel,
  );
  const { pixels, width } = new Resvg(figure.svg).render();
  const at = 4 * (Math.floor(top + height - y) * width + Math.floor(left + x));
  return [...pixels.subarray(at, at + 4)];
}

export const failure = (code, message) =>
  expect.objectContaining({ code, message: expect.stringMatching(message) });
