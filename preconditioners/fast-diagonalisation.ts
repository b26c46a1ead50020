import { AxisMatrices } from '../src/fem/axis-matrices.js';
import { nodesAlongAxes } from '../src/fem/grid-space.js';
import { product } from '../src/geometry/vectors.js';
import type { Workspace } from '../src/kernels/arena.js';
import { type Job, scratchByThread, share } from '../src/kernels/threads.js';
import { defer, finish, type Sliced } from '../src/linalg/deferred.js';
import { transposed } from '../src/linalg/dense.js';
import type { LinearOperator } from '../src/linalg/krylov.js';
import { type Precision, storeIn } from '../src/linalg/precision.js';
import { scale, shareEntries } from '../src/linalg/vector.js';
import type { GridMesh } from '../src/mesh/grid.js';
import { type AxisEnds, axisModes, isSymmetric, type ModeFamily } from './axis-modes.js';

/** The operator −Σ weight ∂²/∂x² on one scalar field. */
type SeparableBlock = readonly (AxisEnds & { readonly weight: number })[];

/** `coefficient` times one separable block for each of some fields of the same degree, plus `mass` times their mass matrix. */
interface SeparableOperator {
  readonly grid: GridMesh;
  readonly degree: number;
  readonly coefficient: number;
  readonly mass?: number;
  readonly blocks: readonly SeparableBlock[];
}

/** An axis of no more cells than this gains nothing by folding. */
const LEAST_FOLDED = 4;

/** The eigenvectors of an axis with more nodes than this take long enough to be found in slices. */
const MOST_NODES_AT_ONCE = 400;

/** A matrix that takes the rows of a field from `from` on to those of another from `to` on. */
interface Transform {
  readonly matrix: number;
  readonly rows: number;
  readonly depth: number;
  readonly from: number;
  readonly to: number;
}

/** Independent rows, and what to do with them. */
type Step = readonly [rows: number, job: Job];

/** The change along one axis from nodes to modes, and back. */
interface AxisTransforms {
  readonly values: Float64Array;
  readonly folded: boolean;
  readonly forward: readonly Transform[];
  readonly backward: readonly Transform[];
}

function axisTransforms(
  families: readonly ModeFamily[],
  store: (values: Float64Array) => number,
): AxisTransforms {
  const forward = families.map(({ first, count, values, vectors }, index) => ({
    matrix: store(vectors),
    rows: values.length,
    depth: count,
    from: first,
    to: index * families[0].values.length,
  }));
  const backward = forward.map(({ rows, depth, from, to }, index) => ({
    matrix: store(transposed(families[index].vectors, depth)),
    rows: depth,
    depth: rows,
    from: to,
    to: from,
  }));
  return {
    values: Float64Array.from(families.flatMap(({ values }) => [...values])),
    folded: families.length > 1,
    forward,
    backward,
  };
}

/**
 * The exact inverse of a separable operator on a box grid. Each block is a sum of Kronecker products of one-dimensional matrices,
 * so their eigenvectors diagonalise it, however the grid is graded. Applying them takes only matrix products.
 */
export function fastDiagonalisation(
  workspace: Workspace,
  operator: SeparableOperator,
  precision: Precision,
): LinearOperator {
  const counts = nodesAlongAxes(operator.grid, operator.degree);
  const work = slicedInverse(workspace, operator, precision);
  if (Math.max(...counts) <= MOST_NODES_AT_ONCE) return finish(work);
  const inverse = defer(workspace, work);
  return { size: operator.blocks.length * product(counts), apply: (x, y) => inverse().apply(x, y) };
}

function* slicedInverse(
  workspace: Workspace,
  { grid, degree, coefficient, mass = 0, blocks }: SeparableOperator,
  precision: Precision,
): Sliced<LinearOperator> {
  const single = precision === 'single';
  const bytes = single ? 4 : 8;
  const store = (source: number | Float64Array): number => storeIn(workspace, precision, source);
  // Working on a box of unit length with a unit coefficient keeps every number within the range of single precision.
  const length = Math.max(...grid.axes.map((planes) => planes[planes.length - 1] - planes[0]));
  const unit = Math.sqrt(coefficient * length ** (grid.dim - 2));
  const massShift = (mass / coefficient) * length ** 2;
  const matrices = new AxisMatrices({
    ...grid,
    axes: grid.axes.map((planes) => planes.map((x) => (x - planes[0]) / length)),
  });
  const known = new Map<string, AxisTransforms>();
  const components = blocks.map((): (AxisTransforms & { count: number; valuesAt: number })[] => []);
  for (const [component, block] of blocks.entries()) {
    for (const [axis, planes] of grid.axes.entries()) {
      const { weight, fixedEnds, springs } = block[axis];
      const ends = { fixedEnds, springs: springs?.map((spring) => spring * length) };
      // Along x the nodes lie side by side, and cannot be folded in whole vectors.
      const folded =
        axis > 0 && planes.length > LEAST_FOLDED && !grid.periodic[axis] && isSymmetric(planes, ends);
      const key = `${grid.periodic[axis]} ${folded} ${fixedEnds} ${springs} ${planes}`;
      const modes =
        known.get(key) ?? axisTransforms(yield* axisModes(matrices, axis, degree, ends, folded), store);
      known.set(key, modes);
      const values = modes.values.map((value) => weight * value);
      components[component].push({ ...modes, values, count: values.length, valuesAt: store(values) });
    }
  }
  const counts = nodesAlongAxes(grid, degree);
  const nodeCount = product(counts);
  const plane = counts[0] * counts[1];
  const [spectrum, field] = [grid.dim === 3 ? nodeCount : 0, nodeCount].map(store);
  const slabs = scratchByThread(() => workspace.float64(plane));
  const panels = scratchByThread(() => workspace.float64(4 * Math.max(...counts)));
  const work = nodeCount * counts[0];

  /** The rows from `start` to `end` of C = A B. */
  const rowsOfProduct =
    (columns: number, depth: number, a: number, b: number, c: number): Job =>
    (kernels, start, end, thread) =>
      kernels[single ? 'gemmSingle' : 'gemm'](
        end - start,
        columns,
        depth,
        a + bytes * start * depth,
        b,
        c + bytes * start * columns,
        panels(thread),
      );

  /** The steps of a change along y or z, for a field whose rows have `columns` entries. */
  const transformSteps = (
    transforms: readonly Transform[],
    columns: number,
    source: number,
    target: number,
  ): Step[] =>
    transforms.map(({ matrix, rows, depth, from, to }) => [
      rows,
      rowsOfProduct(columns, depth, matrix, source + bytes * from * columns, target + bytes * to * columns),
    ]);

  const foldSteps = (axis: number, { folded }: AxisTransforms, columns: number, field: number): Step[] => {
    const job: Job = (kernels, start, end) =>
      kernels.fold(
        Number(single),
        counts[axis],
        bytes * columns,
        bytes * (end - start),
        field + bytes * start,
      );
    return folded ? [[columns, job]] : [];
  };

  /** The steps that solve in place in the plane of x and y, for a mode along z whose eigenvalue is `shift`. */
  const planeSteps = (component: number, shift: number, field: number, slab: number): Step[] => {
    const [x, y] = components[component];
    // A uniform field costs nothing if no end is fixed; it is given the stiffness of a very long wave.
    const divide: Job = (kernels, start, end) =>
      kernels[single ? 'divideBySumsSingle' : 'divideBySums'](
        end - start,
        x.count,
        y.valuesAt + bytes * start,
        x.valuesAt,
        shift + massShift,
        Math.min(1, massShift) || 1,
        field + bytes * start * x.count,
      );
    return [
      [counts[1], rowsOfProduct(x.count, counts[0], field, x.backward[0].matrix, slab)],
      ...foldSteps(1, y, x.count, slab),
      ...transformSteps(y.forward, x.count, slab, field),
      [y.count, divide],
      ...transformSteps(y.backward, x.count, field, slab),
      ...foldSteps(1, y, x.count, slab),
      [counts[1], rowsOfProduct(counts[0], x.count, slab, x.forward[0].matrix, field)],
    ];
  };

  const solveSteps = (component: number): Step[] => {
    const z = components[component][2];
    if (!z) return planeSteps(component, 0, field, slabs(0));
    const ofModes: Step[][][] = [];
    const solvePlanes: Job = (kernels, start, end, thread) => {
      ofModes[thread] ??= [];
      for (let mode = start; mode < end; mode++) {
        ofModes[thread][mode] ??= planeSteps(
          component,
          z.values[mode],
          spectrum + bytes * mode * plane,
          slabs(thread),
        );
        for (const [rows, step] of ofModes[thread][mode]) step(kernels, 0, rows, thread);
      }
    };
    return [
      ...foldSteps(2, z, plane, field),
      ...transformSteps(z.forward, plane, field, spectrum),
      [z.count, solvePlanes],
      ...transformSteps(z.backward, plane, spectrum, field),
      ...foldSteps(2, z, plane, field),
    ];
  };
  const steps = blocks.map((_, component) => solveSteps(component));

  return {
    size: blocks.length * nodeCount,
    apply(residual, correction) {
      for (let component = 0; component < blocks.length; component++) {
        const source = residual.byteOffset + 8 * component * nodeCount;
        const target = correction.byteOffset + 8 * component * nodeCount;
        shareEntries(nodeCount, (kernels, count, at) =>
          single
            ? kernels.toSingle(count, 1 / unit, source + at, field + at / 2)
            : kernels.copy(count, source + at, field + at),
        );
        for (const [rows, step] of steps[component]) share(rows, work, step);
        shareEntries(nodeCount, (kernels, count, at) =>
          single
            ? kernels.toDouble(count, 1 / unit, field + at / 2, target + at)
            : kernels.copy(count, field + at, target + at),
        );
      }
      if (!single) scale(1 / unit ** 2, correction.subarray(0, blocks.length * nodeCount));
    },
  };
}
