import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { PetscError } from '../support/errors.js';
import { HOW_TO_INSTALL } from './locate.js';
import { type FunctionName, MPI_FUNCTIONS, PETSC_FUNCTIONS } from './signatures.js';

/** An address, which is also how PETSc names its objects. */
export type Pointer = bigint;

/** An object of MPI: an address in Open MPI, and an integer in MPICH and those built on it. */
export type Handle = bigint | number;

export type Argument = Pointer | number | string | ArrayBufferView | null;

/** What is used of `koffi`. It is optional, so its own types may not be there. */
interface Koffi {
  load(path: string, options: { global: boolean }): SharedLibrary;
  proto(result: string, parameters: string[]): unknown;
  pointer(type: unknown): unknown;
  register(callback: (...values: never[]) => number, type: unknown): Pointer;
  call(address: Pointer, prototype: unknown, ...values: Argument[]): number;
  unregister(callback: Pointer): void;
  decode<T>(address: Pointer | ArrayBufferView, type: string): T;
  view(address: Pointer, bytes: number): ArrayBuffer;
}

interface SharedLibrary {
  func(name: string, result: string, parameters: string[]): (...values: Argument[]) => number;
  symbol(name: string): Pointer;
}

const OLDEST_VERSION = [3, 18];

/** Values of PetscDataType. */
const [DOUBLE, INDEX] = [1, 16];

/** PETSC_ERR_USER, with which a callback ends a solve. */
const CALLBACK_FAILED = 83;

function loadKoffi(): Koffi {
  try {
    return createRequire(import.meta.url ?? __filename)('koffi');
  } catch (cause) {
    throw new PetscError(
      'missing',
      'immersa/petsc needs the optional package koffi, which could not be loaded. Run `npm install koffi`.',
      { cause },
    );
  }
}

/**
 * Node has loaded the system's C++ library, which the loader then takes for any other of that name. A PETSc that
 * comes with a newer one, as conda's does, finds what it lacks once that is loaded too, by its path.
 */
function loadPetsc(koffi: Koffi, path: string): SharedLibrary {
  const own = join(dirname(path), 'libstdc++.so.6');
  for (let again = false; ; again = true) {
    try {
      if (again) koffi.load(own, { global: true });
      return koffi.load(path, { global: true });
    } catch (cause) {
      const { message } = cause as Error;
      const newer = /GLIBCXX|CXXABI|symbol: _Z/.test(message);
      if (newer && !again && existsSync(own)) continue;
      const advice = newer
        ? `It needs a newer C++ library than Node has loaded. Start node with LD_PRELOAD=${existsSync(own) ? own : 'the libstdc++.so.6 that PETSc was built with'}.`
        : HOW_TO_INSTALL;
      throw new PetscError('missing', `'${path}' could not be loaded: ${message}. ${advice}`, { cause });
    }
  }
}

/** PETSc and its MPI, as C functions that throw. */
export class Library {
  readonly koffi: Koffi = loadKoffi();
  readonly version: string;
  readonly indexBits: 32 | 64 = 32;
  readonly openMpi: boolean;
  private readonly shared: SharedLibrary;
  private readonly functions = new Map<string, (...values: Argument[]) => number>();
  private readonly prototypes = new Map<string, unknown>();
  /** What a callback threw, until the function that called it returns. */
  private thrown: { error: unknown } | undefined;

  /** Checks the build, without starting MPI. */
  constructor(readonly path: string) {
    this.shared = loadPetsc(this.koffi, path);
    this.openMpi = this.has('ompi_mpi_comm_world');
    const unsuitable = (cause: string): PetscError =>
      new PetscError('unsuitable', `The PETSc in '${path}' ${cause}. ${HOW_TO_INSTALL}`);
    const needed = `version ${OLDEST_VERSION.join('.')} or later is needed`;
    if (!this.has('PetscGetVersionNumber')) throw unsuitable(`is too old, or is not PETSc: ${needed}`);
    const numbers = [0, 1, 2].map(() => new Int32Array(2));
    this.call('PetscGetVersionNumber', ...numbers, null);
    const [major, minor, patch] = numbers.map(([number]) => number);
    this.version = `${major}.${minor}.${patch}`;
    if ((major - OLDEST_VERSION[0] || minor - OLDEST_VERSION[1]) < 0)
      throw unsuitable(`is version ${this.version}, and ${needed}`);
    const scalar = new Int32Array(1);
    this.call('PetscDataTypeFromString', 'scalar', scalar, new Int32Array(1));
    if (scalar[0] !== DOUBLE)
      throw unsuitable(
        'has scalars that are complex, or not in double precision, and real doubles are needed',
      );
    if (!this.has('MPI_Ibarrier')) throw unsuitable('was built without MPI');
    this.indexBits = this.integer('PetscDataTypeGetSize', INDEX) === 8 ? 64 : 32;
  }

  has(symbol: string): boolean {
    try {
      return Boolean(this.shared.symbol(symbol));
    } catch {
      return false;
    }
  }

  address(symbol: string): Pointer {
    return this.shared.symbol(symbol);
  }

  call(name: FunctionName, ...values: Argument[]): void {
    let bound = this.functions.get(name);
    if (!bound) {
      bound = this.shared.func(name, 'int', this.types({ ...PETSC_FUNCTIONS, ...MPI_FUNCTIONS }[name]));
      this.functions.set(name, bound);
    }
    const code = bound(...values);
    const { thrown } = this;
    this.thrown = undefined;
    if (thrown) throw thrown.error;
    if (code !== 0) throw new PetscError('failed', `${name} failed${this.explanation(name, code)}`);
  }

  /** Calls a function whose last argument receives an object. */
  create(name: FunctionName, ...values: Argument[]): Pointer {
    const result = new BigUint64Array(1);
    this.call(name, ...values, result);
    return result[0];
  }

  /** Calls a function whose last argument receives an `int`, or a size that would fit one. */
  integer(name: FunctionName, ...values: Argument[]): number {
    const result = new Int32Array(2);
    this.call(name, ...values, result);
    return result[0];
  }

  /** Numbers as an array of PetscInt. */
  indices(numbers: Int32Array): Int32Array | BigInt64Array {
    return this.indexBits === 32 ? numbers : BigInt64Array.from(numbers, BigInt);
  }

  /** PetscFree, which is a macro around a pointer to a function. */
  free(memory: Pointer): void {
    const { koffi } = this;
    const free = koffi.decode<Pointer>(this.address('PetscTrFree'), 'void *');
    koffi.call(free, this.prototype('pointer int str str'), memory, 0, '', '');
  }

  handleAt(place: Pointer | ArrayBufferView): Handle {
    return this.koffi.decode(place, this.types('handle')[0]);
  }

  /** A C function that does some work. What the work throws, `call` throws. `koffi.unregister` frees it. */
  callback<Values extends unknown[]>(signature: string, work: (...values: Values) => void): Pointer {
    const { koffi } = this;
    return koffi.register(
      (...values: unknown[]) => {
        try {
          work(...(values as Values));
          return 0;
        } catch (error) {
          this.thrown = { error };
          return CALLBACK_FAILED;
        }
      },
      koffi.pointer(this.prototype(signature)),
    );
  }

  private prototype(signature: string): unknown {
    const { koffi, prototypes } = this;
    if (!prototypes.has(signature)) prototypes.set(signature, koffi.proto('int', this.types(signature)));
    return prototypes.get(signature);
  }

  private types(signature: string): string[] {
    const types: Record<string, string> = {
      pointer: 'void *',
      index: `int${this.indexBits}_t`,
      handle: this.openMpi ? 'void *' : 'int',
    };
    return signature.split(' ').flatMap((word) => (word ? (types[word] ?? word) : []));
  }

  private explanation(name: FunctionName, code: number): string {
    if (name in MPI_FUNCTIONS) return ` with the code ${code}.`;
    const texts = [0, 1].map(() => new BigUint64Array(1));
    this.call('PetscErrorMessage', code, ...texts);
    const [general, particular] = texts.map((text) => this.koffi.decode<string | null>(text, 'str')?.trim());
    return `: ${(particular || general)?.replace(/\.$/, '') ?? `error ${code}`}. Check any options given to PETSc.`;
  }
}
