import { LimitError } from '../support/errors.js';
import { type KernelName, kernelsBase64 } from './generated/binary.js';

type Kernel = (...parameters: number[]) => number;

/** The exports of `assembly/index.ts`, where each is documented. Arrays are passed as their `byteOffset`. */
export type Kernels = Record<KernelName, Kernel>;

export const PAGE_BYTES = 65536;
export const MAXIMUM_PAGES = 65536;

function createMemory(): WebAssembly.Memory {
  try {
    // Shared, because growing a shared memory leaves the views on it valid.
    return new WebAssembly.Memory({ initial: 1, maximum: MAXIMUM_PAGES, shared: true });
  } catch (cause) {
    throw new LimitError(
      'The address space for the WebAssembly memory could not be reserved. Raise `ulimit -v`, ' +
        'or start node with --disable-wasm-trap-handler.',
      { cause },
    );
  }
}

export const memory: WebAssembly.Memory = createMemory();

const text = atob(kernelsBase64);
const binary = new Uint8Array(text.length);
for (let at = 0; at < text.length; at++) binary[at] = text.charCodeAt(at);

export const compiled: WebAssembly.Module = new WebAssembly.Module(binary);

export const kernels = new WebAssembly.Instance(compiled, { env: { memory } }).exports as Kernels;
