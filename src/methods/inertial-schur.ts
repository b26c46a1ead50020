import { withCutCellSmoother } from '../../preconditioners/cut-cell-smoother.js';
import { incompleteCholesky } from '../../preconditioners/incomplete-cholesky.js';
import type { InertialParts } from '../../preconditioners/moving-schur.js';
import { displacesPressure } from '../coupling/immersed-body.js';
import { CellValues } from '../fem/cell-values.js';
import { GridSpace } from '../fem/grid-space.js';
import { anywhere } from '../fem/part.js';
import { integrateProducts } from '../fem/products.js';
import { nodesOfCells } from '../fem/space.js';
import type { CellFlow } from '../fluid/cell-flow.js';
import { cellViscosity } from '../fluid/cell-viscosity.js';
import { cutNeighbourhood } from '../fluid/fluid-operator.js';
import { cellLaplacians, cutPressureLaplacians } from '../fluid/laplacian.js';
import { type Densities, uncutCells } from '../fluid/mass.js';
import { openStiffness } from '../fluid/open-pressure.js';
import { pressureMass } from '../fluid/pressure-terms.js';
import { viscosityOf } from '../fluid/viscosity.js';
import { placePoints } from '../geometry/pose.js';
import { type Workspace, withWorkspace } from '../kernels/arena.js';
import type { LinearOperator } from '../linalg/krylov.js';
import { assembleBlocks, type Blocks, combinedBlocks, scaledBlocks } from '../linalg/row-assembly.js';
import { diagonalOf, SparseMatrix } from '../linalg/sparse.js';
import { diagonalMatrix, leadingBlock, sparseSum } from '../linalg/sparse-algebra.js';
import { joined, range, renumbered } from '../support/index-lists.js';
import { boxPressureInverse, suitsFastDiagonalisation } from './box-inverses.js';
import { floorOf, heldMultigrid, laplacian } from './mesh-inverses.js';
import { reused, type StokesBlocks } from './stokes-preconditioner.js';
import type { StokesProblem, StokesSystem } from './stokes-system.js';

/** What inertia adds to the inverse of the Schur complement, and the diagonal that this then has. */
export type InertialSchur = Omit<InertialParts, 'convection'> & { readonly diagonal: Float64Array };

/**
 * The thickness, in cells, of the layer of fluid that a multiplier accelerates. It is more if the multiplier must
 * also hold the jump in pressure across a closed surface.
 */
const [LAYER, ENCLOSING_LAYER] = [0.15, 0.5];

/** A cell with more than this share of fictitious fluid gives way to the pressure as if it held no other. */
const FICTITIOUS_SHARE = 0.7;

/** No cell gives way more than this many times as easily as the true fluid. */
const MOST_CONTRAST = 1e3;

/** −ρ ∫ p a·∇q / 2μ, with a mean velocity for each cell. In this form it holds the Robin condition of an inlet. */
export function pressureConvection(
  { problem, trueFluid }: StokesSystem,
  { rates }: CellFlow,
  density: number,
): Blocks {
  const { space, viscosity } = problem;
  const { dim, element } = space;
  const { mean } = cellViscosity(space, viscosity);
  const { rule, pressure } = new CellValues(space, element.rule(2));
  const shares = rule.weights.map((weight) => weight / element.rule(1).weights[0]);
  const table = Float64Array.from(
    space.periods.flatMap((_, k) => [
      ...integrateProducts(
        shares,
        pressure.gradients.filter((_slope, at) => at % dim === k),
        pressure.values,
      ),
    ]),
  );
  const cells = joined(trueFluid.wholeCells, trueFluid.cutCells);
  const factors = new Float64Array(dim * cells.length);
  cells.forEach((cell, index) => {
    const scale = (-density * space.volumeOf(cell)) / (2 * mean(cell));
    for (let k = 0; k < dim; k++) factors[dim * index + k] = scale * rates[dim * cell + k];
  });
  const nodes = nodesOfCells(space, 'pressure', cells);
  return combinedBlocks(cells.length, nodes, table, factors);
}

/** An open boundary gives way as easily as the lightest fluid beside it. */
function openStiffnessOf({ space, boundaries, densities }: StokesProblem): Float64Array {
  const open = openStiffness(space, boundaries);
  if (!densities) return open;
  const lightest = new Float64Array(open.length);
  space.pressureNodes.forEach((node, at) => {
    lightest[node] = Math.max(lightest[node], densities.lightness[(at / space.element.pressure.size) | 0]);
  });
  return open.map((entry, node) => entry * lightest[node]);
}

/** The inverse of the pressure's Laplacian over the whole mesh, with any `factors` on its cells, and its diagonal. */
function uncutLaplacian(
  workspace: Workspace,
  problem: StokesProblem,
  factors?: Float64Array,
): { inverse: LinearOperator; stiffness: Float64Array } {
  const { space, boundaries } = problem;
  return withWorkspace((scratch) => {
    const matrix = laplacian(
      scratch,
      space,
      'pressure',
      (cell) => factors?.[cell] ?? 1,
      viscosityOf(1, space.dim),
    );
    const open = openStiffnessOf(problem);
    // A periodic box of one cell has one pressure, and so no gradient to give it a stiffness.
    const alone = space.pressureCount === 1 ? space.volumeOf(0) ** (1 - 2 / space.dim) : 0;
    const stiffness = diagonalOf(matrix).map((entry, node) => entry + open[node] + alone);
    if (!factors && space instanceof GridSpace && suitsFastDiagonalisation(space)) {
      const form = { coefficient: 1, yielding: true };
      return { stiffness, inverse: boxPressureInverse(workspace, space, boundaries, form, 'double') };
    }
    const least = stiffness.reduce((lowest, entry) => Math.min(lowest, entry));
    const floor = anywhere(space, open.some(Boolean))
      ? (node: number) => open[node]
      : floorOf(space, factors ? stiffness.map(() => least) : stiffness);
    const held = new Uint8Array(open.length);
    return {
      stiffness,
      inverse: heldMultigrid(workspace, { space, field: 'pressure' }, matrix, held, floor, {
        repeated: true,
      }),
    };
  });
}

/** The fictitious fluid of the surface coupling has no inertia, so a pressure moves it about αh²/2μ times as easily. */
function fictitiousContrast({ problem, region, trueFluid }: StokesSystem): Float64Array {
  const { space, viscosity, inertia = 0 } = problem;
  const { mean } = cellViscosity(space, viscosity);
  const fractions = trueFluid.fluidFractions();
  return region.fluidFractions().map((fraction, cell) => {
    const contrast = (inertia * space.volumeOf(cell) ** (2 / space.dim)) / (2 * mean(cell));
    return fraction - fractions[cell] > FICTITIOUS_SHARE ? Math.min(1 + contrast, MOST_CONTRAST) : 1;
  });
}

/** From the inverse of the pressure's Laplacian without the bodies, that over the fluid, with α times the ghost penalty. */
function aroundBodies(workspace: Workspace, system: StokesSystem, uncut: LinearOperator): LinearOperator {
  const { problem, region, pressurePenaltyBlocks: penalty } = system;
  const { space, inertia = 0, densities } = problem;
  if (inertia === 0 || region.cutCells.length === 0) return uncut;
  const { wholeCells, nodes, innerCount, localNumbers } = cutNeighbourhood(region, 'pressure');
  const open = openStiffnessOf(problem);
  const rows = renumbered(penalty.rows, localNumbers);
  return withWorkspace((scratch) => {
    const terms = assembleBlocks(scratch, { rowCount: nodes.length }, [
      cellLaplacians(
        space,
        'pressure',
        wholeCells,
        viscosityOf(1, space.dim),
        (cell) => densities?.lightness[cell] ?? 1,
        localNumbers,
      ),
      {
        ...cutPressureLaplacians(region, localNumbers),
        factors: Float64Array.from(region.cutCells, (cell) => 1 / (densities?.means[cell] ?? 1)),
      },
      scaledBlocks(inertia, { ...penalty, rows, columns: rows }),
    ]);
    const ends = diagonalMatrix(Float64Array.from(nodes, (node) => open[node]));
    const matrix = new SparseMatrix(workspace, sparseSum([1, terms], [1, ends]));
    return withCutCellSmoother(workspace, uncut, {
      components: 1,
      unknowns: nodes,
      addProduct: (x, y) => matrix.addProduct(1, x, y),
      scalarMatrix: leadingBlock(matrix, innerCount),
      fill: true,
      precision: 'double',
      inactive: system.dryPressure,
    }).plain;
  });
}

export function inertialSchur(
  workspace: Workspace,
  system: StokesSystem,
  blocks: StokesBlocks,
): InertialSchur {
  const { problem, layout } = system;
  const { space, viscosity, bodies, inertia = 0, densities } = problem;
  const layers = workspace.float64(layout.motion - layout.multiplier);
  for (const [index, body] of bodies.entries()) {
    const { cellSize, size } = body.multipliers;
    const first = layout.bodyMultipliers[index];
    const layer = body.state.closed && !displacesPressure(body) ? ENCLOSING_LAYER : LAYER;
    layers.fill(layer * inertia * cellSize, first, first + space.dim * size);
    for (const { first: own, basis, samples } of densities ? body.multipliers.patches : []) {
      const places = placePoints(body.pose, samples.points);
      const count = places.length / space.dim;
      const share = range(count).reduce((sum, point) => {
        const cell = space.locateAny(places.subarray(space.dim * point))?.cell ?? 0;
        return sum + (densities as Densities).means[cell] / count;
      }, 0);
      for (let axis = 0; axis < space.dim; axis++)
        for (const at of range(basis.size, first + axis * size + own)) layers[at] *= share;
    }
  }
  const { mass, inverse, stiffness } = reused(workspace, problem, [space, 'pressure'], (home) => ({
    ...uncutLaplacian(home, problem, densities?.lightness),
    mass: withWorkspace((scratch) => {
      const shape = { rowCount: space.pressureCount, lower: true };
      return incompleteCholesky(
        home,
        assembleBlocks(scratch, shape, pressureMass(uncutCells(space), viscosity)),
      );
    }),
  }));
  const uncut =
    inertia > 0 && system.trueFluid !== system.region
      ? uncutLaplacian(workspace, problem, fictitiousContrast(system)).inverse
      : inverse;
  const diagonal = blocks.diagonal.slice(layout.pressure, layout.motion);
  for (let at = 0; at < diagonal.length; at++)
    diagonal[at] =
      1 /
      (1 / diagonal[at] + (at < stiffness.length ? inertia / stiffness[at] : layers[at - stiffness.length]));
  const laplacian = aroundBodies(workspace, system, uncut);
  return { inertia, laplacian, mass, layers, diagonal, inactive: system.dryPressure };
}
