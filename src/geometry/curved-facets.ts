import { CellMap, cellCount, referenceCentre } from '../mesh/cell-map.js';
import { CELL_SHAPES, type CellShape } from '../mesh/cell-types.js';
import { KeyTable } from '../mesh/key-table.js';
import { facetMesh, type Mesh } from '../mesh/mesh.js';
import { GrowingArray } from '../support/growing-array.js';
import { areaVector, length3 } from './facets.js';

/** Cells are not divided beyond this many facets in all, where the error of faceting is long since negligible. */
const FACET_BUDGET = 500_000;

/** A facet that strays from the surface by less than this share of `edge` may be longer than `edge`. */
const NEGLIGIBLE_GAP = 1e-4;

/** The parts that each edge needs for facets about `edge` long, over which the normal turns by about `turn`. */
function divisionsFor(surface: Mesh, edge: number, turn: number): number {
  const { dim, simplex, nodes, cornerCount } = CELL_SHAPES[surface.cellType];
  const map = new CellMap(
    surface,
    [referenceCentre(surface.cellType), ...nodes.slice(0, cornerCount)].flat(),
  );
  const { tangents, normal } = map;
  const secondTangent = tangents.subarray(3);
  const direction = new Float64Array(3);
  // An edge is this many times as long as the way from the centre to a corner.
  const spread = dim === 1 ? 2 : Math.sqrt(simplex ? 3 : 2);
  const count = cellCount(surface);
  let divisions = 1;
  for (let cell = 0; cell < count; cell++) {
    const area = map.evaluate(cell, 0);
    direction.set(normal);
    let [length, angle] = [0, 0];
    for (let corner = 1; corner <= cornerCount; corner++) {
      const stretch = map.evaluate(cell, corner);
      let chord = 0;
      for (let axis = 0; axis < 3; axis++) chord += (normal[axis] / stretch - direction[axis] / area) ** 2;
      length = Math.max(length, length3(tangents), length3(secondTangent));
      // A corner where the map is singular has no normal.
      angle += (spread * Math.sqrt(chord || 0)) / cornerCount;
    }
    const forGap = Math.sqrt((length * angle) / (8 * NEGLIGIBLE_GAP * edge));
    divisions = Math.max(divisions, angle / turn, Math.min(length / edge, forGap));
  }
  const affordable = Math.floor((FACET_BUDGET / (count * (simplex ? 1 : 2))) ** (1 / dim));
  return Math.max(1, Math.min(Math.ceil(divisions - 1e-6), affordable));
}

/** A reference cell cut into facets: the whole-number steps to each vertex, and the vertices of each facet. */
function lattice({ dim, simplex }: CellShape, divisions: number): { steps: number[][]; facets: number[][] } {
  if (dim === 1) {
    const steps = Array.from({ length: divisions + 1 }, (_, step) => [step]);
    return { steps, facets: steps.slice(1).map(([step]) => [step - 1, step]) };
  }
  const steps: number[][] = [];
  const facets: number[][] = [];
  for (let j = 0; j <= divisions; j++) {
    const width = divisions + 1 - (simplex ? j : 0);
    for (let i = 0; i < width; i++) {
      const here = steps.push([i, j]) - 1;
      if (j === divisions || i === width - 1) continue;
      facets.push([here, here + 1, here + width]);
      if (!simplex || i < width - 2) facets.push([here + 1, here + width + 1, here + width]);
    }
  }
  return { steps, facets };
}

/** For a vertex on the rim of a cell: the corners that it lies between, and its steps from the first. */
function rimPlace(shape: CellShape, divisions: number, steps: number[]): number[] | undefined {
  const { dim, nodes, cornerCount } = shape;
  for (let from = 0; from < cornerCount; from++) {
    const to = (from + 1) % cornerCount;
    const taken = Math.max(...steps.map((step, axis) => Math.abs(step - divisions * nodes[from][axis])));
    if (taken === 0) return [from, from, 0];
    const onEdge = steps.every(
      (step, axis) => step === (divisions - taken) * nodes[from][axis] + taken * nodes[to][axis],
    );
    if (dim > 1 && onEdge && taken < divisions) return [from, to, taken];
  }
  return undefined;
}

/** Facets with their vertices on the surface, and a map to the surface over the middle of each of their sides. */
function inscribe(surface: Mesh, divisions: number): { inscribed: Mesh; middles: CellMap } {
  const { spaceDim, cellType } = surface;
  const shape = CELL_SHAPES[cellType];
  const { steps, facets } = lattice(shape, divisions);
  const places = steps.map((vertex) => rimPlace(shape, divisions, vertex));
  const map = new CellMap(
    surface,
    steps.flat().map((step) => step / divisions),
  );
  const coordinates = new GrowingArray(Float64Array);
  const corners = facets.flat();
  const cells = new Int32Array(cellCount(surface) * corners.length);
  const table = new KeyTable();
  const numbers = new Int32Array(steps.length);
  for (let cell = 0, at = 0; at < cells.length; cell++) {
    const first = cell * shape.nodes.length;
    places.forEach((place, vertex) => {
      if (place) {
        const [from, to] = [surface.cells[first + place[0]], surface.cells[first + place[1]]];
        numbers[vertex] =
          from <= to ? table.add(from, to, place[2]) : table.add(to, from, divisions - place[2]);
      } else {
        numbers[vertex] = table.add(-1, cell, vertex);
      }
      if (spaceDim * numbers[vertex] < coordinates.length) return;
      map.evaluate(cell, vertex);
      for (let axis = 0; axis < spaceDim; axis++) coordinates.push(map.position[axis]);
    });
    for (const vertex of corners) cells[at++] = numbers[vertex];
  }
  const halfway = facets.flatMap((facet) =>
    facet.flatMap((from, side) =>
      steps[from].map((step, axis) => (step + steps[facet[(side + 1) % spaceDim]][axis]) / (2 * divisions)),
    ),
  );
  return {
    inscribed: facetMesh(spaceDim, coordinates.trimmed(), cells),
    middles: new CellMap(surface, halfway),
  };
}

/**
 * Straight facets that straddle a closed curve or surface of curved or four-sided cells. Each vertex moves along
 * its normal to restore its share of the volume between the inscribed facets and the surface. Flat cells stay flat.
 */
export function curvedFacets(surface: Mesh, edge: number, turn: number): Mesh {
  const { inscribed, middles } = inscribe(surface, divisionsFor(surface, edge, turn));
  const { spaceDim: dim, coordinates, cells } = inscribed;
  const sidesPerCell = cells.length / cellCount(surface);
  const missing = new Float64Array(coordinates.length / dim);
  const support = new Float64Array(missing.length);
  const normals = new Float64Array(coordinates.length);
  const normal = new Float64Array(3);
  for (let first = 0; first < cells.length; first += dim) {
    areaVector(
      dim,
      coordinates,
      dim * cells[first],
      dim * cells[first + 1],
      dim * cells[first + dim - 1],
      normal,
    );
    // The gap is quadratic, so its mean is a third of the sum over the middles; a segment counts its own twice.
    let volume = 0;
    for (let side = first; side < first + dim; side++) {
      middles.evaluate(Math.floor(side / sidesPerCell), side % sidesPerCell);
      for (let axis = 0; axis < dim; axis++)
        volume += ((middles.position[axis] - coordinates[dim * cells[first] + axis]) * normal[axis]) / 3;
    }
    for (let corner = first; corner < first + dim; corner++) {
      missing[cells[corner]] += volume;
      support[cells[corner]] += length3(normal);
      for (let axis = 0; axis < dim; axis++) normals[dim * cells[corner] + axis] += normal[axis];
    }
  }
  for (let node = 0; node < missing.length; node++) {
    let squared = 0;
    for (let axis = 0; axis < dim; axis++) squared += normals[dim * node + axis] ** 2;
    // At a knife edge the normals cancel, and the move must stay of the size of the gap.
    const factor = missing[node] / Math.max(squared, support[node] ** 2 / 4) || 0;
    for (let axis = 0; axis < dim; axis++)
      coordinates[dim * node + axis] += factor * normals[dim * node + axis];
  }
  return inscribed;
}
