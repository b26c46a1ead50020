import { cellSizeAround } from '../coupling/body-fit.js';
import { GridSpace, nodesAlongAxes } from '../fem/grid-space.js';
import { wholeOf } from '../fem/part.js';
import type { TaylorHoodSpace } from '../fem/space.js';
import { measureFacets } from '../geometry/facets.js';
import { tessellate } from '../geometry/tessellate.js';
import { product } from '../geometry/vectors.js';
import { ARENA_BYTES } from '../kernels/arena.js';
import { SHORT_CYCLE } from '../linalg/gmres.js';
import { type GridMesh, intervalOf } from '../mesh/grid.js';
import type { Mesh } from '../mesh/mesh.js';
import { suitsFastDiagonalisation } from '../methods/box-inverses.js';
import type { SolverSettings } from '../methods/fully-implicit.js';
import { placeSurface, poseOf } from '../solid/placement.js';
import type { RigidState } from '../solid/rigid-body.js';
import { estimatedUnknowns, spaceOfMesh } from './domain.js';
import type { Statement } from './stokes-problem.js';

// The peak memory of a solve, foretold before any of it is claimed. The constants are measured peaks of the resident
// memory, so they include what the garbage collector has not yet taken.

/** Beside the Krylov vectors: with fast diagonalisation, with multigrid on a grid, on an unstructured mesh, and with PETSc. */
const BYTES_PER_UNKNOWN = { separable: 190, grid: 700, mesh: 1200, shared: 1500 };

/** The quadrature, couplings, ghost penalty and smoother of a cell that a surface cuts. */
const BYTES_PER_CUT_CELL: Record<number, number> = { 2: 12e3, 3: 85e3 };
const BYTES_PER_FACET = 500;

/** The multipliers of the 'volume' and 'stress' couplings, for each cell inside a body. */
const BYTES_PER_INNER_CELL: Record<number, number> = { 2: 15e3, 3: 300e3 };

/** For each entry of the dense eigenproblem of the longest axis, and the most rows in a block of a single layer. */
const BYTES_PER_EIGEN_ENTRY = 60;
const SINGLE_LAYER_ROWS = 3000;

/** What Node and the library take before any solve. */
const RESERVED_BYTES = 130e6;

/** The directions of GMRES that must fit: on a first mesh, and else a share of the iterations that the last one took. */
const DIRECTIONS = { first: 30, least: 15, share: 0.25, usual: 100 };

function bodyBytes(space: TaylorHoodSpace, state: RigidState): number {
  const { dim, periods } = space;
  const facets = tessellate(state.shape, dim, Infinity);
  const { mesh, bounds } = placeSurface(state, facets);
  const around = 1 / cellSizeAround(space, poseOf(state), facets);
  // Cells per length across the body, along each axis.
  const densities = periods.map((period, axis) => {
    if (!(space instanceof GridSpace)) return around;
    const planes = space.mesh.axes[axis];
    const cellsUpTo = (x: number): number => {
      const image = period && Math.floor((x - planes[0]) / period);
      const cell = intervalOf(planes, x - image * period);
      return (
        image * (planes.length - 1) +
        cell +
        (x - image * period - planes[cell]) / (planes[cell + 1] - planes[cell])
      );
    };
    const [low, high] = [bounds.min[axis], bounds.max[axis]];
    return high > low ? (cellsUpTo(high) - cellsUpTo(low)) / (high - low) : around;
  });
  // A surface cuts as many cells as its projections along the axes cover.
  const { areas, normals, volume } = measureFacets(mesh);
  const cut =
    product(densities) *
    normals.reduce(
      (sum, entry, at) => sum + (areas[Math.floor(at / dim)] * Math.abs(entry)) / densities[at % dim],
      0,
    );
  const inner = state.coupling === 'volume' || state.coupling === 'stress' ? volume * product(densities) : 0;
  return (
    cut * (BYTES_PER_CUT_CELL[dim] + 4 * Math.min(cut, SINGLE_LAYER_ROWS)) +
    inner * BYTES_PER_INNER_CELL[dim] +
    areas.length * BYTES_PER_FACET
  );
}

/** The space of a mesh, and the restart of GMRES, if the memory has no room for the usual one. */
export interface Plan {
  readonly space: TaylorHoodSpace;
  readonly restart?: number;
}

/** Keeps the solves of a problem within some bytes on each rank. */
export class MemoryBudget {
  readonly memory: number;
  private readonly statement: Statement;
  private readonly settings: SolverSettings;

  constructor(memory: number, statement: Statement, settings: SolverSettings) {
    this.memory = memory;
    this.statement = statement;
    this.settings = settings;
  }

  /** How to solve on a mesh, unless it does not fit. `iterations` are those on the mesh before, if there was one. */
  plan(mesh: GridMesh | Mesh, keptVectors: number, iterations?: number): Plan | undefined {
    const { memory, settings } = this;
    const { states, viscosity, ranks } = this.statement;
    // A budget too small to hold Node itself is taken to be for the solves, and still allows a small first mesh.
    const least = iterations === undefined ? RESERVED_BYTES : Math.min(memory, RESERVED_BYTES);
    const usable = Math.max(memory - RESERVED_BYTES, least) * (ranks?.size ?? 1);
    const unknowns = estimatedUnknowns(mesh);
    if (unknowns * BYTES_PER_UNKNOWN[mesh.kind === 'grid' ? 'separable' : 'mesh'] > usable) return undefined;
    const space = spaceOfMesh(mesh, viscosity, ranks);
    if (usable === Infinity) return { space };

    const separable = space instanceof GridSpace && viscosity.constant && suitsFastDiagonalisation(space);
    const kind = ranks ? 'shared' : separable ? 'separable' : viscosity.constant ? mesh.kind : 'mesh';
    const spare =
      usable -
      unknowns * (BYTES_PER_UNKNOWN[kind] + 8 * keptVectors) -
      (separable ? BYTES_PER_EIGEN_ENTRY * Math.max(...nodesAlongAxes(space.mesh, 2)) ** 2 : 0) -
      states.reduce((sum, state) => sum + bodyBytes(wholeOf(space), state), 0);
    if (ranks || settings.krylov === 'minres') return spare > 0 ? { space } : undefined;
    // FGMRES keeps two vectors for each direction, and by default packs one of them, or in a short cycle both.
    const packed = !settings.exactBlocks && viscosity.constant && !space.periods.some(Boolean);
    const room = spare / unknowns;
    const restart = Math.floor(packed ? Math.max(room / 12, Math.min(room / 8, SHORT_CYCLE)) : room / 16);
    const wanted = settings.restart ?? DIRECTIONS.usual;
    const needed =
      iterations === undefined ? DIRECTIONS.first : Math.max(DIRECTIONS.least, iterations * DIRECTIONS.share);
    if (restart < Math.min(needed, wanted)) return undefined;
    return restart < wanted && usable < ARENA_BYTES ? { space, restart } : { space };
  }
}
