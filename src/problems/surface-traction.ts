import { CUT_POINTS } from '../coupling/body-cut.js';
import type { ImmersedBody } from '../coupling/immersed-body.js';
import { CellValues } from '../fem/cell-values.js';
import { pressureNodesOf } from '../fem/space.js';
import { meanViscosity } from '../fluid/viscosity.js';
import { measureFacets } from '../geometry/facets.js';
import { ml } from '../linalg/ml.js';
import type { Csr } from '../linalg/sparse.js';
import type { Mesh } from '../mesh/mesh.js';
import type { FlowFields } from './flow-fields.js';

/** The force per unit area of the fluid on a body, at the centre of each facet. Vectors are in the domain's frame. */
export interface SurfaceTraction {
  /** The facets: segments in 2D, triangles in 3D. */
  readonly surface: Mesh;
  readonly areas: Float64Array;
  /** Each of these holds 2 or 3 numbers for each facet. */
  readonly centres: Float64Array;
  readonly normals: Float64Array;
  readonly tractions: Float64Array;
}

/** The least-squares linear fit to the pressure of the fictitious fluid in a body, which is at rest in its frame. */
function interiorPressure(
  { space, pressure }: FlowFields,
  { solid, surface }: ImmersedBody,
): (point: Float64Array) => number {
  const { dim } = space;
  const values = new CellValues(space, space.element.rule(CUT_POINTS));
  const { count, points } = values;
  const { min, max } = surface.bounds;
  const terms = (point: ArrayLike<number>): number[] => [
    1,
    ...min.map((low, axis) => (point[axis] - low) / (max[axis] - low)),
  ];
  const [normal, rhs] = [ml.Matrix.zeros(dim + 1, dim + 1), ml.Matrix.zeros(dim + 1, 1)];
  for (const [index, cell] of solid.cells.entries()) {
    values.moveTo(cell);
    const weights = index < solid.cutCount ? solid.weights.subarray(index * count) : values.weights;
    const nodes = pressureNodesOf(space, cell);
    for (let point = 0; point < count; point++) {
      const value = nodes.reduce(
        (sum, node, local) => sum + values.pressure.values[point * nodes.length + local] * pressure[node],
        0,
      );
      const row = terms(min.map((_, axis) => points[dim * point + axis] + solid.shifts[dim * index + axis]));
      for (const [i, term] of row.entries()) {
        rhs.set(i, 0, rhs.get(i, 0) + weights[point] * term * value);
        for (const [j, other] of row.entries())
          normal.set(i, j, normal.get(i, j) + weights[point] * term * other);
      }
    }
  }
  const fit = ml.solve(normal, rhs).to1DArray();
  return (point) => terms(point).reduce((sum, term, i) => sum + term * fit[i], 0);
}

/** With the surface coupling, a slip stirs the fictitious fluid, whose stress cannot be told from the traction. */
export function hasTraction({ state, deforming }: ImmersedBody): boolean {
  return !(state.closed && (state.slip || deforming) && state.coupling === 'surface');
}

function forEachEntry(
  matrix: Csr,
  rows: number,
  visit: (row: number, column: number, value: number) => void,
): void {
  for (let row = 0; row < rows; row++) {
    for (let at = matrix.rowStarts[row]; at < matrix.rowStarts[row + 1]; at++)
      visit(row, matrix.columns[at], matrix.values[at]);
  }
}

/** The surface multiplier. A body force inside bears a share of the load, which goes to the nearest facets. */
function wholeMultiplier({ interior, multipliers, pose }: ImmersedBody, all: Float64Array): Float64Array {
  const dim = pose.position.length;
  const surface = all.slice(0, dim * multipliers.size);
  if (interior?.formulation !== 'volume') return surface;
  for (let axis = 0; axis < dim; axis++) {
    const forces = new Float64Array(interior.mass.rowCount);
    forEachEntry(interior.mass, interior.size, (row, node, value) => {
      forces[node] += value * all[surface.length + axis * interior.size + row];
    });
    forEachEntry(interior.nearest, forces.length, (node, column, value) => {
      surface[axis * multipliers.size + column] += value * forces[node];
    });
  }
  return surface;
}

/**
 * σn = t − pn. With the surface coupling t is the jump in traction, and p is that of the fluid inside. On an open
 * surface, a curve or markers it stays the jump: the load on both sides together.
 */
export function surfaceTraction(fields: FlowFields, index: number): SurfaceTraction {
  const { space, ambient, viscosity } = fields;
  const { dim } = space;
  const body = fields.bodies[index];
  const { state, surface, multipliers } = body;
  const { areas, centroids: centres, normals } = measureFacets(surface.mesh);
  const inBodyFrame = measureFacets(multipliers.surface).centroids;
  const coefficients = wholeMultiplier(body, fields.multipliers[index]);
  const pressureAt =
    state.coupling === 'surface' && state.closed
      ? interiorPressure(fields, body)
      : fields.surfacePressure.bind(fields);
  const twiceViscosity = state.coupling === 'sharp' ? 2 * meanViscosity(viscosity, surface.mesh) : 0;
  const tractions = new Float64Array(centres.length);
  let facet = 0;
  for (const { basis, first, facetEnd } of multipliers.patches) {
    const values = new Float64Array(basis.size);
    for (; facet < facetEnd; facet++) {
      const at = dim * facet;
      const centre = centres.subarray(at, at + dim);
      const meanPart = fields.balancingForce.reduce(
        (sum, force, axis) => sum - force * (centre[axis] - state.position[axis]),
        0,
      );
      const pressure = state.closed ? pressureAt(centre) + meanPart : 0;
      basis.values(inBodyFrame, at, values, 0);
      for (let i = 0; i < dim; i++) {
        let sum = -pressure * normals[at + i];
        for (let k = 0; k < basis.size; k++)
          sum += values[k] * coefficients[i * multipliers.size + first + k];
        for (let j = 0; j < dim && ambient; j++)
          sum += twiceViscosity * ambient.strainRate(i, j) * normals[at + j];
        tractions[at + i] = sum;
      }
    }
  }
  if (!hasTraction(body)) tractions.fill(Number.NaN);
  return { surface: structuredClone(surface.mesh), areas, centres, normals, tractions };
}
