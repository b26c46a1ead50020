import { cubeBasis, tabulate } from '../fem/basis.js';
import type { GridSpace } from '../fem/grid-space.js';
import { integrateProducts } from '../fem/products.js';
import { cubeRule } from '../fem/quadrature.js';
import type { SparseBuilder } from '../linalg/sparse-builder.js';
import { GrowingArray } from '../support/growing-array.js';
import type { FluidRegion } from './fluid-region.js';
import { PRESSURE_PENALTY, VELOCITY_PENALTY } from './ghost-penalty.js';

// The ghost penalties of `ghost-penalty.ts` on a box grid, where each is a product of one-dimensional stencils.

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
  /** The shortest side of the face, or `size` if that is less. */
  readonly thinnest: number;
}

function forEachFace(
  space: GridSpace,
  region: FluidRegion,
  degree: number,
  visit: (face: GridFace) => void,
): void {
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
    const size = (before + after) / 2;
    const thinnest = space.periods.reduce(
      (least, _, along) => (along === axis ? least : Math.min(least, space.widthAlong(first, along))),
      size,
    );
    visit({ nodes, before, after, size, thinnest, area: space.volumeOf(first) / before });
  });
}

export function ghostFaces(space: GridSpace, region: FluidRegion, viscosity: number): GhostFaces {
  const allNodes = new GrowingArray(Int32Array);
  const stencils = new GrowingArray(Float64Array);
  forEachFace(space, region, 2, ({ nodes, before, after, size, area }) => {
    for (const node of nodes) allNodes.push(node);
    const slopeJump = [-1 / before, 4 / before, -3 / before - 3 / after, 4 / after, -1 / after];
    const [left, right] = [4 / before ** 2, 4 / after ** 2];
    const bendJump = [-left, 2 * left, right - left, -2 * right, right];
    const scale = Math.sqrt(VELOCITY_PENALTY * viscosity * area * size);
    for (let k = 0; k < 5; k++) {
      stencils.push(scale * slopeJump[k]);
      stencils.push((scale * size * bendJump[k]) / Math.sqrt(12));
    }
  });
  return { nodes: allNodes.trimmed(), stencils: stencils.trimmed() };
}

/** Writes the matrix of a face whose lines of `width` nodes are each coupled by `line`, and to each other by `mass`. */
function faceBlock(mass: Float64Array, line: Float64Array, width: number, block: Float64Array): Float64Array {
  const lines = Math.sqrt(mass.length);
  for (let rowLine = 0, at = 0; rowLine < lines; rowLine++) {
    for (let row = 0; row < width; row++) {
      for (let columnLine = 0; columnLine < lines; columnLine++) {
        const weight = mass[rowLine * lines + columnLine];
        for (let column = 0; column < width; column++) block[at++] = weight * line[row * width + column];
      }
    }
  }
  return block;
}

/** Adds the lower triangle of g(u,v) for one component. */
export function addVelocityPenalty(
  dim: number,
  { nodes, stencils }: GhostFaces,
  matrix: SparseBuilder,
): void {
  const mass = faceMass(dim, 2);
  const count = 5 * 3 ** (dim - 1);
  const [line, block] = [new Float64Array(25), new Float64Array(count * count)];
  for (let face = 0; face * count < nodes.length; face++) {
    for (let entry = 0; entry < 25; entry++) {
      const [row, column] = [10 * face + 2 * ((entry / 5) | 0), 10 * face + 2 * (entry % 5)];
      line[entry] = stencils[row] * stencils[column] + stencils[row + 1] * stencils[column + 1];
    }
    matrix.addLowerTriangle(
      nodes.subarray(face * count, (face + 1) * count),
      faceBlock(mass, line, 5, block),
    );
  }
}

/**
 * Adds j(p,q), with the pressure nodes as rows and columns. In flat cells two of the three powers of h are capped at
 * twice the thickness: such cells lie in narrow gaps, through which j would leak more than the gap itself passes.
 */
export function addPressurePenalty(
  space: GridSpace,
  region: FluidRegion,
  viscosity: number,
  matrix: SparseBuilder,
): void {
  const mass = faceMass(space.dim, 1);
  const [line, block] = [new Float64Array(9), new Float64Array(9 * mass.length)];
  forEachFace(space, region, 1, ({ nodes, before, after, size, thinnest, area }) => {
    const jump = [1 / before, -1 / before - 1 / after, 1 / after];
    for (let entry = 0; entry < 9; entry++) line[entry] = jump[(entry / 3) | 0] * jump[entry % 3];
    matrix.add(
      nodes,
      nodes,
      faceBlock(mass, line, 3, block),
      (PRESSURE_PENALTY * size * Math.min(size, 2 * thinnest) ** 2 * area) / viscosity,
    );
  });
}
