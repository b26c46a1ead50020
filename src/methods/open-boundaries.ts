import { nodalSum, total, totals } from '../fem/part.js';
import { valueAt } from '../fem/sampling.js';
import { type ConditionedBoundary, ownBoundaries } from '../fluid/boundary-conditions.js';
import { forEachFacet, isOpen, normalPart } from '../fluid/boundary-terms.js';
import { inner, times, type Vector } from '../geometry/vectors.js';
import { withWorkspace } from '../kernels/arena.js';
import { BlockOperator } from '../linalg/block-operator.js';
import { Backflow, type Inflowing } from './backflow.js';
import type { StokesProblem, StokesSystem } from './stokes-system.js';

// The backflow terms of all the open boundaries, and the balance of energy between them.

/** Boundaries face one way if the cosine between their mean normals is above this. */
const PARALLEL = 0.99;

/** The share of the dissipation that the kinetic energy of developed inflow may pay for. */
const MOST_RECOVERY = 0.5;

/** A term of more than this share of the dynamic pressure on its boundary, or of the dissipation, is worth a warning. */
const NOTABLE_SHARE = 0.01;

const BACKFLOW_WARNING =
  'Fluid enters through an open boundary, and the term that keeps this stable changes the flow, since that is not developed there or leaves more slowly than it came. Move the boundary farther away, or give an inlet its velocity.';

/** The open boundaries in groups that face one way, since an inlet may have several names. */
function facingAlike({ space, boundaries }: StokesProblem): ConditionedBoundary[][] {
  const groups: { normal: Vector; members: ConditionedBoundary[] }[] = [];
  for (const boundary of boundaries.filter((each) => isOpen([each]))) {
    const sums = new Float64Array(space.dim + 1);
    forEachFacet(space, ownBoundaries(space, [boundary]), [boundary.kind], 1, (_, _cell, _facet, values) => {
      for (const [at, entry] of [1, ...values.normals.subarray(0, space.dim)].entries())
        sums[at] += values.weights[0] * entry;
    });
    const [area, ...vector] = totals(space, sums);
    const normal = times(1 / area, vector);
    const group = groups.find((other) => inner(other.normal, normal) > PARALLEL);
    if (group) group.members.push(boundary);
    else groups.push({ normal, members: [boundary] });
  }
  return groups.map(({ members }) => members);
}

/** ∮ ½ ρ max(0, w·n) w² */
function energyLeaving(
  { space, boundaries, densities }: StokesProblem,
  { density, velocity }: Inflowing,
): number {
  let flux = 0;
  forEachFacet(
    space,
    ownBoundaries(space, boundaries),
    ['velocity', 'traction', 'outflow'],
    4,
    (_, cell, _facet, values) => {
      for (let point = 0; point < values.count; point++) {
        const here = space.periods.map((_, axis) =>
          valueAt(values, cell, point, velocity, axis * space.velocityCount),
        );
        const mass = density * (densities?.means[cell] ?? 1) * Math.max(0, normalPart(values, point, here));
        flux += (values.weights[point] * mass * inner(here, here)) / 2;
      }
    },
  );
  return total(space, flux);
}

/** ∫ 2μ D:D, without the ghost penalty, whose inertial part is no friction. */
function dissipation({ fluid, problem, layout }: StokesSystem, velocity: Float64Array): number {
  const { space, inertia = 0 } = problem;
  return withWorkspace((scratch) => {
    const [x, y] = [0, 1].map(() => scratch.float64(layout.multiplier));
    x.set(velocity);
    fluid.addStokes(x, y);
    new BlockOperator(scratch, space.velocityCount, [fluid.velocityPenalty(inertia)]).addProduct(
      -1,
      x,
      y,
      space.dim,
    );
    return nodalSum(space, 'velocity', velocity, y);
  });
}

/**
 * The terms of those boundaries by which fluid enters. Between two openings the flux is free, and a flow that left
 * more slowly than it came would gain by it, and speed up without bound. So the developed flows count only so far as
 * the energy that they bring leaves again or is dissipated.
 */
export function backflowTerms(system: StokesSystem, flow: Inflowing): Backflow[] {
  const { problem } = system;
  const groups = facingAlike(problem);
  const terms = groups.flatMap((group) => Backflow.of(problem, group, flow) ?? []);
  if (terms.length === 0 || (groups.length === 1 && terms[0].openings.length === 1)) return terms;
  const entering = terms.reduce((sum, term) => sum + term.energyOfDeveloped(), 0);
  const leaving = energyLeaving(problem, flow);
  if (entering <= leaving) return terms;
  const share = Math.min(1, (leaving + MOST_RECOVERY * dissipation(system, flow.velocity)) / entering);
  for (const term of terms) term.share = share;
  return terms;
}

/** A warning, if those terms change the solution. */
export function backflowWarnings(
  system: StokesSystem,
  terms: readonly Backflow[],
  velocity: Float64Array,
): string[] {
  const sizes = terms.map((term) => term.sizeIn(velocity));
  const power = sizes.reduce((sum, size) => sum + size.power, 0);
  // A uniform stream has no dissipation, and there the term is only rounding.
  const exceeds = (least: number): boolean => sizes.some(({ stress }) => stress > least);
  const notable =
    exceeds(NOTABLE_SHARE) ||
    (exceeds(NOTABLE_SHARE ** 3) && power > NOTABLE_SHARE * dissipation(system, velocity));
  return notable ? [BACKFLOW_WARNING] : [];
}
