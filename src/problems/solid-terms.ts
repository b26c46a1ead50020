import type { ElasticWork } from '../coupling/elastic-work.js';
import type { Kernel } from '../coupling/kernels.js';
import { sampled } from '../coupling/point-loads.js';
import { Transfer } from '../coupling/transfer.js';
import type { TaylorHoodSpace } from '../fem/space.js';
import { meanViscosity } from '../fluid/viscosity.js';
import { plus, times, type Vector } from '../geometry/vectors.js';
import { withWorkspace } from '../kernels/arena.js';
import { transposed } from '../linalg/dense.js';
import { assembleBlocks, detached } from '../linalg/row-assembly.js';
import type { Csr } from '../linalg/sparse.js';
import { diagonalMatrix, placed, sparseSum, sparseTimes, sparseTranspose } from '../linalg/sparse-algebra.js';
import { SparseBuilder } from '../linalg/sparse-builder.js';
import { combined } from '../methods/backward-differences.js';
import type { SolidTerms } from '../methods/elastic-newton.js';
import { embedsSolids, isExplicit, type MethodDefinition } from '../methods/method.js';
import type { FlexibleShape } from '../solid/elastic/flexible-shape.js';
import type { Structure } from '../solid/elastic/structure.js';
import { InputError } from '../support/errors.js';
import type { VectorFunction } from '../support/field.js';
import { range } from '../support/index-lists.js';
import { rounded } from '../support/validate.js';
import type { SolidStep } from './solid-step.js';
import type { StokesSetup } from './stokes-setup.js';

/** What the problem says of the fluid. `buoyancy` is the force on each unit of volume of a body. */
export interface Surroundings {
  readonly density: number;
  readonly gravity: Vector;
  readonly buoyancy: Vector;
  readonly force: VectorFunction | undefined;
  readonly method: MethodDefinition;
}

/** In μ/h: the drag 4μk of the fluid on a wave of a surface that is too short for its multipliers, with k = π/h. */
const SHORT_WAVE_DRAG = 4 * Math.PI;

/** For each unit of undeformed measure. */
export function densityOf({ body }: Structure, ofFluid: number): number {
  return body.density ?? (body.kind === 'fibre' ? 0 : ofFluid);
}

/** The density of its inertia, less that of any fluid that has inertia inside it. */
function inertiaOf({ structure, embedded }: FlexibleShape, ofFluid: number): number {
  return ofFluid > 0
    ? densityOf(structure, ofFluid) - (embedded && structure.body.kind === 'elastic' ? ofFluid : 0)
    : 0;
}

/** The kinetic energy of that inertia. */
export function solidEnergy(shape: FlexibleShape, velocity: Float64Array, ofFluid: number): number {
  const squares = shape.structure
    .weighed(velocity)
    .reduce((sum, momentum, at) => sum + momentum * velocity[at], 0);
  return (inertiaOf(shape, ofFluid) * squares) / 2;
}

/** The viscosity that the body must add to that of any fluid inside it. */
function addedViscosity({ name, body }: Structure, ofFluid: number, filled: boolean): number {
  if (body.kind === 'fibre') return 0;
  const added = (body.viscosity ?? ofFluid) - (filled ? ofFluid : 0);
  if (added > -1e-9 * ofFluid) return Math.max(0, added);
  throw new InputError(
    'invalid-value',
    `The viscosity of ${name} is less than the fluid's, ${rounded(ofFluid)}, which fills it here. Use the 'sharp' coupling, and the default method.`,
  );
}

/**
 * The fluid presses on the shape in which the body was immersed, and the body's own pressure on the shape that it has.
 * So the mean p̄ of the first is moved to the second. Returns p̄ for a solution, and the forces ∫ φ·n of a unit one.
 */
function meanPressure({ pressure }: ElasticWork, setup: StokesSetup) {
  if (!pressure) return undefined;
  const normals = sparseTimes(pressure, new Float64Array(pressure.columnCount).fill(1));
  const areas = sparseTimes(sparseTranspose(pressure), normals);
  const total = areas.reduce((sum, area) => sum + area);
  const first = setup.system.layout.pressure;
  return {
    normals,
    of: (solution: Float64Array) =>
      areas.reduce((sum, area, node) => sum + area * solution[first + node], 0) / total,
  };
}

/** From a vector of the system, the velocity of the fluid at the nodes of a body. */
function nodalInterpolation(
  space: TaylorHoodSpace,
  { structure, state }: FlexibleShape,
  kernel: Kernel,
  columnCount: number,
): Csr {
  const { matrix } = new Transfer(space, structure.deformed(state).coordinates, kernel);
  const map = new SparseBuilder(structure.size, columnCount);
  for (const axis of range(space.dim))
    map.addSparse(matrix, axis * structure.nodeCount, axis * space.velocityCount);
  return map.build();
}

/** The share at each node of a force on the fictitious fluid in an embedded solid. */
export function forceOnFilling(
  { structure, state, embedded }: FlexibleShape,
  force: VectorFunction | undefined,
): Float64Array {
  const nodal = new Float64Array(structure.size);
  if (!embedded || !force || structure.body.kind !== 'elastic') return nodal;
  nodal.set(transposed(sampled(structure.deformed(state).coordinates, structure.dim, force), structure.dim));
  return structure.weighed(nodal);
}

export function solidTerms(
  setup: StokesSetup,
  index: number,
  step: SolidStep,
  fluid: Surroundings,
): SolidTerms {
  const { system, bodies, time, ambient } = setup;
  const { space } = system.problem;
  const { structure, rate, shape } = step;
  const { size, nodeCount, dim, body } = structure;
  const { state, embedded } = shape.flexible;
  const { surface, multipliers, elastic } = bodies[index];
  const viscosity = meanViscosity(system.problem.viscosity, surface.mesh);
  const friction = (coefficient: number): Csr =>
    withWorkspace((scratch) =>
      detached(
        assembleBlocks(
          scratch,
          { rowCount: size },
          coefficient > 0 ? structure.friction(state, coefficient) : [],
        ),
      ),
    );
  const solid = body.kind === 'elastic';
  const density = densityOf(structure, fluid.density);
  const inertia = inertiaOf(shape.flexible, fluid.density);
  const ofComponent = sparseSum(
    [rate * inertia, structure.mass],
    ...(elastic ? [[(SHORT_WAVE_DRAG * viscosity) / multipliers.cellSize, elastic.unseen] as const] : []),
  );
  const linear = sparseSum(
    [1, friction(addedViscosity(structure, viscosity, shape.coupling !== 'sharp'))],
    ...Array.from(
      range(dim),
      (axis) => [1, placed(ofComponent, axis * nodeCount, axis * nodeCount, size)] as const,
    ),
  );
  const [{ velocity: latest, acceleration = new Float64Array(size) }] = step.levels;
  // An explicit step gives the linear terms the latest velocity, and so the inertia the latest acceleration.
  const momentum =
    embedded && isExplicit(fluid.method)
      ? combined([-rate, 1], [latest, acceleration])
      : combined(
          step.differences.rate.slice(1),
          step.levels.map(({ velocity }) => velocity),
        );
  let loads = combined(
    [1, -inertia, -1],
    [
      structure.loads(time, plus(times(density, fluid.gravity), fluid.buoyancy, Number(solid))),
      structure.weighed(momentum),
      forceOnFilling(shape.flexible, fluid.force),
    ],
  );
  const carried = new Float64Array(size);
  const { coordinates } = structure.deformed(state);
  for (let node = 0; ambient && node < nodeCount; node++)
    for (const [axis, speed] of ambient.at(coordinates.subarray(dim * node)).entries())
      carried[axis * nodeCount + node] = speed;
  // The multipliers leave out the traction of the ambient flow.
  if (ambient && shape.coupling === 'sharp')
    loads = combined([1, 1], [loads, sparseTimes(friction(viscosity), carried)]);
  const mean = elastic && meanPressure(elastic, setup);
  const level = setup.background(new Float64Array(dim), 0);
  return {
    body: index,
    structure,
    embedded,
    linear,
    filling: solid && !embedded && shape.coupling !== 'sharp' ? friction(viscosity) : undefined,
    loads,
    latest,
    rate,
    map: embedsSolids(fluid.method)
      ? nodalInterpolation(space, shape.flexible, fluid.method.kernel, system.size)
      : {
          ...diagonalMatrix(new Float64Array(size).fill(1)),
          columnCount: system.size,
          columns: range(size, system.layout.bodySolids[index]),
        },
    respond(unknowns, solution, tangent) {
      const pressure = mean?.of(solution) ?? 0;
      const conditions = {
        time,
        tangent,
        damping: step.leastRate * viscosity,
        outside: mean ? pressure + level : 0,
        embedded,
      };
      const response = structure.respond(step.stateOf(unknowns), conditions);
      for (const [row, normal] of mean?.normals.entries() ?? []) response.forces[row] -= pressure * normal;
      return response;
    },
  };
}
