import { boundsOf, diameterOf, type FacetMeasures, leverArm, measureFacets } from '../geometry/facets.js';
import { PointPartition } from '../geometry/partition.js';
import { smoothSides } from '../geometry/sides.js';
import { buriedPoints, type Markers, medianSpacing } from '../geometry/thin-shapes.js';
import { facetMesh, type Mesh } from '../mesh/mesh.js';
import { PatchBasis, type PointCloud } from './patch-basis.js';

/** The width of a patch, in fluid cells. */
const PATCH_WIDTH = 2.4;

/** The same for the diagonal of a patch of markers or of a tube, whose area says nothing of its width. */
const WIDEST_THIN_PATCH = 3;

/** The highest wavenumber of a multiplier, times the size of a fluid cell. */
const RESOLVED_WAVENUMBER = 4.5;

/** The neighbours that may bury a marker, in spacings. They must be enough to surround one of a random cloud. */
const NEIGHBOURHOOD = 5;

/** Samples along each direction of a patch. */
const SAMPLES_ALONG = 4;

/** A few points that stand for a patch in the boundary integrals of the preconditioner. */
interface PatchSamples {
  readonly points: Float64Array;
  /** For each point, the integral of each function over the part of the patch that it stands for. */
  readonly integrals: Float64Array;
  /** The distance between neighbouring points. */
  readonly spacing: number;
}

export interface Patch {
  /** Its facets end here, and start where those of the patch before it end. */
  readonly facetEnd: number;
  /** The number of its first function. */
  readonly first: number;
  readonly basis: PatchBasis;
  readonly samples: PatchSamples;
}

/**
 * The scalar functions from which the traction on one body is built: quadratics on patches of a few cells,
 * discontinuous between patches and orthonormal. They live in the body's frame, and depend on the facets only
 * through the shape, so a coarse, a fine and an uneven mesh of one shape behave alike.
 */
export interface MultiplierSpace {
  /** The facets, sorted by patch. */
  readonly surface: Mesh;
  readonly patches: readonly Patch[];
  readonly size: number;
  /** The mean size of the fluid cells at the surface. */
  readonly cellSize: number;
  /** Whether it is that of markers which fill a volume, or reach past each other's centres. */
  readonly filled: boolean;
}

export function patchOfFacet({ patches }: MultiplierSpace, facet: number): Patch {
  return patches.find(({ facetEnd }) => facet < facetEnd) as Patch;
}

/** A rule of degree 2 on each facet; on a patch of very many facets their centroids do as well. */
function cloudOf(surface: Mesh, measures: FacetMeasures, facets: Int32Array): PointCloud {
  const { spaceDim: dim, coordinates, cells } = surface;
  const each = facets.length > 400 ? 1 : dim;
  const towardCorner = each === 1 ? 0 : 1 / Math.sqrt(dim + 1);
  const points = new Float64Array(facets.length * each * dim);
  const weights = new Float64Array(facets.length * each);
  for (let point = 0; point < weights.length; point++) {
    const facet = facets[(point / each) | 0];
    const corner = cells[dim * facet + (point % each)];
    weights[point] = measures.areas[facet] / each;
    for (let axis = 0; axis < dim; axis++) {
      const centroid = measures.centroids[dim * facet + axis];
      points[dim * point + axis] = centroid + towardCorner * (coordinates[dim * corner + axis] - centroid);
    }
  }
  return { dim, points, weights };
}

function samplesOf(cloud: PointCloud, basis: PatchBasis, leastSpacing: number): PatchSamples {
  const { dim, weights } = cloud;
  const partition = new PointPartition(dim, cloud.points, weights);
  const ends = partition.split(0, weights.length, SAMPLES_ALONG ** (dim - 1));
  const points = new Float64Array(ends.length * dim);
  const integrals = new Float64Array(ends.length * basis.size);
  const values = new Float64Array(basis.size);
  let total = 0;
  const addPoint = (sample: number, point: number, area: number): void => {
    basis.values(cloud.points, dim * point, values, 0);
    for (let index = 0; index < values.length; index++)
      integrals[sample * values.length + index] += weights[point] * values[index];
    for (let axis = 0; axis < dim; axis++)
      points[dim * sample + axis] += (weights[point] / area) * cloud.points[dim * point + axis];
  };
  for (let sample = 0, start = 0; sample < ends.length; start = ends[sample++]) {
    let area = 0;
    for (let at = start; at < ends[sample]; at++) area += weights[partition.order[at]];
    for (let at = start; at < ends[sample]; at++) addPoint(sample, partition.order[at], area);
    total += area;
  }
  return { points, integrals, spacing: Math.max(leastSpacing, (total / ends.length) ** (1 / (dim - 1))) };
}

function withoutEmptyFacets(surface: Mesh): [Mesh, FacetMeasures] {
  const dim = surface.spaceDim;
  const measures = measureFacets(surface);
  if (!measures.areas.includes(0)) return [surface, measures];
  const cells = surface.cells.filter((_, at) => measures.areas[Math.floor(at / dim)] > 0);
  return withoutEmptyFacets({ ...surface, cells });
}

/** The facets of each patch in turn, and where each patch ends. */
interface Grouping {
  readonly order: Int32Array;
  readonly ends: readonly number[];
}

/**
 * Groups of `each` facets in a row, halved until their centres span no more than a patch does. Those that are `buried` keep apart
 * from the rest: the load on a filled body lies in its skin, which a polynomial across the depth would blur.
 */
function compactGroups(
  dim: number,
  centres: Float64Array,
  cellSizes: Float64Array,
  each: number,
  buried: readonly boolean[],
): Grouping {
  const count = centres.length / dim;
  const partition = new PointPartition(dim, centres, new Float64Array(count).fill(1));
  const { order } = partition;
  const split = (start: number, end: number): number[] => {
    const points = new Float64Array(dim * (end - start)).map(
      (_, at) => centres[dim * order[start + Math.floor(at / dim)] + (at % dim)],
    );
    if (diameterOf(boundsOf(points, dim)) <= WIDEST_THIN_PATCH * cellSizes[each * order[start]])
      return [each * end];
    const [middle] = partition.split(start, end, 2);
    return [...split(start, middle), ...split(middle, end)];
  };
  order.set([...order].sort((first, second) => Number(buried[first] ?? 0) - Number(buried[second] ?? 0)));
  const skin = count - buried.filter(Boolean).length;
  const ends = [...split(0, skin), ...(skin < count ? split(skin, count) : [])];
  return {
    ends,
    order: new Int32Array(each * count).map((_, at) => each * order[Math.floor(at / each)] + (at % each)),
  };
}

/**
 * The traction is singular at a corner, and a patch that wraps around one errs by where the corner lies in it. So in 2D each side
 * has patches of its own, unless one is too short for that.
 */
function equalAreas(
  surface: Mesh,
  { areas, centroids, normals }: FacetMeasures,
  cellSizes: Float64Array,
): Grouping {
  const dim = surface.spaceDim;
  const shares = areas.map((area, facet) => area / (PATCH_WIDTH * cellSizes[facet]) ** (dim - 1));
  const shareOf = (facets: readonly number[]): number =>
    facets.reduce((sum, facet) => sum + shares[facet], 1e-6);
  const sides = dim === 2 ? smoothSides(surface, normals) : [];
  const apart = sides.length > 1 && sides.every((side) => shareOf(side) >= 1);
  const groups = apart ? sides : [[...shares.keys()]];
  const partition = new PointPartition(dim, centroids, shares);
  partition.order.set(groups.flat());
  let end = 0;
  const ends = groups.flatMap((group) => {
    end += group.length;
    return partition.split(end - group.length, end, Math.max(1, Math.round(shareOf(group))));
  });
  return { ends, order: partition.order };
}

/**
 * Builds the space on facets that are well shorter than a fluid cell.
 * `cellSizesAt` gives the size of the fluid cell at each of a list of points of the body's frame.
 * A patch of `markers` has only functions that tell their centres apart, so on fine cells each has one constant.
 */
export function multiplierSpace(
  facets: Mesh,
  cellSizesAt: (points: Float64Array) => Float64Array,
  { markers, slender = false }: { markers?: Markers; slender?: boolean } = {},
): MultiplierSpace {
  const [surface, measures] = withoutEmptyFacets(facets);
  const dim = surface.spaceDim;
  const cellSizes = cellSizesAt(measures.centroids);
  const each = markers ? cellSizes.length / markers.radii.length : 1;
  const cellSize =
    cellSizes.reduce((sum, entry, facet) => sum + entry * measures.areas[facet], 0) / measures.area;
  const spacing = markers ? medianSpacing(dim, markers.centres) : 0;
  const buried = markers
    ? buriedPoints(dim, markers.centres, Math.max(cellSize, NEIGHBOURHOOD * spacing))
    : [];
  const filled = buried.includes(true) || (markers?.radii.some((radius) => radius > spacing) ?? false);
  const { order, ends } = slender
    ? compactGroups(dim, markers?.centres ?? measures.centroids, cellSizes, each, buried)
    : equalAreas(surface, measures, cellSizes);
  // However slender the body, the functions must vary across it, or nothing would resist its spin.
  const leastWavenumber = 1.5 / leverArm(dim, measures);

  const patches: Patch[] = [];
  let size = 0;
  for (const [index, facetEnd] of ends.entries()) {
    const members = order.subarray(ends[index - 1] ?? 0, facetEnd).sort();
    const cellSize = members.reduce((sum, facet) => sum + cellSizes[facet], 0) / members.length;
    const cloud = cloudOf(surface, measures, members);
    const perFacet = cloud.points.length / members.length;
    const points = markers
      ? cloud.points.map(
          (_, at) =>
            markers.centres[dim * Math.floor(members[Math.floor(at / perFacet)] / each) + (at % dim)],
        )
      : cloud.points;
    const basis = new PatchBasis(
      { ...cloud, points },
      Math.max(RESOLVED_WAVENUMBER / cellSize, leastWavenumber),
    );
    const samples = samplesOf(cloud, basis, slender ? (PATCH_WIDTH / SAMPLES_ALONG) * cellSize : 0);
    patches.push({ facetEnd, first: size, basis, samples });
    size += basis.size;
  }
  const cells = surface.cells.map((_, at) => surface.cells[dim * order[(at / dim) | 0] + (at % dim)]);
  return {
    surface: facetMesh(dim, surface.coordinates, cells),
    patches,
    size,
    cellSize,
    filled,
  };
}
