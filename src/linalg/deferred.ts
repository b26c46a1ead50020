import type { Workspace } from '../kernels/arena.js';

/** Long work that yields between its slices, so that a caller can attend to other things. */
export type Sliced<T> = Generator<void, T, void>;

export function finish<T>(work: Sliced<T>): T {
  for (;;) {
    const slice = work.next();
    if (slice.done) return slice.value;
  }
}

const waiting = new WeakMap<Workspace, Sliced<void>[]>();

/** Puts off work for a workspace until `deferredWork` is run, or else until the returned function asks for its result. */
export function defer<T>(workspace: Workspace, work: Sliced<T>): () => T {
  let result: T;
  const recorded = (function* (): Sliced<void> {
    result = yield* work;
  })();
  waiting.set(workspace, [...(waiting.get(workspace) ?? []), recorded]);
  return () => {
    finish(recorded);
    return result;
  };
}

export function* deferredWork(workspace: Workspace): Sliced<void> {
  for (const work of waiting.get(workspace) ?? []) yield* work;
}
