import { integrateProducts } from '../fem/products.js';
import { pressureNodesOf, velocityNodesOf, velocityUnknowns } from '../fem/space.js';
import { StiffnessRules } from '../fem/stiffness-rules.js';
import { cellViscosity } from '../fluid/cell-viscosity.js';
import { cutStiffness, viscousBlock } from '../fluid/cut-stiffness.js';
import { SOLID, WHOLE } from '../fluid/fluid-region.js';
import { ghostMatrices } from '../fluid/ghost-penalty.js';
import { pressureMass } from '../fluid/pressure-terms.js';
import { withWorkspace } from '../kernels/arena.js';
import { assembleBlocks, type Blocks, detached } from '../linalg/row-assembly.js';
import type { Csr } from '../linalg/sparse.js';
import {
  diagonalMatrix,
  mapEntries,
  placed,
  rowRange,
  sparseProduct,
  sparseSum,
  sparseTranspose,
} from '../linalg/sparse-algebra.js';
import { SparseBuilder } from '../linalg/sparse-builder.js';
import { LimitError } from '../support/errors.js';
import { shifted } from '../support/index-lists.js';
import type { StokesSystem } from './stokes-system.js';

/**
 * The blocks of a Stokes system, before any unknown is fixed. Its unknowns are the velocity u, the pressure p,
 * the multipliers t and the motions U, and its matrix is
 *
 *     [ viscous     divergenceᵀ       couplingᵀ  0             ]
 *     [ divergence  −pressurePenalty  0          bodyPressureᵀ ]
 *     [ coupling    0               −compliance  bodyTractionᵀ ]
 *     [ 0           bodyPressure      bodyTraction  0          ]
 */
export interface StokesMatrices {
  /** ∫ 2μ D(u):D(v), with its ghost penalty and the term of any `'outflow'`. */
  readonly viscous: Csr;
  /** −∫ q div u, with a row for each pressure and a column for each velocity. */
  readonly divergence: Csr;
  /** ∫ m·u over the bodies, with a row for each multiplier m and a column for each velocity. */
  readonly coupling: Csr;
  /** The ghost penalty on the pressure, at the faces of cut cells. */
  readonly pressurePenalty: Csr;
  /** Empty but for the interior multipliers of the 'volume' and 'stress' couplings, and for bodies at rest that all but touch. */
  readonly compliance: Csr;
  /** From the pressure to minus the force and the torque that it exerts on each body, with a row for each motion. */
  readonly bodyPressure: Csr;
  /**
   * From the multipliers to minus the force and the torque that they exert on each body, with a row for each
   * motion.
   */
  readonly bodyTraction: Csr;
  /** ∫ p q / 2μ over the fluid. */
  readonly pressureMass: Csr;
  /**
   * The whole matrix, with rows and columns of the identity for what is fixed. Where the problem has inertia,
   * convection, springs or solids, it has those terms too, and the blocks above do not.
   */
  readonly matrix: Csr;
}

/** Entries of cell matrices past which assembling would take several gigabytes. */
const MOST_ENTRIES = 1.5e8;

function assembled(rowCount: number, groups: readonly Blocks[]): Csr {
  return withWorkspace((scratch) => detached(assembleBlocks(scratch, { rowCount }, groups)));
}

function volumeTerms({ viscousRegion: region, problem, layout }: StokesSystem): {
  viscous: Csr;
  divergence: Csr;
} {
  const { space, viscosity } = problem;
  const { dim, element } = space;
  const { size } = element.velocity;
  const viscous = new SparseBuilder(layout.pressure, layout.pressure);
  const divergence = new SparseBuilder(space.pressureCount, layout.pressure);
  const addViscous = (cell: number, block: Float64Array): void => {
    const unknowns = velocityUnknowns(space, velocityNodesOf(space, cell));
    viscous.add(unknowns, unknowns, block);
  };
  const inCells = cellViscosity(space, viscosity);
  const rules = new StiffnessRules(space);
  const rim = new Set(region.rimCells);
  for (let cell = 0; cell < space.cellCount; cell++) {
    if (region.status[cell] === SOLID && !rim.has(cell)) continue;
    const values = rules.of(cell).moveTo(cell);
    const gradients = values.gradientsOf(values.velocity);
    const nodes = velocityNodesOf(space, cell);
    const columns = Array.from(
      { length: size * dim },
      (_, at) => (at % dim) * space.velocityCount + nodes[Math.floor(at / dim)],
    );
    divergence.add(
      pressureNodesOf(space, cell),
      columns,
      integrateProducts(values.weights, values.pressure.values, gradients),
      -1,
    );
    if (region.status[cell] !== WHOLE) continue;
    const weights = values.weights.map(
      (weight, point) => weight * inCells.at(cell, values.points, dim * point),
    );
    addViscous(cell, viscousBlock(dim, integrateProducts(weights, gradients, gradients)).viscous);
  }
  const cut = cutStiffness(region, viscosity).viscous;
  const entries = (dim * size) ** 2;
  for (const [slot, cell] of region.cutCells.entries())
    addViscous(cell, cut.subarray(slot * entries, (slot + 1) * entries));
  const faces = ghostMatrices(region, viscosity, problem.inertia, problem.densities?.means).velocity;
  const penalty = assembled(
    layout.pressure,
    space.periods.map((_, axis) => {
      const rows = shifted(faces.rows, axis * space.velocityCount);
      return { ...faces, rows, columns: rows };
    }),
  );
  return { viscous: sparseSum([1, viscous.build()], [1, penalty]), divergence: divergence.build() };
}

/** The orthogonal projection onto the free unknowns. */
function freeProjection({ size, fixed, problem }: StokesSystem): Csr {
  const { space, constraints } = problem;
  const ones = new Float64Array(size).fill(1);
  for (const unknown of fixed) ones[unknown] = 0;
  const normalParts = new SparseBuilder(size, size);
  for (const [index, node] of constraints.slipNodes.entries()) {
    const normal = [...constraints.slipNormals.subarray(space.dim * index, space.dim * (index + 1))];
    const unknowns = velocityUnknowns(space, [node]);
    normalParts.add(
      unknowns,
      unknowns,
      normal.flatMap((first) => normal.map((second) => first * second)),
    );
  }
  return mapEntries(
    sparseSum([1, diagonalMatrix(ones)], [-1, normalParts.build()]),
    (_row, _column, value) => value,
  );
}

/** The whole matrix includes any `added` ones. */
export function stokesMatrices(system: StokesSystem, added: readonly Csr[] = []): StokesMatrices {
  const { problem, layout, size } = system;
  const { space } = problem;
  const { pressureCount } = space;
  const entries = space.cellCount * (space.dim * space.element.velocity.size) ** 2;
  if (entries > MOST_ENTRIES) {
    throw new LimitError(
      `Assembling would take ${entries.toPrecision(2)} entries of cell matrices; the limit is ${MOST_ENTRIES.toExponential()}. Use a coarser mesh.`,
    );
  }
  const volume = volumeTerms(system);
  const balance = sparseTranspose(system.balance);
  const blocks = {
    viscous: system.outflow ? sparseSum([1, volume.viscous], [1, system.outflow]) : volume.viscous,
    divergence: sparseSum([1, volume.divergence], [1, rowRange(system.constraints, 0, pressureCount)]),
    coupling: rowRange(system.constraints, pressureCount, system.constraints.rowCount),
    pressurePenalty: rowRange(system.pressurePenalty, 0, pressureCount),
    compliance: rowRange(system.compliance, 0, system.compliance.rowCount),
    bodyPressure: sparseTranspose(rowRange(balance, 0, pressureCount)),
    bodyTraction: sparseTranspose(rowRange(balance, pressureCount, balance.rowCount)),
    pressureMass: assembled(pressureCount, pressureMass(system.region, problem.viscosity)),
  };
  const below = sparseSum(
    [1, placed(blocks.divergence, layout.pressure, 0, size)],
    [1, placed(blocks.coupling, layout.multiplier, 0, size)],
    [1, placed(system.balance, layout.motion, layout.pressure, size)],
  );
  const whole = sparseSum(
    [1, placed(blocks.viscous, 0, 0, size)],
    [-1, placed(blocks.pressurePenalty, layout.pressure, layout.pressure, size)],
    [-1, placed(blocks.compliance, layout.multiplier, layout.multiplier, size)],
    [1, below],
    ...added.map((term) => [1, term] as const),
    [1, sparseTranspose(below)],
  );
  const free = freeProjection(system);
  const matrix = sparseSum(
    [1, sparseProduct(free, sparseProduct(whole, free))],
    [1, sparseSum([1, diagonalMatrix(new Float64Array(size).fill(1))], [-1, free])],
  );
  return { ...blocks, matrix };
}
