import { measureFacets } from '../geometry/facets.js';
import { type Pose, rigidModeCount, rotationMatrix } from '../geometry/pose.js';
import { tessellate } from '../geometry/tessellate.js';
import { inner, inSpace, plus, times, turned, type Vector } from '../geometry/vectors.js';
import type { Mesh } from '../mesh/mesh.js';
import { combined } from '../methods/backward-differences.js';
import type { Placement } from '../solid/body-dynamics.js';
import { lengthScale } from '../solid/body-geometry.js';
import { poseOf } from '../solid/placement.js';
import { type Angular, rigidBody } from '../solid/rigid-body.js';
import { rounded } from '../support/validate.js';
import type { TableOptions } from '../thermal/thermal-options.js';
import { lagrange, type Tilts, tiltsAround, tiltsBetween } from '../thermal/tilts.js';
import { bipolar, farFromWall, nearWall } from '../thermal/wall-limits.js';
import { mobility } from './mobility.js';
import type { Progress } from './progress.js';
import type { Plan } from './simulation-options.js';

/** Rows of the table lie at gaps from this share of the size of the body, each e^SPACING times the last. */
const [LEAST_GAP, SPACING] = [0.05, 0.5];

/** The last row is at over a thousand sizes, where the wall sees the body as a point. */
const LAST_ROW = 20;

const DEFAULT_TOLERANCE = 1e-2;
/** In tolerances: the solves on both sides of the comparison have their own errors. */
const TILT_ALLOWANCE = 3;
/** The checks may miss the worst tilt, so a warning gives this multiple of their error. */
const TILT_MARGIN = 1.5;
const DEFAULT_DIRECTIONS: Record<number, number> = { 2: 24, 3: 8 };

/** A side is flat if the lowest point jumps by this share of the size of the body within one of so many parts of a turn. */
const [FLAT_SIDE, PARTS_OF_TURN] = [0.25, 720];

interface Row {
  /** The mobility at each tilt, in the frame of the body unless the table is `upright`. */
  readonly matrices: Float64Array[];
  readonly warnings: string[];
}

/** Is told of the solves for missing rows. `fraction` is the share of those that is done. */
export type OnTabulating = (progress: Progress) => void;

/** The runs of a process share their latest tables. A key holds all that the rows depend on, so no result shows it. */
const tables = new Map<string, (Row | undefined)[]>();
const MOST_TABLES = 16;

function sharedRows(key: string): (Row | undefined)[] {
  const rows = tables.get(key) ?? [];
  tables.delete(key);
  tables.set(key, rows);
  if (tables.size > MOST_TABLES) tables.delete([...tables.keys()][0]);
  return rows;
}

/** Of each row, in sizes of the body, and its bipolar coordinate. */
const GAPS = Array.from({ length: LAST_ROW + 1 }, (_, row) => LEAST_GAP * Math.exp(SPACING * row));
const PLACES = GAPS.map(bipolar);

/** The first of the rows that give the mobility at a gap, and the weight of each. Past an end, that is the row there. */
function stencil(gap: number): { first: number; shares: number[] } {
  const below = Math.floor(Math.log(gap / LEAST_GAP) / SPACING);
  if (below < 0 || below >= LAST_ROW) return { first: below < 0 ? 0 : LAST_ROW, shares: [1] };
  const first = Math.min(LAST_ROW - 3, Math.max(0, below - 1));
  return { first, shares: lagrange(PLACES.slice(first, first + 4), bipolar(gap)) };
}

/** The point of a shape that lies farthest along a unit vector. */
function support(shape: Plan['states'][number]['shape'], facets: Mesh, direction: Vector): Vector {
  if (shape.kind === 'capsule')
    return plus([(Math.sign(direction[0]) * shape.length) / 2, 0, 0], direction, shape.radius);
  if (shape.kind === 'ellipsoid') {
    const point = direction.map((entry, axis) => entry * (shape.semiAxes[axis] ?? 0) ** 2);
    return times(1 / Math.sqrt(inner(point, direction)), point);
  }
  const { coordinates, spaceDim: dim } = facets;
  let [best, farthest] = [0, -Infinity];
  for (let at = 0; at < coordinates.length; at += dim) {
    let along = 0;
    for (let axis = 0; axis < dim; axis++) along += direction[axis] * coordinates[at + axis];
    if (along > farthest) [best, farthest] = [at, along];
  }
  return inSpace(coordinates, best, dim);
}

/** Q N Qᵀ, where Q turns both halves of a motion, or turns them `back`. */
function turnedMobility(matrix: Float64Array, rotation: Float64Array, back = false): Float64Array {
  const dim = rotation.length === 4 ? 2 : 3;
  const modes = rigidModeCount(dim);
  const turnAndTranspose = (source: Float64Array): Float64Array => {
    const result = new Float64Array(source.length);
    for (let row = 0; row < modes; row++) {
      const [first, axis] = [row - (row % dim), row % dim];
      for (let column = 0; column < modes; column++) {
        let sum = first + dim > modes ? source[row * modes + column] : 0;
        for (let k = 0; k < dim && first + dim <= modes; k++)
          sum += rotation[back ? k * dim + axis : axis * dim + k] * source[(first + k) * modes + column];
        result[column * modes + row] = sum;
      }
    }
    return result;
  };
  return turnAndTranspose(turnAndTranspose(matrix));
}

/**
 * The mobility of one body in an unbounded fluid or above a wall, from finite-element solves. It is cubic in the
 * bipolar coordinate of the gap, and trigonometric in the tilt, or in 2D a polynomial from one flat side to the next.
 * A row is solved for when the body first comes near it.
 */
export class MobilityTable {
  readonly walled: boolean;
  /** Unlike those of the moving body, its size and facets owe nothing to the grid around the place where it starts. */
  private readonly size: number;
  private readonly facets: Mesh;
  private readonly rows: (Row | undefined)[];
  /** The rows that this run has used, and of each kind of warning the one from the lowest of those. */
  private readonly used = new Set<number>();
  private readonly warned = new Map<string, { row: number; text: string }>();
  /** Of a sphere or a disk, whose mobility does not turn with it. */
  private readonly radius: number | undefined;
  private readonly tilts: Tilts;
  /** Whether the rows are in the frame of the wall. A polynomial in the body's would blur the small mobility toward the wall. */
  private readonly upright: boolean;
  private readonly tolerance: number | undefined;

  constructor(
    private readonly plan: Plan,
    options: TableOptions,
  ) {
    const { dim, domain, cellSize, viscosity, states } = plan;
    const { bodies, coupling, solver } = plan.options;
    const { shape, radius } = bodies[0];
    const directions = options.directions ?? DEFAULT_DIRECTIONS[dim];
    this.walled = domain.kind === 'region' && domain.shape === 'halfSpace';
    this.radius =
      shape.kind === 'ellipsoid' && new Set(shape.semiAxes).size === 1 ? shape.semiAxes[0] : undefined;
    this.facets = tessellate(states[0].shape, dim, Infinity);
    this.size = this.radius ?? lengthScale(states[0], this.facets);
    const count = this.walled && this.radius === undefined ? directions : 1;
    const kinks = dim === 2 && count > 1 ? this.flatTilts(Math.floor(count / 4)) : [];
    this.tilts = kinks.length > 0 ? tiltsBetween(kinks, count) : tiltsAround(dim, count);
    this.upright = this.radius !== undefined || kinks.length > 0;
    this.tolerance = options.tolerance ?? (cellSize === undefined ? DEFAULT_TOLERANCE : undefined);
    const problem = [dim, domain, cellSize, viscosity.constant, shape, radius, coupling, solver];
    this.rows = sharedRows(JSON.stringify([problem, count, this.tolerance]));
  }

  get warnings(): string[] {
    return Array.from(this.warned.values(), ({ text }) => text);
  }

  /** From the origin of the body to its lowest point. */
  lowest({ rotation }: Pose): Vector {
    const { dim, states } = this.plan;
    const down = [0, 0, 0].with(dim - 1, -(this.radius ?? 1));
    if (this.radius) return down;
    return turned(rotation, support(states[0].shape, this.facets, turned(rotation, down, true)));
  }

  /**
   * The tilts at which a body in the plane lies on one of its longest flat sides. Its lowest point jumps there, so at a
   * fixed gap its mobility has a kink.
   */
  private flatTilts(most: number): number[] {
    const feet = Array.from({ length: PARTS_OF_TURN }, (_, part) => {
      const angle = (2 * Math.PI * (part + 0.5)) / PARTS_OF_TURN;
      return support(this.plan.states[0].shape, this.facets, [-Math.sin(angle), -Math.cos(angle), 0]);
    });
    return feet
      .map((foot, part) => plus(feet[(part + 1) % PARTS_OF_TURN], foot, -1))
      .map(([x, y]) => ({ length: Math.hypot(x, y), tilt: Math.atan2(y, -x) }))
      .filter(({ length }) => length > FLAT_SIDE * this.size)
      .sort((first, second) => second.length - first.length)
      .slice(0, most)
      .map(({ tilt }) => tilt)
      .sort((first, second) => first - second);
  }

  /**
   * The tilts at which to check a row: where a model of the mobility toward the wall is least, and where its interpolant is
   * most above and most below it. In the model, each corner of a facet resists as its area over the square of its height.
   */
  private hardestTilts(gap: number): Angular[] {
    const { orientations, between, weights } = this.tilts;
    if (between.length === 0) return [];
    const { shape } = this.plan.states[0];
    const facets = tessellate(shape, this.plan.dim, this.size / 4);
    const { cells, coordinates, spaceDim: dim } = facets;
    const areas = new Float64Array(coordinates.length / dim);
    for (const [facet, area] of measureFacets(facets).areas.entries())
      for (const vertex of cells.subarray(dim * facet, dim * (facet + 1))) areas[vertex] += area;
    const normalAt = (orientation: Angular) => rotationMatrix(orientation).subarray(dim * (dim - 1));
    const model = (orientation: Angular): number => {
      const up = inSpace(normalAt(orientation));
      const floor = inner(up, support(shape, facets, times(-1, up))) - gap;
      let resistance = 0;
      for (let at = 0; at < coordinates.length; at += dim)
        resistance += areas[at / dim] / (inner(up, inSpace(coordinates, at, dim)) - floor) ** 2;
      return 1 / resistance;
    };
    const known = orientations.map(model);
    const values = between.map(model);
    const ratios = between.map((tilt, at) => inner(weights(normalAt(tilt)), known) / values[at]);
    const least = (list: Vector): number =>
      list.reduce((best, entry, at) => (entry < list[best] ? at : best), 0);
    return [...new Set([values, ratios, times(-1, ratios)].map(least))].map((at) => between[at]);
  }

  /** The matrix in the frame of the domain, for a body with the given gap beneath it. */
  async at(pose: Pose, gap: number, onProgress: OnTabulating): Promise<Float64Array> {
    const { rows, size } = this;
    const { dim } = this.plan;
    const { first, shares } = this.walled ? stencil(gap / size) : { first: 0, shares: [1] };
    const needed = shares.map((_, step) => first + step);
    if (!needed.every((row) => this.used.has(row))) await this.fetch(needed, onProgress);
    const weights = this.tilts.weights(pose.rotation.subarray(dim * (dim - 1)));
    const sum = new Float64Array(rigidModeCount(dim) ** 2);
    for (let step = 0; step < shares.length; step++) {
      const { matrices } = rows[first + step] as Row;
      for (let tilt = 0; tilt < matrices.length; tilt++) {
        const [weight, matrix] = [shares[step] * weights[tilt], matrices[tilt]];
        for (let at = 0; at < sum.length; at++) sum[at] += weight * matrix[at];
      }
    }
    const matrix = this.upright ? sum : turnedMobility(sum, pose.rotation);
    return this.walled && shares.length === 1 ? this.pastRow(first, matrix, pose, gap) : matrix;
  }

  /** Carries the mobility from the first or the last row to a gap beyond it. */
  private pastRow(row: number, mobility: Float64Array, pose: Pose, gap: number): Float64Array {
    const { radius } = this;
    const { dim } = this.plan;
    const viscosity = this.plan.viscosity.constant as number;
    const known = { gap: GAPS[row] * this.size, mobility };
    if (row === LAST_ROW) {
      const rise = -this.lowest(pose)[dim - 1];
      const [here, there] = [gap, known.gap].map((low) => farFromWall(dim, viscosity, low + rise));
      for (let axis = 0; axis < dim; axis++)
        mobility[axis * (rigidModeCount(dim) + 1)] += here[axis] - there[axis];
    } else if (radius) return nearWall({ dim, viscosity, radius }, known, gap);
    else
      this.warn(
        row,
        `bodies[0] has come nearer to the wall than the lowest row of thermal.table, at a gap of ${rounded(known.gap)}. Below that the table lacks the resistance of the gap, and its mobility may be many times too high. Add repulsion, or leave table out.`,
      );
    return mobility;
  }

  /** Warnings that differ only in their figures are of one kind. */
  private warn(row: number, text: string): void {
    const kind = text.replace(/\d[\d.e+-]*/g, '');
    if (row < (this.warned.get(kind)?.row ?? Infinity)) this.warned.set(kind, { row, text });
  }

  /** Solves for those of the rows that no run has needed yet, and takes up the warnings of all. */
  private async fetch(needed: readonly number[], onProgress: OnTabulating): Promise<void> {
    const { orientations } = this.tilts;
    const missing = needed.filter((row) => !this.rows[row]);
    for (const [done, index] of missing.entries()) {
      const gap = GAPS[index] * this.size;
      const row: Row = { matrices: [], warnings: [] };
      const all = [...orientations, ...this.hardestTilts(gap)];
      let error = 0;
      for (const [tilt, orientation] of all.entries()) {
        const { matrix, warnings } = await this.solveAt(orientation, gap, (progress) =>
          onProgress({
            ...progress,
            fraction: (done + (tilt + progress.fraction) / all.length) / missing.length,
          }),
        );
        row.warnings.push(...warnings);
        if (tilt < orientations.length) row.matrices.push(matrix);
        else error = Math.max(error, this.tiltError(row.matrices, orientation, matrix));
      }
      if (error > TILT_ALLOWANCE * (this.tolerance ?? DEFAULT_TOLERANCE))
        row.warnings.push(
          `The mobility may be ${(100 * TILT_MARGIN * error).toFixed(0)}% off between the tilts. Raise thermal.table.directions` +
            (this.plan.dim === 2
              ? '.'
              : ', or leave table out: with straight edges or sides, the error falls slowly.'),
        );
      this.rows[index] = row;
    }
    for (const index of needed) {
      const where = this.walled ? `, at a gap of ${rounded(GAPS[index] * this.size)}` : '';
      for (const text of (this.rows[index] as Row).warnings)
        this.warn(index, `In thermal.table${where}: ${text}`);
      this.used.add(index);
    }
  }

  /** By how much a row misses the mobility at a tilt between its own. In the frame of the wall, the small one toward that counts in full. */
  private tiltError(row: readonly Float64Array[], orientation: Angular, matrix: Float64Array): number {
    const { dim } = this.plan;
    const modes = rigidModeCount(dim);
    const { rotation } = poseOf({ position: Array(dim).fill(0), orientation });
    const weights = this.tilts.weights(rotation.subarray(dim * (dim - 1)));
    const [solved, found] = [matrix, combined(weights, row)].map((own) =>
      this.upright ? own : turnedMobility(own, rotation),
    );
    const diagonal = (mode: number): number => solved[mode * (modes + 1)];
    return Math.max(
      ...found.map(
        (entry, at) =>
          Math.abs(entry - solved[at]) / Math.sqrt(diagonal(at % modes) * diagonal(Math.floor(at / modes))),
      ),
    );
  }

  /** The mobility in the frame of the rows. */
  private async solveAt(
    orientation: Angular,
    gap: number,
    onProgress: OnTabulating,
  ): Promise<{ matrix: Float64Array; warnings: readonly string[] }> {
    const { plan, tolerance } = this;
    const { domain, viscosity, coupling, cellSize, solver, signal } = plan.options;
    const origin: Placement = { position: Array(plan.dim).fill(0), orientation };
    const pose = poseOf(origin);
    const height = this.walled ? gap - this.lowest(pose)[plan.dim - 1] : 0;
    const { shape, radius } = plan.options.bodies[0];
    const position = origin.position.with(plan.dim - 1, height);
    const bodies = [rigidBody({ shape, radius, orientation, position })];
    const result = await mobility({
      domain,
      viscosity,
      coupling,
      cellSize,
      solver,
      signal,
      onProgress,
      tolerance,
      bodies,
    });
    const symmetric = result.mobility.clone().add(result.mobility.transpose()).div(2);
    const found = Float64Array.from(symmetric.to1DArray());
    const matrix = this.upright ? found : turnedMobility(found, pose.rotation, true);
    return { matrix, warnings: result.report.warnings };
  }
}
