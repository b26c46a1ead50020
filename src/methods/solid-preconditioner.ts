import { envelopeFactor, mixedDiagonal } from '../../preconditioners/envelope-factor.js';
import type { ElasticWork } from '../coupling/elastic-work.js';
import type { Workspace } from '../kernels/arena.js';
import type { LinearOperator } from '../linalg/krylov.js';
import { type Csr, diagonalOf } from '../linalg/sparse.js';
import {
  diagonalMatrix,
  mapEntries,
  placed,
  sparseProduct,
  sparseSum,
  sparseTranspose,
} from '../linalg/sparse-algebra.js';
import type { FlexibleShape } from '../solid/elastic/flexible-shape.js';
import type { Structure } from '../solid/elastic/structure.js';
import { LimitError } from '../support/errors.js';
import { joined, range, shifted } from '../support/index-lists.js';
import type { StokesSystem } from './stokes-system.js';

/**
 * What is left for the unknowns of one flexible body once the fluid is eliminated is K + H S⁻¹ Hᵀ, for its own tangent K.
 * That is factorised with the inverse D of the diagonal of S in its place, so the stiffer the body, the more exact the factor.
 */
export class SolidPreconditioner {
  readonly structure: Structure;
  /** Where its unknowns start among those of all bodies. */
  readonly first: number;
  /** H D Hᵀ, and the largest entry of its diagonal. */
  readonly resistance: Csr;
  readonly typical: number;

  /** `diagonal` is that of the whole system. */
  constructor(
    system: StokesSystem,
    { body: index, filling }: { body: number; filling: Csr | undefined },
    diagonal: Float64Array,
  ) {
    const { layout, problem } = system;
    const body = problem.bodies[index];
    this.structure = (body.state.flexible as FlexibleShape).structure;
    const { size, dim } = this.structure;
    this.first = layout.bodySolids[index] - layout.motion;
    const surfaceCount = dim * body.multipliers.size;
    const work = mapEntries((body.elastic as ElasticWork).multipliers, (_row, column, value) =>
      column < surfaceCount ? value : 0,
    );
    const weights = diagonal
      .subarray(layout.multiplier + layout.bodyMultipliers[index])
      .slice(0, work.columnCount)
      .map((compliance) => 1 / compliance);
    const ofFluid = sparseProduct(sparseProduct(work, diagonalMatrix(weights)), sparseTranspose(work));
    this.resistance = sparseSum(
      [1, placed(ofFluid, 0, 0, size)],
      ...(filling ? [[1, filling] as const] : []),
    );
    this.typical = diagonalOf(this.resistance).reduce((most, entry) => Math.max(most, entry));
  }

  /** The size of each equation, as the fluid and the `linear` terms make it. The stiffness would hide the forces on rigid motions. */
  diagonal(linear: Csr, tangent: Csr): Float64Array {
    const { primal, fixed } = this.structure;
    return mixedDiagonal(
      { matrix: tangent, primal, fixed },
      diagonalOf(linear).map((entry) => entry + this.typical),
    );
  }
}

/** A body with the tangent of its own equations. */
interface Tangent {
  readonly preconditioner: SolidPreconditioner;
  readonly tangent: Csr;
}

/** One factor for some bodies and the `links` among them, on their own entries of the unknowns of all bodies. */
function jointInverse(workspace: Workspace, group: readonly Tangent[], links: Csr) {
  const { rowCount: count } = links;
  const ofEach = (pick: (structure: Structure) => Int32Array): Int32Array =>
    joined(...group.map(({ preconditioner: { structure, first } }) => shifted(pick(structure), first)));
  const primal = ofEach((structure) => range(structure.primal));
  const order = joined(
    primal,
    ofEach((structure) => range(structure.size - structure.primal, structure.primal)),
  );
  const restriction = {
    ...diagonalMatrix(new Float64Array(order.length).fill(1)),
    columnCount: count,
    columns: order,
  };
  const whole = sparseSum(
    [1, links],
    ...group.map(
      ({ preconditioner: { resistance, first }, tangent }) =>
        [1, placed(sparseSum([1, tangent], [1, resistance]), first, first, count)] as const,
    ),
  );
  const held = new Set(ofEach((structure) => structure.fixed));
  const factor = envelopeFactor(workspace, {
    matrix: sparseProduct(sparseProduct(restriction, whole), sparseTranspose(restriction)),
    primal: primal.length,
    fixed: range(order.length).filter((at) => held.has(order[at])),
  });
  return { factor, order };
}

/**
 * The inverse for all flexible bodies, whose unknowns start at `first` among those of `links`. Bodies that a link ties more
 * stiffly than the fluid resists them share a factor, if it fits.
 */
export function solidsInverse(
  workspace: Workspace,
  bodies: readonly Tangent[],
  links: Csr,
  first: number,
): LinearOperator {
  const owners = new Int32Array(links.rowCount).fill(-1);
  for (const [body, { preconditioner, tangent }] of bodies.entries())
    owners.fill(body, preconditioner.first, preconditioner.first + tangent.rowCount);
  let labels = range(bodies.length);
  for (let row = first; row < links.rowCount; row++) {
    for (let at = links.rowStarts[row]; at < links.rowStarts[row + 1]; at++) {
      const other = owners[links.columns[at]];
      if (other < 0 || Math.abs(links.values[at]) < bodies[other].preconditioner.typical) continue;
      const [kept, merged] = [labels[owners[row]], labels[other]];
      if (kept !== merged) labels = labels.map((label) => (label === merged ? kept : label));
    }
  }
  const parts = [...new Set(labels)].flatMap((label) => {
    const group = bodies.filter((_, body) => labels[body] === label);
    try {
      return jointInverse(workspace, group, links);
    } catch (error) {
      if (!(error instanceof LimitError) || group.length === 1) throw error;
      return group.map((body) => jointInverse(workspace, [body], links));
    }
  });
  const [own, solved] = [0, 1].map(() => new Float64Array(links.rowCount));
  return {
    size: links.rowCount - first,
    apply(residual, correction) {
      for (const { factor, order } of parts) {
        for (let at = 0; at < order.length; at++) own[at] = residual[order[at] - first];
        factor.apply(own, solved);
        for (let at = 0; at < order.length; at++) correction[order[at] - first] = solved[at];
      }
    },
  };
}
