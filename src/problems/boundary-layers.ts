import { widthAlong } from '../coupling/narrow-gaps.js';
import { probesOf, type SurfaceProbe } from '../coupling/resolution.js';
import { FacetValues } from '../fem/cell-values.js';
import { ownsPoint, totals, wholeOf } from '../fem/part.js';
import { velocitiesAt } from '../fem/sampling.js';
import type { TaylorHoodSpace } from '../fem/space.js';
import {
  type BoundaryConditions,
  conditionedBoundaries,
  ownBoundaries,
} from '../fluid/boundary-conditions.js';
import { diameterOf } from '../geometry/facets.js';
import { inner, plus, times, type Vector } from '../geometry/vectors.js';
import { range } from '../support/index-lists.js';
import type { FlowFields } from './flow-fields.js';

// A boundary layer displaces the flow by about δ = √(ν/s), where s is the rate at which the flow beside the surface is renewed. That is the
// greatest of 1/t since the start, U/L along the surface, its rate of strain, and |∂U/∂t|/U, which for an oscillation is ω.
// All are taken from the flow a few cells away, which the mesh holds even if it misses the layer.

/** The most probes on one body or one boundary. */
const PROBES = 60;

/**
 * There is a layer if the flow farther out, continued to the surface as a parabola, slips by this share of its speed there.
 * Developed flow in a channel has none, however fast it is.
 */
const LEAST_SLIP = 0.45;

/** The errors of the solver change U by less than this share, however short a step is. */
const LEAST_CHANGE = 1e-3;

/** Where the flow is sampled along a normal, in cells. */
const SAMPLES = [1e-6, 0.5, 1, 2, 3];

/** What the layers depend on, beside the flow. */
export interface LayerSetting {
  readonly boundary: BoundaryConditions | undefined;
  /** The time since the start, and the nodal velocities one step ago. */
  readonly age: number;
  readonly before?: { readonly velocity: Float64Array; readonly dt: number };
  readonly densityAt: (point: Vector) => number;
  /** A slip slower than this does not count. */
  readonly stillSpeed: (cellSize: number, viscosity: number) => number;
}

/** A normal into the fluid, from the body or the wall of the given number. Walls are counted after the bodies. */
interface Line extends SurfaceProbe {
  readonly surface: number;
  /** The extent of that surface, the width of the cells along the line, and the unit of `SAMPLES`. */
  readonly length: number;
  readonly cellSize: number;
  readonly step: number;
}

/** Along a line: the velocity at its start, and then the others relative to that. */
type Profile = readonly Vector[];

function few<Item>(items: readonly Item[]): Item[] {
  return items.filter((_, at) => (at * PROBES) % items.length < PROBES);
}

function wallProbes(space: TaylorHoodSpace, conditions: BoundaryConditions, time: number): SurfaceProbe[][] {
  const sides = FacetValues.forEachFacet(space, 1);
  return ownBoundaries(space, conditionedBoundaries(space, conditions, time))
    .filter(({ kind }) => kind === 'no-slip' || kind === 'velocity')
    .map(({ facets }) =>
      few([...range(facets.length / 2)]).map((at, _, { length }) => {
        const values = sides[facets[2 * at + 1]].moveTo(facets[2 * at]);
        const area = (values.weights[0] * facets.length) / (2 * length);
        return {
          point: values.pointAt(0),
          normal: times(-1, [...values.normals.subarray(0, space.dim)]),
          area,
        };
      }),
    );
}

/** For each body and each wall, this rank's lines. */
function linesOf({ space, bodies, time }: FlowFields, boundary: BoundaryConditions): Line[][] {
  const ofBodies = bodies.map((body) =>
    few(probesOf(body))
      // A sheet has fluid behind it too.
      .flatMap((probe) =>
        body.surface.closed || body.state.radius
          ? probe
          : [probe, { ...probe, normal: times(-1, probe.normal) }],
      )
      .filter(({ point }) => ownsPoint(space, point)),
  );
  return [...ofBodies, ...wallProbes(space, boundary, time)].map((probes, surface) => {
    const body = bodies.at(surface);
    const length = diameterOf(body?.surface.bounds ?? space.bounds);
    return probes.map((probe) => {
      const { point, normal } = probe;
      const cellSize = widthAlong(
        wholeOf(space),
        plus(point, normal, 1e-6 * space.cellSizeAt(point)),
        normal,
      );
      // A kernel smears the surface of an embedded body.
      return { ...probe, surface, length, cellSize, step: (body?.state.embedded ? 2 : 1) * cellSize };
    });
  });
}

function profilesAlong(space: TaylorHoodSpace, velocity: Float64Array, lines: readonly Line[]): Profile[] {
  const points = lines.flatMap(({ point, normal, step }) =>
    SAMPLES.flatMap((share) => plus(point, normal, share * step)),
  );
  const values = velocitiesAt(space, velocity, Float64Array.from(points));
  return lines.map(({ point }, line) => {
    const [own, ...others] = SAMPLES.map((_, k) =>
      point.map((_x, axis) => values[space.dim * (SAMPLES.length * line + k) + axis]),
    );
    return [own, ...others.map((other) => plus(other, own, -1))];
  });
}

/** The greatest length of some vectors across a normal. */
function greatestAcross(normal: Vector, vectors: readonly Vector[]): number {
  return Math.max(...vectors.map((vector) => Math.hypot(...plus(vector, normal, -inner(vector, normal)))));
}

/** The thickness in cells of the layer on each body, and on each boundary that holds the fluid. It is Infinity where there is none. */
export function layerThicknesses(
  fields: FlowFields,
  { boundary = {}, age, before, densityAt, stillSpeed }: LayerSetting,
): { bodies: number[]; walls: number[] } {
  const { space, bodies, viscosity, region } = fields;
  const surfaces = linesOf(fields, boundary);
  const lines = surfaces.flat();
  // A line that leaves the fluid meets NaN, and does not count.
  const wet = fields.velocity.slice();
  for (const node of region.dryNodes('velocity')) wet[node] = Number.NaN;
  const now = profilesAlong(space, wet, lines);
  const earlier =
    before &&
    profilesAlong(
      space,
      before.velocity,
      lines.map((line, at) =>
        line.surface < bodies.length && now[at][0].every(Number.isFinite)
          ? { ...line, point: plus(line.point, now[at][0], -before.dt) }
          : line,
      ),
    );
  // For each surface, the integrals of U² and of the slip squared, and with that weight of the excess of slip and of h²s/ν.
  const sums = new Float64Array(4 * surfaces.length);
  for (const [at, { surface, point, normal, area, length, cellSize, step }] of lines.entries()) {
    const [own, half, first, second, third] = now[at];
    const speed = greatestAcross(normal, now[at].slice(1));
    // Where the fluid enters or leaves there is no layer.
    if (!(speed > 0) || (surface >= bodies.length && Math.abs(inner(own, normal)) > 0.1 * speed)) continue;
    // The wiggles of a layer that is too thin may cancel in one parabola, but not in two.
    const slip = greatestAcross(normal, [
      plus(third, plus(first, second, -1), 3),
      plus(plus(times(8 / 3, half), first, -2), second, 1 / 3),
    ]);
    const change =
      earlier &&
      Math.min(1, Math.abs(1 - greatestAcross(normal, earlier[at].slice(1)) / speed) - LEAST_CHANGE) /
        before.dt;
    const strain = Math.abs(inner(second, normal)) / (2 * step);
    const rate = Math.max(1 / age, speed / length, strain, change || 0);
    const mu = viscosity.at(point, 0);
    const weight = area * slip ** 2;
    const terms = [
      area * speed ** 2,
      weight,
      weight * (slip - stillSpeed(cellSize, mu)),
      (weight * cellSize ** 2 * rate * densityAt(point)) / mu,
    ];
    for (const [k, term] of terms.entries()) sums[4 * surface + k] += term;
  }
  const whole = totals(space, sums);
  const thicknesses = surfaces.map((_, surface) => {
    const [speeds, slips, excess, rates] = whole.subarray(4 * surface);
    return slips > LEAST_SLIP ** 2 * speeds && excess > 0 ? Math.sqrt(slips / rates) : Infinity;
  });
  return { bodies: thicknesses.slice(0, bodies.length), walls: thicknesses.slice(bodies.length) };
}
