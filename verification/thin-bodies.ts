import { type Mesh, mobility, readMesh, rigidBody, unbounded } from 'immersa';
import type { Findings, VerifyOptions } from './support/checks.js';
import { withEstimate, worstOf } from './support/estimates.js';

export const description =
  'An open surface, a set of markers and a curve in unbounded fluid, with the surface coupling';

const { PI } = Math;

function meshOf(cellType: 'point1' | 'line2', points: number[][], cells: number[]): Mesh {
  const arrays = { coordinates: Float64Array.from(points.flat()), cells: Int32Array.from(cells) };
  return { kind: 'mesh', dim: cellType === 'point1' ? 0 : 1, spaceDim: 3, cellType, ...arrays };
}

/** The corners of an icosahedron in the unit sphere. */
function icosahedron(): Mesh {
  const golden = (1 + Math.sqrt(5)) / 2;
  const corners = [1, -1].flatMap((a) =>
    [golden, -golden].flatMap((b) => [
      [0, a, b],
      [a, b, 0],
      [b, 0, a],
    ]),
  );
  return meshOf(
    'point1',
    corners.map((corner) => corner.map((x) => x / Math.hypot(1, golden))),
    [...corners.keys()],
  );
}

/** A unit circle about z. */
function ring(count: number): Mesh {
  const nodes = [...Array(count).keys()];
  const points = nodes.map((node) => [
    Math.cos((2 * PI * node) / count),
    Math.sin((2 * PI * node) / count),
    0,
  ]);
  return meshOf(
    'line2',
    points,
    nodes.flatMap((node) => [node, (node + 1) % count]),
  );
}

export default async function* ({ full }: VerifyOptions): Findings {
  const [drag, torque] = [6 * PI * 1.2625, 8 * PI * 1.2313 ** 3];
  const cases = [
    {
      name: 'flat disk',
      body: { shape: await readMesh(new URL('../meshes/disk.msh', import.meta.url)) },
      diagonal: [32 / 3, 32 / 3, 16, 32 / 3, 32 / 3, 32 / 3],
      source: 'exact solution',
    },
    {
      name: '12 touching markers',
      body: { shape: icosahedron() },
      diagonal: [drag, drag, drag, torque, torque, torque],
      source: 'Rotne-Prager blobs (Balboa Usabiaga et al.)',
    },
    {
      name: 'ring of radius 0.05, along its axis',
      body: { shape: ring(48), radius: 0.05 },
      diagonal: [undefined, undefined, (8 * PI * PI) / (Math.log(8 / 0.05) + 0.5)],
      source: 'slender-body theory',
    },
  ];
  const tolerance = 5e-2;
  for (const { name, body, diagonal, source } of cases.slice(0, full ? 3 : 1)) {
    const { resistance, errorEstimate } = await mobility({
      domain: unbounded(),
      viscosity: 1,
      bodies: [rigidBody(body)],
      coupling: 'surface',
      tolerance,
    });
    const entries = diagonal.flatMap((reference, mode) =>
      reference ? { value: resistance.get(mode, mode), reference } : [],
    );
    yield* withEstimate(
      { quantity: `${name}: worst entry`, ...worstOf(entries), tolerance, source },
      errorEstimate,
    );
  }
}
