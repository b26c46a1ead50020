import { boxMesh } from 'immersa';
import { expect, test } from 'vitest';
import { statesOf } from '../runs.js';

// Ripples of a few cells are all but undamped here, so any force that feeds them shows.
test.each([
  ['volume-of-fluid', 6],
  ['level-set', 5],
])('a drop of little viscosity stays at rest: %s', async (tracking, cells) => {
  const side = 1 + 3 / cells;
  const states = await statesOf({
    domain: boxMesh({ min: [0, 0], max: [side, side], cells: [cells + 3, cells + 3] }),
    density: 1,
    viscosity: 1e-4,
    boundary: { all: 'free-slip' },
    phases: {
      gas: { density: 0.1, viscosity: 1e-5 },
      surfaceTension: 1,
      tracking,
      levelSet: (point) => 1 - Math.hypot(...point),
    },
    dt: 0.1,
    until: 4,
  });
  // The capillary speed √(σ/ρR) is 1.
  const speeds = states.flatMap((state) =>
    state.phases.points.map((point) => Math.hypot(...state.velocityAt(point))),
  );
  expect(Math.max(...speeds)).toBeLessThan(2e-3);
});
