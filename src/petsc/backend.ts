import { checkAlike } from '../fem/part.js';
import type { Workspace } from '../kernels/arena.js';
import { setDefaultThreads } from '../kernels/threads.js';
import type { KrylovReport, LinearOperator } from '../linalg/krylov.js';
import type { Ranks, Sharing, SplitOptions, SplitSystem } from '../linalg/ranks.js';
import type { Csr } from '../linalg/sparse.js';
import { Halos } from './halo.js';
import { scalarInverse } from './multigrid.js';
import { Objects } from './objects.js';
import { OptionDatabase } from './options.js';
import type { Runtime } from './runtime.js';
import { solveSplit } from './split-solver.js';

/** Objects that last as long as a workspace. Releasing them is collective, so it waits for the next such call. */
const tied = new Map<Objects, Workspace>();

function releaseUnused(): void {
  for (const [objects, { alive }] of tied) {
    if (alive) continue;
    tied.delete(objects);
    objects.release();
  }
}

let halos: Halos | undefined;

export class PetscBackend implements Ranks {
  readonly kind = 'backend';
  readonly rank: number;
  readonly size: number;
  readonly #runtime: Runtime;
  readonly #options: OptionDatabase;

  constructor(runtime: Runtime, options: string) {
    this.#runtime = runtime;
    this.#options = new OptionDatabase(runtime.library, options, runtime.options);
    this.rank = runtime.communicator.rank;
    this.size = runtime.communicator.size;
  }

  reduce(operation: 'sum' | 'max', values: Float64Array): void {
    this.#runtime.communicator.reduce(operation, values);
  }

  fillHalo(sharing: Sharing, nodal: Float64Array): void {
    halos ??= new Halos(this.#runtime);
    halos.fill(sharing, nodal);
  }

  multigrid(
    workspace: Workspace,
    field: string,
    sharing: Sharing,
    matrix: Csr,
    components: number,
  ): LinearOperator {
    releaseUnused();
    const objects = new Objects(this.#runtime);
    tied.set(objects, workspace);
    const { size, apply } = this.#options.during(() => scalarInverse(objects, field, sharing, matrix));
    return {
      size: components * size,
      apply: (residual, correction) => {
        this.#options.during(() => {
          for (let start = 0; start < components * size; start += size)
            apply(residual.subarray(start), correction.subarray(start));
        });
        this.fillHalo(sharing, correction.subarray(0, components * size));
      },
    };
  }

  async solve(system: SplitSystem, values: Float64Array, options: SplitOptions): Promise<KrylovReport> {
    const objects = new Objects(this.#runtime);
    // PETSc cannot wait for a promise.
    const reports: (void | Promise<void>)[] = [];
    const onIteration = (iteration: number, residual: number): void =>
      void reports.push(options.onIteration?.(iteration, residual));
    try {
      return this.#options.during(() => solveSplit(objects, system, values, { ...options, onIteration }));
    } finally {
      objects.release();
      await Promise.all(reports);
    }
  }

  warnings(): string[] {
    const unused = this.#options.unused();
    return unused.length > 0
      ? [`PETSc did not use ${unused.join(', ')}. Check the spelling and the prefix.`]
      : [];
  }

  together<T>(call: string, work: () => Promise<T>): Promise<T> {
    return this.#runtime.lockstep.together(call, async () => {
      const result = await work();
      releaseUnused();
      return result;
    });
  }

  togetherNow<T>(call: string, work: () => T): T {
    return this.#runtime.lockstep.togetherNow(call, work);
  }

  shareOut<T>(call: string, count: number, task: (index: number) => T | Promise<T>): Promise<T[]> {
    const { rank, size } = this;
    return this.together(call, async () => {
      checkAlike(this, `the number of tasks of ${call}`, count);
      const own: T[] = [];
      const usual = setDefaultThreads(size > 1 ? 1 : undefined);
      try {
        for (let index = rank; index < count; index += size) own.push(await task(index));
      } finally {
        setDefaultThreads(usual);
      }
      const all = this.#runtime.communicator.gather(own);
      return Array.from({ length: count }, (_, index) => all[index % size][Math.floor(index / size)]);
    });
  }
}
