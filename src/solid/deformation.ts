import { splitFacets } from '../geometry/split-facets.js';
import { inSpace, plus, times, type Vector } from '../geometry/vectors.js';
import type { Mesh } from '../mesh/mesh.js';
import { refineMesh } from '../mesh/refine.js';
import { type VectorField, vectorFunction } from '../support/field.js';
import { longestSide } from './solid-mesh.js';

/** The longest facet of a body that deforms, in fluid cells. They are cheap in 2D. */
const LONGEST_FACET: Record<number, number> = { 2: 0.1, 3: 0.8 };

/** Facets are not refined past this many. */
const MOST_FACETS = 50_000;

/**
 * The step of the central differences in time lies between these shares of the time step. Within that it is this share
 * of the time itself, since the force of a very short step magnifies their rounding.
 */
const [LEAST_STEP, MOST_STEP, SHARE_OF_TIME] = [1e-3, 0.1, 1e-7];

/** Facets that are short enough to follow a deformation. Neighbours share their edges, so that no crack can open. */
export function deformableFacets(facets: Mesh, cellSize: number): Mesh {
  const longest = LONGEST_FACET[facets.spaceDim] * cellSize;
  if (facets.spaceDim === 2) return splitFacets(facets, longest, () => longest);
  let refined = facets;
  while (longestSide(refined) > longest && (4 * refined.cells.length) / 3 <= MOST_FACETS)
    refined = refineMesh(refined);
  return refined;
}

/** Where the material points of a body lie in its own frame at one time, and how they move there. */
export class Deformation {
  private readonly samples: ((point: Vector) => Vector)[];
  private readonly step: number;

  constructor(name: string, map: VectorField, dim: number, time: number, dt: number) {
    this.step = Math.max(LEAST_STEP * dt, Math.min(MOST_STEP * dt, SHARE_OF_TIME * Math.abs(time)));
    this.samples = [time - this.step, time, time + this.step].map((moment) => {
      const checked = vectorFunction(`${name}: deformation`, map, dim, moment);
      return (point) => inSpace(checked(point.slice(0, dim)));
    });
  }

  place(point: Vector): Vector {
    return this.samples[1](point);
  }

  velocity(point: Vector): Vector {
    return times(0.5 / this.step, plus(this.samples[2](point), this.samples[0](point), -1));
  }

  acceleration(point: Vector): Vector {
    const [before, now, after] = this.samples.map((sample) => sample(point));
    return times(1 / this.step ** 2, plus(plus(after, now, -1), plus(before, now, -1)));
  }

  /** One of those at each vertex of a mesh, in the layout of its coordinates. */
  atVertices(quantity: 'place' | 'velocity', { spaceDim: dim, coordinates }: Mesh): Float64Array {
    const values = new Float64Array(coordinates.length);
    for (let at = 0; at < values.length; at += dim)
      values.set(this[quantity](inSpace(coordinates, at, dim)).slice(0, dim), at);
    return values;
  }
}
