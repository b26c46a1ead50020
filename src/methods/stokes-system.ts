import {
  displacesPressure,
  type ImmersedBody,
  isCut,
  motionRow,
  multiplierCount,
} from '../coupling/immersed-body.js';
import { GridSpace } from '../fem/grid-space.js';
import { wholeOf } from '../fem/part.js';
import { type TaylorHoodSpace, velocityUnknowns } from '../fem/space.js';
import type { ConditionedBoundary } from '../fluid/boundary-conditions.js';
import { isOpen, outflowMatrix } from '../fluid/boundary-terms.js';
import { BoxOperator } from '../fluid/box-operator.js';
import type { FluidOperator } from '../fluid/fluid-operator.js';
import { FluidRegion } from '../fluid/fluid-region.js';
import type { Densities } from '../fluid/mass.js';
import { MeshOperator } from '../fluid/mesh-operator.js';
import { solidDivergence } from '../fluid/pressure-terms.js';
import { removeNormalParts, type VelocityConstraints } from '../fluid/velocity-constraints.js';
import { meanViscosity, type Viscosity } from '../fluid/viscosity.js';
import { rigidModeCount } from '../geometry/pose.js';
import { type Workspace, withWorkspace } from '../kernels/arena.js';
import type { Reuse } from '../kernels/reuse.js';
import type { LinearOperator } from '../linalg/krylov.js';
import { assembleBlocks, type Blocks, scaledBlocks } from '../linalg/row-assembly.js';
import { type Csr, SparseMatrix } from '../linalg/sparse.js';
import { stacked } from '../linalg/sparse-algebra.js';
import { SparseBuilder } from '../linalg/sparse-builder.js';
import { clear, clearEntries, norm } from '../linalg/vector.js';
import { definitionOf } from '../solid/elastic/materials.js';
import { indicesOf, joined, shifted } from '../support/index-lists.js';
import { contactCompliance } from './contact-compliance.js';
import { SharedUnknowns } from './shared-unknowns.js';

export interface StokesProblem {
  readonly space: TaylorHoodSpace;
  readonly viscosity: Viscosity;
  readonly boundaries: readonly ConditionedBoundary[];
  readonly constraints: VelocityConstraints;
  readonly bodies: readonly ImmersedBody[];
  /** Whether the mean velocity along a period without walls stays zero even if bodies are prescribed. */
  readonly holdMean?: boolean;
  /** α, if a term α u·v will be added. The ghost penalties and the preconditioner allow for it. */
  readonly inertia?: number;
  /** What scales that α, if the density varies. */
  readonly densities?: Densities;
  /** Whether the solver will be extended, and given an inverse for the free motions then. */
  readonly extended?: boolean;
  /** Keeps, from one system to the next, what does not depend on where the bodies are. */
  readonly reuse?: Reuse;
}

/** Where each kind of unknown starts. Velocity comes first. */
interface Layout {
  readonly pressure: number;
  readonly multiplier: number;
  readonly motion: number;
  /** The first multiplier of each body, counted from `multiplier`. */
  readonly bodyMultipliers: readonly number[];
  /** The unknowns of the flexible bodies follow the rigid motions of all. Where they start, and where those of each body do. */
  readonly solid: number;
  readonly bodySolids: readonly number[];
}

/**
 * The saddle-point operator of the fluid velocity u, the constraints λ = (p, t) and the body motions U:
 *
 *     [ A  Gᵀ  0  ]     A  viscosity and its ghost penalty
 *     [ G  −E  Hᵀ ]     G  b(q,u) and ∫_Γ m·u;  E  the ghost penalty on pressure, and the compliance of interior multipliers
 *     [ 0  H   0  ]     H  −∫_Γ (t − pn)·v_s, minus the force and torque of the fluid on each body
 *
 * With the surface coupling, t is the whole jump in traction, and p has no term on Γ. The volume and stress
 * couplings keep the viscosity inside a body but not the pressure, and add interior multipliers to t.
 * Fixed unknowns keep their rows and columns; `fixed` lists them.
 */
export class StokesSystem implements LinearOperator {
  readonly workspace: Workspace;
  readonly problem: StokesProblem;
  readonly size: number;
  readonly layout: Layout;
  readonly shared: SharedUnknowns;
  /** Where the pressure and the loads act, and where the viscosity does. */
  readonly region: FluidRegion;
  readonly viscousRegion: FluidRegion;
  readonly fluid: FluidOperator;
  /** Unknowns that a boundary or a body prescribes, or that touch no fluid. */
  readonly fixed: Int32Array;
  readonly fixedVelocity: Int32Array;
  /** Those that are fixed only because they touch no fluid. Pressures count from the first. */
  readonly dryVelocity: Int32Array;
  readonly dryPressure: Int32Array;
  readonly outflow: SparseMatrix | undefined;
  /** The part of G that `fluid` leaves out. */
  readonly constraints: SparseMatrix;
  /** The two parts of E, the first also by faces. */
  readonly pressurePenalty: SparseMatrix;
  readonly pressurePenaltyBlocks: Blocks;
  readonly compliance: SparseMatrix;
  /** Its parts for the bodies at rest that all but touch something. */
  readonly contacts: ReturnType<typeof contactCompliance>;
  /** H */
  readonly balance: SparseMatrix;
  private outsideAll: FluidRegion | undefined;

  constructor(workspace: Workspace, problem: StokesProblem) {
    const { space, viscosity, bodies, inertia = 0 } = problem;
    const pressure = space.dim * space.velocityCount;
    const multiplier = pressure + space.pressureCount;
    let count = 0;
    const bodyMultipliers = bodies.map((body) => {
      count += multiplierCount(body);
      return count - multiplierCount(body);
    });
    this.workspace = workspace;
    this.problem = problem;
    const solid = multiplier + count + bodies.length * rigidModeCount(space.dim);
    const structures = bodies.map(({ state, elastic }) => elastic && state.flexible?.structure);
    let size = solid;
    const bodySolids = structures.map((structure) => {
      size += structure?.size ?? 0;
      return size - (structure?.size ?? 0);
    });
    this.size = size;
    this.layout = { pressure, multiplier, motion: multiplier + count, bodyMultipliers, solid, bodySolids };
    this.shared = new SharedUnknowns(space, size);
    const outside = (excluded: readonly ImmersedBody[]): FluidRegion =>
      new FluidRegion(
        space,
        excluded.map(({ solid }) => solid),
      );
    this.region = outside(bodies.filter(displacesPressure));
    this.viscousRegion = bodies.some(({ interior }) => interior)
      ? outside(bodies.filter(({ state }) => state.coupling === 'sharp'))
      : this.region;
    const { fixed } = problem.constraints;
    this.fluid =
      space instanceof GridSpace && viscosity.constant
        ? new BoxOperator(workspace, space, this.viscousRegion, viscosity.constant, fixed, inertia)
        : new MeshOperator(
            workspace,
            this.viscousRegion,
            viscosity,
            fixed,
            inertia,
            problem.densities?.means,
          );
    const dry = this.viscousRegion.dryNodes('velocity');
    this.dryVelocity = velocityUnknowns(space, dry).filter((unknown) => !fixed[unknown]);
    this.dryPressure = this.region.dryNodes('pressure');
    this.fixedVelocity = joined(indicesOf(fixed, 1), this.dryVelocity).sort();
    const prescribed = bodies
      .flatMap(({ state }) => state.prescribed.map((rate) => rate !== undefined || state.embedded))
      .flatMap((held, mode) => (held ? mode : []));
    this.fixed = joined(
      this.fixedVelocity,
      shifted(this.dryPressure, pressure),
      shifted(prescribed, this.layout.motion),
      ...structures.flatMap((structure, body) =>
        structure ? [shifted(structure.fixed, bodySolids[body])] : [],
      ),
    );

    const outflow = outflowMatrix(space, problem.boundaries, viscosity);
    this.outflow = outflow && new SparseMatrix(workspace, outflow);
    this.pressurePenaltyBlocks = this.fluid.pressurePenalty(this.region);
    this.pressurePenalty = assembleBlocks(workspace, { rowCount: space.pressureCount }, [
      this.pressurePenaltyBlocks,
    ]);
    this.constraints = withWorkspace((scratch) =>
      this.shared.bodyRows(workspace, this.assembleConstraints(scratch), 0, space.pressureCount),
    );
    this.contacts = contactCompliance(problem, bodyMultipliers);
    this.compliance = new SparseMatrix(workspace, this.assembleCompliance());
    const rigid = this.workOn(0, rigidModeCount(space.dim));
    this.balance = this.shared.bodyRows(
      workspace,
      size > solid ? stacked([rigid, this.workOnSolids()]) : rigid,
      pressure,
    );
  }

  apply(x: Float64Array, y: Float64Array): void {
    const { pressure, multiplier, motion } = this.layout;
    const [lambda, lambdaRows] = [x.subarray(pressure), y.subarray(pressure)];
    clear(y);
    this.fluid.addStokes(x, y);
    this.outflow?.addProduct(1, x, y);
    this.constraints.addProduct(1, x, lambdaRows);
    this.constraints.addTransposedProduct(1, lambda, y);
    this.pressurePenalty.addProduct(-1, lambda, lambdaRows);
    this.compliance.addProduct(-1, x.subarray(multiplier), y.subarray(multiplier));
    this.balance.addProduct(1, lambda, y.subarray(motion));
    this.balance.addTransposedProduct(1, x.subarray(motion), lambdaRows);
  }

  /** Over all the ranks. */
  get unknownCount(): number {
    const { space } = this.problem;
    const { velocityCount, pressureCount } = wholeOf(space);
    return space.dim * velocityCount + pressureCount + this.size - this.layout.multiplier;
  }

  /** Whether nothing sets the level of the pressure: no open boundary, and no solid whose volume yields to it. */
  get pressureIsRelative(): boolean {
    const { boundaries, bodies } = this.problem;
    const yields = ({ elastic, state }: ImmersedBody): boolean => {
      const body = state.flexible?.structure.body;
      return (
        elastic !== undefined && body?.kind === 'elastic' && definitionOf(body.material).compliance !== 0
      );
    };
    return !isOpen(boundaries) && !bodies.some(yields);
  }

  /** The fluid outside all the bodies, whatever their coupling. */
  get trueFluid(): FluidRegion {
    const { space, bodies } = this.problem;
    this.outsideAll ??= bodies.every((body) => displacesPressure(body) || !isCut(body))
      ? this.region
      : new FluidRegion(
          space,
          bodies.map(({ solid }) => solid),
        );
    return this.outsideAll;
  }

  /** False if the outflow term makes the operator unsymmetric on the free unknowns. */
  get symmetric(): boolean {
    const { outflow } = this;
    if (!outflow) return true;
    return withWorkspace((workspace) => {
      const [x, product] = [0, 1].map(() => workspace.float64(this.layout.pressure));
      for (let unknown = 0; unknown < x.length; unknown++) x[unknown] = Math.sin(unknown);
      this.keepFreeVelocities(x);
      outflow.addProduct(1, x, product);
      const size = norm(product);
      outflow.addTransposedProduct(-1, x, product);
      this.keepFreeVelocities(product);
      return norm(product) <= 1e-9 * size;
    });
  }

  /** y += alpha Gᵀλ, in the rows of free velocities. */
  addConstraintForces(alpha: number, lambda: Float64Array, y: Float64Array): void {
    this.fluid.addGradient(alpha, lambda, y);
    this.constraints.addTransposedProduct(alpha, lambda, y);
    this.keepFreeVelocities(y);
  }

  /** Clears what the boundaries prescribe, or the bodies cover, from the velocities of a vector. */
  keepFreeVelocities(x: Float64Array): void {
    clearEntries(this.fixedVelocity, x);
    removeNormalParts(this.problem.space, this.problem.constraints, x);
  }

  private assembleConstraints(scratch: Workspace): Csr {
    const { space, bodies } = this.problem;
    const divergence = assembleBlocks(
      scratch,
      { rowCount: space.pressureCount, columnCount: this.layout.pressure },
      [solidDivergence(scratch, this.region)],
    );
    const couplings = bodies.flatMap(({ constraint, multipliers, interior }) => {
      const entries = constraint.velocity.reduce((sum, { values }) => sum + values.length, 0);
      const builder = new SparseBuilder(multipliers.size, space.velocityCount, entries);
      for (const { rows, columns, values } of constraint.velocity) builder.add(rows, columns, values);
      const scalar = builder.build();
      const components = space.periods.map((_, axis) => ({
        ...scalar,
        columns: shifted(scalar.columns, axis * space.velocityCount),
      }));
      return interior ? [...components, interior.velocity] : components;
    });
    return stacked([divergence, ...couplings], this.workspace);
  }

  /** The compliance of the interior multipliers and of the contacts: each part is on `size` of them from `first` on, and its other rows are left out. */
  complianceParts(): { first: number; size: number; blocks: Blocks }[] {
    const { space, bodies, viscosity } = this.problem;
    const ofInteriors = bodies.flatMap(({ interior, multipliers, surface }, index) => {
      if (!interior) return [];
      const { size, formulation, cellMatrices, compliance } = interior;
      const blocks = scaledBlocks(
        compliance / meanViscosity(viscosity, surface.mesh),
        cellMatrices[formulation === 'volume' ? 'mass' : 'stiffness'],
      );
      const first = this.layout.bodyMultipliers[index] + space.dim * multipliers.size;
      return space.periods.map((_, axis) => ({ first: first + axis * size, size, blocks }));
    });
    return [...ofInteriors, ...this.contacts];
  }

  private assembleCompliance(): Csr {
    const count = this.layout.motion - this.layout.multiplier;
    const matrix = new SparseBuilder(count, count);
    for (const { first, size, blocks } of this.complianceParts())
      withWorkspace((scratch) =>
        matrix.addSparse(assembleBlocks(scratch, { rowCount: size }, [blocks]), first, first),
      );
    return matrix.build();
  }

  private workOnSolids(): Csr {
    const { space, bodies } = this.problem;
    const { pressure, motion, bodyMultipliers, solid, bodySolids } = this.layout;
    const matrix = new SparseBuilder(this.size - solid, motion - pressure);
    for (const [index, { elastic }] of bodies.entries()) {
      const row = bodySolids[index] - solid;
      if (elastic)
        matrix.addSparse(elastic.multipliers, row, space.pressureCount + bodyMultipliers[index], -1);
      if (elastic?.pressure) matrix.addSparse(elastic.pressure, row, 0);
    }
    return matrix.build();
  }

  /** The rows of H for the linear motions from `start` to `end` of each body in turn. */
  workOn(start: number, end: number): Csr {
    const { space, bodies } = this.problem;
    const { pressure, motion, bodyMultipliers } = this.layout;
    const matrix = new SparseBuilder(bodies.length * (end - start), motion - pressure);
    for (const [index, body] of bodies.entries()) {
      const rows = Array.from({ length: end - start }, (_, row) => index * (end - start) + row);
      const own = Array.from(
        { length: multiplierCount(body) },
        (_, k) => space.pressureCount + bodyMultipliers[index] + k,
      );
      for (const [k, row] of rows.entries()) matrix.add([row], own, motionRow(body, start + k), -1);
      if (!displacesPressure(body)) continue;
      for (const { columns, values } of body.constraint.flux)
        matrix.add(rows, columns, values.subarray(start * columns.length));
    }
    return matrix.build();
  }
}
