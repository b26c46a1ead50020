import { type Cell, type Table, table } from './checks.js';

/** What the command line gives a case. */
export interface BenchOptions {
  readonly runs: number;
}

export interface Timing {
  readonly seconds: number;
  /** Summed over threads, so it shows any help from those that compile and collect garbage. */
  readonly cpuSeconds: number;
  /** The most resident memory that the whole process has held. */
  readonly peakMiB: number;
}

/** One run of a program: its timing and any other figures. */
export type Sample = Timing & Readonly<Record<string, number>>;

export type Program = () => Promise<Sample>;

/** The speed of a kernel on its own. */
export interface KernelRate {
  readonly name: string;
  readonly threads: number;
  readonly rate: number;
  readonly unit: 'GB/s' | 'Gflop/s';
  /** The name of the kernel that it is held against. The limits themselves have none. */
  readonly limit?: string;
  /** The sum of the sizes of the numbers that it left. */
  readonly outputSize: number;
}

export async function timed<T>(work: () => Promise<T>): Promise<[T, Timing]> {
  const [start, cpuStart] = [performance.now(), process.cpuUsage()];
  const result = await work();
  const seconds = (performance.now() - start) / 1000;
  const { user, system } = process.cpuUsage(cpuStart);
  return [
    result,
    { seconds, cpuSeconds: (user + system) / 1e6, peakMiB: process.resourceUsage().maxRSS / 1024 },
  ];
}

/** NaN if any value is, so that a broken run cannot hide among sound ones. */
export function median(values: readonly number[]): number {
  if (!values.every(Number.isFinite)) return Number.NaN;
  const sorted = values.toSorted((first, second) => first - second);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The median of each figure of each program. They take turns, so that a busy spell slows them all alike. */
export async function alternate<Programs extends Record<string, Program | undefined>>(
  programs: Programs,
  runs: number,
): Promise<{ [Name in keyof Programs]: Sample | Extract<Programs[Name], undefined> }> {
  const contestants = Object.entries(programs).flatMap(([name, program]) =>
    program ? { name, program, samples: [] as Sample[] } : [],
  );
  for (let run = 0; run < runs; run++) {
    for (const { program, samples } of contestants) samples.push(await program());
  }
  const medians = (samples: Sample[]): Record<string, number> =>
    Object.fromEntries(
      Object.keys(samples[0]).map((key) => [key, median(samples.map((sample) => sample[key]))]),
    );
  return Object.fromEntries(contestants.map(({ name, samples }) => [name, medians(samples)])) as never;
}

export function sampleTable(medians: Readonly<Record<string, Sample | undefined>>, runs: number): Table {
  const rows: Record<string, Cell>[] = Object.entries(medians).map(([program, sample]) => ({
    program,
    ...sample,
  }));
  return table(runs === 1 ? 'One run' : `Medians of ${runs} runs`, rows);
}
