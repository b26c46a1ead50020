import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { box, mobility, readMesh, rigidBody, sphere } from 'immersa';
import { atMost, type Findings, relative } from './support/checks.js';
import { alternate, type BenchOptions, type Sample, sampleTable, timed } from './support/measure.js';
import { fineSphere } from './support/octahedron.js';
import { worstCoefficients } from './support/peer-problems.js';
import { ours } from './support/programs.js';

export const description =
  'The mobility of a sphere read from an STL file of 100,352 facets, beside the built-in one';

/** The normals are left zero: the order of the corners gives them. */
function binaryStl(triangles: readonly number[][][]): Buffer {
  const bytes = Buffer.alloc(84 + 50 * triangles.length);
  bytes.writeUInt32LE(triangles.length, 80);
  for (const [facet, corners] of triangles.entries()) {
    for (const [entry, value] of corners.flat().entries())
      bytes.writeFloatLE(value, 96 + 50 * facet + 4 * entry);
  }
  return bytes;
}

export async function solve(path?: string): Promise<Sample> {
  const [{ resistance, report }, timing] = await timed(async () =>
    mobility({
      domain: box({ min: [-4, -4, -4], max: [4, 4, 4] }),
      viscosity: 1,
      bodies: [rigidBody({ shape: path ? await readMesh(path) : sphere({ radius: 1 }) })],
      cellSize: 1 / 3,
      solver: { threads: 1 },
    }),
  );
  const { drag } = worstCoefficients(resistance.diag());
  return { ...timing, unknowns: report.unknowns, iterations: report.totalIterations, 'drag/(6π)': drag };
}

export default async function* ({ runs }: BenchOptions): Findings {
  const directory = await mkdtemp(join(tmpdir(), 'immersa-bench-'));
  try {
    const path = join(directory, 'sphere.stl');
    await writeFile(path, binaryStl(fineSphere()));
    const medians = await alternate(
      { STL: ours(import.meta.url, 'solve', path), 'built-in': ours(import.meta.url, 'solve') },
      runs,
    );
    yield sampleTable(medians, runs);
    const { STL: faceted, 'built-in': builtIn } = medians;
    yield relative({
      quantity: 'drag/(6π)',
      value: faceted['drag/(6π)'],
      reference: builtIn['drag/(6π)'],
      tolerance: 2e-4,
      source: 'the built-in sphere',
    });
    const value = faceted.seconds / builtIn.seconds;
    yield atMost({
      quantity: 'time over that of the built-in sphere',
      value,
      reference: 3,
      source: 'design target',
    });
  } finally {
    await rm(directory, { recursive: true });
  }
}
