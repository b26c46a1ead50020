import { envelopeFactor } from '../../preconditioners/envelope-factor.js';
import { gathered } from '../fem/part.js';
import { velocityNodesOf } from '../fem/space.js';
import { type ConditionedBoundary, ownBoundaries } from '../fluid/boundary-conditions.js';
import { forEachFacet, normalPart } from '../fluid/boundary-terms.js';
import { withWorkspace } from '../kernels/arena.js';
import { mapEntries, sparseTimes } from '../linalg/sparse-algebra.js';
import { SparseBuilder } from '../linalg/sparse-builder.js';
import type { VectorFunction } from '../support/field.js';
import { range } from '../support/index-lists.js';
import { combined } from './backward-differences.js';
import type { StokesProblem } from './stokes-system.js';

// The flow in a straight duct that goes on from an open boundary obeys, on that boundary,
//   ρ ∂r/∂t − div_Γ (μ ∇_Γ r) = (a + f·n) n,
// where r is held at the rim, and the pressure gradient a gives it the flux of the flow inside. Poiseuille's,
// Couette's and Womersley's flows are solutions. Ranks each solve the whole of this small problem.

/** One connected part of a boundary, by its velocity unknowns. There r = `base` + (`normals` · u) `shape`. */
export interface Opening {
  readonly unknowns: number[];
  /** ∫ φ n, whose product with a velocity is its flux. */
  readonly normals: number[];
  readonly base: number[];
  readonly shape: number[];
}

interface DuctData {
  /** It has the values that are held. */
  readonly velocity: Float64Array;
  /** At the nodes, the load of the earlier steps, −ρ Σ cₖ rₖ. */
  readonly momentum?: Float64Array;
  readonly force?: VectorFunction;
}

/** Of its diagonal, what is added to the matrix. A steady flow without a rim is otherwise known only up to a constant. */
const SHIFT = 1e-13;

/**
 * For each facet: its nodes, as all the ranks number them; its matrix; and then for each axis and node its load,
 * ∫ φ n, and the velocity that is held, or NaN.
 */
function facetRecords(
  { space, viscosity, constraints, inertia = 0, densities }: StokesProblem,
  boundaries: readonly ConditionedBoundary[],
  { velocity, momentum, force }: DuctData,
): Float64Array {
  const { dim, element, velocityCount, part } = space;
  const records: number[] = [];
  forEachFacet(
    space,
    ownBoundaries(space, boundaries),
    ['traction', 'outflow'],
    3,
    (_, cell, facet, values) => {
      const locals = element.facets[facet].velocityNodes;
      const nodes = locals.map((local) => velocityNodesOf(space, cell)[local]);
      const { size, values: shapes } = values.velocity;
      const gradients = values.gradientsOf(values.velocity);
      const [mass, matrix] = [0, 1].map(() => new Float64Array(nodes.length ** 2));
      const [normals, pushes] = [0, 1].map(() => new Float64Array(dim * nodes.length));
      for (let point = 0; point < values.count; point++) {
        const normal = values.normals.subarray(dim * point, dim * (point + 1));
        const [weight, mu] = [values.weights[point], viscosity.at(values.points, dim * point)];
        const push = force ? normalPart(values, point, force(values.pointAt(point))) : 0;
        const tangential = locals.map((local) => {
          const gradient = gradients.subarray((point * size + local) * dim).subarray(0, dim);
          const across = normal.reduce((sum, entry, axis) => sum + entry * gradient[axis], 0);
          return combined([1, -across], [gradient, normal]);
        });
        for (const [i, row] of locals.entries()) {
          const tested = weight * shapes[point * size + row];
          for (let axis = 0; axis < dim; axis++) {
            normals[axis * nodes.length + i] += tested * normal[axis];
            pushes[axis * nodes.length + i] += tested * push * normal[axis];
          }
          for (const [j, column] of locals.entries()) {
            const product = (densities?.means[cell] ?? 1) * tested * shapes[point * size + column];
            const slopes = tangential[i].reduce((sum, entry, axis) => sum + entry * tangential[j][axis], 0);
            mass[i * nodes.length + j] += product;
            matrix[i * nodes.length + j] += inertia * product + weight * mu * slopes;
          }
        }
      }
      records.push(...nodes.map((node) => part?.velocity.numbers[node] ?? node), ...matrix);
      for (let axis = 0, first = 0; axis < dim; axis++, first += velocityCount)
        for (const [i, node] of nodes.entries())
          records.push(
            nodes.reduce(
              (sum, other, j) => sum + mass[i * nodes.length + j] * (momentum?.[first + other] ?? 0),
              pushes[axis * nodes.length + i],
            ),
            normals[axis * nodes.length + i],
            constraints.fixed[first + node] ? velocity[first + node] : Number.NaN,
          );
    },
  );
  return gathered(space, records);
}

/** For each of some nodes, one node of the part that the facets join it to. */
function connectedParts(count: number, facets: readonly number[][]): Int32Array {
  const parents = range(count);
  const rootOf = (start: number): number => {
    let node = start;
    while (parents[node] !== node) node = parents[node] = parents[parents[node]];
    return node;
  };
  for (const nodes of facets) for (const node of nodes) parents[rootOf(node)] = rootOf(nodes[0]);
  return parents.map((_, node) => rootOf(node));
}

/** The developed flow on each connected part of some boundaries. On a rank, the `normals` of the nodes that it does not own are zero. */
export function developedFlow(
  problem: StokesProblem,
  boundaries: readonly ConditionedBoundary[],
  data: DuctData,
): Opening[] {
  const { dim, element, velocityCount, part } = problem.space;
  const width = element.facets[0].velocityNodes.length;
  const records = facetRecords(problem, boundaries, data);
  const length = width * (1 + width + 3 * dim);
  const places = new Map<number, number>();
  const facets = Array.from({ length: records.length / length }, (_, facet) =>
    Array.from(records.subarray(facet * length, facet * length + width), (node) => {
      if (!places.has(node)) places.set(node, places.size);
      return places.get(node) as number;
    }),
  );
  const count = places.size;
  const builder = new SparseBuilder(count, count);
  const [loads, normals, held] = [0, 1, 2].map(() => Array.from(range(dim), () => new Float64Array(count)));
  for (const [facet, nodes] of facets.entries()) {
    builder.add(nodes, nodes, records.subarray(facet * length + width));
    for (let axis = 0, at = facet * length + width * (1 + width); axis < dim; axis++)
      for (const node of nodes) {
        loads[axis][node] += records[at++];
        normals[axis][node] += records[at++];
        held[axis][node] = records[at++];
      }
  }
  const matrix = mapEntries(
    builder.build(),
    (row, column, value) => value * (row === column ? 1 + SHIFT : 1),
  );
  const parts = connectedParts(count, facets);
  const solutions = held.map((given, axis) =>
    withWorkspace((scratch) => {
      const fixed = range(count).filter((node) => !Number.isNaN(given[node]));
      const inverse = envelopeFactor(scratch, { matrix, primal: count, fixed });
      const rim = given.map((value) => value || 0);
      const [free, driven] = [
        combined([1, -1], [loads[axis], sparseTimes(matrix, rim)]),
        normals[axis].slice(),
      ];
      for (const vector of [free, driven]) inverse.apply(vector, vector);
      return { free: combined([1, 1], [free, rim]), driven };
    }),
  );
  const fluxes = { free: new Float64Array(count), driven: new Float64Array(count) };
  for (const [axis, solution] of solutions.entries())
    for (const kind of ['free', 'driven'] as const)
      for (const [node, root] of parts.entries())
        fluxes[kind][root] += normals[axis][node] * solution[kind][node];
  const openings = new Map<number, Opening>();
  for (const root of parts) openings.set(root, { unknowns: [], normals: [], base: [], shape: [] });
  for (let node = 0; node < velocityCount; node++) {
    const place = places.get(part?.velocity.numbers[node] ?? node);
    if (place === undefined) continue;
    const root = parts[place];
    const opening = openings.get(root) as Opening;
    for (const [axis, { free, driven }] of solutions.entries()) {
      const shape = driven[place] / fluxes.driven[root] || 0;
      opening.unknowns.push(axis * velocityCount + node);
      opening.normals.push(part?.velocity.owned[node] === 0 ? 0 : normals[axis][place]);
      opening.base.push(free[place] - fluxes.free[root] * shape);
      opening.shape.push(shape);
    }
  }
  return [...openings.values()];
}
