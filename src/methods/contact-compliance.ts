import { displacesPressure } from '../coupling/immersed-body.js';
import { besideNarrowGaps } from '../coupling/narrow-gaps.js';
import { wholeOf } from '../fem/part.js';
import { meanViscosity } from '../fluid/viscosity.js';
import { type Blocks, denseBlocks } from '../linalg/row-assembly.js';
import { range } from '../support/index-lists.js';
import type { StokesProblem } from './stokes-system.js';

// If a body at rest is a gap g ≪ h from a wall or from another such body, u = 0 on both sides says nearly the same thing twice.
// What is left, ∂u/∂n = 0 across the cell, is false, and is enforced by equal and opposite tractions that grow as 1/g.
// A slip length ℓ removes them: ∫ m·(u − u_s) = (ℓ/μ) ∫ m·t. A body that moves gets none, for those tractions are what keeps it off.

/** In cells: the gap below which a body gets it, and ℓ. Those tractions are felt until g²/h is about ℓ. */
const CONTACT = 0.1;
const SLIP_LENGTH = CONTACT ** 2;

/** The compliance of the multipliers of such bodies, which are orthonormal and start at `firsts`. */
export function contactCompliance(
  { space, bodies, viscosity, holdMean }: StokesProblem,
  firsts: readonly number[],
): { first: number; size: number; blocks: Blocks }[] {
  // In an ambient flow, rest is motion. Where the multipliers hold the pressure too, a slip would be a leak.
  const resting = [...bodies.keys()].filter((index) => {
    const { state, deforming } = bodies[index];
    const moves =
      holdMean || deforming || state.flexible || state.slip || state.prescribed.some((rate) => rate !== 0);
    return !moves && displacesPressure(bodies[index]);
  });
  const surfaces = resting.map((index) => bodies[index].surface);
  return besideNarrowGaps(wholeOf(space), surfaces, CONTACT).map((at) => {
    const { multipliers, surface } = bodies[resting[at]];
    const size = space.dim * multipliers.size;
    const entries = new Float64Array(size).fill(
      (SLIP_LENGTH * multipliers.cellSize) / meanViscosity(viscosity, surface.mesh),
    );
    return { first: firsts[resting[at]], size, blocks: denseBlocks(size, range(size), range(size), entries) };
  });
}
