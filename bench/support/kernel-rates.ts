// The one program that reaches past the public interface. A flop is an addition or a multiplication that the kernel
// carries out on wanted data, so padding, shuffles and indexing count for nothing. Bytes are the least that must
// cross the memory bus: each array once for each pass that reads it, and once for each that writes it.
import { boxMesh } from 'immersa';
import { fastDiagonalisation } from '../../preconditioners/fast-diagonalisation.js';
import { GridSpace } from '../../src/fem/grid-space.js';
import { MeshSpace } from '../../src/fem/mesh-space.js';
import { boxTerms } from '../../src/fluid/box-terms.js';
import { FluidRegion } from '../../src/fluid/fluid-region.js';
import { cellLaplacians } from '../../src/fluid/laplacian.js';
import { MeshOperator } from '../../src/fluid/mesh-operator.js';
import { viscosityOf } from '../../src/fluid/viscosity.js';
import { Workspace } from '../../src/kernels/arena.js';
import { kernels as own } from '../../src/kernels/module.js';
import { allowThreads, readyThreads, share } from '../../src/kernels/threads.js';
import { KeptVectors } from '../../src/linalg/kept-vectors.js';
import { KroneckerSum, type KroneckerTerm } from '../../src/linalg/kronecker.js';
import { assembleBlocks } from '../../src/linalg/row-assembly.js';
import type { Csr, SparseMatrix } from '../../src/linalg/sparse.js';
import { axpy, norm } from '../../src/linalg/vector.js';
import { range } from '../../src/support/index-lists.js';
import { type KernelRate, median } from './measure.js';

/** Along each side of the cube, which gives 0.86 million unknowns. */
const CELLS = 32;
const CUBE = { min: [0, 0, 0], max: [1, 1, 1], cells: [CELLS, CELLS, CELLS] };

/** A kernel's turn in each round lasts at least this long. */
const TURN_SECONDS = 0.08;

interface Kernel extends Omit<KernelRate, 'rate' | 'outputSize'> {
  /** The flops or bytes of one run. */
  readonly work: number;
  readonly output: Float64Array | Float32Array;
  run(): void;
}

const workspace = new Workspace();

// Park and Miller's generator.
let state = 7;

function randomised<T extends Float64Array | Float32Array>(array: T): T {
  for (let at = 0; at < array.length; at++) {
    state = (48271 * state) % 2147483647;
    array[at] = state / 2147483647 - 0.5;
  }
  return array;
}

const randomVector = (length: number): Float64Array => randomised(workspace.float64(length));

/** y += αx on two arrays of 128 MiB: two reads and a write. */
function triad(): Kernel {
  const [x, y] = [randomVector(2 ** 24), workspace.float64(2 ** 24)];
  return {
    name: 'triad',
    unit: 'GB/s',
    work: 24 * x.length,
    output: y,
    run: () => axpy(0.5, x, y),
    threads: 1,
  };
}

/** Two independent products of square matrices that fit the second-level cache, each repeated. */
function gemm(name: string, kernel: 'gemm' | 'gemmSingle'): Kernel {
  const [size, repeats] = [96, 40];
  const matrix = () => randomised(workspace[kernel === 'gemm' ? 'float64' : 'float32'](size * size));
  const operands = [0, 1].map(() => [matrix(), matrix(), matrix(), matrix()]);
  const addresses = operands.map((arrays) => arrays.map(({ byteOffset }) => byteOffset));
  const work = 2 * repeats * 2 * size ** 3;
  const run = (): void =>
    share(2, work, (kernels, start, end) => {
      for (let part = start; part < end; part++)
        for (let count = 0; count < repeats; count++) kernels[kernel](size, size, size, ...addresses[part]);
    });
  return { name, unit: 'Gflop/s', work, output: operands[1][2].fill(0), run, threads: 1 };
}

const ARITHMETIC = { unit: 'Gflop/s', limit: 'GEMM', threads: 1 } as const;
const TRAFFIC = { unit: 'GB/s', limit: 'triad', threads: 1 } as const;

/** Only the matrix products count: to the modes and back, along z, x and y. Those along y and z are folded. */
function diagonalisation({ mesh: grid }: GridSpace): Kernel {
  const block = grid.axes.map(() => ({ weight: 1, fixedEnds: [true, true] }));
  const blocks = [block, block, block];
  const inverse = fastDiagonalisation(workspace, { grid, degree: 2, coefficient: 1, blocks }, 'single');
  const [x, y] = [randomVector(inverse.size), workspace.float64(inverse.size)];
  const [nodes, modes] = [2 * CELLS + 1, 2 * CELLS - 1];
  const foldedEntries = CELLS * (CELLS + 1) + (CELLS - 1) * CELLS;
  const products = foldedEntries * nodes ** 2 + (modes * nodes) ** 2 + foldedEntries * modes ** 2;
  return {
    ...ARITHMETIC,
    name: 'fast diagonalisation, single',
    limit: 'GEMM, single',
    work: blocks.length * 4 * products,
    output: y,
    run: () => inverse.apply(x, y),
  };
}

/** Two flops for each non-zero of a factor on each line. Terms share the z stage of an input and the x stage of an output. */
function kroneckerFlops(terms: readonly KroneckerTerm[]): number {
  const nonZeros = ({ values }: Csr): number => values.filter((value) => value !== 0).length;
  let products = 0;
  for (const [index, { input, output, factors }] of terms.entries()) {
    const [x, y, z] = factors;
    const earlier = terms.slice(0, index);
    if (!earlier.some((term) => term.input === input && term.factors[2] === z))
      products += nonZeros(z) * x.columnCount * y.columnCount;
    products += nonZeros(y) * x.columnCount * z.rowCount;
    if (!earlier.some((term) => term.output === output && term.factors[0] === x))
      products += nonZeros(x) * y.rowCount * z.rowCount;
  }
  return 2 * products;
}

/** The rows of the momentum equation. */
function boxOperator(space: GridSpace): Kernel {
  const { viscous, gradient } = boxTerms(space, 1);
  const pressure = 3 * space.velocityCount;
  const terms = [...viscous, ...gradient.map((term) => ({ ...term, input: pressure }))];
  const operator = new KroneckerSum(workspace, terms);
  const [x, y] = [randomVector(pressure + space.pressureCount), workspace.float64(pressure)];
  return {
    ...ARITHMETIC,
    name: 'Kronecker box operator',
    work: kroneckerFlops(terms),
    output: y,
    run: () => operator.addProduct(1, x, y),
  };
}

/** Counted in the kernel: the slopes of 3 components, 4 stresses, 10 weighings, 3 tests and 34 sums into the result. */
const TETRAHEDRON_FLOPS = 3 * 34 + 4 * 107 + 10 * 11 + 3 * 40 + 34;

function tetrahedra(space: MeshSpace): Kernel {
  const fixed = new Uint8Array(3 * space.velocityCount);
  const operator = new MeshOperator(workspace, new FluidRegion(space, []), viscosityOf(1, 3), fixed, 0);
  const size = fixed.length + space.pressureCount;
  const [x, y] = [randomVector(size), workspace.float64(size)];
  return {
    ...ARITHMETIC,
    name: 'tetrahedral cell operator',
    work: TETRAHEDRON_FLOPS * space.cellCount,
    output: y,
    run: () => operator.addStokes(x, y),
  };
}

function laplacian(space: MeshSpace, lower: boolean): SparseMatrix {
  const blocks = cellLaplacians(space, 'velocity', range(space.cellCount), viscosityOf(1, 3), () => 1);
  return assembleBlocks(workspace, { rowCount: space.velocityCount, lower }, [blocks]);
}

/** A double and a column for each entry; for each row its start, one read of x, and a read and a write of y. */
function sparseProduct(matrix: SparseMatrix): Kernel {
  const [x, y] = [randomVector(matrix.rowCount), workspace.float64(matrix.rowCount)];
  return {
    ...TRAFFIC,
    name: 'sparse product',
    work: 12 * matrix.values.length + 28 * matrix.rowCount,
    output: y,
    run: () => matrix.addProduct(1, x, y),
  };
}

/** A single and a column for each entry of the triangle; for each row its start and four singles of three vectors. */
function forwardSweep({ rowCount, rowStarts, columns, values }: SparseMatrix): Kernel {
  const [rhs, solution, residual] = [0, 1, 2].map(() => workspace.float32(4 * rowCount));
  const arrays = [rowStarts, columns, workspace.float32(values), randomised(rhs), solution, residual];
  const addresses = arrays.map(({ byteOffset }) => byteOffset);
  return {
    ...TRAFFIC,
    name: 'Gauss-Seidel sweep, single',
    work: 8 * values.length + 52 * rowCount,
    output: solution,
    run: () => own.relaxFromZero(1, rowCount, ...addresses),
  };
}

/** Each kept vector is read twice. For each group of four, y is read twice and written once. */
function gramSchmidt(packed: boolean): Kernel {
  const [count, length] = [12, 2 ** 21];
  const basis = new KeptVectors(workspace);
  const [y, components] = [workspace.float64(length), new Float64Array(count)];
  for (let index = 0; index < count; index++) basis.push(1 / norm(randomised(y)), y, packed);
  return {
    ...TRAFFIC,
    name: packed ? 'Gram-Schmidt, packed' : 'Gram-Schmidt',
    work: length * count * (2 * (packed ? 4 : 8) + 24 / 4),
    output: randomised(y),
    run: () => basis.orthogonalise(y, components),
  };
}

async function rateOf({ threads, work, run }: Kernel): Promise<number> {
  await allowThreads(threads);
  for (let waits = 0; readyThreads() < threads; waits++) {
    if (waits > 500) throw new Error('The second thread did not start.');
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
  const start = performance.now();
  let [runs, seconds] = [0, 0];
  for (; seconds < TURN_SECONDS; seconds = (performance.now() - start) / 1000, runs++) run();
  return (runs * work) / seconds / 1e9;
}

/** The median rates over some rounds, in which the kernels take turns. Two more come first, while V8 compiles. */
export async function kernelRates(rounds: string): Promise<KernelRate[]> {
  const grid = new GridSpace(boxMesh(CUBE));
  const mesh = new MeshSpace(boxMesh({ ...CUBE, simplices: true }));
  const contestants = [
    ...[triad(), gemm('GEMM', 'gemm')].flatMap((limit) => [
      limit,
      { ...limit, name: `${limit.name}, two threads`, limit: limit.name, threads: 2 },
    ]),
    gemm('GEMM, single', 'gemmSingle'),
    diagonalisation(grid),
    boxOperator(grid),
    tetrahedra(mesh),
    sparseProduct(laplacian(mesh, false)),
    forwardSweep(laplacian(mesh, true)),
    gramSchmidt(false),
    gramSchmidt(true),
  ];
  const rates = contestants.map((): number[] => []);
  for (let round = 0; round < Number(rounds) + 2; round++)
    for (const [index, kernel] of contestants.entries()) rates[index].push(await rateOf(kernel));
  return contestants.map(({ name, unit, limit, threads, output }, index) => {
    let outputSize = 0;
    for (let at = 0; at < output.length; at++) outputSize += Math.abs(output[at]);
    return { name, unit, limit, threads, rate: median(rates[index].slice(2)), outputSize };
  });
}
