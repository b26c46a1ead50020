import type { Angular } from '../solid/rigid-body.js';

/** Orientations of a body that differ in where its own frame sees the normal of a wall. */
export interface Tilts {
  readonly orientations: readonly Angular[];
  /** Others, between those, at which the interpolant can be checked. */
  readonly between: readonly Angular[];
  /** Their weights in the interpolant of a function of that normal. */
  weights(normal: ArrayLike<number>): readonly number[];
}

/** The cardinal functions of trigonometric interpolation, on an even number of angles that are spaced evenly from 0. */
function cardinals(count: number, angle: number): number[] {
  const values = [];
  const wave = Math.sin((count * angle) / 2) / count;
  for (let node = 0; node < count; node++) {
    const tangent = Math.tan(angle / 2 - (Math.PI * node) / count);
    values.push(Math.abs(tangent) < 1e-8 ? 1 : (node % 2 ? -wave : wave) / tangent);
  }
  return values;
}

/** Places in each interval between ascending angles, the last of which closes the turn. Beside a kink the error peaks near an end. */
function within(angles: readonly number[]): number[] {
  return angles.flatMap((angle, node) => {
    const width = (angles[node + 1] ?? angles[0] + 2 * Math.PI) - angle;
    return [0.1, 0.25, 0.5, 0.75, 0.9].map((share) => angle + share * width);
  });
}

/**
 * About `count` tilts in the plane, for a function with kinks at the given ascending angles. Each arc between those has
 * its own polynomial, on Chebyshev points, which crowd toward the kinks.
 */
export function tiltsBetween(kinks: readonly number[], count: number): Tilts {
  const turn = 2 * Math.PI;
  const orientations: number[] = [];
  const arcs = kinks.map((start, index) => {
    const width = (kinks[index + 1] ?? kinks[0] + turn) - start;
    const degree = Math.max(2, Math.round((count * width) / turn));
    const nodes = Array.from(
      { length: degree + 1 },
      (_, node) => start + width * Math.sin((Math.PI * node) / (2 * degree)) ** 2,
    );
    return { nodes, first: orientations.push(...nodes.slice(0, -1)) - degree };
  });
  return {
    orientations,
    between: within(orientations),
    weights(normal) {
      const angle = kinks[0] + ((Math.atan2(normal[0], normal[1]) - kinks[0] + 2 * turn) % turn);
      const { nodes, first } = arcs.findLast((arc) => arc.nodes[0] <= angle) ?? arcs[0];
      const weights = orientations.map(() => 0);
      for (const [node, share] of lagrange(nodes, angle).entries())
        weights[(first + node) % weights.length] += share;
      return weights;
    },
  };
}

/** The weight of each node in the polynomial through all of them. */
export function lagrange(nodes: readonly number[], place: number): number[] {
  return nodes.map((own) =>
    nodes.reduce((share, node) => (node === own ? share : (share * (place - node)) / (own - node)), 1),
  );
}

/**
 * `count` tilts in a full turn, about each of two axes in 3D. A meridian goes on over the pole as the opposite one,
 * which makes a function on the sphere periodic in both angles.
 */
export function tiltsAround(dim: number, count: number): Tilts {
  if (count === 1) return { orientations: [dim === 2 ? 0 : [1, 0, 0, 0]], between: [], weights: () => [1] };
  const angles = Array.from({ length: count }, (_, node) => (2 * Math.PI * node) / count);
  if (dim === 2)
    return {
      orientations: angles,
      between: within(angles),
      weights: (normal) => cardinals(count, Math.atan2(normal[0], normal[1])),
    };
  const half = count / 2;
  const upright = (polar: number, azimuth: number): number[] => {
    const sine = Math.sin(polar / 2);
    return [Math.cos(polar / 2), sine * Math.sin(azimuth), -sine * Math.cos(azimuth), 0];
  };
  const rings = angles.slice(1, half).flatMap((polar) => angles.map((azimuth) => upright(polar, azimuth)));
  const orientations = [upright(0, 0), upright(Math.PI, 0), ...rings];
  return {
    orientations,
    between: within(angles)
      .filter((polar) => polar < Math.PI)
      .flatMap((polar) => within(angles).map((azimuth) => upright(polar, azimuth))),
    weights(normal) {
      const polar = cardinals(count, Math.atan2(Math.hypot(normal[0], normal[1]), normal[2]));
      const azimuth = cardinals(count, Math.atan2(normal[1], normal[0]));
      const weights = [polar[0], polar[half]];
      for (let ring = 1; ring < half; ring++)
        for (let node = 0; node < count; node++)
          weights.push(polar[ring] * azimuth[node] + polar[count - ring] * azimuth[(node + half) % count]);
      return weights;
    },
  };
}
