import { CUT_POINTS } from '../coupling/body-cut.js';
import { AxisMatrices } from '../fem/axis-matrices.js';
import { productsOfFunctions } from '../fem/function-products.js';
import type { GridSpace } from '../fem/grid-space.js';
import { nodesOfCells } from '../fem/space.js';
import type { Workspace } from '../kernels/arena.js';
import { type Blocks, denseBlocks } from '../linalg/row-assembly.js';
import { diagonalOf } from '../linalg/sparse.js';
import type { FluidRegion } from './fluid-region.js';

/** The diagonal of ∫ c ∇φ·∇ψ + α φψ on a whole box grid. */
export function boxLaplacianDiagonal(space: GridSpace, coefficient: number, inertia: number): Float64Array {
  const matrices = new AxisMatrices(space.mesh);
  const [[massX, massY, massZ = [1]], [alongX, alongY, alongZ = [0]]] = [false, true].map((differentiated) =>
    space.periods.map((_, axis) =>
      diagonalOf(matrices.along(axis, { degree: 2, differentiated }, { degree: 2, differentiated })),
    ),
  );
  const sums = new Float64Array(space.velocityCount);
  const fillLine = (at: number, mass: number, across: number): void => {
    for (let x = 0; x < massX.length; x++) sums[at + x] = mass * alongX[x] + across * massX[x];
  };
  for (let z = 0, at = 0; z < massZ.length; z++) {
    for (let y = 0; y < massY.length; y++, at += massX.length)
      fillLine(
        at,
        coefficient * massY[y] * massZ[z],
        coefficient * (alongY[y] * massZ[z] + massY[y] * alongZ[z]) + inertia * massY[y] * massZ[z],
      );
  }
  return sums;
}

/** The same matrix over the fluid part of each cut cell, on the given numbers for the nodes. */
export function cutLaplacians(
  workspace: Workspace,
  space: GridSpace,
  { cutCells, cutWeights }: FluidRegion,
  coefficient: number,
  numbers: Int32Array,
): Blocks {
  const entries = space.element.velocity.size ** 2;
  const [weights, table] = [workspace.float64(cutWeights), workspace.float64(cutCells.length * entries)];
  for (let along = 0; along < space.dim; along++) {
    const slopes = { field: 'velocity', along } as const;
    productsOfFunctions(workspace, space.element, CUT_POINTS, [slopes, slopes]).addEach(
      weights,
      table,
      (slot) => slot * entries,
      (slot) => coefficient / space.widthAlong(cutCells[slot], along) ** 2,
    );
  }
  const nodes = nodesOfCells(space, 'velocity', cutCells, numbers);
  return denseBlocks(cutCells.length, nodes, nodes, table);
}
