import { envelopeFactor, factorCost } from '../../preconditioners/envelope-factor.js';
import type { LocalInverse } from '../../preconditioners/schur.js';
import { multiplierCount } from '../coupling/immersed-body.js';
import { CellValues } from '../fem/cell-values.js';
import { integrateProducts } from '../fem/products.js';
import { pressureNodesOf, velocityNodesOf } from '../fem/space.js';
import type { Workspace } from '../kernels/arena.js';
import type { LinearOperator } from '../linalg/krylov.js';
import { type Csr, diagonalOf } from '../linalg/sparse.js';
import {
  diagonalMatrix,
  mapEntries,
  rowRange,
  sparseProduct,
  sparseSum,
  sparseTranspose,
  stacked,
} from '../linalg/sparse-algebra.js';
import { SparseBuilder } from '../linalg/sparse-builder.js';
import { axpby } from '../linalg/vector.js';
import { joined, range } from '../support/index-lists.js';
import type { StokesSystem } from './stokes-system.js';

/** The diagonal of A is below A on the shortest waves by about this factor. */
const WEIGHT = 0.3;

/** As shares of the diagonal: below the first a mode of the multipliers alone counts as soft, and below the second as null. */
const [SOFT, NULL] = [0.1, 1e-10];

/** A factor that takes longer than this many iterations is not made. */
const MOST_COST = 400;

/** −∫ q div u for some pressure nodes. */
function divergenceRows({ problem: { space }, layout }: StokesSystem, nodes: Int32Array): Csr {
  const { dim, element } = space;
  const rows = new Map(Array.from(nodes, (node, row) => [node, row]));
  const matrix = new SparseBuilder(nodes.length, layout.pressure);
  const values = new CellValues(space, element.rule(3));
  const width = dim * element.velocity.size;
  for (let cell = 0; cell < space.cellCount; cell++) {
    const corners = pressureNodesOf(space, cell);
    if (!corners.some((node) => rows.has(node))) continue;
    const { weights, velocity, pressure } = values.moveTo(cell);
    const block = integrateProducts(weights, pressure.values, values.gradientsOf(velocity));
    const own = velocityNodesOf(space, cell);
    const columns = range(width).map((at) => (at % dim) * space.velocityCount + own[Math.floor(at / dim)]);
    for (const [corner, node] of corners.entries())
      if (rows.has(node)) matrix.add([rows.get(node) as number], columns, block.subarray(corner * width), -1);
  }
  return matrix.build();
}

/**
 * Where markers fill a volume, their constraints and that of the pressure nearly repeat each other: the force ∇p of a pressure is
 * cancelled by multipliers, and so are the forces of markers that overlap. The blocks of the preconditioner miss these soft modes.
 * The force that is left of one varies from node to node, so the diagonal D of A stands in for A. For the rows G of both constraints
 * there, and those G_t of the multipliers alone, this gives (G D⁻¹ Gᵀ)⁻¹ − (G_t D⁻¹ G_tᵀ + shift)⁻¹, which is positive and small on all other modes.
 */
export function filledMarkerModes(
  workspace: Workspace,
  system: StokesSystem,
  diagonal: Float64Array,
): LocalInverse[] {
  const { problem, layout, size } = system;
  const { space, bodies } = problem;
  if (space.part || !bodies.some(({ multipliers }) => multipliers.filled)) return [];
  const roots = diagonal.slice(0, layout.pressure).map((entry) => 1 / Math.sqrt(entry));
  for (const unknown of system.fixedVelocity) roots[unknown] = 0;
  const inverseOf = (rows: Csr, shift: number): LinearOperator => {
    const scaled = mapEntries(rows, (_row, column, value) => value * roots[column]);
    const products = sparseProduct(scaled, sparseTranspose(scaled));
    const matrix = sparseSum([1, products], [shift, diagonalMatrix(diagonalOf(products))]);
    return envelopeFactor(workspace, { matrix, primal: rows.rowCount, fixed: range(0) });
  };
  return bodies.flatMap((body, index) => {
    if (!body.multipliers.filled) return [];
    const touched = new Set(body.constraint.pressure.flatMap(({ columns }) => Array.from(columns)));
    for (const node of system.dryPressure) touched.delete(node);
    const nodes = Int32Array.from(touched);
    const [first, count] = [space.pressureCount + layout.bodyMultipliers[index], multiplierCount(body)];
    if (factorCost(count + nodes.length, space.dim, size) > MOST_COST) return [];
    const tractions = rowRange(system.constraints, first, first + count);
    const both = inverseOf(stacked([tractions, divergenceRows(system, nodes)]), NULL);
    const alone = inverseOf(tractions, SOFT);
    const less = workspace.float64(both.size);
    const apply: LinearOperator['apply'] = (residual, correction) => {
      both.apply(residual, correction);
      alone.apply(residual, less);
      axpby(-WEIGHT, less, WEIGHT, correction);
    };
    return { unknowns: workspace.int32(joined(range(count, first), nodes)), apply };
  });
}
