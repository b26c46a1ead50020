import { boundsOf, diameterOf } from '../geometry/facets.js';
import { type Workspace, withWorkspace, withWorkspaceAsync } from '../kernels/arena.js';
import type { KrylovOptions, LinearOperator } from '../linalg/krylov.js';
import { assembleBlocks, scaledBlocks } from '../linalg/row-assembly.js';
import { type Csr, diagonalOf, SparseMatrix } from '../linalg/sparse.js';
import { placed, sparseProduct, sparseSum, sparseTranspose } from '../linalg/sparse-algebra.js';
import { clear, copy, norm } from '../linalg/vector.js';
import type { Response, Structure } from '../solid/elastic/structure.js';
import { Obstacle } from '../solid/obstacle.js';
import { ConvergenceError } from '../support/errors.js';
import type { Extension, FullyImplicitSolver, SolveReport, Stopping } from './fully-implicit.js';
import { type GapRow, ImplicitContact } from './implicit-contact.js';
import { newtonIteration } from './newton-iteration.js';
import { SolidPatch } from './solid-patch.js';
import { SolidPreconditioner, solidsInverse } from './solid-preconditioner.js';

/** The equations of a flexible body in one step, L y + F(y) = loads, beside what the fluid adds. y is its rate of change. */
export interface SolidTerms {
  readonly body: number;
  readonly structure: Structure;
  /** Gives y from a vector of the system. Its transpose takes forces back. */
  readonly map: Csr;
  readonly embedded: boolean;
  readonly linear: Csr;
  /** How a fictitious fluid inside resists y. The multipliers bring that about, so it is only for the preconditioner. */
  readonly filling: Csr | undefined;
  readonly loads: Float64Array;
  /** The velocities of the last level. */
  readonly latest: Float64Array;
  /** c₀, by which y changes with the state. */
  readonly rate: number;
  /** F for a solution of the system. Its tangent is that in the state. */
  respond(unknowns: Float64Array, solution: Float64Array, tangent: boolean): Response;
}

/** The fluid's terms and its preconditioner, given an inverse for the unknowns of the solids. */
export type FluidExtension = (solids: LinearOperator | undefined) => Extension & { diagonal: Float64Array };

/** No step of Newton's method is worth solving for more digits than this gives. */
const LEAST_RTOL = 1e-4;

/** The strain that rounding leaves. */
const ROUNDING = 2e-15;

/** The share of the elastic forces of a rigid motion, which should cancel, that is left in a linear solve. */
const BLUR = 1e-13;

interface NewtonSolid extends Omit<SolidTerms, 'map' | 'linear'> {
  readonly map: SparseMatrix;
  readonly linear: SparseMatrix;
  readonly unknowns: Float64Array;
  readonly forces: Float64Array;
  preconditioner?: SolidPreconditioner;
  /** L + ∂F/∂y, during a step of Newton's method. */
  tangent?: SparseMatrix;
}

/** Fluid, multipliers and flexible bodies by one Newton-Krylov iteration, around the shapes in which they were immersed. */
export class ElasticNewton {
  private readonly parts: readonly NewtonSolid[];
  private readonly fluid: ReturnType<FluidExtension>;
  private readonly own: Csr;
  private readonly gaps: readonly GapRow[];
  private contact = new ImplicitContact([], 1, new Float64Array(0));
  private inverse: LinearOperator | undefined;
  private readonly patch: SolidPatch | undefined;
  /** The norms of the residual that rounding leaves: in the rows of the fluid, and in those of the solids. */
  private noise = { fluid: 0, solids: 0 };
  /** The body that is stiffest beside the fluid, and the share of a force on it that rounding blurs. */
  private stiffest = { body: 0, blur: 0 };
  private inverted: { body: number; cell: number } | undefined;

  /** `own` is the block of the motions, which has the `gaps` linearised at their forecast. */
  constructor(
    private readonly workspace: Workspace,
    private readonly solver: FullyImplicitSolver,
    solids: readonly SolidTerms[],
    { own, gaps = [], extension }: { own: Csr; gaps?: readonly GapRow[]; extension: FluidExtension },
  ) {
    const { system } = solver;
    const { solid } = system.layout;
    this.parts = solids.map((terms) => ({
      ...terms,
      map: new SparseMatrix(workspace, terms.map),
      linear: new SparseMatrix(workspace, terms.linear),
      unknowns: workspace.float64(terms.structure.size),
      forces: workspace.float64(terms.structure.size),
    }));
    const apply: LinearOperator['apply'] = (residual, correction) =>
      this.inverse?.apply(residual, correction);
    this.own = own;
    this.gaps = gaps;
    this.fluid = extension(system.size > solid ? { size: system.size - solid, apply } : undefined);
    const maps = solids.flatMap(({ embedded, map }) => (embedded ? map : []));
    this.patch = maps.length > 0 ? new SolidPatch(system, maps) : undefined;
    for (const part of this.parts)
      if (!part.embedded) part.preconditioner = new SolidPreconditioner(system, part, this.fluid.diagonal);
  }

  /** As the solver's own `solve`. With `once`, it takes a single step, to the full accuracy. */
  async solve(
    load: Float64Array,
    solution: Float64Array,
    onIteration: KrylovOptions['onIteration'],
    { rtol, floor, once }: Stopping & { rtol: number; once: boolean },
  ): Promise<SolveReport & { newtonSteps: number }> {
    const { solver, workspace } = this;
    const { motion, solid } = solver.system.layout;
    const [rest, excess] = [load, load].map((source) => workspace.float64(source));
    if (!this.linearise(load, solution, rest, undefined)) throw this.failure(rest);
    withWorkspace((scratch) => this.scaleRows(scratch, solution));
    const residualHistory = [1];
    let [iterations, scale, reached] = [0, 0, 0];
    let balancingForce = solver.system.problem.space.periods.map(() => 0);
    let changed = false;
    const target = (): number => Math.max(rtol * scale, this.noise.fluid);
    const improve = (): Promise<void> =>
      withWorkspaceAsync(async (scratch) => {
        this.linearise(load, solution, rest, scratch);
        const stopping = {
          rtol: once ? rtol : Math.max(LEAST_RTOL, 0.3 * rtol, Math.min(0.1, this.stiffest.blur)),
          target: 0.3 * target(),
          floor: scale ? 0 : floor,
          stiff: true,
        };
        const report = await solver.solve(rest, solution, onIteration, stopping).catch((cause) => {
          throw cause instanceof ConvergenceError ? this.failure(excess, cause) : cause;
        });
        scale ||= report.scale;
        residualHistory.push(
          ...report.residualHistory.slice(1).map((share) => (share * report.scale) / scale),
        );
        iterations += report.iterations;
        balancingForce = report.balancingForce;
        changed = this.contact.update(solution.subarray(motion));
      });
    const residual = (): number => {
      if (!this.linearise(load, solution, rest, undefined)) return Infinity;
      solver.residualNorm(rest, solution, excess);
      // The rounding in a stiff body must not excuse the fluid, but for the share of it that a linear solve leaves there.
      const [ofFluid, ofSolids] = [excess.subarray(0, solid), excess.subarray(solid)].map(norm);
      const rounding = Math.min(ofSolids, scale && this.noise.solids);
      reached = Math.hypot(Math.max(0, ofFluid - LEAST_RTOL * rounding), ofSolids - rounding);
      return reached;
    };
    let newtonSteps = Number(once);
    if (once) await improve();
    // A change in the contacts makes another system, on which Newton's method starts afresh.
    do {
      changed = false;
      const enough = (): number => (once || changed ? Infinity : target());
      const steps = await newtonIteration({ solution, residual, target: enough, improve });
      if (steps === undefined) throw this.failure(excess);
      newtonSteps += steps;
    } while (changed);
    return {
      iterations,
      newtonSteps,
      scale,
      balancingForce,
      residualHistory,
      residual: once ? (residualHistory.at(-1) as number) : reached / (scale || Infinity),
    };
  }

  /**
   * Gives the solver the system whose residual at the solution is that of the true one, and writes its load to `rest`.
   * With a workspace for it, that system has the tangent. Returns false if a cell is inside out.
   */
  private linearise(
    load: Float64Array,
    solution: Float64Array,
    rest: Float64Array,
    home: Workspace | undefined,
  ): boolean {
    const { parts, fluid } = this;
    copy(load, rest);
    this.inverted = undefined;
    for (const part of parts) {
      const { map, unknowns, forces, loads, body } = part;
      const response = this.respond(part, solution, home);
      if (response.inverted !== undefined) {
        this.inverted = { body, cell: response.inverted };
        return false;
      }
      forces.set(loads.map((entry, row) => entry - response.forces[row]));
      part.linear.addProduct(-1, unknowns, forces);
      part.tangent?.addProduct(1, unknowns, forces);
      map.addTransposedProduct(1, forces, rest);
    }
    const { motion, solid } = this.solver.system.layout;
    const { block, loads } = this.contact.terms(this.own.rowCount);
    for (const [row, pull] of loads.entries()) rest[motion + row] += pull;
    const contact = new SparseMatrix(home ?? this.workspace, block);
    const tangents = parts.flatMap(({ preconditioner, tangent }) =>
      preconditioner && tangent ? { preconditioner, tangent } : [],
    );
    this.inverse =
      home && solidsInverse(home, tangents, sparseSum([1, this.own], [1, block]), solid - motion);
    const embedded = parts.flatMap((part) => (part.embedded && part.tangent) || []);
    this.solver.extend(home ?? this.workspace, {
      ...fluid,
      ...(home && this.patch?.around(home, embedded, fluid.diagonal)),
      addProduct(x, y) {
        fluid.addProduct(x, y);
        contact.addProduct(1, x.subarray(motion), y.subarray(motion));
        for (const { map, tangent, unknowns, forces } of parts) {
          if (!tangent) continue;
          for (const vector of [unknowns, forces]) clear(vector);
          map.addProduct(1, x, unknowns);
          tangent.addProduct(1, unknowns, forces);
          map.addTransposedProduct(1, forces, y);
        }
      },
      matrices: () => [
        ...fluid.matrices(),
        placed(block, motion, motion, this.solver.system.size),
        ...parts.flatMap(({ map, tangent }) =>
          tangent ? sparseProduct(sparseTranspose(map), sparseProduct(tangent, map)) : [],
        ),
      ],
    });
    return true;
  }

  private respond(part: NewtonSolid, solution: Float64Array, home: Workspace | undefined): Response {
    const { map, unknowns, structure, rate, linear } = part;
    clear(unknowns);
    map.addProduct(1, solution, unknowns);
    const response = part.respond(unknowns, solution, home !== undefined);
    part.tangent =
      home &&
      withWorkspace((scratch) => {
        const blocks = response.tangent.map((group) => scaledBlocks(1 / rate, group));
        const elastic = assembleBlocks(scratch, { rowCount: structure.size }, blocks);
        return new SparseMatrix(home, sparseSum([1, elastic], [1, linear]));
      });
    return response;
  }

  /** Completes the diagonal that scales the rows, finds how far rounding lets their residual fall, and sets up the contacts. */
  private scaleRows(scratch: Workspace, solution: Float64Array): void {
    const { diagonal } = this.fluid;
    const stiffnesses = new Float64Array(this.own.rowCount);
    const squares = { fluid: 0, solids: 0 };
    for (const part of this.parts) {
      const { preconditioner, structure, linear, rate, body } = part;
      this.respond(part, solution, scratch);
      const tangent = part.tangent as SparseMatrix;
      const own = preconditioner?.diagonal(linear, tangent);
      if (own) diagonal.set(own, this.solver.system.layout.bodySolids[body]);
      if (preconditioner)
        stiffnesses.set(
          diagonalOf(tangent).map((entry) => Math.abs(entry) + preconditioner.typical),
          preconditioner.first,
        );
      const extent = diameterOf(boundsOf(structure.reference, structure.dim));
      const { rowStarts, columns, values } = tangent;
      const sizes = part.unknowns.map(
        (entry, at) => Math.abs(entry) + (at < structure.primal ? rate * extent : 0),
      );
      for (let row = 0; row < (own ? structure.size : structure.primal); row++) {
        const scale = own?.[row] ?? diagonal[part.map.columns[part.map.rowStarts[row]]];
        for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) {
          squares[own ? 'solids' : 'fluid'] += (values[at] * sizes[columns[at]]) ** 2 / scale;
          const blur = own && columns[at] === row && row < structure.primal ? (BLUR * values[at]) / scale : 0;
          if (blur > this.stiffest.blur) this.stiffest = { body, blur };
        }
      }
    }
    const { fixed, layout } = this.solver.system;
    for (const unknown of fixed) if (unknown >= layout.motion) stiffnesses[unknown - layout.motion] = 0;
    this.contact = new ImplicitContact(this.gaps, this.parts[0].rate, stiffnesses);
    this.noise = { fluid: ROUNDING * Math.sqrt(squares.fluid), solids: ROUNDING * Math.sqrt(squares.solids) };
  }

  /** Names the cell that is inside out, or the linear solve that has failed, or else the cell whose forces are farthest from balance. */
  private failure(excess: Float64Array, cause?: ConvergenceError): Obstacle {
    const { inverted } = this;
    if (inverted)
      return new Obstacle(
        'solid-failure',
        `cell ${inverted.cell} of bodies[${inverted.body}] turns inside out`,
        [inverted.body],
      );
    const { body: stiff, blur } = this.stiffest;
    if (blur > 0.1)
      return new Obstacle(
        'solid-failure',
        `bodies[${stiff}] is so stiff that rounding hides the force of the fluid, and needs to be a rigidBody`,
        [stiff],
        { cause },
      );
    // The residual of a linear solve that has failed tells of no cell.
    if (cause) {
      const bodies = this.parts.map(({ body }) => body);
      const names = bodies.length > 1 ? 'the flexible bodies' : `bodies[${bodies[0]}]`;
      const message = `the linear solve for the fluid and ${names} fails (${cause.message.split('. ')[0]})`;
      return new Obstacle('solid-failure', message, bodies, { cause });
    }
    let worst = { size: -1, body: 0, cell: 0 };
    for (const { map, unknowns, structure, body } of this.parts) {
      clear(unknowns);
      map.addProduct(1, excess, unknowns);
      for (let row = 0; row < structure.primal; row++)
        if (Math.abs(unknowns[row]) > worst.size)
          worst = { size: Math.abs(unknowns[row]), body, cell: structure.cellOf(row) };
    }
    return new Obstacle(
      'solid-failure',
      `Newton's method does not converge at cell ${worst.cell} of bodies[${worst.body}]`,
      [worst.body],
    );
  }
}
