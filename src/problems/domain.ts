import { GridSpace, nodesAlongAxes, product } from '../fem/grid-space.js';
import { diameterOf, measureFacets } from '../geometry/facets.js';
import { tessellate } from '../geometry/tessellate.js';
import { ARENA_BYTES } from '../kernels/arena.js';
import { AXIS_NAMES, type GridMesh, gridMesh } from '../mesh/grid.js';
import { gridAround, type Region } from '../mesh/region.js';
import { checkInside, placeSurface, poseOf } from '../solid/placement.js';
import type { RigidState } from '../solid/rigid-body.js';
import { InputError, LimitError } from '../support/errors.js';
import { checkPositive, invalid, rounded } from '../support/validate.js';

export type Domain = GridMesh | Region;

/** What a solve needs at the least: some 15 vectors of its own and 15 Krylov directions. */
const LEAST_BYTES_PER_UNKNOWN = 256;

/** Fast diagonalisation takes dense eigenvectors along each axis. */
const MOST_CELLS_ALONG_AXIS = 2048;

const STEEPEST_GRADING = 1000;
const WIDEST_RANGE = 1e8;

/** Default cells across the radius of the smallest body, and across a region without bodies. */
const CELLS_PER_RADIUS: Record<number, number> = { 2: 8, 3: 3 };
const CELLS_ACROSS_EMPTY_REGION = 16;

/** Cells double in size over this many radii of the smallest body, which evens out the error near and far. */
const DOUBLING_DISTANCE = 2 / 3;

export function dimensionOfDomain(domain: Domain): number {
  if (domain?.kind !== 'grid' && domain?.kind !== 'box') {
    throw invalid('domain', 'the result of boxMesh, gridMesh or box', domain);
  }
  return domain.dim;
}

function checkFitsInMemory(grid: GridMesh): void {
  const cells = grid.axes.map((planes) => planes.length - 1);
  const unknowns = grid.dim * product(nodesAlongAxes(grid, 2)) + product(nodesAlongAxes(grid, 1));
  const most = ARENA_BYTES / LEAST_BYTES_PER_UNKNOWN;
  const remedy = 'Use fewer cells, a larger cellSize, or a grid that is fine only near the bodies.';
  if (unknowns > most) {
    throw new LimitError(
      `A grid of ${cells.join(' x ')} cells has ${unknowns.toPrecision(3)} unknowns, too large for memory: one ` +
        `process holds 4 GiB, enough for about ${Math.floor(most / 1e6)} million. ${remedy}`,
    );
  }
  const axis = cells.findIndex((count) => count > MOST_CELLS_ALONG_AXIS);
  if (axis >= 0) {
    throw new LimitError(
      `The grid has ${cells[axis]} cells along ${AXIS_NAMES[axis]}; the limit is ${MOST_CELLS_ALONG_AXIS}. ${remedy}`,
    );
  }
}

/** Rounding stalls the solver on cells much thinner than their neighbours, or than the domain. */
function checkGrading(grid: GridMesh): void {
  for (const [axis, planes] of grid.axes.entries()) {
    const widths = planes.subarray(1).map((plane, index) => plane - planes[index]);
    const length = planes[widths.length] - planes[0];
    const index = widths.findIndex(
      (width, at) =>
        width * STEEPEST_GRADING < Math.max(widths[at - 1] ?? 0, widths[at + 1] ?? 0) ||
        width * WIDEST_RANGE < length,
    );
    if (index < 0) continue;
    throw new InputError(
      'invalid-value',
      `The cell at ${AXIS_NAMES[axis]} = ${rounded(planes[index])} is only ${rounded(widths[index])} wide. No cell may be ` +
        `${STEEPEST_GRADING} times thinner than its neighbour, or ${WIDEST_RANGE.toExponential()} times thinner than the domain. ` +
        'Remove planes that nearly coincide, or use a smaller domain.',
    );
  }
}

function gridRegion(region: Region, bodies: readonly RigidState[], requested: number | undefined): GridMesh {
  const { dim } = region;
  const surfaces = bodies.map((body) => placeSurface(poseOf(body), tessellate(body.shape, dim, Infinity)));
  for (const [index, { bounds }] of surfaces.entries())
    checkInside(`bodies[${index}]`, bounds, region, Array<number>(dim).fill(0));
  // dim · volume / area is the radius of a sphere, and follows the thickness of a slender or flat body.
  const radii = surfaces
    .map(({ mesh }) => measureFacets(mesh))
    .map(({ volume, area }) => (dim * volume) / area);
  const shortestSide = Math.min(...region.max.map((high, axis) => high - region.min[axis]));
  const radius = radii.reduce((least, next) => Math.min(least, next), diameterOf(region));
  const cellSize =
    requested ??
    region.cellSize ??
    (bodies.length > 0 ? radius / CELLS_PER_RADIUS[dim] : shortestSide / CELLS_ACROSS_EMPTY_REGION);
  return gridAround(
    region,
    surfaces.map(({ bounds }) => bounds),
    cellSize,
    DOUBLING_DISTANCE * radius,
  );
}

/** The finite elements of a domain. A region is gridded around the bodies, with `cellSize` at them. */
export function spaceOfDomain(
  domain: Domain,
  bodies: readonly RigidState[],
  cellSize: number | undefined,
): GridSpace {
  if (cellSize !== undefined) checkPositive('cellSize', cellSize);
  if (domain.kind === 'grid' && cellSize !== undefined) {
    throw new InputError(
      'invalid-value',
      'cellSize has no effect on a domain that is already a mesh. Leave it out, or use box({ min, max }).',
    );
  }
  const grid =
    domain.kind === 'grid'
      ? gridMesh({ axes: domain.axes, periodic: domain.periodic })
      : gridRegion(domain, bodies, cellSize);
  checkFitsInMemory(grid);
  checkGrading(grid);
  return new GridSpace(grid);
}
