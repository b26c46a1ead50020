import type { Trail } from '../coupling/following.js';
import type { ImmersedBody } from '../coupling/immersed-body.js';
import { rigidModeCount } from '../geometry/pose.js';
import { inner, inSpace, loadAt, plus, times, turned, type Vector } from '../geometry/vectors.js';
import type { Csr } from '../linalg/sparse.js';
import { SparseBuilder } from '../linalg/sparse-builder.js';
import { combined, type Differences } from '../methods/backward-differences.js';
import type { GapRow } from '../methods/implicit-contact.js';
import {
  advanced,
  BodyInertia,
  displacement,
  type Placement,
  samePlacement,
} from '../solid/body-dynamics.js';
import type { Deformation } from '../solid/deformation.js';
import type { Link } from '../solid/links.js';
import { bodyState, type MovingBody } from '../solid/moving-body.js';
import { poseOf } from '../solid/placement.js';
import type { RigidState } from '../solid/rigid-body.js';
import { range } from '../support/index-lists.js';
import { joinedRows, type LinkRow, nodalRow } from './link-rows.js';
import { SolidStep } from './solid-step.js';
import type { StokesSetup } from './stokes-setup.js';
import type { SolidLevel, TimeLevel } from './time-level.js';

export interface StepOptions {
  readonly time: number;
  readonly dt: number;
  /** Whether it must be a step of Euler's method. */
  readonly euler?: boolean;
  /** In place of the forecast of the motions. */
  readonly motions?: readonly Vector[];
  /** Where the loads are to find the bodies, if not where those motions put them; and where the fluid is to. */
  readonly places?: readonly Placement[];
  readonly immersed?: readonly Placement[];
  /** For flexible bodies: in place of the forecast of their unknowns, and of the states in which the fluid is to find them. */
  readonly guesses?: readonly (Float64Array | undefined)[];
  readonly shapes?: readonly (Float64Array | undefined)[];
}

/** The bodies in one step: where a forecast of their motions puts them, and their own terms in the system. */
export class BodyStep {
  readonly time: number;
  readonly dt: number;
  /** The forecast, with the prescribed rates in place. */
  readonly motions: readonly Vector[];
  readonly states: readonly RigidState[];
  readonly deformations: readonly (Deformation | undefined)[];
  readonly inertias: readonly BodyInertia[];
  readonly solids: readonly (SolidStep | undefined)[];
  /** From the origin of each body to the centre of its volume. */
  private readonly middles: readonly Vector[];
  /** The motions that would take the bodies to where they are immersed. */
  private readonly arrivals: readonly Vector[];
  /** The rows of the links that are gaps, from the last call of `terms`. */
  gaps: readonly GapRow[] = [];

  constructor(
    private readonly bodies: readonly MovingBody[],
    readonly levels: readonly TimeLevel[],
    readonly differences: Differences,
    { time, dt, motions: forecast, places, immersed, guesses: unknowns, shapes }: StepOptions,
  ) {
    this.time = time;
    this.dt = dt;
    const extrapolated = bodies.map((_, body) => [
      ...combined(
        differences.forecast,
        levels.map((level) => level.bodies[body].motion),
      ),
    ]);
    this.solids = bodies.map(
      ({ flexible }, body) =>
        flexible &&
        new SolidStep(
          flexible,
          levels.map((level) => level.bodies[body].solid as SolidLevel),
          differences,
          { time, guess: unknowns?.[body], immersed: shapes?.[body] },
        ),
    );
    const guesses = forecast ?? extrapolated;
    this.deformations = bodies.map((body) => body.deformationAt(time, dt));
    const statesAt = (motions: readonly Vector[], deformations: BodyStep['deformations']): RigidState[] => {
      const all = motions.map((motion, body) =>
        bodyState(places?.[body] ?? this.placement(body, motion), motion),
      );
      return bodies.map(
        (body, index) => this.solids[index]?.shape ?? body.stateAt(time, all, index, deformations[index]),
      );
    };
    const rough = statesAt(guesses, []);
    this.motions = rough.map(({ prescribed }, body) =>
      this.solids[body] ? guesses[body] : prescribed.map((rate, mode) => rate ?? guesses[body][mode]),
    );
    this.states = statesAt(this.motions, this.deformations).map((state, body) => {
      const { position, orientation } = state.flexible ? state : (immersed?.[body] ?? state);
      return { ...state, position, orientation };
    });
    this.arrivals =
      immersed?.map((place, body) =>
        times(differences.rate[0], displacement(levels[0].bodies[body], place)),
      ) ?? this.motions;
    const masses = bodies.map((body, index) => body.massAt(this.deformations[index]));
    const rotations = this.states.map((state) => poseOf(state).rotation);
    this.inertias = masses.map((mass, body) => new BodyInertia(mass, rotations[body]));
    this.middles = masses.map(({ middle }, body) => turned(rotations[body], middle));
  }

  /** Where a motion at the end of the step puts a body. */
  placement(body: number, motion: Vector): Placement {
    return advanced(
      this.differences.rate,
      this.levels.map(({ bodies }) => bodies[body]),
      motion,
    );
  }

  /**
   * The block and the loads of the motions. `buoyancy` is the force on each unit of volume. A link pulls with
   * its tension at the forecast, and with its stiffness times the correction (U − U*)/c₀ to that. The unknowns are the
   * motions less those that an `ambient` flow gives the bodies.
   */
  terms(
    links: readonly Link[],
    gravity: Vector,
    buoyancy: Vector,
    inertial: boolean,
    { ambient, bodies: immersed, system }: StokesSetup,
  ): { block: Csr; loads: Float64Array } {
    const { bodies, levels } = this;
    const dim = gravity.length;
    const modes = rigidModeCount(dim);
    const [leading, ...trailing] = this.differences.rate;
    const { size, layout } = system;
    const block = new SparseBuilder(size - layout.motion, size - layout.motion);
    const loads = new Float64Array(size - layout.motion);
    const addLoad = (body: number, load: Vector, factor = 1): void => {
      for (const [mode, entry] of load.entries()) loads[modes * body + mode] += factor * entry;
    };
    for (const [body, { mass, volume }] of bodies.entries()) {
      const inertia = this.inertias[body];
      addLoad(body, loadAt(dim, inertia.lever, inSpace(gravity)), mass);
      addLoad(body, loadAt(dim, this.middles[body], inSpace(buoyancy)), volume);
      if (!inertial) continue;
      const known = [
        inertia.momentum(Array(modes).fill(0)),
        ...levels.map((level) => level.bodies[body].momentum),
      ];
      addLoad(body, inertia.loadFor([...combined([leading, ...trailing], known)]), -1);
      block.add(range(modes, modes * body), range(modes, modes * body), inertia.matrix(), leading);
    }
    const rowOf = (end: Link['ends'][number]): LinkRow => {
      const { body, load } = end;
      const solid = this.solids[body];
      if (solid) return nodalRow(end, immersed[body], solid, layout.bodySolids[body] - layout.motion);
      const carried = ambient ? inner(load, ambient.motionAt(this.states[body].position)) : 0;
      return {
        unknowns: [...range(modes, modes * body)],
        load,
        arrival: inner(load, this.arrivals[body]),
        carried,
      };
    };
    const rows = links.map(({ ends }) => joinedRows(ends.map(rowOf)));
    for (const [index, { tension, stiffness, damping = 0 }] of links.entries()) {
      const { unknowns, load, arrival, carried } = rows[index];
      const friction = stiffness / leading + damping;
      const pull = tension + (stiffness * arrival) / leading - friction * carried;
      for (const [at, unknown] of unknowns.entries()) loads[unknown] += pull * load[at];
      block.add(
        unknowns,
        unknowns,
        load.flatMap((entry) => times(entry, load)),
        friction,
      );
    }
    this.gaps = links.flatMap(({ width, ...link }, index) =>
      width === undefined ? [] : { ...link, ...rows[index], width },
    );
    return { block: block.build(), loads };
  }

  /** The most by which the solved unknowns of the bodies change a gap from its forecast, as a share of its width. */
  gapChange(solved: Float64Array): number {
    return this.gaps.reduce((most, { unknowns, load, arrival, carried, width, stiffness }) => {
      if (stiffness === 0) return most;
      const rate = unknowns.reduce((sum, unknown, at) => sum + load[at] * solved[unknown], carried);
      return Math.max(most, Math.abs(rate - arrival) / (this.differences.rate[0] * width));
    }, 0);
  }

  /** For each body that has moved, where the points that go with it were at the earlier levels. */
  trails(immersed: readonly ImmersedBody[]): (Trail | undefined)[] {
    return immersed.map(({ state, pose, multipliers, carry }, index) => {
      const body = this.bodies[index];
      const solid = this.solids[index];
      if (state.embedded) return undefined;
      if (solid) return solid.trail(immersed[index]);
      const earlier = this.levels.map(({ bodies }) => bodies[index].immersed);
      if (!this.deformations[index] && earlier.every((placement) => samePlacement(placement, state)))
        return undefined;
      const dim = pose.position.length;
      const poses = earlier.map(poseOf);
      const { coordinates, cells } = multipliers.surface;
      const shapes = this.levels
        .map(({ time, shapeTime = time }) => body.deformationAt(shapeTime, this.dt))
        .map((shape) => shape && carry(shape.atVertices('place', body.facets)));
      return (point, facet) => {
        const inFrame = turned(pose.rotation, plus(point, pose.position, -1), true);
        const vertex = dim * cells[dim * facet];
        return poses.map(({ position, rotation }, level) => {
          const shape = shapes[level];
          const then = shape
            ? inFrame.map((x, axis) => x + shape[vertex + axis] - coordinates[vertex + axis])
            : inFrame;
          return plus(plus(position, point, -1), turned(rotation, then));
        });
      };
    });
  }
}
