import type { Matrix } from 'ml-matrix';
import { AmbientFlow, type AmbientOptions } from '../fluid/ambient-flow.js';
import { boundsOf, diameterOf, measureFacets } from '../geometry/facets.js';
import { rigidModeCount } from '../geometry/pose.js';
import { tessellate } from '../geometry/tessellate.js';
import { withWorkspaceAsync } from '../kernels/arena.js';
import { ml } from '../linalg/ml.js';
import { FullyImplicitSolver, type SolveReport } from '../methods/fully-implicit.js';
import type { RigidState } from '../solid/rigid-body.js';
import { InputError } from '../support/errors.js';
import { checkOptions, checkVector, isList } from '../support/validate.js';
import { bodyResponses } from './body-results.js';
import { together } from './distribution.js';
import { wallReflection } from './far-walls.js';
import { type MobilityOptions, type MobilityReport, REFINEMENT_OPTIONS, Refinement } from './refinement.js';
import { resumeSolve } from './solver-error.js';
import type { Statement } from './stokes-problem.js';
import { setUpStokes } from './stokes-setup.js';

/**
 * The problem of `mobilityProduct` and `resistanceProduct`: that of `mobility`, in a fluid that need not be at
 * rest.
 */
export interface ProductOptions extends MobilityOptions {
  /** A linear flow that the bodies lie in, and that any walls move with. */
  ambient?: AmbientOptions;
}

/** Vectors run over the bodies; for each, translations and then rotations about its `position`. */
export interface ProductResult {
  /** The velocities and the angular velocities, in radians per time. They include those of any ambient flow. */
  readonly motions: number[];
  /** The forces and torques that are applied, and that the fluid balances. */
  readonly loads: number[];
  /**
   * For each body, the rows of the symmetric, traceless first moment of the traction about its `position`: a force
   * times a length.
   */
  readonly stresslets: number[][][];
  /** The error of any motion or load that was found, relative to the largest of them. NaN on a single mesh. */
  readonly errorEstimate: number;
  /** The meshes and the solves that it took, and any warnings. */
  readonly report: MobilityReport;
}

/** What turns the motions, the loads and the stresslet of a body into velocities, were it a sphere. */
function velocityScales(state: RigidState, dim: number, viscosity: number): number[] {
  const { coordinates } = tessellate(state.shape, dim, Infinity);
  const radius = diameterOf(boundsOf(coordinates, dim)) / (2 * Math.sqrt(dim));
  const drag = 2 * dim * Math.PI * viscosity * radius ** (dim - 2);
  const arms = state.prescribed.map((_, mode) => (mode < dim ? 1 : radius));
  return [
    ...arms,
    ...arms.map((arm) => 1 / (drag * arm)),
    ...Array<number>(dim * dim).fill(1 / (drag * radius)),
  ];
}

/** The loads or the motions of a product: the given vector, or else what the bodies carry. Warns of what they carry in vain. */
function operand(
  { states, dim }: Statement,
  given: 'loads' | 'motions',
  vector: unknown,
): { entries: number[]; warnings: string[] } {
  const modes = rigidModeCount(dim);
  const carried = {
    loads: states.flatMap(({ load }) => load),
    motions: states.flatMap(({ prescribed }) => prescribed),
  };
  const list =
    vector instanceof ml.Matrix && vector.isVector()
      ? vector.to1DArray()
      : (vector ?? carried[given].map((entry) => entry ?? 0));
  const name = `${given} (${modes} for each body)`;
  if (isList(list) && list.length !== modes * states.length) {
    const parts = given === 'loads' ? ['force', 'torque'] : ['velocity', 'angular velocity'];
    throw new InputError(
      'invalid-value',
      `${name} must have ${modes * states.length} entries, but has ${list.length}. ` +
        `For each body in turn, give ${dim} for its ${parts[0]} and then ${modes - dim} for its ${parts[1]}.`,
    );
  }
  const entries = checkVector(name, list, modes * states.length);
  const warnings = (['loads', 'motions'] as const).flatMap((kind) => {
    const unused = carried[kind].findIndex(
      (entry, at) =>
        entry !== (kind === 'loads' ? 0 : undefined) && !(kind === given && entry === entries[at]),
    );
    if (unused < 0) return [];
    const option = { loads: 'force or torque', motions: 'velocity or angularVelocity' }[kind];
    const reason =
      kind === given
        ? `${given} takes its place.`
        : `this product finds the ${kind} of all the bodies. To prescribe some and free others, use solveStokes.`;
    return `The ${option} of bodies[${Math.floor(unused / modes)}] is ignored, since ${reason}`;
  });
  return { entries, warnings };
}

async function product(
  options: ProductOptions,
  given: 'loads' | 'motions',
  vector: unknown,
): Promise<ProductResult> {
  // The velocity that the far walls take away can be added to a motion, but not to a load.
  const refinement = new Refinement(options, { reflected: given === 'loads', squaredError: false });
  const { statement, monitor } = refinement;
  const { dim, viscosity } = statement;
  const modes = rigidModeCount(dim);
  const { entries, warnings: ignored } = operand(statement, given, vector);
  const states = statement.states.map((state, body): RigidState => {
    const own = entries.slice(body * modes, (body + 1) * modes);
    return given === 'loads'
      ? { ...state, load: own, prescribed: own.map(() => undefined) }
      : { ...state, load: own.map(() => 0), prescribed: own };
  });
  const scales = new ml.Matrix(
    states.map((state) => velocityScales(state, dim, viscosity.at(state.position, 0))),
  );
  const ambient = options.ambient === undefined ? undefined : new AmbientFlow(options.ambient, dim);
  const straining = Math.hypot(0, ...(ambient?.strains ?? []));
  // What is sought may vanish by symmetry, so the speeds of the strain and of the slip are a floor to its scale.
  let driving = scales.getColumn(modes - 1).reduce((most, radius) => Math.max(most, straining * radius), 0);
  const sought = given === 'loads' ? 0 : modes;
  const soughtPart = (values: Matrix): number =>
    ml.Matrix.mul(values, scales)
      .abs()
      .subMatrix(0, states.length - 1, sought, sought + modes - 1)
      .max();
  const wholePart = (values: Matrix): number => ml.Matrix.mul(values, scales).abs().max();
  const carriedBy = states.map(({ position }) => ambient?.motionAt(position) ?? Array<number>(modes).fill(0));

  const { values, errorEstimate, report } = await refinement.run({
    keptVectors: 0,
    distance: (coarse, fine) =>
      Math.max(
        ...[soughtPart, wholePart].map(
          (part) => part(ml.Matrix.sub(coarse, fine)) / (Math.max(part(fine), driving) || 1),
        ),
      ),
    solve: ({ space, settings, converge }) =>
      withWorkspaceAsync(async (workspace) => {
        const setup = await setUpStokes(
          workspace,
          { ...statement, states, space },
          { ambient: options.ambient },
          monitor,
          { holdMean: true },
        );
        const { system, load, solution, warnings } = setup;
        for (const [body, { magnitude }] of setup.slips)
          driving = Math.max(
            driving,
            magnitude / measureFacets(system.problem.bodies[body].surface.mesh).area,
          );
        await monitor.setUp(workspace);
        const solver = new FullyImplicitSolver(workspace, system, settings);
        await monitor.setUp(workspace);
        const [unbalanced, residual] = [workspace.float64(load), workspace.float64(system.size)];
        const reflection = refinement.reflected ? wallReflection(system) : undefined;
        const solves: SolveReport[] = [];
        const found = await converge(async (rtol, stage) => {
          load.set(unbalanced);
          const onIteration = monitor.iterations(settings.rtol, stage, 2);
          solves[0] = await resumeSolve(solver, setup, solves[0], rtol, onIteration);
          solver.residual(load, solution, residual);
          const carried = reflection?.(residual) ?? [];
          return new ml.Matrix(
            bodyResponses(setup, solves[0].balancingForce).map(
              ({ motion, load: exerted, stresslet }, body) => [
                ...motion.map((rate, mode) => rate + (carried[mode] ?? 0) - carriedBy[body][mode]),
                ...(given === 'loads' ? states[body].load : exerted.map((entry) => -entry)),
                ...stresslet.flat(),
              ],
            ),
          );
        });
        return { ...found, unknowns: system.unknownCount, solves, warnings };
      }),
  });
  const rows = values.to2DArray();
  return {
    motions:
      given === 'motions'
        ? entries
        : rows.flatMap((row, body) => carriedBy[body].map((rate, mode) => rate + row[mode])),
    loads: rows.flatMap((row) => row.slice(modes, 2 * modes)),
    stresslets: rows.map((row) =>
      Array.from({ length: dim }, (_, i) => row.slice(2 * modes + i * dim, 2 * modes + (i + 1) * dim)),
    ),
    errorEstimate,
    report: { ...report, warnings: [...ignored, ...report.warnings] },
  };
}

/** The motions of free bodies under the given loads, in one solve on each mesh. Their slip and any ambient flow count. */
export async function mobilityProduct(
  options: ProductOptions & {
    /** For each body, the force on it and then the torque about its `position`. Default: its own `force` and `torque`. */
    loads?: ArrayLike<number> | Matrix;
  },
): Promise<ProductResult> {
  checkOptions('mobilityProduct', options, [...REFINEMENT_OPTIONS, 'ambient', 'loads']);
  return together('mobilityProduct', options, () => product(options, 'loads', options.loads));
}

/** The loads that keep up the given motions, in one solve on each mesh. The bodies' slip and any ambient flow count. */
export async function resistanceProduct(
  options: ProductOptions & {
    /** For each body, its velocity and then its angular velocity, in radians per time. Default: its own, or zeros. */
    motions?: ArrayLike<number> | Matrix;
  },
): Promise<ProductResult> {
  checkOptions('resistanceProduct', options, [...REFINEMENT_OPTIONS, 'ambient', 'motions']);
  return together('resistanceProduct', options, () => product(options, 'motions', options.motions));
}
