import type { Trail } from '../coupling/following.js';
import type { ImmersedBody } from '../coupling/immersed-body.js';
import { plus } from '../geometry/vectors.js';
import { combined, type Differences } from '../methods/backward-differences.js';
import { centroidOf, type FlexibleState, meanMotion, reshaped } from '../solid/elastic/flexible-shape.js';
import type { Structure } from '../solid/elastic/structure.js';
import type { BodyLevel, SolidLevel } from './time-level.js';

export type SolvedSolid = Required<Pick<BodyLevel, 'position' | 'motion' | 'solid'>>;

/**
 * A flexible body in one step. Its unknowns are the backward differences of its displacements, which are its velocities,
 * and c₀ times the multipliers of its state, which keeps its tangent symmetric.
 */
export class SolidStep {
  readonly structure: Structure;
  /** c₀ */
  readonly rate: number;
  /** The least c₀ so far, which scales the stabilisation of its pressure. One that stiffened in a short step would act as a blow. */
  readonly leastRate: number;
  /** The unknowns that the earlier levels lead one to expect, with those of the clamps. */
  readonly forecast: Float64Array;
  /** The body as the fluid sees it, and the unknowns that would take it there. */
  readonly shape: FlexibleState;
  readonly arrival: Float64Array;
  /** The state for unknowns of zero. */
  private readonly base: Float64Array;

  constructor(
    first: FlexibleState,
    readonly levels: readonly SolidLevel[],
    readonly differences: Differences,
    { time, guess, immersed }: { time: number; guess?: Float64Array; immersed?: Float64Array },
  ) {
    const { structure } = first.flexible;
    const [leading, ...trailing] = differences.rate;
    const [last] = levels;
    this.structure = structure;
    this.rate = leading;
    this.leastRate = Math.min(leading, last.leastRate ?? leading);
    const states = levels.map(({ state }) => state);
    this.base = combined(
      trailing.map((weight) => -weight / leading),
      states,
    ).fill(0, structure.primal);
    const extrapolated = combined(
      differences.forecast,
      levels.map(({ velocity }) => velocity),
    );
    extrapolated.set(this.unknownsOf(last.state).subarray(structure.primal), structure.primal);
    const clamped = (state: Float64Array): Float64Array => {
      structure.clamp(state, time);
      return state;
    };
    let state = clamped(this.stateOf(guess ?? extrapolated));
    if (structure.respond(state, { time }).inverted !== undefined) state = clamped(last.state.slice());
    this.forecast = this.unknownsOf(state);
    this.shape = reshaped(first, immersed ?? state);
    this.arrival = this.unknownsOf(immersed ?? state);
  }

  stateOf(unknowns: Float64Array): Float64Array {
    return combined([1, 1 / this.rate], [this.base, unknowns]);
  }

  unknownsOf(state: Float64Array): Float64Array {
    return combined([this.rate, -this.rate], [state, this.base]);
  }

  /** The farthest that a node ends up from where the forecast put it, along any axis. */
  departure({ velocity }: SolidLevel): number {
    const nodal = velocity.subarray(0, this.structure.primal);
    return (
      nodal.reduce((most, rate, at) => Math.max(most, Math.abs(rate - this.forecast[at])), 0) / this.rate
    );
  }

  /** What a solution makes of the body. */
  level(unknowns: Float64Array): SolvedSolid {
    const { structure } = this;
    const state = this.stateOf(unknowns);
    const velocity = unknowns.slice().fill(0, structure.primal);
    const velocities = [velocity, ...this.levels.map((level) => level.velocity)];
    const acceleration = this.shape.embedded ? combined(this.differences.rate, velocities) : undefined;
    return {
      position: centroidOf(structure, state),
      motion: meanMotion(structure, state, velocity),
      solid: {
        state,
        velocity,
        immersed: this.shape.flexible.state,
        acceleration,
        leastRate: this.leastRate,
      },
    };
  }

  /** The points around the body go with the nearest facet. */
  trail({ multipliers, pose, carry }: ImmersedBody): Trail {
    const { coordinates, cells, spaceDim: dim } = multipliers.surface;
    const shapes = this.levels.map(({ immersed }) =>
      carry(this.shape.flexible.wetted.at(immersed).coordinates),
    );
    return (_point, facet) => {
      const vertex = dim * cells[dim * facet];
      const now = plus(pose.position, [...coordinates.subarray(vertex, vertex + dim)]);
      return shapes.map((shape) => now.map((x, axis) => shape[vertex + axis] - x));
    };
  }
}
