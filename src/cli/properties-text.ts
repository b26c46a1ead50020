import type { HydrodynamicProperties, PrincipalMobilities } from '../problems/body-properties.js';
import { aligned } from './aligned.js';
import { formatEntry, matrixTable } from './matrix-table.js';
import { modeLabels } from './mode-labels.js';

const shown = (value: number): string => formatEntry(value, value);

function shownVector(vector: readonly number[], scale: number): string {
  return `(${vector.map((entry) => formatEntry(entry, scale)).join(', ')})`;
}

function principalRows(
  motion: string,
  preposition: string,
  { values, axes }: PrincipalMobilities,
): string[][] {
  return values.map((value, index) => [
    index === 0 ? `principal mobilities, ${motion}` : '',
    `${shown(value)} ${preposition} ${shownVector(axes[index], 1)}`,
  ]);
}

/** The lines that describe one body at its centre of mobility. */
export function propertiesLines({
  centre,
  translation,
  rotation,
  diffusion,
}: HydrodynamicProperties): string[] {
  // The ratio of the mobilities is a length squared, of about the body's size.
  const size = Math.max(Math.sqrt(translation.values[0] / rotation.values[0]), ...centre.map(Math.abs));
  const rows = [
    ['centre of mobility', `${shownVector(centre, size)} from the body's origin`],
    ...principalRows('translation', 'along', translation),
    ...principalRows('rotation', 'about', rotation),
  ];
  for (const [motion, { radius }] of Object.entries({ translation, rotation }))
    if (radius !== undefined) rows.push([`hydrodynamic radius, ${motion}`, shown(radius)]);
  if (!diffusion) return [aligned(rows)];
  rows.push(
    ['mean diffusion, translation', `${shown(diffusion.translational)} m²/s`],
    ['mean diffusion, rotation', `${shown(diffusion.rotational)} rad²/s`],
  );
  const axes = modeLabels(centre.length).motions.map((label) => label.replace('U', '').replace('Ω', 'θ'));
  return [
    aligned(rows),
    'Diffusion tensor of the displacement and the angle θ, at the centre of mobility',
    matrixTable(diffusion.tensor.to2DArray(), axes, axes),
    '',
  ];
}
