import { LimitError } from '../support/errors.js';
import { hasMemory, kernels, MAXIMUM_PAGES, memory, PAGE_BYTES } from './module.js';

interface Block {
  start: number;
  end: number;
}

const ALIGNMENT = 64;

// The first page is the compiler's. The last stays empty, so that no end address wraps round to zero.
const ARENA: Readonly<Block> = { start: PAGE_BYTES, end: (MAXIMUM_PAGES - 1) * PAGE_BYTES };

/** The size of the one memory that all kernels work in. */
export const ARENA_BYTES: number = ARENA.end - ARENA.start;

/** Unused blocks, in order of address. */
const vacant: Block[] = [{ ...ARENA }];

/** Memory from here on has never been handed out, so it is still zero and takes no physical pages. */
let untouched = ARENA.start;

/** The memory has a new buffer object each time it grows. */
const buffers = new WeakSet<ArrayBufferLike>();

export function inArena(array: Float64Array | Int32Array): boolean {
  return buffers.has(array.buffer);
}

export function vacantBytes(): number {
  return vacant.reduce((sum, block) => sum + block.end - block.start, 0);
}

function exhausted(bytes: number, cause?: unknown): LimitError {
  return new LimitError(
    `The solver ran out of memory asking for another ${Math.ceil(bytes / 2 ** 20)} MiB; one process holds ` +
      `at most 4 GiB${cause ? ', and less under `ulimit -v`' : ''}. Use fewer cells, a smaller solver.restart, or fewer solves at a time.`,
    { cause },
  );
}

function claim(bytes: number): Block {
  const size = Math.max(1, Math.ceil(bytes / ALIGNMENT)) * ALIGNMENT;
  const index = vacant.findIndex((block) => block.end - block.start >= size);
  if (index < 0) throw exhausted(size);
  const { start } = vacant[index];
  const end = start + size;
  // Some kernels read a little past the end of an array.
  const missing = end + ALIGNMENT - memory.buffer.byteLength;
  try {
    if (missing > 0) memory.grow(Math.ceil(missing / PAGE_BYTES));
  } catch (cause) {
    throw exhausted(size, cause);
  }
  if (end === vacant[index].end) vacant.splice(index, 1);
  else vacant[index].start = end;
  if (start < untouched) kernels.clear((Math.min(end, untouched) - start) / 8, start);
  untouched = Math.max(untouched, end);
  return { start, end };
}

function surrender(block: Block): void {
  const following = vacant.findIndex((other) => other.start >= block.end);
  const index = following < 0 ? vacant.length : following;
  vacant.splice(index, 0, block);
  if (vacant[index + 1]?.start === block.end) block.end = vacant.splice(index + 1, 1)[0].end;
  if (vacant[index - 1]?.end === block.start) vacant[index - 1].end = vacant.splice(index, 1)[0].end;
}

/**
 * Owns arrays in the arena, the memory that the kernels can address. They start as zeros, and must not be
 * used after `release`. Several workspaces may be alive at once and be released in any order.
 */
export class Workspace {
  private blocks: Block[] = [];
  /** False once it has been released. */
  alive = true;

  /** Zeros of the given length, or a copy of the given values. */
  float64(source: number | ArrayLike<number>): Float64Array {
    return this.create(Float64Array, source);
  }

  float32(source: number | ArrayLike<number>): Float32Array {
    return this.create(Float32Array, source);
  }

  int32(source: number | ArrayLike<number>): Int32Array {
    return this.create(Int32Array, source);
  }

  /** The array itself if it is in the arena, where it must outlive this workspace's use of it, or else a copy. */
  holding<T extends Float64Array | Int32Array>(array: T): T {
    if (inArena(array)) return array;
    return (array instanceof Int32Array ? this.int32(array) : this.float64(array)) as T;
  }

  /** Whether an array lies in one of its blocks. */
  owns(array: Float64Array | Int32Array): boolean {
    return inArena(array) && this.blocks.findLast(({ start }) => start === array.byteOffset) !== undefined;
  }

  private create<T extends Float64Array | Float32Array | Int32Array>(
    type: { new (buffer: ArrayBuffer, address: number, length: number): T; BYTES_PER_ELEMENT: number },
    source: number | ArrayLike<number>,
  ): T {
    const length = typeof source === 'number' ? source : source.length;
    const block = claim(length * type.BYTES_PER_ELEMENT);
    this.blocks.push(block);
    buffers.add(memory.buffer);
    const array = new type(memory.buffer, block.start, length);
    if (typeof source !== 'number') array.set(source);
    return array;
  }

  release(): void {
    for (const block of this.blocks.reverse()) surrender(block);
    this.blocks = [];
    this.alive = false;
  }
}

/** An array for the life of the process. A module may claim it as it loads, even where no kernel can run. */
export function lastingArray(length: number): Float64Array {
  return hasMemory ? new Workspace().float64(length) : new Float64Array(length);
}

/** Runs `work` with a workspace that is released when it returns or throws. */
export function withWorkspace<T>(work: (workspace: Workspace) => T): T {
  const workspace = new Workspace();
  try {
    return work(workspace);
  } finally {
    workspace.release();
  }
}

export async function withWorkspaceAsync<T>(work: (workspace: Workspace) => Promise<T>): Promise<T> {
  const workspace = new Workspace();
  try {
    return await work(workspace);
  } finally {
    workspace.release();
  }
}
