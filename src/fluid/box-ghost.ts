import { cubeBasis, integrateProducts, tabulate } from '../fem/basis.js';
import type { GridSpace } from '../fem/grid-space.js';
import { cubeRule } from '../fem/quadrature.js';
import type { SparseBuilder } from '../linalg/sparse-builder.js';
import { GrowingArray } from '../support/growing-array.js';
import type { FluidRegion } from './fluid-region.js';
const T = (globalThis as any).TUNE ?? {};

// Ghost penalties tie the polynomials of a cut cell to its neighbours', so that a sliver of fluid cannot make
// the system ill-conditioned. They vanish on polynomials, and so keep the order of the method:
//   g(u,v) = γ μ Σ ∫ h [∂ₙu]·[∂ₙv] + (h³/12) [∂ₙ²u]·[∂ₙ²v],    j(p,q) = (γ/μ) Σ ∫ h³ [∂ₙp][∂ₙq].

/** γ. Ten times more costs a digit of accuracy; ten times less costs iterations. */
export const GHOST_PENALTY = T.gamma ?? 0.01;

/** The penalty on velocity, in the layout of the `boxGhostFaces` kernel. */
export interface GhostFaces {
  readonly nodes: Int32Array;
  readonly stencils: Float64Array;
}

/** The mass matrix of the reference face. */
export function faceMass(dim: number, degree: number): Float64Array {
  const rule = cubeRule(dim - 1, degree + 1);
  const { values } = tabulate(cubeBasis(dim - 1, degree), rule);
  return integrateProducts(rule.weights, values, values);
}

interface GridFace {
  /** The nodes on each line across the face, through both cells. */
  readonly nodes: number[];
  /** The widths of the cells before and after the face, their mean, and the area of the face. */
  readonly before: number;
  readonly after: number;
  readonly size: number;
  readonly area: number;
  readonly dry: number;
}

function forEachFace(space: GridSpace, region: FluidRegion, degree: number, visit: (face: GridFace) => void): void {
  const cellNodes = degree === 2 ? space.velocityNodes : space.pressureNodes;
  const count = (degree + 1) ** space.dim;
  region.forEachGhostFace((cell, facet, neighbour) => {
    const axis = facet >> 1;
    const [first, second] = facet & 1 ? [cell, neighbour] : [neighbour, cell];
    const stride = (degree + 1) ** axis;
    const nodes: number[] = [];
    for (let start = 0; start < count; start++) {
      if (Math.floor(start / stride) % (degree + 1) !== 0) continue;
      for (let k = 0; k <= degree; k++) nodes.push(cellNodes[first * count + start + k * stride]);
      for (let k = 1; k <= degree; k++) nodes.push(cellNodes[second * count + start + k * stride]);
    }
    const [before, after] = [space.widthAlong(first, axis), space.widthAlong(second, axis)];
    visit({ nodes, before, after, size: (before + after) / 2, area: space.volumeOf(first) / before, dry: 1 - Math.min(region.fluidFraction(cell), region.fluidFraction(neighbour)) });
  });
}

export function ghostFaces(space: GridSpace, region: FluidRegion, viscosity: number): GhostFaces {
  const allNodes = new GrowingArray(Int32Array);
  const stencils = new GrowingArray(Float64Array);
  forEachFace(space, region, 2, ({ nodes, before, after, size, area, dry }) => {
    for (const node of nodes) allNodes.push(node);
    const slopeJump = [-1 / before, 4 / before, -3 / before - 3 / after, 4 / after, -1 / after];
    const [left, right] = [4 / before ** 2, 4 / after ** 2];
    const bendJump = [-left, 2 * left, right - left, -2 * right, right];
    const scale = Math.sqrt(GHOST_PENALTY * viscosity * area * size * Math.max(0, dry) ** (T.power ?? 0));
    for (let k = 0; k < 5; k++) {
      stencils.push((T.slope ?? 1) * scale * slopeJump[k]);
      stencils.push(((T.bend ?? 1) * scale * size * bendJump[k]) / Math.sqrt(12));
    }
  });
  return { nodes: allNodes.trimmed(), stencils: stencils.trimmed() };
}

/** Adds j(p,q), with the pressure nodes as rows and columns. */
export function addPressurePenalty(space: GridSpace, region: FluidRegion, viscosity: number, matrix: SparseBuilder): void {
  const mass = faceMass(space.dim, 1);
  const lines = 2 ** (space.dim - 1);
  const block = new Float64Array((3 * lines) ** 2);
  forEachFace(space, region, 1, ({ nodes, before, after, size, area }) => {
    const jump = [1 / before, -1 / before - 1 / after, 1 / after];
    for (let row = 0, at = 0; row < 3 * lines; row++) {
      for (let column = 0; column < 3 * lines; column++) {
        block[at++] = mass[((row / 3) | 0) * lines + ((column / 3) | 0)] * jump[row % 3] * jump[column % 3];
      }
    }
    matrix.add(nodes, nodes, block, ((T.gammaP ?? GHOST_PENALTY) * size ** 3 * area) / viscosity);
  });
}
