import { cellFrames } from '../fem/cell-frames.js';
import { FacetValues } from '../fem/cell-values.js';
import { cellNumber } from '../fem/part.js';
import type { TaylorHoodSpace } from '../fem/space.js';
import { sumOfStrips } from '../linalg/row-assembly.js';
import type { Csr } from '../linalg/sparse.js';
import { GrowingArray } from '../support/growing-array.js';
import { range } from '../support/index-lists.js';
import type { CellFlow } from './cell-flow.js';
import { cellViscosity } from './cell-viscosity.js';
import { type FluidRegion, SOLID } from './fluid-region.js';
import type { Viscosity } from './viscosity.js';

// Where convection outruns viscosity across a cell, the continuous interior penalty damps what the mesh cannot carry:
//   s(u,v) = γ Σ ∫ max(0, ρ|a·n| − P μ/h) h² [∂ₙu]·[∂ₙv].
// It only takes energy out, and it vanishes on smooth fields, so it keeps the order.

/** γ. The shortest wave then decays in about the time that it takes to pass a cell. More costs iterations. */
const PENALTY = 0.0015;

/** P, the Péclet number of a cell below which viscosity damps that wave as fast. */
const LEAST_PECLET = 10;

/** The jumps of the normal derivative at the nodes of faces. Those of a face are worked out when it first needs them. */
export class GradientJumps {
  private readonly space: TaylorHoodSpace;
  /** For each facet of the reference cell, the nodes that serve as its points, and the values there. */
  private readonly locals: number[][];
  private readonly facets: FacetValues[];
  /** For each side of each cell, one more than its first row, and which side of the neighbour it is. */
  private readonly firstRows: Int32Array;
  private readonly opposites: Uint8Array;
  private readonly starts = new GrowingArray(Int32Array);
  private readonly columns = new GrowingArray(Int32Array);
  private readonly values = new GrowingArray(Float64Array);
  /** For each row, the area that it stands for and the width of the cells across it. */
  private readonly sizes = new GrowingArray(Float64Array);

  constructor(space: TaylorHoodSpace) {
    const { dim, element } = space;
    this.space = space;
    // On a simplex the jump is linear.
    this.locals = element.facets.map(({ velocityNodes }) =>
      velocityNodes.filter((local) => !element.simplex || element.cornerNodes.includes(local)),
    );
    this.facets = this.locals.map((locals, facet) => {
      const points = Float64Array.from(
        locals.flatMap((local) => [...element.velocity.nodes.subarray(dim * local, dim * (local + 1))]),
      );
      const [area] = element.facets[facet].rule(1).weights;
      return new FacetValues(space, facet, {
        dim,
        points,
        weights: new Float64Array(locals.length).fill(area / locals.length),
      });
    });
    this.firstRows = new Int32Array(space.cellCount * element.facets.length);
    this.opposites = new Uint8Array(this.firstRows.length);
    this.starts.push(0);
  }

  /** J, such that s(u,v) = Ju·Jv in each component, for the convecting velocity a. Any `shares` scale the density of each cell. */
  weighted(
    region: FluidRegion,
    flow: CellFlow,
    density: number,
    viscosity: Viscosity,
    shares?: Float64Array,
  ): Csr {
    const { space } = this;
    const { mean } = cellViscosity(space, viscosity);
    const { longest } = cellFrames(space);
    const normals = space.element.facets.map(({ normal, offset }) =>
      normal.map((entry) => entry / (offset || 1)),
    );
    const isFast = (cell: number): boolean =>
      density * (shares?.[cell] ?? 1) * flow.crossings[cell] * longest[cell] ** 2 > LEAST_PECLET * mean(cell);
    const [rows, roots]: number[][] = [[], []];
    const rateAcross = (cell: number, facet: number): number =>
      normals[facet].reduce((sum, entry, k) => sum + entry * flow.rates[space.dim * cell + k], 0);
    const addFace = (cell: number, facet: number, other: number): void => {
      const first = this.firstRowOf(cell, facet, other);
      // Both cells count alike, so that their order does not matter.
      const opposite = this.opposites[cell * normals.length + facet];
      const crossing = Math.abs(rateAcross(cell, facet) - rateAcross(other, opposite)) / 2;
      const heavier = shares ? density * Math.max(shares[cell], shares[other]) : density;
      this.locals[facet].forEach((_, point) => {
        const [area, width] = [
          this.sizes.data[2 * (first + point)],
          this.sizes.data[2 * (first + point) + 1],
        ];
        const excess = heavier * crossing * width * width - (LEAST_PECLET * (mean(cell) + mean(other))) / 2;
        if (!(excess > 0)) return;
        rows.push(first + point);
        roots.push(Math.sqrt(PENALTY * excess * width * area));
      });
    };
    for (let cell = 0; cell < space.cellCount; cell++) {
      if (region.status[cell] === SOLID || !isFast(cell)) continue;
      for (let facet = 0; facet < this.facets.length; facet++) {
        const other = space.neighbour(cell, facet);
        if (
          other >= 0 &&
          region.status[other] !== SOLID &&
          (cellNumber(space, other) > cellNumber(space, cell) || !isFast(other))
        )
          addFace(cell, facet, other);
      }
    }
    const shape = { rowCount: rows.length, columnCount: space.velocityCount };
    const starts = this.starts.trimmed();
    return sumOfStrips(
      shape,
      {
        ...shape,
        rowStarts: range(rows.length + 1),
        columns: Int32Array.from(rows),
        values: Float64Array.from(roots),
      },
      {
        valueStarts: starts,
        columnStarts: starts,
        columns: this.columns.trimmed(),
        values: this.values.trimmed(),
      },
    );
  }

  private firstRowOf(cell: number, facet: number, other: number): number {
    const side = cell * this.facets.length + facet;
    if (this.firstRows[side] > 0) return this.firstRows[side] - 1;
    const { space } = this;
    const { size } = space.element.velocity;
    const nodesOn = (owner: number, own: number): number[] =>
      this.locals[own].map((local) => space.velocityNodes[owner * size + local]);
    const near = nodesOn(cell, facet);
    const opposite = this.locals.findIndex(
      (_, own) =>
        space.neighbour(other, own) === cell && nodesOn(other, own).every((node) => near.includes(node)),
    );
    this.opposites[side] = opposite;
    const far = nodesOn(other, opposite);
    const sides = [this.slopesOf(cell, facet), this.slopesOf(other, opposite)];
    this.firstRows[side] = this.starts.length;
    for (const [point, node] of near.entries()) {
      this.addEntries(cell, sides[0].slopes.subarray(point * size, (point + 1) * size));
      this.addEntries(
        other,
        sides[1].slopes.subarray(far.indexOf(node) * size, (far.indexOf(node) + 1) * size),
      );
      this.starts.push(this.values.length);
      this.sizes.push(sides[0].area / near.length);
      this.sizes.push((sides[0].width + sides[1].width) / 2);
    }
    return this.firstRows[side] - 1;
  }

  /** The outward derivative of each function at each point of a facet. */
  private slopesOf(cell: number, facet: number): { slopes: Float64Array; area: number; width: number } {
    const { dim, element } = this.space;
    const { velocity, normals, inverseJacobians, weights, count } = this.facets[facet].moveTo(cell);
    const { size, gradients } = velocity;
    const slopes = new Float64Array(count * size);
    let area = 0;
    for (let point = 0; point < count; point++) {
      area += weights[point];
      for (let k = 0; k < dim; k++) {
        let along = 0;
        for (let j = 0; j < dim; j++)
          along += inverseJacobians[(point * dim + k) * dim + j] * normals[point * dim + j];
        for (let at = point * size; along !== 0 && at < (point + 1) * size; at++)
          slopes[at] += along * gradients[dim * at + k];
      }
    }
    return { slopes, area, width: ((element.simplex ? dim : 1) * this.space.volumeOf(cell)) / area };
  }

  private addEntries(cell: number, slopes: Float64Array): void {
    for (let local = 0; local < slopes.length; local++) {
      if (slopes[local] === 0) continue;
      this.columns.push(this.space.velocityNodes[cell * slopes.length + local]);
      this.values.push(slopes[local]);
    }
  }
}
