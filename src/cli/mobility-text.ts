import type { Answer } from './body-problem.js';
import { matrixTable, ROUNDING_NOTE } from './matrix-table.js';
import { modeLabels } from './mode-labels.js';
import { propertiesLines } from './properties-text.js';

/** The matrices, and then the properties of each body, to be read by a person. */
export function mobilityText(heading: string, dim: number, result: Answer): string {
  const { bodies } = result;
  const { loads, motions } = modeLabels(dim, bodies.length);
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
    ...bodies.flatMap((body, index) => [
      ...(bodies.length > 1 ? [`Body ${index} at (${body.position.join(', ')}), with the others free`] : []),
      ...propertiesLines(body),
    ]),
    ROUNDING_NOTE,
    ...(Number.isNaN(result.errorEstimate)
      ? []
      : [`The estimated error on that scale is ${result.errorEstimate.toExponential(1)}.`]),
    `${unknowns.toLocaleString('en-US')} unknowns, ${totalIterations} iterations in ${solves} solves, ` +
      `${seconds.toFixed(2)} seconds`,
    '',
  ].join('\n');
}
