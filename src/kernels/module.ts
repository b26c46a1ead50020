import { LimitError } from '../support/errors.js';
import { fusedKernelsBase64, type KernelName, kernelsBase64 } from './generated/binary.js';

type Kernel = (...parameters: number[]) => number;

/** The exports of `assembly/index.ts`, each documented where it is defined. Arrays are passed as their `byteOffset`. */
export type Kernels = Record<KernelName, Kernel>;

/** Rows in one call of a kernel that runs only once. V8 swaps in its optimised code only between calls. */
export const ROWS_AT_A_TIME = 256;

export const PAGE_BYTES = 65536;
export const MAXIMUM_PAGES = 65536;

/** Enough for the arrays that modules claim as they load, even if the memory cannot grow. */
const FIRST_PAGES = 8;

function createMemory(): WebAssembly.Memory | undefined {
  try {
    // Shared, because growing a shared memory leaves the views on it valid.
    return new WebAssembly.Memory({ initial: FIRST_PAGES, maximum: MAXIMUM_PAGES, shared: true });
  } catch {
    return undefined;
  }
}

/** Stands in for the memory and the kernels, so that all that needs neither still loads and works. */
const UNAVAILABLE = new Proxy({} as never, {
  get() {
    throw new LimitError(
      "The solver's memory needs 10 GiB of address space, which could not be reserved. Raise `ulimit -v`, " +
        'or set NODE_OPTIONS=--disable-wasm-trap-handler, with which it takes what there is.',
    );
  },
});

const reserved = createMemory();
export const hasMemory: boolean = reserved !== undefined;
export const memory: WebAssembly.Memory = reserved ?? UNAVAILABLE;

/** A module of one function that drops f64x2.relaxed_madd of three zeros. */
const PROBE = [
  ...[0, 97, 115, 109, 1, 0, 0, 0, 1, 4, 1, 96, 0, 0, 3, 2, 1, 0, 10, 20, 1, 18, 0],
  ...[65, 0, 253, 15, 65, 0, 253, 15, 65, 0, 253, 15, 253, 135, 2, 26, 11],
];

/** Whether the engine has relaxed SIMD, whose fused multiply-add is faster and rounds differently. */
const fused: boolean = WebAssembly.validate(Uint8Array.from(PROBE));

function decoded(base64: string): Uint8Array<ArrayBuffer> {
  // Node decodes in one step what takes a fresh engine several milliseconds.
  return (
    globalThis.Buffer?.from(base64, 'base64') ?? Uint8Array.from(atob(base64), (text) => text.charCodeAt(0))
  );
}

export const compiled: WebAssembly.Module = new WebAssembly.Module(
  decoded(fused ? fusedKernelsBase64 : kernelsBase64),
);

export const kernels: Kernels = reserved
  ? (new WebAssembly.Instance(compiled, { env: { memory } }).exports as Kernels)
  : UNAVAILABLE;
