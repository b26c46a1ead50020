import { AxisMatrices } from '../src/fem/axis-matrices.js';
import { nodesAlongAxes, product } from '../src/fem/grid-space.js';
import type { Workspace } from '../src/kernels/arena.js';
import { kernels } from '../src/kernels/module.js';
import { transposed } from '../src/linalg/dense.js';
import { generalisedEigenpairs } from '../src/linalg/eigen.js';
import type { LinearOperator } from '../src/linalg/krylov.js';
import type { Csr } from '../src/linalg/sparse.js';
import type { GridMesh } from '../src/mesh/grid.js';

/** Single precision is twice as fast, but its rounding makes the operator nonlinear: only FGMRES allows that. */
export type Precision = 'single' | 'double';

export interface BoxViscousBlocks {
  readonly grid: GridMesh;
  readonly viscosity: number;
  /** `[component][axis]`: whether the component is prescribed at the lower and at the upper end of the axis. */
  readonly fixedEnds: readonly (readonly (readonly boolean[])[])[];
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
  fixedEnds: readonly boolean[],
  store: (values: Float64Array) => number,
): AxisModes {
  const [stiffness, mass] = [true, false].map((differentiated) =>
    matrices.along(axis, { degree: 2, differentiated }, { degree: 2, differentiated }),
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
 * The exact inverse of the diagonal blocks of the viscous operator on a box grid without bodies.
 * The block of component c, −μ (Δ + ∂²/∂x_c²), is a sum of Kronecker products of one-dimensional matrices,
 * so their eigenvectors diagonalise it, however the grid is graded. Applying them takes only matrix products.
 */
export function fastDiagonalisation(
  workspace: Workspace,
  { grid, viscosity, fixedEnds }: BoxViscousBlocks,
  precision: Precision,
): LinearOperator {
  const single = precision === 'single';
  const bytes = single ? 4 : 8;
  const store = (source: number | Float64Array): number =>
    workspace[single ? 'float32' : 'float64'](source).byteOffset;
  // Working on a box of unit length with unit viscosity keeps every number within the range of single precision.
  const length = Math.max(...grid.axes.map((planes) => planes[planes.length - 1] - planes[0]));
  const unit = Math.sqrt(viscosity * length ** (grid.dim - 2));
  const matrices = new AxisMatrices({
    ...grid,
    axes: grid.axes.map((planes) => planes.map((x) => (x - planes[0]) / length)),
  });
  const known = new Map<string, AxisModes>();
  const components = fixedEnds.map((ends, component) =>
    grid.axes.map((planes, axis) => {
      const key = `${grid.periodic[axis]} ${ends[axis]} ${planes}`;
      const modes = known.get(key) ?? axisModes(matrices, axis, ends[axis], store);
      known.set(key, modes);
      const values = modes.values.map((value) => (axis === component ? 2 : 1) * value);
      return { ...modes, values, count: values.length, valuesAt: store(values) };
    }),
  );
  const counts = nodesAlongAxes(grid, 2);
  const nodeCount = product(counts);
  const plane = counts[0] * counts[1];
  const [spectrum, slab, panel, rounded] = [
    grid.dim === 3 ? nodeCount : 0,
    plane,
    8 * Math.max(...counts),
    single ? nodeCount : 0,
  ].map(store);
  const gemm = single ? kernels.gemmSingle : kernels.gemm;
  const divideBySums = single ? kernels.divideBySumsSingle : kernels.divideBySums;

  /** Solves in the plane of x and y, for one mode along z whose eigenvalue is `shift`. */
  const solvePlane = (component: number, shift: number, source: number, target: number): void => {
    const [x, y] = components[component];
    gemm(counts[1], x.count, counts[0], source, x.backward, slab, panel);
    gemm(y.count, x.count, counts[1], y.forward, slab, target, panel);
    // A uniform velocity costs nothing if no wall holds it; it is given the stiffness of a very long wave.
    divideBySums(y.count, x.count, y.valuesAt, x.valuesAt, shift, 1, target);
    gemm(counts[1], x.count, y.count, y.backward, target, slab, panel);
    gemm(counts[1], counts[0], x.count, slab, x.forward, target, panel);
  };

  const solveComponent = (component: number, source: number, target: number): void => {
    const z = components[component][2];
    if (!z) {
      solvePlane(component, 0, source, target);
      return;
    }
    gemm(z.count, plane, counts[2], z.forward, source, spectrum, panel);
    for (let mode = 0; mode < z.count; mode++) {
      solvePlane(component, z.values[mode], spectrum + bytes * mode * plane, spectrum + bytes * mode * plane);
    }
    gemm(counts[2], plane, z.count, z.backward, spectrum, target, panel);
  };

  return {
    size: grid.dim * nodeCount,
    apply(residual, correction) {
      for (let component = 0; component < grid.dim; component++) {
        const source = residual.byteOffset + 8 * component * nodeCount;
        const target = correction.byteOffset + 8 * component * nodeCount;
        if (single) {
          kernels.toSingle(nodeCount, 1 / unit, source, rounded);
          solveComponent(component, rounded, rounded);
          kernels.toDouble(nodeCount, 1 / unit, rounded, target);
        } else {
          solveComponent(component, source, target);
          kernels.axpby(nodeCount, 0, target, 1 / unit ** 2, target);
        }
      }
    },
  };
}
