import { CellValues } from './cell-values.js';
import { secondDegreeRule } from './quadrature.js';
import type { TaylorHoodSpace } from './space.js';

/** The rule for a cell's stiffness. Straight simplices have linear gradients; other cells need more points. */
export class StiffnessRules {
  private readonly space: TaylorHoodSpace;
  readonly straight: CellValues;
  readonly general: CellValues;

  constructor(space: TaylorHoodSpace) {
    this.space = space;
    this.general = new CellValues(space, space.element.rule(3));
    this.straight = space.element.simplex ? new CellValues(space, secondDegreeRule(space.dim)) : this.general;
  }

  of(cell: number): CellValues {
    return this.space.isAffine(cell) ? this.straight : this.general;
  }
}
