export type Interval = readonly [number, number];

/** The extent and marks of an axis, in the units of the data. */
export interface Axis {
  readonly log: boolean;
  readonly domain: Interval;
  readonly ticks: readonly number[];
  /** The text at each of `ticks`. */
  readonly labels: readonly string[];
  readonly minorTicks: readonly number[];
  /** The power of ten that the labels leave out. */
  readonly power: number;
}

/** The least and greatest of the finite values. */
export function extent(values: Iterable<number>): Interval {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (!Number.isFinite(value)) continue;
    low = Math.min(low, value);
    high = Math.max(high, value);
  }
  return [low, high];
}

/** Opens an interval that is a single value, to within `noise` of its size. */
export function opened([low, high]: Interval, noise: number): Interval {
  const size = Math.max(-low, high);
  if (high - low > noise * size) return [low, high];
  const margin = size / 10 || 1;
  return [low - margin, high + margin];
}

/** The smallest of 1, 2 and 5 times a power of ten that is at least `least`. */
export function roundStep(least: number): number {
  const exponent = Math.floor(Math.log10(least));
  const factor = [1, 2, 5].find((candidate) => candidate * 10 ** exponent >= least * (1 - 1e-9)) ?? 10;
  return Number(`${factor}e${exponent}`);
}

export function multiples(step: number, [low, high]: Interval): number[] {
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, index) =>
    Number(((first + index) * step).toPrecision(15)),
  );
}

function superscript(power: number): string {
  return String(power).replace(/./g, (digit) => '⁰¹²³⁴⁵⁶⁷⁸⁹⁻'['0123456789-'.indexOf(digit)]);
}

function scientific(value: number): string {
  const [mantissa, exponent] = value.toExponential().split('e');
  return `${mantissa === '1' ? '' : `${mantissa}×`}10${superscript(Number(exponent))}`;
}

const isModerate = (value: number): boolean => Math.abs(value) >= 1e-3 && Math.abs(value) < 1e5;

/** At most about `count` ticks, at round numbers. */
export function linearAxis(domain: Interval, count: number, leastStep = 0): Axis {
  const step = roundStep(Math.max(leastStep, (domain[1] - domain[0]) / Math.max(count, 4)));
  const ticks = multiples(step, domain);
  const size = Math.max(-domain[0], domain[1]);
  const power = isModerate(size) ? 0 : 3 * Math.floor(Math.log10(size) / 3 + 1e-9);
  const decimals = Math.max(0, power - Math.floor(Math.log10(step) + 1e-9));
  const labels = ticks.map((tick) => (tick / 10 ** power).toFixed(decimals).replace('-', '−'));
  return { log: false, domain, ticks, labels, minorTicks: [], power };
}

/** The label of an axis, with the factor that its numbers share. */
export function captionOf({ power }: Axis, label: string): string {
  return power === 0 ? label : `${label} (×10${superscript(power)})`.trim();
}

/** Ticks at powers of ten, thinned over many decades and filled in over few. */
export function logAxis(domain: Interval, count: number): Axis {
  const [low, high] = domain.map(Math.log10);
  const exponents = multiples(1, [Math.floor(low), high]);
  const times = (factors: readonly number[], powers: readonly number[] = exponents): number[] =>
    powers
      .flatMap((power) => factors.map((factor) => Number(`${factor}e${power}`)))
      .filter((tick) => tick >= domain[0] && tick <= domain[1]);
  const minorTicks = times(high - low <= 7 ? [1, 2, 3, 4, 5, 6, 7, 8, 9] : [1]);
  if (high - low >= 2) {
    const ticks = times(
      [1],
      multiples(roundStep(Math.max(1, (high - low) / Math.max(count, 4))), [low, high]),
    );
    return { log: true, domain, ticks, labels: ticks.map(scientific), minorTicks, power: 0 };
  }
  const ticks = times([1, 2, 5]);
  if (ticks.length < 3) return { ...linearAxis(domain, Math.min(count, 5)), log: true };
  return {
    log: true,
    domain,
    ticks,
    labels: ticks.map(ticks.every(isModerate) ? String : scientific),
    minorTicks,
    power: 0,
  };
}

/** How far along an axis a value lies, from 0 to 1. */
export function shareOf({ log, domain }: Axis, value: number): number {
  const [low, high, at] = [...domain, value].map(log ? Math.log10 : Number);
  return (at - low) / (high - low);
}
