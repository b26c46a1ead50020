import { atMost, type Findings, relative } from './checks.js';

interface Compared {
  readonly value: number;
  readonly reference: number;
}

interface Claim extends Compared {
  readonly quantity: string;
  readonly tolerance: number;
  readonly source: string;
  /** How far the reference itself may be off. */
  readonly rounding?: number;
  /** What the estimate is relative to. Default: the reference. */
  readonly scale?: number;
}

export function worstOf(entries: readonly Compared[]): Compared {
  const errors = entries.map(({ value, reference }) => Math.abs(value / reference - 1));
  return entries[errors.indexOf(Math.max(...errors))];
}

/** A number from a table, and half a unit of its last digit. */
export function tabulated(digits: string): { reference: number; rounding: number } {
  return { reference: Number(digits), rounding: 0.5 / 10 ** (digits.split('.')[1]?.length ?? 0) };
}

/** Holds a value to its tolerance or to the digits of its reference, and its error to twice the estimate. */
export async function* withEstimate(
  { rounding = 0, scale, ...claim }: Claim,
  errorEstimate: number,
): Findings {
  const { quantity, value, reference, tolerance } = claim;
  yield relative({ ...claim, tolerance: Math.max(tolerance, rounding / Math.abs(reference)) });
  yield atMost({
    quantity: `${quantity}, error over estimate`,
    value: Math.max(0, Math.abs(value - reference) - rounding) / Math.abs(scale ?? reference) / errorEstimate,
    reference: 2,
    source: 'design target',
  });
}
