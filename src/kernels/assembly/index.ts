// The kernels allocate nothing and keep no state: every argument of type usize is an address in the arena.
export { axpy4, dot4, keep } from './basis';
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
  clear,
  copy,
  gather,
  multiply,
  rotate,
  scatterAdd,
  storeDot,
  toDouble,
  toSingle,
} from './vector';
