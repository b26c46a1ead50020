import { box, mobility, rigidBody, sphere } from 'immersa';
import { atLeast, atMost, type Findings } from './support/checks.js';
import {
  alternate,
  type BenchOptions,
  type Program,
  type Sample,
  sampleTable,
  timed,
} from './support/measure.js';
import { sphereInBox, worstCoefficients } from './support/peer-problems.js';
import { NO_PEERS, ours, peer } from './support/programs.js';

export const description =
  'The 6x6 resistance of a sphere in a cube, beside sphere_in_box.py --size 0.1 --full';

/** The largest relative error of the three drags, and of the three torques. */
function errors(diagonal: readonly number[]): { dragError: number; torqueError: number } {
  const { drag, torque } = worstCoefficients(diagonal);
  return {
    dragError: Math.abs(drag / sphereInBox.drag - 1),
    torqueError: Math.abs(torque / sphereInBox.torque - 1),
  };
}

export const largestError = (sample: Sample): number => Math.max(sample.dragError, sample.torqueError);

export async function solve(cellSize = '0.2223'): Promise<Sample> {
  const [{ resistance, report }, timing] = await timed(() =>
    mobility({
      domain: box({ min: [-4, -4, -4], max: [4, 4, 4] }),
      viscosity: 1,
      bodies: [rigidBody({ shape: sphere({ radius: 1 }) })],
      cellSize: Number(cellSize),
      // The matrix is evaluated variationally, as the peer's is, so the error of the solver enters squared.
      solver: { rtol: 3e-3, threads: 1 },
    }),
  );
  return {
    ...timing,
    unknowns: report.unknowns,
    iterations: report.totalIterations,
    ...errors(resistance.diag()),
  };
}

/** The peer, with edges of the given length on the sphere. */
export function spherePeer(size: string): Promise<Program | undefined> {
  return peer(
    'sphere_in_box.py',
    ['--size', size, '--full'],
    (report: { iterations: number[]; resistance: number[][] }) => ({
      iterations: report.iterations.reduce((sum, count) => sum + count),
      ...errors(report.resistance.map((row, mode) => row[mode])),
    }),
  );
}

export default async function* ({ runs }: BenchOptions): Findings {
  const medians = await alternate(
    {
      immersa: ours(import.meta.url, 'solve'),
      FEniCSx: await spherePeer('0.1'),
    },
    runs,
  );
  yield sampleTable(medians, runs);
  const { immersa, FEniCSx } = medians;
  const error = { quantity: 'largest relative error', value: largestError(immersa) };
  yield atMost({ ...error, reference: 2e-4, source: 'design target' });
  if (!FEniCSx) return yield NO_PEERS;
  yield atMost({ ...error, reference: largestError(FEniCSx), source: 'that of the peer' });
  const value = FEniCSx.seconds / immersa.seconds;
  yield atLeast({ quantity: 'times faster than the peer', value, reference: 10, source: 'design target' });
}
