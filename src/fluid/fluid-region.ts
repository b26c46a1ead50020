import { CUT_POINTS, type SolidCells } from '../coupling/body-cut.js';
import { CellValues } from '../fem/cell-values.js';
import type { TaylorHoodSpace } from '../fem/space.js';

export const WHOLE = 0;
export const CUT = 1;
export const SOLID = 2;

/** The part of the mesh outside the given solids, with the weights that integrate over it. */
export class FluidRegion {
  readonly space: TaylorHoodSpace;
  /** WHOLE, CUT or SOLID for each cell. */
  readonly status: Uint8Array;
  readonly wholeCells: Int32Array;
  readonly cutCells: Int32Array;
  /** The solid cells that share a node with a cut cell. */
  readonly rimCells: Int32Array;
  /** The rule of the cut cells, and for each of them its weights over the fluid. Some are negative. */
  readonly cutValues: CellValues;
  readonly cutWeights: Float64Array;

  constructor(space: TaylorHoodSpace, solids: readonly SolidCells[]) {
    const status = new Uint8Array(space.cellCount);
    for (const { cells, cutCount } of solids)
      for (const cell of cells.subarray(cutCount)) status[cell] = SOLID;
    for (const { cells, cutCount } of solids)
      for (const cell of cells.subarray(0, cutCount)) status[cell] = CUT;
    const all = new Int32Array(space.cellCount).map((_, cell) => cell);
    this.space = space;
    this.status = status;
    this.wholeCells = all.filter((cell) => status[cell] === WHOLE);
    this.cutCells = all.filter((cell) => status[cell] === CUT);
    this.rimCells = this.touchingCutCells(all.filter((cell) => status[cell] === SOLID));
    this.cutValues = new CellValues(space, space.element.rule(CUT_POINTS));

    const { count } = this.cutValues;
    const slots = new Map(Array.from(this.cutCells, (cell, slot) => [cell, slot * count]));
    this.cutWeights = new Float64Array(this.cutCells.length * count);
    for (const [cell, at] of slots) this.cutWeights.set(this.cutValues.moveTo(cell).weights, at);
    for (const { cells, cutCount, weights } of solids) {
      for (let index = 0; index < cutCount; index++) {
        const at = slots.get(cells[index]) as number;
        for (let point = 0; point < count; point++)
          this.cutWeights[at + point] -= weights[index * count + point];
      }
    }
  }

  /** Visits each cut cell, with `values.weights` covering its fluid part. */
  forEachCutCell(visit: (cell: number, values: CellValues) => void): void {
    const values = this.cutValues;
    for (const [slot, cell] of this.cutCells.entries()) {
      values
        .moveTo(cell)
        .weights.set(this.cutWeights.subarray(slot * values.count, (slot + 1) * values.count));
      visit(cell, values);
    }
  }

  /** Visits each cell that holds fluid. Whole cells get a rule of `pointsAlong` points a direction. */
  forEachCell(pointsAlong: number, visit: (cell: number, values: CellValues) => void): void {
    const values = new CellValues(this.space, this.space.element.rule(pointsAlong));
    for (const cell of this.wholeCells) visit(cell, values.moveTo(cell));
    this.forEachCutCell(visit);
  }

  /** ∫ q over the fluid, for each pressure function. */
  pressureVolumes(): Float64Array {
    const { space } = this;
    const volumes = new Float64Array(space.pressureCount);
    const add = (cell: number, { weights, pressure: { size, values } }: CellValues): void => {
      for (let point = 0, at = 0; point < weights.length; point++) {
        for (let local = 0; local < size; local++)
          volumes[space.pressureNodes[cell * size + local]] += weights[point] * values[at++];
      }
    };
    const [affine, curved] = [1, 2].map((points) => new CellValues(space, space.element.rule(points)));
    for (const cell of this.wholeCells) add(cell, (space.isAffine(cell) ? affine : curved).moveTo(cell));
    this.forEachCutCell(add);
    return volumes;
  }

  /** The share of each cell's volume that lies outside the solids. */
  fluidFractions(): Float64Array {
    const fractions = new Float64Array(this.space.cellCount);
    for (const cell of this.wholeCells) fractions[cell] = 1;
    const whole = new CellValues(this.space, this.cutValues.rule);
    const sum = (weights: Float64Array): number => weights.reduce((total, weight) => total + weight);
    this.forEachCutCell((cell, { weights }) => {
      // Rounding can carry a sliver past either end.
      fractions[cell] = Math.min(1, Math.max(0, sum(weights) / sum(whole.moveTo(cell).weights)));
    });
    return fractions;
  }

  /** Visits once each face between a cut cell and a cell that holds fluid, from the side of a cut cell. */
  forEachGhostFace(visit: (cell: number, facet: number, neighbour: number) => void): void {
    const { space, status } = this;
    for (const cell of this.cutCells) {
      for (let facet = 0; facet < space.element.facets.length; facet++) {
        const other = space.neighbour(cell, facet);
        if (other < 0 || status[other] === SOLID) continue;
        // A periodic mesh one cell thick makes a cell its own neighbour, across a pair of facets.
        if (status[other] === WHOLE || other > cell || (other === cell && facet % 2 === 1))
          visit(cell, facet, other);
      }
    }
  }

  /** Those of the given cells that share a node with a cut cell. */
  touchingCutCells(cells: Int32Array): Int32Array {
    const { pressureNodes, pressureCount, element } = this.space;
    const { size } = element.pressure;
    const marks = this.nodesIn([CUT], pressureNodes, pressureCount);
    return cells.filter((cell) => {
      for (let at = cell * size; at < (cell + 1) * size; at++) if (marks[pressureNodes[at]]) return true;
      return false;
    });
  }

  /** 1 for each of `count` nodes that `cellNodes` lists for a cell of the given kinds, and 0 for the others. */
  nodesIn(kinds: readonly number[], cellNodes: Int32Array, count: number): Uint8Array {
    const size = cellNodes.length / this.space.cellCount;
    const marks = new Uint8Array(count);
    for (let cell = 0; cell < this.space.cellCount; cell++) {
      if (!kinds.includes(this.status[cell])) continue;
      for (let at = cell * size; at < (cell + 1) * size; at++) marks[cellNodes[at]] = 1;
    }
    return marks;
  }
}
