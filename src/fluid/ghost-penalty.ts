import { FacetValues } from '../fem/cell-values.js';
import type { FieldName } from '../fem/part.js';
import { integrateProducts } from '../fem/products.js';
import { nodesOfCells, type TaylorHoodSpace } from '../fem/space.js';
import { invert } from '../linalg/dense.js';
import { type Blocks, denseBlocks } from '../linalg/row-assembly.js';
import type { FluidRegion } from './fluid-region.js';
import type { Viscosity } from './viscosity.js';

// Ghost penalties tie the polynomials of a cut cell to its neighbours', so that a sliver of fluid cannot make
// the system ill-conditioned. They vanish on polynomials, and so keep the order of the method:
//   g(u,v) = γ μ Σ ∫ h [∂ₙu]·[∂ₙv] + (h³/12) [∂ₙ²u]·[∂ₙ²v],    j(p,q) = (γ/μ) Σ ∫ h³ [∂ₙp][∂ₙq].

/** γ for velocity. It stiffens the fluid: ten times more doubles the error of a torque. */
export const VELOCITY_PENALTY = 0.001;

/** γ for pressure. It softens the fluid: at three times more, it is the largest part of the error of a drag. */
export const PRESSURE_PENALTY = 0.003;

/** If the velocity also has a mass term α u·v, μ becomes μ + c α h² in each, with these c. */
const INERTIAL_SHARES = { velocity: 3, pressure: 0.1 };

export function ghostViscosity(field: FieldName, viscosity: number, inertia: number, size: number): number {
  return viscosity + INERTIAL_SHARES[field] * inertia * size * size;
}

/** The step, in the reference cell, of the differences that give second derivatives. */
const STEP = 1e-4;

/** Derivatives of the functions of one cell along a direction in space. */
class DirectionalDerivatives {
  /** Filled by `evaluate`. */
  readonly slopes: Float64Array;
  readonly bends: Float64Array;
  readonly pressureSlopes: Float64Array;
  /** The length in space of a unit step across the reference cell in that direction. */
  width = 0;
  private readonly space: TaylorHoodSpace;
  private readonly vectors: Float64Array[];
  private readonly matrices: Float64Array[];
  private readonly tables: Float64Array[];

  constructor(space: TaylorHoodSpace) {
    const { dim, element } = space;
    this.space = space;
    this.slopes = new Float64Array(element.velocity.size);
    this.bends = new Float64Array(element.velocity.size);
    this.pressureSlopes = new Float64Array(element.pressure.size);
    this.vectors = Array.from({ length: 5 }, () => new Float64Array(dim));
    this.matrices = Array.from({ length: 2 }, () => new Float64Array(dim * dim));
    this.tables = Array.from({ length: 2 }, () => new Float64Array(dim * element.velocity.size));
  }

  evaluate(cell: number, references: Float64Array, directions: Float64Array, at: number): void {
    const { space, slopes, bends } = this;
    const { dim, element } = space;
    const [image, along, probe, curve, drift] = this.vectors;
    const [jacobian, inverse] = this.matrices;
    const [gradients, moved] = this.tables;
    const times = (
      matrix: Float64Array,
      vector: Float64Array,
      first: number,
      out: Float64Array,
      factor: number,
    ): void => {
      for (let row = 0; row < out.length; row++)
        for (let k = 0; k < dim; k++) out[row] += factor * matrix[row * dim + k] * vector[first + k];
    };
    space.map(cell, references, at, image, jacobian);
    invert(dim, jacobian, inverse, 0);
    times(inverse, directions, at, along.fill(0), 1);
    this.width = 1 / Math.hypot(...along);
    element.pressure.gradients(references, at, gradients, 0);
    times(gradients, along, 0, this.pressureSlopes.fill(0), 1);
    element.velocity.gradients(references, at, gradients, 0);
    times(gradients, along, 0, slopes.fill(0), 1);

    // A straight line in the reference cell curves in space, and ∂ₙ²φ = φ'' − ∇φ·x'' allows for that.
    const step = STEP * this.width;
    bends.fill(0);
    curve.fill(0);
    for (const side of [1, -1]) {
      for (let k = 0; k < dim; k++) probe[k] = references[at + k] + side * step * along[k];
      element.velocity.gradients(probe, 0, moved, 0);
      times(moved, along, 0, bends, side / (2 * step));
      if (space.isAffine(cell)) continue;
      space.map(cell, probe, 0, image, jacobian);
      times(jacobian, along, 0, curve, side / (2 * step));
    }
    times(inverse, curve, 0, drift.fill(0), 1);
    times(gradients, drift, 0, bends, -1);
  }
}

/** g, for one component, and j on each face of the cut cells of any mesh, on the nodes of its two cells. Those on the face appear twice. Any `densities` of the cells scale the inertia. */
export function ghostMatrices(
  region: FluidRegion,
  viscosity: Viscosity,
  inertia = 0,
  densities?: Float64Array,
): Record<FieldName, Blocks> {
  const { space } = region;
  const { dim, element } = space;
  const facets = FacetValues.forEachFacet(space, element.simplex ? 2 : 3);
  const sides = [0, 1].map(() => new DirectionalDerivatives(space));
  const { count } = facets[0];
  const [nodes, corners] = [element.velocity.size, element.pressure.size];
  const [velocityWeights, velocityJumps] = [new Float64Array(2 * count), new Float64Array(4 * count * nodes)];
  const [pressureWeights, pressureJumps] = [new Float64Array(count), new Float64Array(2 * count * corners)];
  const pairs: number[] = [];
  region.forEachGhostFace((cell, _facet, neighbour) => pairs.push(cell, neighbour));
  const [velocity, pressure] = (['velocity', 'pressure'] as const).map((field) => {
    const rows = nodesOfCells(space, field, Int32Array.from(pairs));
    return denseBlocks(pairs.length / 2, rows, rows, new Float64Array(2 * element[field].size * rows.length));
  });
  let face = 0;
  region.forEachGhostFace((cell, facet, neighbour) => {
    const { rule, normals, weights, points } = facets[facet].moveTo(cell);
    const own = densities ? (inertia * (densities[cell] + densities[neighbour])) / 2 : inertia;
    const beyond = space.across(cell, facet, rule.points);
    for (let point = 0; point < count; point++) {
      sides[0].evaluate(cell, rule.points, normals, dim * point);
      sides[1].evaluate(neighbour, beyond, normals, dim * point);
      for (const [side, { slopes, bends, pressureSlopes }] of sides.entries()) {
        const sign = 1 - 2 * side;
        for (let local = 0; local < nodes; local++) {
          velocityJumps[(4 * point + side) * nodes + local] = sign * slopes[local];
          velocityJumps[(4 * point + 2 + side) * nodes + local] = sign * bends[local];
        }
        for (let local = 0; local < corners; local++)
          pressureJumps[(2 * point + side) * corners + local] = sign * pressureSlopes[local];
      }
      const size = (sides[0].width + sides[1].width) / 2;
      const mu = viscosity.at(points, dim * point);
      velocityWeights[2 * point] =
        VELOCITY_PENALTY * ghostViscosity('velocity', mu, own, size) * size * weights[point];
      velocityWeights[2 * point + 1] = (velocityWeights[2 * point] * size * size) / 12;
      pressureWeights[point] =
        (PRESSURE_PENALTY * size ** 3 * weights[point]) / ghostViscosity('pressure', mu, own, size);
    }
    velocity.table.set(
      integrateProducts(velocityWeights, velocityJumps, velocityJumps),
      face * 4 * nodes ** 2,
    );
    pressure.table.set(
      integrateProducts(pressureWeights, pressureJumps, pressureJumps),
      face * 4 * corners ** 2,
    );
    face++;
  });
  return { velocity, pressure };
}
