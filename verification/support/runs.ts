import { type SimulateOptions, type State, simulate } from 'immersa';

/** What `read` makes of each state of a run. */
export async function record<T>(options: SimulateOptions, read: (state: State) => T): Promise<T[]> {
  const rows: T[] = [];
  for await (const state of simulate(options)) rows.push(read(state));
  return rows;
}

export async function lastState(options: SimulateOptions): Promise<State> {
  let last: State | undefined;
  for await (const state of simulate(options)) last = state;
  return last as State;
}

/** The local maxima of evenly spaced samples, each from the parabola through three. `at` counts samples. */
export function peaks(samples: readonly number[]): { at: number; value: number }[] {
  return samples.flatMap((middle, index) => {
    const [before, after] = [samples[index - 1], samples[index + 1]];
    if (!(middle > before && middle >= after)) return [];
    const offset = (after - before) / (2 * (2 * middle - before - after));
    return { at: index + offset, value: middle + (offset * (after - before)) / 4 };
  });
}

/** The planes after `start`, up to `end`, with each cell `growth` times the one before. */
export function planesTo(start: number, end: number, cells: number, growth = 1): number[] {
  const share = (count: number): number => (growth === 1 ? count : growth ** count - 1);
  return Array.from({ length: cells }, (_, cell) => start + ((end - start) * share(cell + 1)) / share(cells));
}
