import { cubeBasis, integrateProducts, tabulate } from '../src/fem/basis.js';
import { product } from '../src/fem/grid-space.js';
import { gaussRule } from '../src/fem/quadrature.js';
import type { Workspace } from '../src/kernels/arena.js';
import { kernels } from '../src/kernels/module.js';
import { transposed } from '../src/linalg/dense.js';
import { generalisedEigenpairs } from '../src/linalg/eigen.js';
import type { LinearOperator } from '../src/linalg/krylov.js';
import type { GridMesh } from '../src/mesh/grid.js';

const T = (globalThis as any).TUNE ?? {};
/** The eigenfunctions of −d²/dx² in the quadratic elements of one axis. */
interface AxisModes {
  readonly nodeCount: number;
  readonly values: Float64Array;
  /** Modes by nodes, and nodes by modes. Fixed nodes have zeros. */
  readonly forward: Float64Array;
  readonly backward: Float64Array;
}

function axisModes(workspace: Workspace, planes: Float64Array, periodic: boolean, fixedEnds: readonly boolean[]): AxisModes {
  const rule = gaussRule(3);
  const table = tabulate(cubeBasis(1, 2), rule);
  const cellMass = integrateProducts(rule.weights, table.values, table.values);
  const cellStiffness = integrateProducts(rule.weights, table.gradients, table.gradients);
  const nodeCount = 2 * (planes.length - 1) + (periodic ? 0 : 1);
  const first = fixedEnds[0] ? 1 : 0;
  const size = nodeCount - first - (fixedEnds[1] ? 1 : 0);
  const mass = new Float64Array(size * size);
  const stiffness = new Float64Array(size * size);
  for (let cell = 0; cell + 1 < planes.length; cell++) {
    const width = planes[cell + 1] - planes[cell];
    for (let entry = 0; entry < 9; entry++) {
      const row = ((2 * cell + Math.floor(entry / 3)) % nodeCount) - first;
      const column = ((2 * cell + (entry % 3)) % nodeCount) - first;
      if (Math.min(row, column) < 0 || Math.max(row, column) >= size) continue;
      mass[row * size + column] += width * cellMass[entry];
      stiffness[row * size + column] += cellStiffness[entry] / width;
    }
  }
  const { values, vectors } = generalisedEigenpairs(stiffness, mass, size);
  const forward = workspace.float64(size * nodeCount);
  for (let mode = 0; mode < size; mode++) forward.set(vectors.subarray(mode * size, (mode + 1) * size), mode * nodeCount + first);
  return { nodeCount, values, forward, backward: workspace.float64(transposed(forward, nodeCount)) };
}

/**
 * The exact inverse of the diagonal blocks of the viscous operator on a box grid without bodies.
 * The block of component c, −μ (Δ + ∂²/∂x_c²), is a sum of Kronecker products of one-dimensional matrices,
 * so their eigenvectors diagonalise it, however the grid is graded. Applying them takes only matrix products.
 *
 * `fixedEnds[c][axis]` says whether component c is prescribed at the lower and at the upper end of the axis.
 */
export function fastDiagonalisation(workspace: Workspace, grid: GridMesh, viscosity: number, fixedEnds: readonly (readonly (readonly boolean[])[])[]): LinearOperator {
  const known = new Map<string, AxisModes>();
  const components = fixedEnds.map((ends) =>
    grid.axes.map((planes, axis) => {
      const key = `${grid.periodic[axis]} ${ends[axis]} ${planes}`;
      const modes = known.get(key) ?? axisModes(workspace, planes, grid.periodic[axis], ends[axis]);
      known.set(key, modes);
      return modes;
    }),
  );
  const counts = components[0].map(({ nodeCount }) => nodeCount);
  const nodeCount = product(counts);
  // A uniform velocity costs nothing if no wall holds it; it is given the stiffness of a very long wave.
  const least = viscosity / Math.max(...grid.axes.map((planes) => planes[planes.length - 1] - planes[0])) ** 2;
  const scaledValues = components.map((axes, component) =>
    axes.map(({ values }, axis) => workspace.float64(values.map((value) => (axis === component ? (T.a ?? 2) : (T.b ?? 1)) * viscosity * value))),
  );
  const spectrum = workspace.float64(nodeCount).byteOffset;
  const slab = workspace.float64(counts[0] * counts[1]).byteOffset;
  const panel = workspace.float64(4 * Math.max(...counts)).byteOffset;
  const multiply = (rows: number, columns: number, depth: number, a: number, b: number, c: number): void => {
    kernels.gemm(rows, columns, depth, a, depth, b, columns, c, columns, panel);
  };

  /** Solves in the plane of x and y, for one mode along z whose eigenvalue is `shift`. */
  const solvePlane = (component: number, shift: number, source: number, target: number): void => {
    const [x, y] = components[component];
    const [valuesX, valuesY] = scaledValues[component];
    multiply(y.nodeCount, valuesX.length, x.nodeCount, source, x.backward.byteOffset, slab);
    multiply(valuesY.length, valuesX.length, y.nodeCount, y.forward.byteOffset, slab, target);
    kernels.divideBySums(valuesY.length, valuesX.length, valuesY.byteOffset, valuesX.byteOffset, shift, least, target);
    multiply(y.nodeCount, valuesX.length, valuesY.length, y.backward.byteOffset, target, slab);
    multiply(y.nodeCount, x.nodeCount, valuesX.length, slab, x.forward.byteOffset, target);
  };

  return {
    size: grid.dim * nodeCount,
    apply(residual, correction) {
      for (let component = 0; component < grid.dim; component++) {
        const source = residual.byteOffset + 8 * component * nodeCount;
        const target = correction.byteOffset + 8 * component * nodeCount;
        if (grid.dim === 2) {
          solvePlane(component, 0, source, target);
          continue;
        }
        const z = components[component][2];
        const valuesZ = scaledValues[component][2];
        const plane = counts[0] * counts[1];
        multiply(valuesZ.length, plane, z.nodeCount, z.forward.byteOffset, source, spectrum);
        for (let mode = 0; mode < valuesZ.length; mode++) {
          solvePlane(component, valuesZ[mode], spectrum + 8 * mode * plane, spectrum + 8 * mode * plane);
        }
        multiply(z.nodeCount, plane, valuesZ.length, z.backward.byteOffset, spectrum, target);
      }
    },
  };
}
