// The kernels allocate nothing and keep no state: every argument of type usize is an address in the arena.
export { boxCells, boxCutCells, boxGhostFaces, boxGradient } from './box-stokes';
export { choleskyFactor, choleskySolve } from './cholesky';
export { gemm } from './gemm';
export { sparseAdd, sparseCholeskySolve, sparseTransposeAdd } from './sparse';
export {
  axpby,
  axpy,
  axpy4,
  chebyshevStep,
  clear,
  copy,
  divideBySums,
  dot,
  dot4,
  gather,
  multiply,
  rotate,
  scatterAdd,
} from './vector';
