import { fileURLToPath } from 'node:url';
import { plotSeries } from 'immersa/plot';
import { largestError, spherePeer } from './sphere-in-box.js';
import { atMost, type Findings, note, table } from './support/checks.js';
import { alternate, type BenchOptions } from './support/measure.js';
import { NO_PEERS, ours } from './support/programs.js';

export { solve } from './sphere-in-box.js';

export const description =
  'The error of the 6x6 resistance of a sphere in a cube against time, at four resolutions';

/** The size of the cells at the sphere. */
const SIZES = { immersa: ['0.6', '0.4', '0.2223', '0.125'], FEniCSx: ['0.3', '0.2', '0.14', '0.1'] };

/** Above this error both take about a second, and chance decides which is first. */
const FINE = 1e-3;

/** In a folder that git ignores. */
const PICTURE = fileURLToPath(new URL('dist/error-against-time.png', import.meta.url));

type Point = { program: string; size: number; unknowns: number; seconds: number; error: number };

export default async function* ({ runs }: BenchOptions): Findings {
  const points: Point[] = [];
  for (const [level, cellSize] of SIZES.immersa.entries()) {
    const immersa = ours(import.meta.url, 'solve', cellSize);
    const medians = await alternate({ immersa, FEniCSx: await spherePeer(SIZES.FEniCSx[level]) }, runs);
    for (const program of ['immersa', 'FEniCSx'] as const) {
      const sample = medians[program];
      if (!sample) continue;
      const { unknowns, seconds } = sample;
      points.push({
        program,
        size: Number(SIZES[program][level]),
        unknowns,
        seconds,
        error: largestError(sample),
      });
    }
  }
  const [own, theirs] = Object.keys(SIZES).map((name) => points.filter(({ program }) => program === name));
  const curves = [...own, ...theirs];
  yield table(`Medians of ${runs} runs`, curves);
  await plotSeries(
    curves.map(({ program, seconds, error }) => ({ seconds, [program]: error })),
    { log: 'both', xLabel: 'Seconds on one thread', yLabel: 'Largest relative error' },
  ).save(PICTURE, { scale: 1.5 });
  yield note(`The plot is in ${PICTURE}.`);
  yield atMost({
    quantity: 'error on the finest grid over that on the coarsest',
    value: own[own.length - 1].error / own[0].error,
    reference: 0.25,
    source: 'first order would give about this',
  });
  if (theirs.length === 0) return yield NO_PEERS;
  const secondsToMatch = ({ error }: Point): number =>
    Math.min(...own.filter((point) => point.error <= error).map(({ seconds }) => seconds));
  yield atMost({
    quantity: "time to match an error of the peer, over the peer's: the worst",
    value: Math.max(
      ...theirs.filter(({ error }) => error < FINE).map((point) => secondsToMatch(point) / point.seconds),
    ),
    reference: 1,
    source: 'no slower at errors under 1e-3',
  });
}
