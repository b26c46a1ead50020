/** The names of the rows of a resistance (`loads`) and a mobility (`motions`). Several bodies add their index. */
export function modeLabels(dim: number, bodies = 1): { loads: string[]; motions: string[] } {
  const [translations, rotations] = dim === 2 ? ['xy', 'z'] : ['xyz', 'xyz'];
  const labels = (linear: string, angular: string): string[] => {
    const own = [
      ...[...translations].map((axis) => linear + axis),
      ...[...rotations].map((axis) => angular + axis),
    ];
    if (bodies === 1) return own;
    return Array.from({ length: bodies }, (_, body) => own.map((label) => `${label}[${body}]`)).flat();
  };
  return { loads: labels('F', 'T'), motions: labels('U', 'Ω') };
}
