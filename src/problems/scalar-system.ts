import type { BodyCut } from '../coupling/body-cut.js';
import { cutBy } from '../coupling/immersed-body.js';
import { nodalVelocity } from '../fem/sampling.js';
import { type TaylorHoodSpace, velocityNodesOf } from '../fem/space.js';
import { cellFlow } from '../fluid/cell-flow.js';
import { transportBlocks } from '../fluid/convection.js';
import { extendIntoSolids } from '../fluid/extension.js';
import { GradientJumps } from '../fluid/gradient-jumps.js';
import { cellMasses } from '../fluid/mass.js';
import type { PlacedSurface } from '../geometry/placed-surface.js';
import { withWorkspaceAsync } from '../kernels/arena.js';
import { BlockOperator } from '../linalg/block-operator.js';
import type { KrylovOptions } from '../linalg/krylov.js';
import { assembleBlocks, type Blocks, scaledBlocks } from '../linalg/row-assembly.js';
import { sparseProduct, sparseSum, sparseTranspose } from '../linalg/sparse-algebra.js';
import { sumOf } from '../linalg/vector.js';
import { combined } from '../methods/backward-differences.js';
import type { SolverSettings } from '../methods/fully-implicit.js';
import { solveScalarSystem } from '../methods/scalar-solver.js';
import { ConvergenceError, InputError } from '../support/errors.js';
import { scalarFunction } from '../support/field.js';
import { range } from '../support/index-lists.js';
import { type Exchange, fluxOf, gatherExchanges } from '../transport/exchange.js';
import type { Immersion, Obstruction } from '../transport/immersion.js';
import { diagonalBlocks, differenceBlocks, hasFlatCells } from '../transport/low-order.js';
import { penalisedImmersion } from '../transport/penalised-form.js';
import {
  conditionedWalls,
  diffusivityAt,
  type ScalarEquation,
  type Wall,
} from '../transport/scalar-equation.js';
import { sharpImmersion } from '../transport/sharp-form.js';
import { smoothAreaRatio } from '../transport/smooth-area.js';
import { addSource, diffusionBlocks, ghostBlocks } from '../transport/volume-terms.js';
import { wallExchanges } from '../transport/walls.js';
import type { FlowFields } from './flow-fields.js';
import { scalarLayerWarnings } from './scalar-layers.js';
import type { SolvedScalar } from './scalar-result.js';

/** The rate of change along paths, `rate` c − `earlier`. */
export interface ScalarPast {
  readonly rate: number;
  readonly earlier: Float64Array;
  readonly forecast: Float64Array;
  /** The nodal velocity of the paths. */
  readonly frame: Float64Array;
  /** The share of its past that the ghost mass keeps. */
  readonly kept: number;
}

interface ScalarSolve {
  readonly settings: Pick<SolverSettings, 'rtol' | 'maxIterations' | 'restart'>;
  readonly onIteration: KrylovOptions['onIteration'];
  /** None for a steady scalar. */
  readonly past?: ScalarPast;
}

const cuts = new WeakMap<PlacedSurface, { space: TaylorHoodSpace; cut: BodyCut }>();

/** A body that stays where it is keeps its surface, and is cut once for all the scalars. */
export function cutOf(space: TaylorHoodSpace, surface: PlacedSurface): BodyCut {
  const known = cuts.get(surface);
  if (known?.space === space) return known.cut;
  const cut = cutBy(space, surface);
  cuts.set(surface, { space, cut });
  return cut;
}

/** The whole velocity at the nodes, going on a little way into the bodies. */
function carryingVelocity({ space, velocity, ambient, region }: FlowFields): Float64Array {
  const own = velocity.slice();
  extendIntoSolids(region, 'velocity', own);
  if (!ambient) return own;
  if (ambient.gradient.some((row) => row.some((slope, axis) => slope !== 0 && space.periods[axis] > 0)))
    throw new InputError(
      'invalid-value',
      'The ambient flow varies along a periodic axis, so a scalar that it carries cannot be periodic. Give that axis walls, or leave out scalars.',
    );
  return combined([1, 1], [own, nodalVelocity(space, range(space.cellCount), (point) => ambient.at(point))]);
}

/** The equation of one scalar, with the bodies where one flow has them. */
export class ScalarSystem {
  readonly space: TaylorHoodSpace;
  readonly immersion: Immersion;
  private readonly surfaces: readonly PlacedSurface[];
  /** The bodies that have a condition, with their places among all. */
  private readonly obstructions: readonly (Obstruction & { index: number })[];
  private readonly walls: readonly Wall[];
  private readonly jumps: GradientJumps;
  private readonly flat: boolean;
  private readonly masses: readonly Blocks[];
  private diffusion: ReturnType<typeof diffusionBlocks> | undefined;

  /** It takes over from the one `before` whatever does not depend on the bodies. */
  constructor(
    readonly equation: ScalarEquation,
    { space, bodies }: FlowFields,
    before?: ScalarSystem,
  ) {
    const same = before?.space === space ? before : undefined;
    this.space = space;
    this.surfaces = bodies.map(({ surface }) => surface);
    this.obstructions = bodies.flatMap(({ surface, state }, index) => {
      const condition = equation.bodies[index];
      if (!condition) return [];
      const areaRatio = smoothAreaRatio(state.shape, surface.mesh);
      return { surface, cut: cutOf(space, surface), condition, areaRatio, index };
    });
    this.immersion = (equation.form === 'sharp' ? sharpImmersion : penalisedImmersion)(
      space,
      this.obstructions,
    );
    this.walls = same?.walls ?? conditionedWalls(space, equation);
    this.jumps = same?.jumps ?? new GradientJumps(space);
    this.flat = same?.flat ?? hasFlatCells(space);
    this.masses = cellMasses(this.immersion.holding, 'velocity', () => 1);
  }

  serves({ space, bodies }: FlowFields): boolean {
    return (
      space === this.space &&
      this.obstructions.every(({ surface, index }) => bodies[index].surface === surface)
    );
  }

  /** Convection is written as u·∇c, which leaves a uniform scalar alone although u is only weakly free of divergence. */
  solve(fields: FlowFields, { settings, onIteration, past }: ScalarSolve): Promise<SolvedScalar> {
    const { space, equation, immersion } = this;
    const { holding, conducting } = immersion;
    const { name, source } = equation;
    const { time } = fields;
    const size = space.velocityCount;
    const whole = carryingVelocity(fields);
    const velocity = past ? combined([1, -1], [whole, past.frame]) : whole;
    const diffusivity = diffusivityAt(equation, space.dim, time);
    const flow = cellFlow(holding, velocity);
    const ghost = ghostBlocks(immersion, diffusivity, flow.speeds);
    const surroundings = { time, diffusivity, velocity };
    const atWalls = wallExchanges(space, this.walls, surroundings);
    const atBodies = immersion.exchanges(surroundings);
    if (!past) this.checkAnchored([...atWalls.values(), ...atBodies.flat()]);
    const diffusion = this.diffusion ?? diffusionBlocks(immersion, diffusivity);
    if (diffusivity.constant) this.diffusion = diffusion;

    return withWorkspaceAsync(async (workspace) => {
      const load = workspace.float64(size);
      const mass = new BlockOperator(workspace, size, this.masses);
      if (source !== 0) addSource(holding, scalarFunction(`scalars.${name}.source`, source, time), load);
      if (past) {
        const earlier = workspace.float64(past.earlier);
        mass.addProduct(1, earlier, load, 1);
        new BlockOperator(workspace, size, ghost.mass).addProduct(past.kept, earlier, load, 1);
      }
      const rate = past?.rate ?? 0;
      const form = { field: velocity, advection: 1, mass: rate };
      const nearBodies = [
        ...diffusion.touched,
        ...ghost.stiffness,
        ...ghost.mass.map((blocks) => scaledBlocks(rate, blocks)),
        transportBlocks(workspace, { ...holding, wholeCells: range(0) }, form),
        gatherExchanges(space, atBodies.flat(), load),
      ];
      const cells = assembleBlocks(workspace, { rowCount: size }, [
        ...nearBodies,
        ...diffusion.clear,
        transportBlocks(workspace, { ...holding, cutCells: range(0) }, form),
        gatherExchanges(space, [...atWalls.values()], load),
      ]);
      const lowOrder = this.flat
        ? assembleBlocks(workspace, { rowCount: size }, [
            ...nearBodies,
            differenceBlocks(space, holding.wholeCells, surroundings, rate),
            diagonalBlocks(space, atWalls.values()),
          ])
        : undefined;
      const jumps = this.jumps.weighted(holding, flow, 1, diffusivity);
      const matrix =
        jumps.rowCount > 0 ? sparseSum([1, cells], [1, sparseProduct(sparseTranspose(jumps), jumps)]) : cells;
      const dry = conducting.dryNodes('velocity');
      const nodal = past?.forecast.slice() ?? new Float64Array(size);
      const { rtol, maxIterations, restart } = settings;
      const iterations = await solveScalarSystem(workspace, { space, matrix, lowOrder, load, dry }, nodal, {
        rtol,
        maxIterations,
        restart,
        onIteration,
      }).catch((error) => {
        if (!(error instanceof ConvergenceError)) throw error;
        throw new ConvergenceError(`For scalars.${name}, ${error.message}`, error.residualHistory);
      });
      this.fillBodies(nodal, dry);

      const amounts = workspace.float64(size);
      mass.addProduct(1, workspace.float64(nodal), amounts, 1);
      const [bodyFluxes, exchanged] = [0, 1].map(() => this.surfaces.map(() => 0));
      for (const [at, { index }] of this.obstructions.entries()) {
        for (const exchange of atBodies[at]) {
          const flux = fluxOf(space, exchange, nodal);
          bodyFluxes[index] += flux;
          exchanged[index] += Math.abs(flux);
        }
        // A mask also passes the scalar from one place in the body to another, which only the sum leaves out.
        if (equation.form === 'penalised') exchanged[index] = Math.abs(bodyFluxes[index]);
      }
      const solved = {
        name,
        nodal,
        status: holding.status,
        velocity: whole,
        total: sumOf(amounts),
        bodyFluxes,
        wallFluxes: new Map([...atWalls].map(([side, exchange]) => [side, fluxOf(space, exchange, nodal)])),
        iterations,
      };
      return { ...solved, warnings: scalarLayerWarnings(fields, equation, this.walls, solved, exchanged) };
    });
  }

  /** Refuses a steady scalar whose conditions turn out to set nothing but fluxes. */
  private checkAnchored(exchanges: readonly Exchange[]): void {
    if (!exchanges.some(({ matrix }) => matrix?.some(Boolean))) throw unanchored(this.equation);
  }

  /** Values for the nodes without an equation: smooth ones near the fluid, and deeper in the mean over the body's cut cells. */
  private fillBodies(nodal: Float64Array, dry: Int32Array): void {
    const { space } = this;
    const isDry = new Set(dry);
    for (const { cut } of dry.length > 0 ? this.obstructions : []) {
      const { cells, cutCount } = cut.solid;
      const nodesOf = (list: Int32Array): number[] =>
        [...list].flatMap((cell) => [...velocityNodesOf(space, cell)]);
      const around = nodesOf(cells.subarray(0, cutCount));
      const mean = around.reduce((sum, node) => sum + nodal[node] / around.length, 0);
      for (const node of nodesOf(cells.subarray(cutCount))) if (isDry.has(node)) nodal[node] = mean;
    }
    extendIntoSolids(this.immersion.conducting, 'velocity', nodal);
  }
}

export function unanchored({ name }: ScalarEquation): InputError {
  return new InputError(
    'ill-posed',
    `Nothing sets the level of scalars.${name}: with fluxes alone it has no steady state, or one for every constant. Give a boundary or a body a value, or a positive transfer, or use simulate.`,
  );
}
