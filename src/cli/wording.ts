/** The library's names for things, and what a user of the command knows them as. They apply in turn. */
const PHRASES: readonly (readonly [RegExp, string])[] = [
  [/^bodies\[0\]/, 'The body'],
  [/Change its position or enlarge the domain/, 'Change --position or enlarge the domain'],
  [/Use box, periodicBox, halfSpace or slit/, 'Give --box, --periodic, --wall or --slit'],
  [/^Both tolerance and cellSize/, 'Both --tolerance and --cell-size'],
  [/Use smaller cells around it|Refine the grid there/, 'Use a smaller --cell-size'],
  [/Use fewer(?:, larger)? cells.*/, 'Use a larger --cell-size.'],
  [
    /^gridMesh: axes.*/,
    'The cells are lost in rounding beside the box. Use a smaller --box or a larger --cell-size.',
  ],
  [/Raise maxIterations or rtol;.*/, 'Raise rtol.'],
  [/\brtol\b/g, '--rtol'],
];

/** A message or warning of the solver, in terms of the command's flags. It must not quote text of the user's. */
export function inTermsOfFlags(message: string): string {
  return PHRASES.reduce((text, [phrase, replacement]) => text.replace(phrase, replacement), message);
}
