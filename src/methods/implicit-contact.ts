import type { Csr } from '../linalg/sparse.js';
import { SparseBuilder } from '../linalg/sparse-builder.js';
import { type Link, type Repulsion, repelling } from '../solid/links.js';

/** A gap in terms of the unknowns of the bodies. It differs from its `width` by (`arrival` − `load`·`unknowns` − `carried`)/c₀. */
export interface GapRow extends Pick<Link, 'tension' | 'stiffness' | 'law'> {
  readonly unknowns: readonly number[];
  readonly load: readonly number[];
  readonly arrival: number;
  readonly carried: number;
  readonly width: number;
}

/** A force is settled when its law gives it at a width this near to the solved one. */
const SETTLED = 1e-2;

/** A gap may pull with this share of the greatest push, so that one on the verge does not open and close for ever. */
const SLIGHT_PULL = 1e-3;

/**
 * A gap is linearised no stiffer than this many times the nodes that it acts on, as in an augmented Lagrangian. There are more gaps than
 * nodes along a contact, and hard ones would lever against each other.
 */
const STIFFEST = 10;

/** The gaps are linearised afresh no more often than this in one solve. */
const MOST_UPDATES = 20;

/**
 * Repulsion at the widths that a step ends with, by a primal-dual active set method. A light, flexible body would otherwise fall
 * through the range in a step that begins outside it, and be thrown out in the next. The system has each gap linearised at its forecast,
 * and this gives the difference.
 */
export class ImplicitContact {
  private readonly gaps: readonly (GapRow & { law: Repulsion; stiffest: number })[];
  /** The width at which each is linearised. Past the range it has no force. */
  private widths: readonly number[];
  private updates = 0;

  /** `diagonal` is that of the equations of the flexible bodies, and zero for rigid ones and for clamps. */
  constructor(
    gaps: readonly GapRow[],
    private readonly rate: number,
    diagonal: Float64Array,
  ) {
    this.gaps = gaps.flatMap(({ law, ...gap }) => {
      const compliance = gap.unknowns.reduce(
        (sum, unknown, at) => sum + gap.load[at] ** 2 / (diagonal[unknown] || Infinity),
        0,
      );
      return law ? { ...gap, law, stiffest: (STIFFEST * rate) / compliance } : [];
    });
    this.widths = this.gaps.map(({ width, law: { range, strength }, stiffest }) =>
      Math.max(width, Math.min(range, Math.sqrt((strength * range) / stiffest))),
    );
  }

  private linearised(index: number): Pick<Link, 'tension' | 'stiffness'> {
    const { law, stiffest } = this.gaps[index];
    const { tension, stiffness } = repelling(law, this.widths[index]);
    return { tension, stiffness: Math.min(stiffness, stiffest) };
  }

  /** Linearises each gap where its law gives the force that it has now, unless all are settled. Returns whether it did. */
  update(motions: Float64Array): boolean {
    const solved = this.gaps.map(({ unknowns, load, arrival, carried, width: forecast, law }, index) => {
      const closing = unknowns.reduce((sum, unknown, at) => sum + load[at] * motions[unknown], carried);
      const width = forecast + (arrival - closing) / this.rate;
      const { tension, stiffness } = this.linearised(index);
      const push = -tension - stiffness * (width - this.widths[index]);
      const held = push > 0 || (stiffness === 0 && width < law.range);
      return { width, push, next: held ? law.range / (1 + push / law.strength) : Number.MAX_VALUE };
    });
    const greatest = solved.reduce((most, { push }) => Math.max(most, push), 0);
    const settled = solved.every(({ width, push, next }) =>
      next < Number.MAX_VALUE ? Math.abs(next - width) < SETTLED * next : push >= -SLIGHT_PULL * greatest,
    );
    if (settled || this.updates++ >= MOST_UPDATES) return false;
    this.widths = solved.map(({ next }) => next);
    return true;
  }

  /** What to add to the block and to the loads of the `count` unknowns of the bodies. */
  terms(count: number): { block: Csr; loads: Float64Array } {
    const [block, loads] = [new SparseBuilder(count, count), new Float64Array(count)];
    for (const [index, gap] of this.gaps.entries()) {
      const { unknowns, load, arrival, carried, width } = gap;
      const { tension, stiffness } = this.linearised(index);
      const friction = (stiffness - gap.stiffness) / this.rate;
      const pull =
        tension - gap.tension + stiffness * (width - this.widths[index]) + friction * (arrival - carried);
      for (const [at, unknown] of unknowns.entries()) loads[unknown] += pull * load[at];
      const products = load.flatMap((first) => load.map((second) => first * second));
      if (friction !== 0) block.add(unknowns, unknowns, products, friction);
    }
    return { block: block.build(), loads };
  }
}
