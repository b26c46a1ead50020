import { ImmersaError } from '../support/errors.js';
import type { Output } from './terminal.js';

/** The library's names for things, and what a user of the command knows them as. They apply in turn. */
const PHRASES: readonly (readonly [RegExp, string])[] = [
  [/^bodies\[(\d+)\]/, 'Body $1'],
  [/\bbodies\[(\d+)\]/g, 'body $1'],
  [/Use box, periodicBox, halfSpace or slit/, 'Give --box, --periodic, --wall or --slit'],
  [/^Both tolerance and cellSize/, 'Both --tolerance and --cell-size'],
  [/Use smaller cells around it|Refine the grid there/, 'Use a smaller --cell-size'],
  [/Use fewer(?:, larger)? cells.*/, 'Use a larger --cell-size.'],
  [
    /^gridMesh: axes.*/,
    'The cells are lost in rounding beside the box. Use a smaller --box or a larger --cell-size.',
  ],
  [/Raise maxIterations or rtol;.*/, 'Raise rtol.'],
  [/set coupling to 'surface'/, 'give --coupling surface'],
  [/Leave coupling out, or set it to 'surface'/, 'Leave --coupling out'],
  [/Set radius in rigidBody/, 'Give --radius'],
  [/has a radius, which only/, 'is given --radius, which among mesh files only'],
  [/\brtol\b/g, '--rtol'],
];

const PHRASES_FOR_ONE_BODY: typeof PHRASES = [
  [/^bodies\[0\]/, 'The body'],
  [/Change its position or enlarge the domain/, 'Change --position or enlarge the domain'],
];

/** A message or warning of the solver, in terms of the command's flags. It must not quote text of the user's. */
function inTermsOfFlags(message: string, bodies: number): string {
  const phrases = bodies === 1 ? [...PHRASES_FOR_ONE_BODY, ...PHRASES] : PHRASES;
  return phrases.reduce((text, [phrase, replacement]) => text.replace(phrase, replacement), message);
}

/** Runs a solve for that many bodies, and rewords its error. */
export async function worded<T>(bodies: number, solve: () => Promise<T>): Promise<T> {
  try {
    return await solve();
  } catch (error) {
    if (error instanceof ImmersaError) error.message = inTermsOfFlags(error.message, bodies);
    throw error;
  }
}

export function printWarnings(
  stderr: Output,
  warnings: readonly string[],
  bodies: number,
  context = '',
): void {
  for (const warning of warnings) stderr.write(`warning: ${context}${inTermsOfFlags(warning, bodies)}\n`);
}
