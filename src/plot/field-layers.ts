import { extent } from './axis.js';
import { bodyOutlines } from './body-outlines.js';
import type { ColourBands } from './colour-bands.js';
import type { Lattice } from './lattice.js';
import { distance, type Point, rectangle } from './polyline.js';
import { arrowheads, type Direction, streamlines } from './streamlines.js';
import { element, INK, path, strokeOf } from './svg.js';
import type { View } from './view.js';

// The layers of a picture of a field, from the bottom up, in the pixels of its view.

/** Under this share of the greatest speed, the direction of the flow is the solver's noise. */
const STILL = 1e-5;

/** Each band covers all the values from its level up, and later ones are painted over it. */
export function bandLayer(
  lattice: Lattice,
  samples: Float64Array,
  { levels, colours }: ColourBands,
): SVGElement {
  const values = lattice.extended(lattice.extended(samples));
  const bands = colours.map((fill, band) =>
    path(lattice.contour(values, band === 0 ? -Infinity : levels[band]), { fill }),
  );
  return element('g', { class: 'bands' }, bands);
}

/** In a slice, the lines follow the part of the velocity that lies in the plane. */
export function streamlineLayer(view: View, lattice: Lattice, spacing: number, colour: string): SVGElement {
  const { fields, section, width, height } = view;
  const slowest = STILL * extent(fields.velocity.map(Math.abs))[1];
  const direction: Direction = (pixel) => {
    const [x, y] = pixel;
    const place = x >= 0 && x <= width && y >= 0 && y <= height ? view.fluidPlace(pixel) : undefined;
    if (!place) return undefined;
    const velocity = fields.fluidVelocity(place, view.pointAt(pixel));
    const [u, v] = section.axes.map((axis) => velocity[axis]);
    const speed = Math.hypot(u, v);
    return speed > slowest ? [u / speed, v / speed] : undefined;
  };
  const centre: Point = [width / 2, height / 2];
  const starts = lattice.points
    .filter((_, node) => node % 7 === 0)
    .sort((first, second) => distance(first, centre) - distance(second, centre));
  const lines = streamlines(direction, [centre, ...starts], spacing);
  return element('g', { opacity: 0.85 }, [
    path(lines, { class: 'streamlines', ...strokeOf(colour, 0.8) }),
    path(lines.flatMap(arrowheads), { class: 'arrowheads', fill: colour }),
  ]);
}

/** White outside the mesh, and a line along its walls. */
export function wallLayer(view: View, lattice: Lattice, samples: Float64Array): SVGElement {
  const inside = lattice.points.map((pixel, node) => !Number.isNaN(samples[node]) || view.isInMesh(pixel));
  const walls = lattice.boundary(inside, (pixel) => view.isInMesh(pixel));
  const around = rectangle([-5, -5], [view.width + 5, view.height + 5]);
  return path([around, ...walls], {
    class: 'walls',
    ...strokeOf(INK, 1),
    fill: 'white',
    'fill-rule': 'evenodd',
  });
}

export function bodyLayer(view: View): SVGElement {
  const style = { class: 'body', ...strokeOf(INK, 1.1), fill: '#c8c8c8', 'fill-rule': 'evenodd' };
  return element(
    'g',
    {},
    bodyOutlines(view).map((loops) => path(loops, style)),
  );
}
