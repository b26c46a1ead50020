import { FacetValues } from '../fem/cell-values.js';
import { integrateProducts } from '../fem/products.js';
import { valueAt } from '../fem/sampling.js';
import { nodesOfCells, type TaylorHoodSpace, velocityNodesOf, velocityUnknowns } from '../fem/space.js';
import { type Blocks, denseBlocks } from '../linalg/row-assembly.js';
import type { Csr } from '../linalg/sparse.js';
import { SparseBuilder } from '../linalg/sparse-builder.js';
import type { ConditionedBoundary } from './boundary-conditions.js';
import { addCellLoad } from './load.js';
import type { Viscosity } from './viscosity.js';

type FacetVisitor = (boundary: ConditionedBoundary, cell: number, facet: number, values: FacetValues) => void;

export function forEachFacet(
  space: TaylorHoodSpace,
  boundaries: readonly ConditionedBoundary[],
  kinds: readonly ConditionedBoundary['kind'][],
  pointsAlong: number,
  visit: FacetVisitor,
): void {
  const chosen = boundaries.filter(({ kind }) => kinds.includes(kind));
  const values = chosen.length > 0 ? FacetValues.forEachFacet(space, pointsAlong) : [];
  for (const boundary of chosen) {
    for (let at = 0; at < boundary.facets.length; at += 2) {
      const cell = boundary.facets[at];
      const facet = boundary.facets[at + 1];
      visit(boundary, cell, facet, values[facet].moveTo(cell));
    }
  }
}

export function normalPart({ normals }: FacetValues, point: number, vector: ArrayLike<number>): number {
  let sum = 0;
  for (let axis = 0; axis < vector.length; axis++)
    sum += vector[axis] * normals[point * vector.length + axis];
  return sum;
}

/** Whether some boundary sets the level of the pressure. */
export function isOpen(boundaries: readonly ConditionedBoundary[]): boolean {
  return boundaries.some(({ kind }) => kind === 'traction' || kind === 'outflow');
}

/** What an open boundary prescribes at a point of a facet: its traction, or −Pn. */
export function tractionAt(
  { value, pressure }: ConditionedBoundary,
  values: FacetValues,
  point: number,
): number[] {
  const [place, level] = [values.pointAt(point), pressure(values.pointAt(point))];
  return Array.from(
    value(place),
    (entry, axis) => entry - level * values.normals[point * place.length + axis],
  );
}

/** Adds ∫ (t + p₀n)·v over the open boundaries, for their traction t and the background pressure p₀. */
export function addTractionLoad(
  space: TaylorHoodSpace,
  boundaries: readonly ConditionedBoundary[],
  background: (points: Float64Array, at: number) => number,
  load: Float64Array,
): void {
  forEachFacet(space, boundaries, ['traction', 'outflow'], 3, (boundary, cell, _facet, values) => {
    const traction = (point: number): number[] =>
      tractionAt(boundary, values, point).map(
        (entry, axis) =>
          entry + background(values.points, point * space.dim) * values.normals[point * space.dim + axis],
      );
    addCellLoad(cell, values, traction, load);
  });
}

/**
 * The term that turns the natural condition σn = 0 into μ ∂u/∂n − pn = 0 on outflow boundaries:
 * −μ ∫ (∇uᵀn − n div u)·v. With div u included it has tangential derivatives only, and is symmetric
 * unless an outflow boundary adjoins one with a given traction.
 */
export function outflowMatrix(
  space: TaylorHoodSpace,
  boundaries: readonly ConditionedBoundary[],
  viscosity: Viscosity,
): Csr | undefined {
  if (!boundaries.some(({ kind }) => kind === 'outflow')) return undefined;
  const { dim, element } = space;
  const matrix = new SparseBuilder(dim * space.velocityCount, dim * space.velocityCount);
  forEachFacet(space, boundaries, ['outflow'], 3, (_boundary, cell, facet, values) => {
    const locals = element.facets[facet].velocityNodes;
    const width = dim * locals.length;
    const { size, values: shapes } = values.velocity;
    const gradients = values.gradientsOf(values.velocity);
    const block = new Float64Array(width * width);
    for (let point = 0; point < values.count; point++) {
      const normal = values.normals.subarray(point * dim);
      for (let row = 0; row < width; row++) {
        const j = Math.floor(row / locals.length);
        const weight =
          -viscosity.at(values.points, dim * point) *
          values.weights[point] *
          shapes[point * size + locals[row % locals.length]];
        for (let column = 0; column < width; column++) {
          const i = Math.floor(column / locals.length);
          const gradient = (point * size + locals[column % locals.length]) * dim;
          block[row * width + column] +=
            weight * (normal[i] * gradients[gradient + j] - normal[j] * gradients[gradient + i]);
        }
      }
    }
    const nodes = velocityNodesOf(space, cell);
    const unknowns = velocityUnknowns(
      space,
      locals.map((local) => nodes[local]),
    );
    matrix.add(unknowns, unknowns, block);
  });
  return matrix.build();
}

/** ∫ (w·n) φψ on some facets, times a factor for the cell of each. */
export function fluxBlocks(
  space: TaylorHoodSpace,
  facets: Int32Array,
  velocity: Float64Array,
  factorOf: (cell: number) => number,
): Blocks {
  const [cells, entries]: number[][] = [[], []];
  const rules = facets.length > 0 ? FacetValues.forEachFacet(space, 4) : [];
  for (let at = 0; at < facets.length; at += 2) {
    const cell = facets[at];
    const values = rules[facets[at + 1]].moveTo(cell);
    const { values: shapes } = values.velocity;
    const weights = values.weights.map((weight, point) => {
      const here = space.periods.map((_, axis) =>
        valueAt(values, cell, point, velocity, axis * space.velocityCount),
      );
      return factorOf(cell) * weight * normalPart(values, point, here);
    });
    if (!weights.some(Boolean)) continue;
    cells.push(cell);
    entries.push(...integrateProducts(weights, shapes, shapes));
  }
  const nodes = nodesOfCells(space, 'velocity', Int32Array.from(cells));
  return denseBlocks(cells.length, nodes, nodes, Float64Array.from(entries));
}
