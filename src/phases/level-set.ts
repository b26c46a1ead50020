import { CellValues } from '../fem/cell-values.js';
import { valueAt } from '../fem/sampling.js';
import { velocityNodesOf } from '../fem/space.js';
import { SOLID } from '../fluid/fluid-region.js';
import { cellMasses, solveMass, uncutCells } from '../fluid/mass.js';
import { withWorkspace } from '../kernels/arena.js';
import { BlockOperator } from '../linalg/block-operator.js';
import { invert } from '../linalg/dense.js';
import type { Covering } from './covering.js';
import { Front } from './front.js';
import type { InterfacePoints } from './interface-points.js';
import { forEachShare } from './profile.js';
import type { Tracked, Tracking } from './tracking.js';

/** In the reference cell, the farthest that a seed may go to find the interface. */
const FARTHEST = 0.35;

const [NEWTON_STEPS, NEWTON_TOLERANCE] = [8, 1e-7];

/** In cells: the level set is made a distance afresh if, this near the interface, it is that far from one. */
const [WATCHED, MOST_DISTORTION] = [1.5, 0.15];

/** In cells, the most by which one step may move the interface to restore the volume. */
const LARGEST_CORRECTION = 0.25;

const PROJECTION_RTOL = 1e-5;

/** The zeros of a quadratic field that Newton's method finds from the Gauss points of each cell. */
export function zerosOf(covering: Covering, field: Float64Array): InterfacePoints {
  const { space, status } = covering.region;
  const { dim, element } = space;
  const { size } = element.velocity;
  const seeds = new CellValues(space, element.rule(3)).rule.points;
  const [shapes, slopes, nodal] = [size, dim * size, size].map((length) => new Float64Array(length));
  const [reference, slope, place] = [0, 1, 2].map(() => new Float64Array(dim));
  const [jacobian, inverse] = [0, 1].map(() => new Float64Array(dim * dim));
  const finds = (seed: number): boolean => {
    for (let k = 0; k < dim; k++) reference[k] = seeds[seed + k];
    for (let step = 0; step < NEWTON_STEPS; step++) {
      element.velocity.values(reference, 0, shapes, 0);
      element.velocity.gradients(reference, 0, slopes, 0);
      let [value, squared, travel] = [0, 0, 0];
      for (let local = 0; local < size; local++) value += shapes[local] * nodal[local];
      for (let k = 0; k < dim; k++) {
        slope[k] = 0;
        for (let local = 0; local < size; local++) slope[k] += slopes[dim * local + k] * nodal[local];
        squared += slope[k] ** 2;
      }
      for (let k = 0; k < dim; k++) {
        reference[k] -= (value * slope[k]) / squared;
        travel += (reference[k] - seeds[seed + k]) ** 2;
      }
      if (!(travel < FARTHEST ** 2)) return false;
      if (value * value < NEWTON_TOLERANCE ** 2 * squared) return element.depthOf(reference) > -1e-6;
    }
    return false;
  };
  const points: InterfacePoints = { cells: [], places: [], normals: [] };
  for (let cell = 0; cell < space.cellCount; cell++) {
    let [lowest, highest] = [Infinity, -Infinity];
    for (let local = 0; local < size; local++) {
      nodal[local] = field[space.velocityNodes[cell * size + local]];
      lowest = Math.min(lowest, nodal[local]);
      highest = Math.max(highest, nodal[local]);
    }
    if (lowest > 0 || highest <= 0 || status[cell] === SOLID) continue;
    for (let seed = 0; seed < seeds.length; seed += dim) {
      if (!finds(seed)) continue;
      space.map(cell, reference, 0, place, jacobian);
      if (covering.covers(cell, place, 0)) continue;
      invert(dim, jacobian, inverse, 0);
      const gradient = space.periods.map((_, j) =>
        slope.reduce((sum, entry, k) => sum + entry * inverse[dim * k + j], 0),
      );
      points.cells.push(cell);
      points.places.push(...place);
      points.normals.push(...gradient.map((entry) => entry / Math.hypot(...gradient)));
    }
  }
  return points;
}

/** The volume of the liquid outside the bodies, and its derivative in the place of the interface, which is the area of that. */
export function liquidMeasures(covering: Covering, { distances }: Front): { volume: number; area: number } {
  let [volume, area] = [0, 0];
  forEachShare(covering, distances, (_cell, values, point, share, density) => {
    volume += values.weights[point] * share;
    area += values.weights[point] * density;
  });
  return { volume, area };
}

/** φⁿ⁺¹ is the projection of φⁿ∘X, which moves a wave far more truly than its values at the nodes would. */
function projected({ graph }: Covering, field: Float64Array, carried: Float64Array): Float64Array {
  const { space, values, weights } = graph;
  const { size, values: shapes } = values.velocity;
  return withWorkspace((scratch) => {
    const change = scratch.float64(field.length);
    for (let cell = 0, at = 0; cell < space.cellCount; cell++) {
      const nodes = velocityNodesOf(space, cell);
      for (let point = 0; point < values.count; point++, at++) {
        const gain = weights[at] * (carried[at] - valueAt(values, cell, point, field));
        for (let local = 0; local < size; local++)
          change[nodes[local]] += gain * shapes[point * size + local];
      }
    }
    const mass = new BlockOperator(
      scratch,
      field.length,
      cellMasses(uncutCells(space), 'velocity', () => 1),
    );
    solveMass(space, mass, change, { rtol: PROJECTION_RTOL });
    return field.map((value, node) => value + change[node]);
  });
}

/** A level set that passes through the bodies, into which it is extended. It is a signed distance in cells, at the velocity nodes. */
export const levelSet: Tracking = {
  start(covering, front) {
    return { field: front.distances.slice(), front, volume: liquidMeasures(covering, front).volume };
  },

  advance(covering, last, { sample, outflow }): Tracked {
    const field = projected(covering, last.field, sample(last.field));
    covering.extend(field);
    const front = new Front(covering, zerosOf(covering, field), field);
    const { distances, sizes } = front;
    const fluid = Float64Array.from(distances);
    covering.extend(fluid);
    if (
      fluid.some(
        (distance, node) =>
          Math.abs(distance) < WATCHED && Math.abs(field[node] - distance) > MOST_DISTORTION,
      )
    )
      field.set(fluid);
    const { volume, area } = liquidMeasures(covering, front);
    if (!(area > 0)) return { field, front, volume };
    // Within the doubt, the level set itself tells best what has left. To restore that would swell the other drops.
    const left = outflow(distances);
    const expected = last.volume - left.volume;
    const target = Math.max(expected - left.doubt, Math.min(expected + left.doubt, volume));
    const longest = LARGEST_CORRECTION * sizes.reduce((least, size) => Math.min(least, size));
    front.widen(Math.max(-longest, Math.min(longest, (target - volume) / area)), field);
    return { field, front, volume: target };
  },
};
