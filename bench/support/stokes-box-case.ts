import { alternate, type Sample, timed } from './measure.js';
import { solveStokesBox, stokesBox } from './peer-problems.js';
import { ours, peer } from './programs.js';

export const CELLS = 24;

/** The words of the peer's `--cells`. */
type Cells = 'hex' | 'tet';

export async function sampleStokesBox(cells: Cells): Promise<Sample> {
  const [flow, timing] = await timed(() => solveStokesBox(CELLS, cells === 'tet'));
  const { unknowns, iterations } = flow.report;
  const { velocityL2, pressureL2 } = flow.errors(stokesBox);
  return { ...timing, unknowns, iterations, velocityL2, pressureL2 };
}

/** The medians of the `solve` that a case exports, and of `stokes_box.py` on the same cells. */
export async function besidePeer(
  caseUrl: string,
  cells: Cells,
  runs: number,
): Promise<{ immersa: Sample; FEniCSx?: Sample }> {
  const FEniCSx = await peer(
    'stokes_box.py',
    ['--n', String(CELLS), '--cells', cells],
    (report: { iterations: number; l2_u: number; l2_p: number }) => ({
      iterations: report.iterations,
      velocityL2: report.l2_u,
      pressureL2: report.l2_p,
    }),
  );
  return alternate({ immersa: ours(caseUrl, 'solve'), FEniCSx }, runs);
}
