import { AxisMatrices } from '../src/fem/axis-matrices.js';
import { nodesAlongAxes, product } from '../src/fem/grid-space.js';
import type { Workspace } from '../src/kernels/arena.js';
import { type Job, scratchByThread, share } from '../src/kernels/threads.js';
import { transposed } from '../src/linalg/dense.js';
import { generalisedEigenpairs } from '../src/linalg/eigen.js';
import type { LinearOperator } from '../src/linalg/krylov.js';
import type { Csr } from '../src/linalg/sparse.js';
import { scale, shareEntries } from '../src/linalg/vector.js';
import type { GridMesh } from '../src/mesh/grid.js';

/** Single precision is twice as fast, but its rounding makes the operator nonlinear: only FGMRES allows that. */
export type Precision = 'single' | 'double';

/** The operator −Σ weight ∂²/∂x² on one scalar field. */
export type SeparableBlock = readonly {
  readonly weight: number;
  /** Whether the field is prescribed at the lower and at the upper end of this axis. */
  readonly fixedEnds: readonly boolean[];
}[];

/** `coefficient` times one separable block for each of some fields of the same degree. */
export interface SeparableOperator {
  readonly grid: GridMesh;
  readonly degree: number;
  readonly coefficient: number;
  readonly blocks: readonly SeparableBlock[];
}

/** The eigenfunctions of −d²/dx² along one axis, with zeros at fixed nodes. */
interface AxisModes {
  readonly values: Float64Array;
  /** The addresses of the matrices of modes by nodes, and of nodes by modes. */
  readonly forward: number;
  readonly backward: number;
}

function denseBlock({ rowStarts, columns, values }: Csr, first: number, size: number): Float64Array {
  const block = new Float64Array(size * size);
  for (let row = 0; row < size; row++) {
    for (let entry = rowStarts[first + row]; entry < rowStarts[first + row + 1]; entry++) {
      if (columns[entry] >= first && columns[entry] < first + size)
        block[row * size + columns[entry] - first] = values[entry];
    }
  }
  return block;
}

function axisModes(
  matrices: AxisMatrices,
  axis: number,
  degree: number,
  fixedEnds: readonly boolean[],
  store: (values: Float64Array) => number,
): AxisModes {
  const [stiffness, mass] = [true, false].map((differentiated) =>
    matrices.along(axis, { degree, differentiated }, { degree, differentiated }),
  );
  const first = fixedEnds[0] ? 1 : 0;
  const size = mass.rowCount - first - (fixedEnds[1] ? 1 : 0);
  const { values, vectors } = generalisedEigenpairs(
    denseBlock(stiffness, first, size),
    denseBlock(mass, first, size),
    size,
  );
  // Modes of the fine cells die out in the coarse ones. Their tails would underflow, which some processors do slowly.
  const trimmed = vectors.map((entry) => (Math.abs(entry) < 1e-10 ? 0 : entry));
  const forward = new Float64Array(size * mass.rowCount);
  for (let mode = 0; mode < size; mode++)
    forward.set(trimmed.subarray(mode * size, (mode + 1) * size), mode * mass.rowCount + first);
  return { values, forward: store(forward), backward: store(transposed(forward, mass.rowCount)) };
}

/**
 * The exact inverse of a separable operator on a box grid. Each block is a sum of Kronecker products of one-dimensional matrices,
 * so their eigenvectors diagonalise it, however the grid is graded. Applying them takes only matrix products.
 */
export function fastDiagonalisation(
  workspace: Workspace,
  { grid, degree, coefficient, blocks }: SeparableOperator,
  precision: Precision,
): LinearOperator {
  const single = precision === 'single';
  const bytes = single ? 4 : 8;
  const store = (source: number | Float64Array): number =>
    workspace[single ? 'float32' : 'float64'](source).byteOffset;
  // Working on a box of unit length with a unit coefficient keeps every number within the range of single precision.
  const length = Math.max(...grid.axes.map((planes) => planes[planes.length - 1] - planes[0]));
  const unit = Math.sqrt(coefficient * length ** (grid.dim - 2));
  const matrices = new AxisMatrices({
    ...grid,
    axes: grid.axes.map((planes) => planes.map((x) => (x - planes[0]) / length)),
  });
  const known = new Map<string, AxisModes>();
  const components = blocks.map((block) =>
    grid.axes.map((planes, axis) => {
      const { weight, fixedEnds } = block[axis];
      const key = `${grid.periodic[axis]} ${fixedEnds} ${planes}`;
      const modes = known.get(key) ?? axisModes(matrices, axis, degree, fixedEnds, store);
      known.set(key, modes);
      const values = modes.values.map((value) => weight * value);
      return { ...modes, values, count: values.length, valuesAt: store(values) };
    }),
  );
  const counts = nodesAlongAxes(grid, degree);
  const nodeCount = product(counts);
  const plane = counts[0] * counts[1];
  const [spectrum, rounded] = [grid.dim === 3 ? nodeCount : 0, single ? nodeCount : 0].map(store);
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

  /** The steps, each with its rows, that solve in the plane of x and y for a mode along z whose eigenvalue is `shift`. */
  const planeSteps = (
    component: number,
    shift: number,
    source: number,
    target: number,
    slab: number,
  ): [number, Job][] => {
    const [x, y] = components[component];
    // A uniform field costs nothing if no end is fixed; it is given the stiffness of a very long wave.
    const divide: Job = (kernels, start, end) =>
      kernels[single ? 'divideBySumsSingle' : 'divideBySums'](
        end - start,
        x.count,
        y.valuesAt + bytes * start,
        x.valuesAt,
        shift,
        1,
        target + bytes * start * x.count,
      );
    return [
      [counts[1], rowsOfProduct(x.count, counts[0], source, x.backward, slab)],
      [y.count, rowsOfProduct(x.count, counts[1], y.forward, slab, target)],
      [y.count, divide],
      [counts[1], rowsOfProduct(x.count, y.count, y.backward, target, slab)],
      [counts[1], rowsOfProduct(counts[0], x.count, slab, x.forward, target)],
    ];
  };

  const solveComponent = (component: number, source: number, target: number): void => {
    const z = components[component][2];
    if (!z) {
      for (const [rows, step] of planeSteps(component, 0, source, target, slabs(0))) share(rows, work, step);
      return;
    }
    share(z.count, work, (kernels, start, end, thread) => {
      rowsOfProduct(plane, counts[2], z.forward, source, spectrum)(kernels, start, end, thread);
      for (let mode = start; mode < end; mode++) {
        const at = spectrum + bytes * mode * plane;
        for (const [rows, step] of planeSteps(component, z.values[mode], at, at, slabs(thread)))
          step(kernels, 0, rows, thread);
      }
    });
    share(counts[2], work, rowsOfProduct(plane, z.count, z.backward, spectrum, target));
  };

  return {
    size: blocks.length * nodeCount,
    apply(residual, correction) {
      for (let component = 0; component < blocks.length; component++) {
        const source = residual.byteOffset + 8 * component * nodeCount;
        const target = correction.byteOffset + 8 * component * nodeCount;
        if (single) {
          shareEntries(nodeCount, (kernels, count, at) =>
            kernels.toSingle(count, 1 / unit, source + at, rounded + at / 2),
          );
          solveComponent(component, rounded, rounded);
          shareEntries(nodeCount, (kernels, count, at) =>
            kernels.toDouble(count, 1 / unit, rounded + at / 2, target + at),
          );
        } else {
          solveComponent(component, source, target);
        }
      }
      if (!single) scale(1 / unit ** 2, correction.subarray(0, blocks.length * nodeCount));
    },
  };
}
