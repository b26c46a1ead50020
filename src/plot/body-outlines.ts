import type { Mesh } from '../mesh/mesh.js';
import { meetingShifts } from '../solid/placement.js';
import { between, joinLoops, type Point, type Segment } from './polyline.js';
import type { View } from './view.js';

/** The facets of a 2D body, or the cuts of a plane through those of a 3D one, after the body is moved by `shift`. */
function sectionOf(
  view: View,
  { spaceDim: dim, coordinates, cells }: Mesh,
  shift: readonly number[],
): Segment[] {
  const { normal, level } = view.section;
  const pixel = (node: number): Point =>
    view.pixelOf(shift.map((step, axis) => coordinates[dim * node + axis] + step));
  const height = (node: number): number => coordinates[3 * node + normal] + shift[normal] - level;
  const crossing = (under: number, over: number): Point =>
    between(pixel(under), pixel(over), height(under) / (height(under) - height(over)));
  const segments: Segment[] = [];
  for (let start = 0; start < cells.length; start += dim) {
    if (dim === 2) {
      segments.push([pixel(cells[start]), pixel(cells[start + 1])]);
      continue;
    }
    // The rim of a facet rises through the plane once and falls once. Its neighbours do the reverse.
    let rise: Point | undefined;
    let fall: Point | undefined;
    for (let corner = 0; corner < 3; corner++) {
      const [from, to] = [cells[start + corner], cells[start + ((corner + 1) % 3)]];
      if (height(from) <= 0 && height(to) > 0) rise = crossing(from, to);
      if (height(from) > 0 && height(to) <= 0) fall = crossing(to, from);
    }
    if (rise && fall) segments.push([rise, fall]);
  }
  return segments;
}

/** The loops round each body, and each periodic image of one, that the view meets. An open surface gives loose lines. */
export function bodyOutlines(view: View): Point[][][] {
  const { bodies, space } = view.fields;
  const shown = { min: view.pointAt([0, 0]), max: view.pointAt([view.width, view.height]) };
  return bodies
    .flatMap(({ surface }) =>
      meetingShifts(shown, surface.bounds, space.periods).map((shift) => {
        const segments = sectionOf(view, surface.mesh, shift);
        return surface.closed ? joinLoops(segments) : segments.map((segment) => [...segment]);
      }),
    )
    .filter((loops) => loops.length > 0);
}
