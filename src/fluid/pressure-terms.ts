import { CUT_POINTS } from '../coupling/body-cut.js';
import { CellValues } from '../fem/cell-values.js';
import { productsOfFunctions } from '../fem/function-products.js';
import { nodesOfCells, velocityUnknowns } from '../fem/space.js';
import type { Workspace } from '../kernels/arena.js';
import { type Blocks, denseBlocks } from '../linalg/row-assembly.js';
import { joined } from '../support/index-lists.js';
import { cellViscosity } from './cell-viscosity.js';
import type { FluidRegion } from './fluid-region.js';
import { cellMasses, type FluidCells } from './mass.js';
import type { Viscosity } from './viscosity.js';

/**
 * What the solids change in the divergence, with pressure rows and velocity columns. Integration by parts
 * turns b(q,v) = −∫_fluid q div v − ∫_Γ q v·n into −∫_Ω q div v − ∫_solid ∇q·v, and this is the last term.
 * In that form a constant pressure exerts no force, whatever the error of the cut weights.
 */
export function solidDivergence(workspace: Workspace, region: FluidRegion): Blocks {
  const { space, cutValues, cutWeights } = region;
  const { dim, element } = space;
  const { count } = cutValues;
  const { size } = element.velocity;
  const cells = joined(region.cutCells, region.rimCells);
  const entries = element.pressure.size * dim * size;
  const table = workspace.float64(cells.length * entries);
  const [solid, scaled] = [0, 1].map(() => workspace.float64(count));
  const centre = new CellValues(space, element.rule(1));
  const products = space.periods.map((_, along) =>
    productsOfFunctions(
      workspace,
      element,
      CUT_POINTS,
      [{ field: 'pressure', along }, { field: 'velocity' }],
      {
        rowStep: dim * size,
      },
    ),
  );
  cells.forEach((cell, slot) => {
    const weights = cutValues.weightsOf(cell);
    const cut = slot < region.cutCells.length;
    for (let point = 0; point < count; point++)
      solid[point] = weights[point] - (cut ? cutWeights[slot * count + point] : 0);
    // ∂q/∂x_j = Σ ∂q/∂ξ_k ∂ξ_k/∂x_j
    const affine = space.isAffine(cell);
    const { inverseJacobians } = affine ? centre.moveTo(cell) : cutValues;
    for (let entry = 0; entry < dim * dim; entry++) {
      const along = products[(entry / dim) | 0];
      const target = table.byteOffset + 8 * (slot * entries + (entry % dim) * size);
      if (!affine) {
        for (let point = 0; point < count; point++)
          scaled[point] = solid[point] * inverseJacobians[point * dim * dim + entry];
        along.addOne(-1, scaled.byteOffset, target);
      } else if (inverseJacobians[entry] !== 0) {
        along.addOne(-inverseJacobians[entry], solid.byteOffset, target);
      }
    }
  });
  const columns = velocityUnknowns(space, nodesOfCells(space, 'velocity', cells), size);
  return denseBlocks(cells.length, nodesOfCells(space, 'pressure', cells), columns, table);
}

/** ∫ p q / 2μ over the fluid. Each cell has one viscosity, which keeps the matrix of a cut cell definite. */
export function pressureMass(region: FluidCells, viscosity: Viscosity): Blocks[] {
  const { mean } = cellViscosity(region.space, viscosity);
  return cellMasses(region, 'pressure', (cell) => 1 / (2 * mean(cell)));
}
