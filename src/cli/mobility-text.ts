import type { MobilityResult } from '../problems/mobility.js';
import { matrixTable, ROUNDING_NOTE } from './matrix-table.js';

function labels(dim: number, linear: string, angular: string): string[] {
  const [translations, rotations] = dim === 2 ? ['xy', 'z'] : ['xyz', 'xyz'];
  return [...[...translations].map((axis) => linear + axis), ...[...rotations].map((axis) => angular + axis)];
}

/** The result for one body, to be read by a person. */
export function mobilityText(heading: string, dim: number, result: MobilityResult): string {
  const [loads, motions] = [labels(dim, 'F', 'T'), labels(dim, 'U', 'Ω')];
  const { unknowns, totalIterations, solves, seconds } = result.report;
  return [
    heading,
    '',
    'Resistance: the force F and torque T that keep up a unit velocity U or spin Ω',
    matrixTable(result.resistance.to2DArray(), loads, motions),
    '',
    'Mobility: the velocity U and spin Ω that a unit force F or torque T causes',
    matrixTable(result.mobility.to2DArray(), motions, loads),
    '',
    ROUNDING_NOTE,
    ...(Number.isNaN(result.errorEstimate)
      ? []
      : [`The estimated error on that scale is ${result.errorEstimate.toExponential(1)}.`]),
    `${unknowns.toLocaleString('en-US')} unknowns, ${totalIterations} iterations in ${solves} solves, ` +
      `${seconds.toFixed(2)} seconds`,
    '',
  ].join('\n');
}

/** The same as one line of JSON, with the matrices as arrays of rows. */
export function mobilityJson({ resistance, mobility, errorEstimate, report }: MobilityResult): string {
  return `${JSON.stringify({ resistance: resistance.to2DArray(), mobility: mobility.to2DArray(), errorEstimate, report })}\n`;
}
