import { envelopeFactor, factorCost } from '../../preconditioners/envelope-factor.js';
import { CellValues } from '../fem/cell-values.js';
import { integrateProducts } from '../fem/products.js';
import { pressureNodesOf, velocityNodesOf, velocityUnknowns } from '../fem/space.js';
import { cellViscosity } from '../fluid/cell-viscosity.js';
import { viscousBlock } from '../fluid/cut-stiffness.js';
import { diameterOf } from '../geometry/facets.js';
import type { Workspace } from '../kernels/arena.js';
import type { LinearOperator } from '../linalg/krylov.js';
import { type Csr, diagonalOf } from '../linalg/sparse.js';
import { diagonalMatrix, sparseProduct, sparseSum, sparseTranspose } from '../linalg/sparse-algebra.js';
import { SparseBuilder } from '../linalg/sparse-builder.js';
import { axpby, axpy, clear, gather, scatterAdd } from '../linalg/vector.js';
import { indicesOf, joined, range, shifted } from '../support/index-lists.js';
import type { StokesSystem } from './stokes-system.js';

/** Without the patch, a solve takes about this many more iterations for each unit of the ratio of a solid's diagonal to the fluid's. */
const ITERATIONS_A_RATIO = 4;

/** The patch takes as long to assemble as this many iterations. */
const SET_UP = 30;

/** Past this many the iteration may stall, so the patch is worth any cost. */
const MOST_ITERATIONS = 400;

interface Improvement {
  improved(inverse: LinearOperator, operator: LinearOperator): LinearOperator;
}

/**
 * An embedded solid adds Jᵀ K J to the equations of the fluid, for its tangent K and the interpolation J to its nodes. The fluid's
 * preconditioner knows nothing of that, in the velocity or in the pressure. So the flow on a patch of cells around the solids is
 * solved for directly, before and after it: a multiplicative Schwarz method. The patch has no convection.
 */
export class SolidPatch {
  /** Those of the system that lie wholly within the patch, with the velocities first. */
  private readonly unknowns: Int32Array;
  private readonly primal: number;
  private readonly cells: Int32Array;
  /** J for each solid, from those unknowns. */
  private readonly maps: readonly Csr[];
  private fluid: Csr | undefined;

  constructor(
    private readonly system: StokesSystem,
    maps: readonly Csr[],
  ) {
    const { problem, layout, size, trueFluid } = system;
    const { space } = problem;
    const reached = new Uint8Array(size);
    for (const { columns } of maps) for (const unknown of columns) reached[unknown] = 1;
    const cells = trueFluid.wholeCells.filter((cell) =>
      velocityNodesOf(space, cell).some((node) => reached[node]),
    );
    for (const cell of cells) for (const unknown of this.unknownsOf(cell)) reached[unknown] = 1;
    const inside = new Set(cells);
    for (let cell = 0; cell < space.cellCount; cell++)
      if (!inside.has(cell)) for (const unknown of this.unknownsOf(cell)) reached[unknown] = 0;
    for (const unknown of joined(system.fixed, velocityUnknowns(space, problem.constraints.slipNodes)))
      reached[unknown] = 0;
    this.cells = cells;
    this.unknowns = indicesOf(reached, 1);
    this.primal = this.unknowns.filter((unknown) => unknown < layout.pressure).length;
    const extension = sparseTranspose(this.restriction());
    this.maps = maps.map((map) => sparseProduct(map, extension));
  }

  /**
   * Improves a preconditioner of the whole `operator` for the given tangents of the solids, unless they are so soft beside the
   * fluid's `diagonal`, or the patch so large, that iterating costs less.
   */
  around(workspace: Workspace, tangents: readonly Csr[], diagonal: Float64Array): Improvement | undefined {
    const { primal, maps, system } = this;
    const stiffness = sparseSum(
      ...maps.map(
        (map, solid) =>
          [1, sparseProduct(sparseTranspose(map), sparseProduct(tangents[solid], map))] as const,
      ),
    );
    const ratio = diagonalOf(stiffness).reduce(
      (most, entry, at) => Math.max(most, entry / diagonal[this.unknowns[at]]),
      0,
    );
    const cost = SET_UP + factorCost(this.unknowns.length, system.problem.space.dim, system.size);
    if (cost === Infinity || ITERATIONS_A_RATIO * ratio < Math.min(cost, MOST_ITERATIONS)) return undefined;
    this.fluid ??= this.fluidMatrix();
    const matrix = sparseSum([1, this.fluid], [1, stiffness]);
    const factor = envelopeFactor(workspace, { matrix, primal, fixed: range(0) });
    const unknowns = workspace.int32(this.unknowns);
    const [local, change] = [0, 1].map(() => workspace.float64(unknowns.length));
    const [rest, more] = [0, 1].map(() => workspace.float64(this.system.size));
    const addSolution = (residual: Float64Array, correction: Float64Array): void => {
      gather(unknowns, residual, local);
      factor.apply(local, change);
      scatterAdd(unknowns, 1, change, correction);
    };
    const improved: Improvement['improved'] = (inverse, operator) => ({
      size: operator.size,
      apply(residual, correction) {
        const left = (): Float64Array => {
          operator.apply(correction, rest);
          axpby(1, residual, -1, rest);
          return rest;
        };
        clear(correction);
        addSolution(residual, correction);
        inverse.apply(left(), more);
        axpy(1, more, correction);
        addSolution(left(), correction);
      },
    });
    return { improved };
  }

  private unknownsOf(cell: number): Int32Array {
    const { problem, layout } = this.system;
    const { space } = problem;
    return joined(
      velocityUnknowns(space, velocityNodesOf(space, cell)),
      shifted(pressureNodesOf(space, cell), layout.pressure),
    );
  }

  private restriction(): Csr {
    const { unknowns, system } = this;
    return {
      ...diagonalMatrix(new Float64Array(unknowns.length).fill(1)),
      columnCount: system.size,
      columns: unknowns,
    };
  }

  /** ∫ 2μ D(u):D(v) + α u·v − p div v − q div u. A little more α holds a patch that fills a periodic box. */
  private fluidMatrix(): Csr {
    const { problem, size } = this.system;
    const { space, viscosity, inertia = 0, densities } = problem;
    const { dim, element } = space;
    const { mean } = cellViscosity(space, viscosity);
    const values = new CellValues(space, element.rule(3));
    const matrix = new SparseBuilder(size, size);
    const nodes = element.velocity.size;
    for (const cell of this.cells) {
      const { weights, velocity, pressure } = values.moveTo(cell);
      const gradients = values.gradientsOf(velocity);
      const all = this.unknownsOf(cell);
      const [flows, pressures] = [all.subarray(0, dim * nodes), all.subarray(dim * nodes)];
      matrix.add(
        flows,
        flows,
        viscousBlock(dim, integrateProducts(weights, gradients, gradients)).viscous,
        mean(cell),
      );
      const mass = integrateProducts(weights, velocity.values, velocity.values);
      const alpha = inertia * (densities?.means[cell] ?? 1) + mean(cell) / diameterOf(space.bounds) ** 2;
      for (let axis = 0; axis < dim; axis++) {
        const component = flows.subarray(axis * nodes, (axis + 1) * nodes);
        matrix.add(component, component, mass, alpha);
      }
      const byNode = flows.map((_, at) => flows[(at % dim) * nodes + Math.floor(at / dim)]);
      matrix.add(pressures, byNode, integrateProducts(weights, pressure.values, gradients), -1);
      matrix.add(byNode, pressures, integrateProducts(weights, gradients, pressure.values), -1);
    }
    const restriction = this.restriction();
    return sparseProduct(restriction, sparseProduct(matrix.build(), sparseTranspose(restriction)));
  }
}
