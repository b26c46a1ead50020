import { solveStokes } from 'immersa';
import { suspension } from '../bench/support/suspension.js';
import { atMost, type Findings, table } from './support/checks.js';

export const description =
  'Iterations for 20 and for 200 free spheres that settle in a periodic box at φ = 0.1';

export default async function* (): Findings {
  const rows = [];
  for (const spheres of [20, 200]) {
    const { bodies, report } = await solveStokes(suspension(spheres));
    const speed = (-6 * Math.PI * bodies.reduce((sum, { velocity }) => sum + velocity[2], 0)) / spheres;
    const { unknowns, iterations, seconds } = report;
    rows.push({ spheres, unknowns, iterations, seconds, 'mean speed over that of one': speed });
  }
  yield table('To a residual of 1e-8. `npm run bench -- suspension` measures how time and memory grow', rows);
  const [few, many] = rows.map(({ iterations }) => iterations);
  const source = 'design target';
  yield atMost({ quantity: 'iterations for 200 spheres', value: many, reference: 119, source });
  yield atMost({ quantity: 'over those for 20', value: many / few, reference: 2, source });
}
