import type { ElasticWork } from '../coupling/elastic-work.js';
import type { ImmersedBody } from '../coupling/immersed-body.js';
import type { NearestPoints } from '../geometry/nearest-points.js';
import { inner, type Vector } from '../geometry/vectors.js';
import { rowRange } from '../linalg/sparse-algebra.js';
import type { Link } from '../solid/links.js';
import type { SolidStep } from './solid-step.js';

/** A link in terms of the unknowns of the bodies: it shortens at the rate `load`·`unknowns` + `carried`. */
export interface LinkRow {
  readonly unknowns: readonly number[];
  readonly load: Vector;
  /** That rate for the motions that take the bodies to where they are immersed. */
  readonly arrival: number;
  /** The part that comes of an ambient flow. */
  readonly carried: number;
}

export function joinedRows(rows: readonly LinkRow[]): LinkRow {
  return rows.reduce((all, row) => ({
    unknowns: [...all.unknowns, ...row.unknowns],
    load: [...all.load, ...row.load],
    arrival: all.arrival + row.arrival,
    carried: all.carried + row.carried,
  }));
}

/** On a flexible body, whose unknowns start at `first`, a link acts on the vertices of the facet at its end, each by its share in that point. */
export function nodalRow(
  { load: force, place }: Link['ends'][number],
  { surface, elastic }: ImmersedBody,
  { structure: { dim, nodeCount }, arrival }: SolidStep,
  first: number,
): LinkRow {
  const { pair, facet } = surface.nearestTo(place, Infinity) as { pair: NearestPoints; facet: number };
  const [own, load]: number[][] = [[], []];
  for (const [corner, vertex] of surface.mesh.cells.subarray(dim * facet, dim * (facet + 1)).entries()) {
    const { columns, values } = rowRange((elastic as ElasticWork).weights, vertex, vertex + 1);
    for (let axis = 0; axis < dim; axis++) {
      own.push(...columns.map((node) => axis * nodeCount + node));
      load.push(...values.map((weight) => weight * pair.shares[corner] * force[axis]));
    }
  }
  const rates = own.map((unknown) => arrival[unknown]);
  return { unknowns: own.map((unknown) => first + unknown), load, arrival: inner(load, rates), carried: 0 };
}
