import { CellValues } from '../fem/cell-values.js';
import { type FieldName, fillHalo } from '../fem/part.js';
import { pressureNodesOf } from '../fem/space.js';
import { nearestImage } from '../geometry/vectors.js';
import type { FluidRegion } from './fluid-region.js';

/**
 * Gives values to the nodes of the solid cells beside the cut ones, in each component of a nodal vector. A node takes
 * that of the polynomial of the nearest cut cell, so a smooth field goes on smoothly. Cells that are equally near
 * share it, since a choice among them would depend on how they are numbered, which changes at the seam of a period.
 */
export function extendIntoSolids(region: FluidRegion, field: FieldName, nodal: Float64Array): void {
  extendLocally(region, field, nodal);
  fillHalo(region.space, field, nodal);
}

function extendLocally(region: FluidRegion, field: FieldName, nodal: Float64Array): void {
  const { space, cutCells, rimCells } = region;
  const { dim, element, periods } = space;
  const [basis, cellNodes, count] = [element[field], space[`${field}Nodes`], space[`${field}Count`]];
  const dry = new Set(rimCells.length > 0 ? region.dryNodes(field) : []);
  if (dry.size === 0) return;
  const centre = new CellValues(space, element.rule(1));
  const around = new Map<number, { cell: number; middle: Float64Array; inverse: Float64Array }[]>();
  for (const cell of cutCells) {
    const { points, inverseJacobians } = centre.moveTo(cell);
    const frame = { cell, middle: points.slice(), inverse: inverseJacobians.slice() };
    for (const corner of pressureNodesOf(space, cell))
      around.set(corner, [...(around.get(corner) ?? []), frame]);
  }
  const [point, jacobian, reference] = [dim, dim * dim, dim].map((length) => new Float64Array(length));
  const nearest = new Map<number, { distance: number; places: Map<number, Float64Array> }>();
  for (const rim of rimCells) {
    const frames = [
      ...new Set([...pressureNodesOf(space, rim)].flatMap((corner) => around.get(corner) ?? [])),
    ];
    for (let local = 0; local < basis.size; local++) {
      const node = cellNodes[rim * basis.size + local];
      if (!dry.has(node)) continue;
      space.map(rim, basis.nodes, dim * local, point, jacobian);
      const found = nearest.get(node) ?? { distance: Infinity, places: new Map() };
      nearest.set(node, found);
      for (const { cell, middle, inverse } of frames) {
        let distance = 0;
        for (let k = 0; k < dim; k++) {
          let step = 0;
          for (let j = 0; j < dim; j++) {
            step += inverse[k * dim + j] * nearestImage(point[j] - middle[j], 0, periods[j]);
          }
          reference[k] = element.centre[k] + step;
          distance += step * step;
        }
        if (distance > found.distance * (1 + 1e-6)) continue;
        if (distance < found.distance * (1 - 1e-6)) found.places.clear();
        found.distance = distance;
        found.places.set(cell, reference.slice());
      }
    }
  }
  const shapes = new Float64Array(basis.size);
  for (const [node, { places }] of nearest) {
    for (let start = 0; places.size > 0 && start < nodal.length; start += count) nodal[start + node] = 0;
    for (const [cell, place] of places) {
      basis.values(place, 0, shapes, 0);
      for (let start = 0; start < nodal.length; start += count)
        for (let local = 0; local < basis.size; local++)
          nodal[start + node] +=
            (shapes[local] * nodal[start + cellNodes[cell * basis.size + local]]) / places.size;
    }
  }
}
