import { integrateProducts } from '../fem/basis.js';
import { FacetValues } from '../fem/cell-values.js';
import { pressureNodesOf, velocityNodesOf, velocityUnknowns } from '../fem/space.js';
import type { SparseBuilder } from '../linalg/sparse-builder.js';
import { type FluidRegion, WHOLE } from './fluid-region.js';

/**
 * Adds the cut cells' share of b(q,v) = −∫ q div v − ∫_Γ q v·n, with pressure rows and velocity columns.
 * Integrated by parts, it is ∫ ∇q·v over their fluid, less ∫ q v·n on the faces that they share with whole
 * cells and walls. In this form a constant pressure exerts no force, whatever the error of the cut weights.
 */
export function addCutDivergence(region: FluidRegion, matrix: SparseBuilder): void {
  const { space, status, cutValues } = region;
  const { dim, element } = space;
  const facets = FacetValues.forEachFacet(space, 2);
  const gradients = new Float64Array(cutValues.pressure.gradients.length);
  const facetTable = new Float64Array(facets[0].pressure.gradients.length);
  const block = new Float64Array(element.pressure.size * dim * element.velocity.size);
  const facetBlock = new Float64Array(block.length);
  region.forEachCutCell((cell, values) => {
    integrateProducts(values.weights, values.gradientsOf(values.pressure, gradients), values.velocity.values, block);
    for (const [facet, onFacet] of facets.entries()) {
      const other = space.neighbour(cell, facet);
      if (other >= 0 && status[other] !== WHOLE) continue;
      const { normals, pressure, velocity, weights } = onFacet.moveTo(cell);
      for (let at = 0; at < facetTable.length; at++) {
        const entry = (at / dim) | 0;
        facetTable[at] = pressure.values[entry] * normals[((entry / pressure.size) | 0) * dim + (at % dim)];
      }
      integrateProducts(weights, facetTable, velocity.values, facetBlock);
      for (let at = 0; at < block.length; at++) block[at] -= facetBlock[at];
    }
    matrix.add(pressureNodesOf(space, cell), velocityUnknowns(space, velocityNodesOf(space, cell)), block);
  });
}

/** Adds `factor` times ∫ p q over the fluid. Returns ∫ q for each pressure function. */
export function addPressureMass(region: FluidRegion, factor: number, matrix: SparseBuilder): Float64Array {
  const { space } = region;
  const { size } = space.element.pressure;
  const block = new Float64Array(size * size);
  const volumes = new Float64Array(space.pressureCount);
  region.forEachCell(2, (cell, { weights, pressure }) => {
    const nodes = pressureNodesOf(space, cell);
    matrix.add(nodes, nodes, integrateProducts(weights, pressure.values, pressure.values, block), factor);
    for (let row = 0, at = 0; row < size; row++) for (let column = 0; column < size; column++) volumes[nodes[row]] += block[at++];
  });
  return volumes;
}
