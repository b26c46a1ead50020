import { box, boxMesh, cuboid, disk, ImmersaError, mobility, rigidBody, solveStokes, sphere } from 'immersa';
import { describe, expect, test } from 'vitest';
import { annulus, shakenCube } from '../domains.js';
import { largestDifference } from '../random.js';

const { PI } = Math;
const ball = (dim, radius) => (dim === 2 ? disk : sphere)({ radius });
const CELLS = [
  ['triangles', 2, true],
  ['quadrilaterals', 2, false],
  ['tetrahedra', 3, true],
  ['hexahedra', 3, false],
];

describe.each(CELLS)('on shaken %s', (_name, dim, simplices) => {
  const domain = shakenCube(dim, dim === 2 ? 12 : 5, 2, simplices, 0.15);

  test('a quadratic flow is held exactly, and every vertex is found', async () => {
    const velocity = ([x, y]) => [y * y + x, x * x - y, x * y].slice(0, dim);
    const pressure = ([x, y]) => 2 * x + 3 * y;
    const flow = await solveStokes({
      domain,
      viscosity: 0.5,
      force: [1, 2, 0].slice(0, dim),
      boundary: { all: { velocity } },
      solver: { rtol: 1e-11 },
    });
    expect(Math.max(...Object.values(flow.errors({ velocity, pressure })))).toBeLessThan(1e-7);
    for (let at = 0; at < domain.coordinates.length; at += dim) {
      const vertex = [...domain.coordinates.subarray(at, at + dim)];
      expect(largestDifference(flow.velocityAt(vertex), velocity(vertex))).toBeLessThan(1e-8);
    }
  });

  test.each(['sharp', 'surface'])(
    'with the %s coupling a turned block feels its buoyancy',
    async (coupling) => {
      const [size, zero] = [[2, 1.5, 1.8].slice(0, dim), Array(dim).fill(0)];
      const body = rigidBody({
        shape: cuboid({ size }),
        orientation: dim === 2 ? 0.3 : [4, 1, 0, 1],
        velocity: zero,
        angularVelocity: dim === 2 ? 0 : zero,
      });
      const flow = await solveStokes({
        domain,
        viscosity: 1,
        force: zero.with(1, -1),
        bodies: [body],
        coupling,
      });
      const volume = size.reduce((product, side) => product * side);
      expect(largestDifference(flow.bodies[0].hydrodynamicForce, zero.with(1, volume)) / volume).toBeLessThan(
        simplices ? 1e-9 : 1e-3,
      );
    },
  );

  test('a body whose slip continues a linear flow leaves it undisturbed', async () => {
    const velocity = ([x, y, z]) => [x + 2 * y, dim === 2 ? -y : z, -z].slice(0, dim);
    const zero = Array(dim).fill(0);
    const body = rigidBody({ shape: ball(dim, 1.1), slip: velocity });
    const flow = await solveStokes({ domain, viscosity: 1, boundary: { all: { velocity } }, bodies: [body] });
    expect(flow.errors({ velocity }).velocityL2).toBeLessThan(2e-2);
    expect(
      largestDifference([...flow.bodies[0].velocity, flow.bodies[0].angularVelocity].flat(), [
        ...zero,
        ...(dim === 2 ? [0] : zero),
      ]),
    ).toBeLessThan(3e-3);
    expect(flow.report.iterations).toBeLessThan(70);
  });
});

test('faces in the sides of the cells are cut exactly', async () => {
  const domain = boxMesh({ min: [-2, -2, -2], max: [2, 2, 2], cells: [4, 4, 4], simplices: true });
  const body = rigidBody({
    shape: cuboid({ size: [2, 2, 2] }),
    velocity: [0, 0, 0],
    angularVelocity: [0, 0, 0],
  });
  const flow = await solveStokes({ domain, viscosity: 1, force: [1, 2, 3], bodies: [body] });
  expect(largestDifference(flow.bodies[0].hydrodynamicForce, [-8, -16, -24])).toBeLessThan(1e-9);
});

test.each([[[0.5, 0.5]], [[0.95, 0.02]]])(
  'periodic triangles give the drag of Sangani and Acrivos for a disk at %j',
  async (position) => {
    const { resistance } = await mobility({
      domain: boxMesh({ min: [0, 0], max: [1, 1], cells: [24, 24], periodic: [true, true], simplices: true }),
      viscosity: 1,
      bodies: [rigidBody({ shape: disk({ radius: Math.sqrt(0.2 / PI) }), position })],
    });
    expect(resistance.get(0, 0) / 51.53).toBeCloseTo(1, 3);
  },
);

describe.each([true, false])('in a curved annulus, with simplices: %s', (simplices) => {
  const domain = annulus(1, 2, 6, 40, simplices);
  const spin = { velocity: ([x, y]) => [-y, x] };

  test('Couette flow is right, with boundaries given by name or by tag', async () => {
    const couette = ([x, y]) => [-y, x].map((entry) => (entry * (4 / (x * x + y * y) - 1)) / 3);
    for (const boundary of [{ inner: spin }, { all: spin, 2: 'no-slip' }]) {
      const flow = await solveStokes({ domain, viscosity: 1, boundary });
      expect(flow.errors({ velocity: couette }).velocityL2).toBeLessThan(1e-3);
    }
  });

  test.each(['fgmres', 'minres'])(
    'a curved free-slip wall lets the fluid turn as a whole under %s',
    async (krylov) => {
      const flow = await solveStokes({
        domain,
        viscosity: 1,
        boundary: { inner: spin, outer: 'free-slip' },
        solver: { krylov },
      });
      expect(flow.errors(spin).velocityL2).toBeLessThan(1e-3);
    },
  );

  test.each([
    ['ill-posed', { boundary: { all: 'free-slip' } }],
    ['unknown-boundary', { boundary: { iner: 'no-slip' } }],
    ['outside-domain', { bodies: [rigidBody({ shape: disk({ radius: 0.3 }) })] }],
    ['outside-domain', { bodies: [rigidBody({ shape: disk({ radius: 1.5 }) })] }],
    ['outside-domain', { bodies: [rigidBody({ shape: disk({ radius: 0.4 }), position: [1.25, 1.25] })] }],
    [
      'invalid-value',
      {
        domain: {
          ...domain,
          periodic: [true, false],
          coordinates: domain.coordinates.map((x, at) => x + (at % 2 ? 0.1 * domain.coordinates[at - 1] : 0)),
        },
      },
    ],
    ['invalid-value', { viscosity: ([x]) => x }],
  ])('refuses with %s', async (code, options) => {
    const error = await solveStokes({ domain, viscosity: 1, ...options }).catch((caught) => caught);
    expect(error).toBeInstanceOf(ImmersaError);
    expect(error.code).toBe(code);
  });
});

test.each([true, false])(
  'shear through a viscosity that rises ten thousandfold has a uniform stress, with simplices: %s',
  async (simplices) => {
    const rate = Math.log(1e4);
    const velocity = ([, y]) => [Math.exp(-rate * y), 0];
    const flow = await solveStokes({
      domain: boxMesh({ min: [0, 0], max: [1, 1], cells: [24, 24], simplices }),
      viscosity: ([, y]) => Math.exp(rate * y),
      boundary: { all: { velocity } },
    });
    expect(flow.errors({ velocity }).velocityL2).toBeLessThan(2e-4);
    expect(flow.report.iterations).toBeLessThan(70);
  },
);

test('a viscosity given as a function takes other kernels to the same answer', async () => {
  const problem = {
    domain: boxMesh({ min: [-2, -2], max: [2, 2], cells: [13, 11] }),
    bodies: [rigidBody({ shape: disk({ radius: 1 }), position: [0.3, 0.1] })],
  };
  const [constant, variable] = await Promise.all(
    [3, () => 3].map((viscosity) => mobility({ ...problem, viscosity })),
  );
  expect(largestDifference(constant.resistance.to1DArray(), variable.resistance.to1DArray())).toBeLessThan(
    1e-5,
  );
});

const turned = (mesh, angle) => {
  const [cosine, sine] = [Math.cos(angle), Math.sin(angle)];
  const turn = ([x, y]) => [cosine * x - sine * y, sine * x + cosine * y];
  return {
    turn,
    domain: {
      ...mesh,
      coordinates: mesh.coordinates.map((_, at) => turn(mesh.coordinates.subarray(at - (at % 2)))[at % 2]),
    },
  };
};

test('a cavity gives the same flow however its mesh is turned', async () => {
  const speeds = [];
  for (const angle of [0, 0.5]) {
    const { turn, domain } = turned(shakenCube(2, 6, 1, true), angle);
    const flow = await solveStokes({
      domain,
      viscosity: 1,
      boundary: { ymax: { velocity: turn([1, 0]) }, xmin: 'free-slip' },
    });
    expect(flow.report.warnings).toEqual([]);
    speeds.push(Math.hypot(...flow.velocityAt([0, 0])));
  }
  expect(speeds[1]).toBeCloseTo(speeds[0], 7);
});

test.each([
  ['curved cells', annulus(0.01, 0.02, 3, 16, true), 'no-slip'],
  ['oblique free-slip walls', turned(shakenCube(2, 5, 0.01, true), 0.5).domain, 'free-slip'],
])('water stays at rest under gravity between %s', async (_name, domain, all) => {
  const flow = await solveStokes({ domain, viscosity: 1e-3, force: [0, -9810], boundary: { all } });
  expect(flow.errors({ velocity: [0, 0] }).velocityL2).toBeLessThan(1e-14);
  expect(flow.pressureAt([0.01, 0]) - flow.pressureAt([0, 0.01])).toBeCloseTo(98.1, 6);
});

test('every point of a curved wall can be sampled', async () => {
  const flow = await solveStokes({
    domain: annulus(1, 2, 3, 24, true),
    viscosity: 1,
    boundary: { all: { velocity: ([x, y]) => [-y, x] } },
  });
  for (let angle = 0; angle < 6; angle += 0.17) {
    for (const radius of [1, 2])
      expect(
        Math.hypot(...flow.velocityAt([radius * Math.cos(angle), radius * Math.sin(angle)])),
      ).toBeCloseTo(radius, 6);
  }
});

test.each([1e-4, 1e6])('an inclusion of viscosity %d whose edge cuts the cells converges', async (inner) => {
  const { report } = await solveStokes({
    domain: shakenCube(2, 24, 1, true),
    viscosity: ([x, y]) => (Math.hypot(x, y) < 0.4 ? inner : 1),
    boundary: { ymax: { velocity: [1, 0] } },
  });
  expect(report.iterations).toBeLessThan(200);
});

test('a mesh in two parts, a baffle and a faceted round free-slip wall are refused', async () => {
  const square = shakenCube(2, 2, 1, true);
  const twice = {
    ...square,
    coordinates: [...square.coordinates, ...square.coordinates.map((x, at) => x + 2 * (1 - (at % 2)))],
    cells: [...square.cells, ...square.cells.map((node) => node + 9)],
  };
  await expect(solveStokes({ domain: twice, viscosity: 1 })).rejects.toThrow(/separate parts/);
  const baffled = {
    ...square,
    groups: [{ name: 'walls', tag: 1, dim: 1, cellType: 'line2', cells: [0, 1, 1, 4] }],
  };
  await expect(
    solveStokes({ domain: baffled, viscosity: 1, boundary: { walls: 'no-slip' } }),
  ).rejects.toThrow(/inside the fluid/);
  const ring = annulus(1, 2, 2, 12, true);
  const faceted = { ...ring, cellType: 'tri3', cells: ring.cells.filter((_, at) => at % 6 < 3), groups: [] };
  await expect(
    solveStokes({ domain: faceted, viscosity: 1, boundary: { all: 'free-slip' } }),
  ).rejects.toThrow(/Nothing holds/);
});

test('a squirmer in a turned frame swims along its own axis at the speed of its container', async () => {
  // Between concentric circles U/B₁ = (1 − λ²)/(2 (1 + λ²)); at λ = 1/20 the shape of the wall hardly matters.
  const slip = ([x, y]) => [-y * y, x * y];
  const flow = await solveStokes({
    domain: box({ min: [-20, -20], max: [20, 20] }),
    viscosity: 1,
    bodies: [rigidBody({ shape: disk({ radius: 1 }), position: [0.5, 0], orientation: PI / 2, slip })],
  });
  expect(largestDifference(flow.bodies[0].velocity, [0, 0.4975])).toBeLessThan(1e-3);
});

test('a spin given as slip is the same as one given as a motion', async () => {
  const velocity = ([x, y]) => [-y, x, 0];
  const flow = await solveStokes({
    domain: boxMesh({ min: [-1.8, -1.8, -1.8], max: [1.8, 1.8, 1.8], cells: [7, 7, 7] }),
    viscosity: 1,
    boundary: { all: { velocity } },
    bodies: [rigidBody({ shape: sphere({ radius: 1 }), angularVelocity: [0, 0, 0], slip: velocity })],
  });
  expect(flow.errors({ pressure: 0 }).pressureL2).toBeLessThan(1e-4);
});

test('a slip that emits fluid needs somewhere for it to go', async () => {
  const problem = {
    domain: boxMesh({ min: [-3, -3], max: [3, 3], cells: [18, 18] }),
    viscosity: 1,
    bodies: [rigidBody({ shape: disk({ radius: 1 }), slip: (point) => point })],
  };
  await expect(solveStokes(problem)).rejects.toThrow(/net inflow of 6.28/);
  const velocity = ([x, y]) => [x, y].map((entry) => entry / (x * x + y * y));
  const flow = await solveStokes({ ...problem, boundary: { all: { velocity } } });
  expect(flow.errors({ velocity }).velocityL2).toBeLessThan(3e-3);
});

test('a channel of thousands of cells takes multigrid, and few iterations', async () => {
  const poiseuille = ([, y]) => [y * (1 - y), 0];
  const flow = await solveStokes({
    domain: boxMesh({ min: [0, 0], max: [1000, 1], cells: [3000, 3] }),
    viscosity: 1,
    boundary: { xmin: { velocity: poiseuille }, xmax: 'outflow' },
  });
  expect(flow.pressureAt([0, 0.5]) / 2000).toBeCloseTo(1, 5);
  expect(flow.report.iterations).toBeLessThan(45);
});
