import { displacesPressure, type ImmersedBody } from '../coupling/immersed-body.js';
import { solidLoad } from '../coupling/solid-load.js';
import { anywhere, ownsNode, total } from '../fem/part.js';
import { addVolumeLoad } from '../fluid/load.js';
import { rigidModeCount } from '../geometry/pose.js';
import type { Workspace } from '../kernels/arena.js';
import { axpy } from '../linalg/vector.js';
import { heldMotions } from '../solid/elastic/flexible-shape.js';
import { indicesOf, joined, shifted } from '../support/index-lists.js';
import type { StokesProblem, StokesSystem } from './stokes-system.js';

function sumOver(unknowns: Int32Array, values: Float64Array, first: number): number {
  let sum = 0;
  for (let at = 0; at < unknowns.length; at++) sum += values[unknowns[at] - first];
  return sum;
}

/** A change that the equations do not notice: the same amount added to each of some unknowns. */
export class NullMode {
  private readonly unknowns: Int32Array;
  /** The load of a uniform source, which also weighs the mean, from unknown number `first` on. */
  private readonly first: number;
  private readonly weights: Float64Array;
  private readonly volume: number;
  private readonly system: StokesSystem;
  private readonly own: Int32Array;

  constructor(system: StokesSystem, unknowns: Int32Array, first: number, weights: Float64Array) {
    const { shared, problem } = system;
    this.system = system;
    this.own = shared.own ? unknowns.filter((unknown) => shared.owns(unknown)) : unknowns;
    this.first = first;
    this.unknowns = unknowns;
    this.weights = weights;
    this.volume = total(problem.space, sumOver(this.own, weights, first));
  }

  /** Adds the uniform source that makes the right-hand side solvable, and returns its strength. */
  balance(rhs: Float64Array): number {
    const strength = -total(this.system.problem.space, sumOver(this.own, rhs, 0)) / this.volume;
    axpy(strength, this.weights, rhs.subarray(this.first));
    return strength;
  }

  /** Picks the solution of zero mean. */
  centre(solution: Float64Array): void {
    const mean =
      this.system.shared.dot(this.weights, solution.subarray(this.first), this.first) / this.volume;
    const { unknowns } = this;
    for (let at = 0; at < unknowns.length; at++) solution[unknowns[at]] -= mean;
  }
}

function freeUnknowns({ fixed }: StokesSystem, start: number, count: number): Int32Array {
  const marks = new Uint8Array(count);
  for (let at = 0; at < fixed.length; at++)
    if (fixed[at] >= start && fixed[at] < start + count) marks[fixed[at] - start] = 1;
  return shifted(indicesOf(marks, 0), start);
}

/** The level of the pressure, unless a boundary sets it. */
export function pressureMode(
  workspace: Workspace,
  system: StokesSystem,
  volumes: Float64Array,
): NullMode | undefined {
  if (!system.pressureIsRelative) return undefined;
  const { pressure } = system.layout;
  return new NullMode(
    system,
    freeUnknowns(system, pressure, volumes.length),
    pressure,
    workspace.float64(volumes),
  );
}

/** Whether an axis is periodic, and no wall holds the fluid along it. */
export function isUnwalled({ space, constraints }: StokesProblem, axis: number): boolean {
  const { dim, periods, velocityCount } = space;
  if (periods[axis] === 0) return false;
  const { fixed, slipNodes, slipNormals } = constraints;
  const holds = (entry: number, at: number): boolean =>
    at % dim === axis && Math.abs(entry) > 1e-9 && ownsNode(space, 'velocity', slipNodes[(at / dim) | 0]);
  return !anywhere(
    space,
    fixed.subarray(axis * velocityCount, (axis + 1) * velocityCount).includes(1) || slipNormals.some(holds),
  );
}

export function isAnchored(bodies: readonly ImmersedBody[], axis: number): boolean {
  return bodies.some(({ state }) => heldMotions(state)[axis]);
}

/** Adds to a load a force per volume that acts on the fluid and the bodies alike, as a mean pressure gradient does. */
export function addUniformForce(system: StokesSystem, force: readonly number[], load: Float64Array): void {
  const { space, bodies } = system.problem;
  const { motion, bodySolids } = system.layout;
  const modes = rigidModeCount(space.dim);
  addVolumeLoad(system.region, () => force, load);
  for (const [index, body] of bodies.entries()) {
    if (!displacesPressure(body)) continue;
    const structure = body.elastic && body.state.flexible?.structure;
    const [first, shares] = structure
      ? [bodySolids[index], structure.weighed(structure.nodal('', force, 0))]
      : [motion + index * modes, solidLoad(space, body, () => force).subarray(0, modes)];
    for (const [at, share] of shares.entries()) load[first + at] += share;
  }
}

/**
 * A drift of fluid and bodies together, along each periodic axis on which nothing holds them. With `holdMean`,
 * anchored axes get one too. The equations do notice that, so it serves only to impose the mean.
 */
export function driftModes(workspace: Workspace, system: StokesSystem): Map<number, NullMode> {
  const { space, bodies, holdMean } = system.problem;
  const { dim, velocityCount } = space;
  const modes = new Map<number, NullMode>();
  if (system.problem.inertia) return modes;
  for (const axis of space.periods.keys()) {
    if (!isUnwalled(system.problem, axis) || (isAnchored(bodies, axis) && !holdMean)) continue;
    const direction = space.periods.map((_, other) => (other === axis ? 1 : 0));
    const weights = workspace.float64(system.size);
    addUniformForce(system, direction, weights);
    const motions = bodies.flatMap((body, index) => {
      const first = system.layout.motion + index * rigidModeCount(dim);
      const structure = body.elastic && body.state.flexible?.structure;
      if (structure) {
        const start = system.layout.bodySolids[index];
        return [...freeUnknowns(system, start + axis * structure.nodeCount, structure.nodeCount)];
      }
      return body.state.prescribed[axis] === undefined ? first + axis : [];
    });
    modes.set(
      axis,
      new NullMode(
        system,
        joined(freeUnknowns(system, axis * velocityCount, velocityCount), motions),
        0,
        weights,
      ),
    );
  }
  return modes;
}
