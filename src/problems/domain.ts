import { GridSpace, nodesAlongAxes, product } from '../fem/grid-space.js';
import { MeshSpace } from '../fem/mesh-space.js';
import type { TaylorHoodSpace } from '../fem/space.js';
import { diameterOf, measureFacets } from '../geometry/facets.js';
import { tessellate } from '../geometry/tessellate.js';
import { ARENA_BYTES } from '../kernels/arena.js';
import { CELL_SHAPES } from '../mesh/cell-types.js';
import { checkedMesh } from '../mesh/checked-mesh.js';
import { AXIS_NAMES, type GridMesh, gridMesh } from '../mesh/grid.js';
import type { Mesh } from '../mesh/mesh.js';
import { orientCells } from '../mesh/orient-cells.js';
import { gridAround, type Region } from '../mesh/region.js';
import { checkInside, placeSurface, poseOf } from '../solid/placement.js';
import type { RigidState } from '../solid/rigid-body.js';
import { InputError, LimitError } from '../support/errors.js';
import { checkPositive, invalid, rounded } from '../support/validate.js';

export type Domain = GridMesh | Mesh | Region;

/** What a solve needs at the least: some 15 vectors of its own and 15 Krylov directions. */
const LEAST_BYTES_PER_UNKNOWN = 256;

/** The same for an unstructured mesh, whose cells carry their own geometry, and which takes multigrid. */
const LEAST_BYTES_PER_MESH_UNKNOWN = 800;

const STEEPEST_GRADING = 1000;
const WIDEST_RANGE = 1e8;

/** Default cells across the radius of the smallest body, and across a region without bodies. */
const CELLS_PER_RADIUS: Record<number, number> = { 2: 8, 3: 3 };
const CELLS_ACROSS_EMPTY_REGION = 16;

/** Cells double in size over this many radii of the smallest body, which evens out the error near and far. */
const DOUBLING_DISTANCE = 2 / 3;

export function dimensionOfDomain(domain: Domain): number {
  if (!['grid', 'mesh', 'box'].includes(domain?.kind))
    throw invalid('domain', 'a mesh, or the result of box', domain);
  if (domain.kind === 'mesh' && (domain.dim !== domain.spaceDim || domain.dim < 2)) {
    throw new InputError(
      'invalid-value',
      `The domain is a mesh of ${domain.cellType} cells in ${domain.spaceDim}D, which holds no fluid. It can be the shape of a body. ` +
        'For a domain, mesh the interior too: in Gmsh, put it in a physical group and mesh in its dimension.',
    );
  }
  return domain.dim;
}

function checkFitsInMemory(mesh: GridMesh | Mesh, separable: boolean): void {
  const { dim } = mesh;
  let description: string;
  let unknowns: number;
  if (mesh.kind === 'grid') {
    description = `A grid of ${mesh.axes.map((planes) => planes.length - 1).join(' x ')} cells`;
    unknowns = dim * product(nodesAlongAxes(mesh, 2)) + product(nodesAlongAxes(mesh, 1));
  } else {
    const { nodes, simplex } = CELL_SHAPES[mesh.cellType];
    const cells = mesh.cells.length / nodes.length;
    description = `A mesh of ${cells} cells`;
    // A cube of a grid is 2 triangles or 6 tetrahedra.
    unknowns = (cells / (simplex ? dim * (dim - 1) : 1)) * (dim * 2 ** dim + 1);
  }
  const most =
    ARENA_BYTES /
    (mesh.kind === 'grid' && separable ? LEAST_BYTES_PER_UNKNOWN : LEAST_BYTES_PER_MESH_UNKNOWN);
  if (unknowns <= most) return;
  throw new LimitError(
    `${description} has ${unknowns.toPrecision(3)} unknowns, too large for memory: one process holds 4 GiB, enough for about ` +
      `${Math.floor(most / 1e6)} million. Use fewer cells, a larger cellSize, or a grid that is fine only near the bodies.`,
  );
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
  constantViscosity = true,
): TaylorHoodSpace {
  if (cellSize !== undefined) checkPositive('cellSize', cellSize);
  if (domain.kind !== 'box' && cellSize !== undefined) {
    throw new InputError(
      'invalid-value',
      'cellSize has no effect on a domain that is already a mesh. Leave it out, or use box({ min, max }).',
    );
  }
  if (domain.kind === 'mesh') {
    const mesh = checkedMesh(domain);
    checkFitsInMemory(mesh, false);
    return new MeshSpace(orientCells(mesh).mesh);
  }
  const grid =
    domain.kind === 'grid'
      ? gridMesh({ axes: domain.axes, periodic: domain.periodic })
      : gridRegion(domain, bodies, cellSize);
  checkFitsInMemory(grid, constantViscosity);
  checkGrading(grid);
  return new GridSpace(grid);
}
