import { type FacetMeasures, measureFacets } from '../geometry/facets.js';
import { PointPartition } from '../geometry/partition.js';
import { symmetricEigenpairs } from '../linalg/eigen.js';
import { facetMesh, type Mesh } from '../mesh/mesh.js';
import { PatchBasis, type PointCloud } from './patch-basis.js';

/** The width of a patch, in fluid cells. */
const PATCH_WIDTH = 2.4;

/** The highest wavenumber of a multiplier, times the size of a fluid cell. */
const RESOLVED_WAVENUMBER = 4.5;

/** Samples along each direction of a patch. */
const SAMPLES_ALONG = 4;

/** A few points that stand for a patch in the boundary integrals of the preconditioner. */
export interface PatchSamples {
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
}

/** The root-mean-square extent of the surface along the thinnest direction that a rotation must be felt in. */
function leverArm(dim: number, { areas, centroids, area }: FacetMeasures): number {
  const mean = new Float64Array(dim);
  const spread = new Float64Array(dim * dim);
  for (let at = 0; at < centroids.length; at++)
    mean[at % dim] += (centroids[at] * areas[(at / dim) | 0]) / area;
  for (let facet = 0; facet < areas.length; facet++) {
    for (let i = 0; i < dim; i++) {
      const weighted = (areas[facet] / area) * (centroids[dim * facet + i] - mean[i]);
      for (let j = 0; j < dim; j++) spread[i * dim + j] += weighted * (centroids[dim * facet + j] - mean[j]);
    }
  }
  return Math.sqrt(symmetricEigenpairs(spread, dim).values.sort()[1]);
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

function samplesOf(cloud: PointCloud, basis: PatchBasis): PatchSamples {
  const { dim, weights } = cloud;
  const partition = new PointPartition(dim, cloud.points, weights);
  const ends = partition.split(0, weights.length, SAMPLES_ALONG ** (dim - 1));
  const points = new Float64Array(ends.length * dim);
  const integrals = new Float64Array(ends.length * basis.size);
  const values = new Float64Array(basis.size);
  let total = 0;
  for (const [sample, end] of ends.entries()) {
    const members = partition.order.subarray(ends[sample - 1] ?? 0, end);
    const area = members.reduce((sum, point) => sum + weights[point], 0);
    for (const point of members) {
      basis.values(cloud.points, dim * point, values, 0);
      for (let index = 0; index < basis.size; index++)
        integrals[sample * basis.size + index] += weights[point] * values[index];
      for (let axis = 0; axis < dim; axis++)
        points[dim * sample + axis] += (weights[point] / area) * cloud.points[dim * point + axis];
    }
    total += area;
  }
  return { points, integrals, spacing: (total / ends.length) ** (1 / (dim - 1)) };
}

function withoutEmptyFacets(surface: Mesh): [Mesh, FacetMeasures] {
  const dim = surface.spaceDim;
  const measures = measureFacets(surface);
  if (!measures.areas.includes(0)) return [surface, measures];
  const cells = surface.cells.filter((_, at) => measures.areas[Math.floor(at / dim)] > 0);
  return withoutEmptyFacets({ ...surface, cells });
}

/**
 * Builds the space on facets that are well shorter than a fluid cell.
 * `cellSizesAt` gives the size of the fluid cell at each of a list of points of the body's frame.
 */
export function multiplierSpace(
  facets: Mesh,
  cellSizesAt: (points: Float64Array) => Float64Array,
): MultiplierSpace {
  const [surface, measures] = withoutEmptyFacets(facets);
  const dim = surface.spaceDim;
  const cellSizes = cellSizesAt(measures.centroids);
  const shares = measures.areas.map((area, facet) => area / (PATCH_WIDTH * cellSizes[facet]) ** (dim - 1));
  const patchCount = Math.max(1, Math.round(shares.reduce((sum, share) => sum + share, 1e-6)));
  const partition = new PointPartition(dim, measures.centroids, shares);
  const ends = partition.split(0, shares.length, patchCount);
  // However slender the body, the functions must vary across it, or nothing would resist its spin.
  const leastWavenumber = 1.5 / leverArm(dim, measures);

  const patches: Patch[] = [];
  let size = 0;
  for (const [index, facetEnd] of ends.entries()) {
    const members = partition.order.subarray(ends[index - 1] ?? 0, facetEnd).sort();
    const cellSize = members.reduce((sum, facet) => sum + cellSizes[facet], 0) / members.length;
    const cloud = cloudOf(surface, measures, members);
    const basis = new PatchBasis(cloud, Math.max(RESOLVED_WAVENUMBER / cellSize, leastWavenumber));
    patches.push({ facetEnd, first: size, basis, samples: samplesOf(cloud, basis) });
    size += basis.size;
  }
  const cells = surface.cells.map(
    (_, at) => surface.cells[dim * partition.order[(at / dim) | 0] + (at % dim)],
  );
  return { surface: facetMesh(dim, surface.coordinates, cells), patches, size };
}
