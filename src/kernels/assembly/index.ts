// The kernels allocate nothing and keep no state: every argument of type usize is an address in the arena.
export { boxCells, boxCutCells, boxGhostFaces } from './box-viscous';
export { choleskyFactor, choleskySolve } from './cholesky';
export { divideBySums, divideBySumsSingle, gemm, gemmSingle, weightedProducts } from './gemm';
export { addTransposed, combineLines, transpose } from './lines';
export { meshCells } from './mesh-cells';
export { addSimplexSeries } from './moments';
export { deinterleave, interleave, relaxBackward, relaxFromZero, sparseAddThree } from './relaxation';
export {
  sparseAdd,
  sparseCholeskyFactor,
  sparseCholeskySolve,
  sparseCholeskySolveThree,
  sparseTransposeAdd,
} from './sparse';
export {
  axpby,
  axpy,
  axpy4,
  clear,
  copy,
  dot,
  dot4,
  gather,
  multiply,
  rotate,
  scatterAdd,
  toDouble,
  toSingle,
} from './vector';
