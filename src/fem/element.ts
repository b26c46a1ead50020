import { type Basis, cubeBasis } from './basis.js';
import { cubeRule, gaussRule, productRule, type QuadratureRule } from './quadrature.js';

/** A side of a reference cell. */
export interface ReferenceFacet {
  /** Its outward unit normal. */
  readonly normal: readonly number[];
  /** The velocity functions of the cell that do not vanish on it. */
  readonly velocityNodes: readonly number[];
  /** A rule of `count` points along each direction, in the coordinates of the cell. */
  rule(count: number): QuadratureRule;
}

/** A Taylor-Hood pair on its reference cell: quadratic velocity and continuous linear pressure. */
export interface TaylorHoodElement {
  readonly dim: number;
  readonly velocity: Basis;
  readonly pressure: Basis;
  readonly facets: readonly ReferenceFacet[];
  /** A rule of `count` points along each direction, exact to degree 2 count − 1. */
  rule(count: number): QuadratureRule;
}

/** Q2/Q1 on [0, 1]^dim. Facet number 2 axis + side lies where coordinate `axis` equals `side`. */
export function cubeElement(dim: number): TaylorHoodElement {
  const velocity = cubeBasis(dim, 2);
  const axes = Array.from({ length: dim }, (_, axis) => axis);
  const facet = (across: number, side: number): ReferenceFacet => {
    const fixed = { dim: 1, points: Float64Array.of(side), weights: Float64Array.of(1) };
    return {
      normal: axes.map((axis) => (axis === across ? 2 * side - 1 : 0)),
      velocityNodes: [...Array(velocity.size).keys()].filter(
        (node) => velocity.nodes[dim * node + across] === side,
      ),
      rule: (count) => productRule(axes.map((axis) => (axis === across ? fixed : gaussRule(count)))),
    };
  };
  return {
    dim,
    velocity,
    pressure: cubeBasis(dim, 1),
    facets: axes.flatMap((axis) => [facet(axis, 0), facet(axis, 1)]),
    rule: (count) => cubeRule(dim, count),
  };
}
