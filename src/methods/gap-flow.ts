import { isCut } from '../coupling/immersed-body.js';
import { widthAlong } from '../coupling/narrow-gaps.js';
import { CellValues } from '../fem/cell-values.js';
import { anywhere, fillHalo, wholeOf } from '../fem/part.js';
import { pressureNodesOf } from '../fem/space.js';
import { SOLID } from '../fluid/fluid-region.js';
import { cellLaplacians } from '../fluid/laplacian.js';
import { viscosityOf } from '../fluid/viscosity.js';
import { measureFacets } from '../geometry/facets.js';
import type { PlacedSurface } from '../geometry/placed-surface.js';
import { nearestImage } from '../geometry/vectors.js';
import type { Workspace } from '../kernels/arena.js';
import type { LinearOperator } from '../linalg/krylov.js';
import { assembleBlocks, renumberedBlocks } from '../linalg/row-assembly.js';
import { diagonalMatrix, sparseSum } from '../linalg/sparse-algebra.js';
import { clear, gather, scatterAdd } from '../linalg/vector.js';
import { lengthScale } from '../solid/body-geometry.js';
import { type Gap, narrowGaps } from '../solid/gaps.js';
import { range } from '../support/index-lists.js';
import { heldMultigrid } from './mesh-inverses.js';
import type { StokesSystem } from './stokes-system.js';

/** A gap narrower than the first of these, in radii, is followed out to where it is as wide as the second. */
const [NARROW, WIDE] = [0.15, 0.5];

/** Slivers count as at least this share of their cell, which keeps the matrix definite. */
const LEAST_FRACTION = 0.01;

/** The distance of a point from the plane of the nearest facet, positive on its outer side. */
function heightOver(surface: PlacedSurface): (point: readonly number[]) => number {
  const { centroids, normals } = measureFacets(surface.mesh);
  return (point) => {
    const at = point.length * surface.nearestFacet(point);
    return point.reduce((sum, x, axis) => sum + (x - centroids[at + axis]) * normals[at + axis], 0);
  };
}

/** The width of a gap at any point in it. */
function widthOf(
  { point: start, normal, width, bodies, shift }: Gap,
  surfaces: readonly PlacedSurface[],
): (point: number[]) => number {
  const [first, second] = bodies.map((body) => heightOver(surfaces[body]));
  return (point) =>
    first(point) +
    (shift
      ? second(point.map((x, axis) => x - shift[axis]))
      : point.reduce((rest, x, axis) => rest - (x - start[axis]) * normal[axis], width));
}

/** For each cell in a narrow gap, its permeability over the viscosity: d²/12μ, where the gap is d wide. */
function conductances({ problem, region }: StokesSystem): Map<number, number> {
  const { space, viscosity } = problem;
  const solids = problem.bodies.filter(isCut);
  const surfaces = solids.map(({ surface }) => surface);
  const radius = solids.reduce(
    (least, { state, surface }) => Math.min(least, lengthScale(state, surface.mesh)),
    Infinity,
  );
  const values = new CellValues(space, space.element.rule(1));
  const found = new Map<number, number>();
  for (const gap of narrowGaps(surfaces, space.bounds, space.periods, NARROW * radius)) {
    // Cells much wider than a gap hold no lubrication flow.
    if (widthAlong(wholeOf(space), gap.point, gap.normal) > 2 * gap.width) continue;
    const widthAt = widthOf(gap, surfaces);
    // A rank may hold some of a gap, but not its narrowest point.
    const { cells, cutCount } = solids[gap.bodies[0]].solid;
    const reached = new Set(
      space.part ? cells.subarray(0, cutCount) : space.locate(gap.point).map(({ cell }) => cell),
    );
    for (const cell of reached) {
      if (cell < 0 || region.status[cell] === SOLID) continue;
      const centre = values
        .moveTo(cell)
        .pointAt(0)
        .map((x, axis) => nearestImage(x, gap.point[axis], space.periods[axis]));
      const width = Math.max(widthAt(centre), gap.width);
      if (width > WIDE * radius) continue;
      found.set(
        cell,
        Math.min(found.get(cell) ?? Infinity, width ** 2 / (12 * viscosity.at(values.points, 0))),
      );
      for (const facet of space.element.facets.keys()) reached.add(space.neighbour(cell, facet));
    }
  }
  return found;
}

/**
 * Along a narrow gap a pressure drives only a lubrication flow, so its Schur complement there is Reynolds' operator
 * −div (d²/12μ) ∇, far below the mass matrix. This is an inverse of that on the gaps, if there are any.
 */
export function gapInverse(workspace: Workspace, system: StokesSystem): LinearOperator | undefined {
  const { region, pressurePenaltyBlocks } = system;
  const { space } = region;
  const cells = conductances(system);
  if (!anywhere(space, cells.size > 0)) return undefined;
  // The pressure is zero where a gap opens out.
  const inGaps = new Set([...cells.keys()].flatMap((cell) => [...pressureNodesOf(space, cell)]));
  for (const cell of [...region.wholeCells, ...region.cutCells])
    if (!cells.has(cell)) for (const node of pressureNodesOf(space, cell)) inGaps.delete(node);
  if (!anywhere(space, inGaps.size > 0)) return undefined;
  // The ranks' multigrid takes all the nodes, with the others held.
  const nodes = workspace.int32(space.part ? range(space.pressureCount) : Int32Array.from(inGaps).sort());
  const numbers = new Int32Array(space.pressureCount).fill(nodes.length);
  for (const [number, node] of nodes.entries()) numbers[node] = number;

  const fractions = region.fluidFractions();
  const reynolds = cellLaplacians(
    space,
    'pressure',
    Int32Array.from(cells.keys()),
    viscosityOf(1, space.dim),
    (cell) => Math.max(fractions[cell], LEAST_FRACTION) * (cells.get(cell) as number),
    numbers,
  );
  const matrix = assembleBlocks(workspace, { rowCount: nodes.length, lower: true }, [
    reynolds,
    renumberedBlocks(pressurePenaltyBlocks, numbers),
  ]);
  const outside = Float64Array.from(nodes, (node) => Number(!inGaps.has(node)));
  fillHalo(space, 'pressure', outside);
  const whole = sparseSum([1, matrix], [1, diagonalMatrix(outside)]);
  const cycle = heldMultigrid(
    workspace,
    { space, field: 'pressure' },
    whole,
    Uint8Array.from(outside),
    undefined,
  );
  const [local, change] = [0, 1].map(() => workspace.float64(nodes.length));
  return {
    size: space.pressureCount,
    apply(residual, correction) {
      gather(nodes, residual, local);
      cycle.apply(local, change);
      clear(correction);
      scatterAdd(nodes, 1, change, correction);
    },
  };
}
