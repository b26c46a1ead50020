// Writes docs/flow.png, or the file named by the first argument: npx tsx scripts/make-flow-picture.js
import { boxMesh, cuboid, disk, ellipse, rigidBody, solveStokes } from 'immersa';
import { plotField } from 'immersa/plot';

const held = { velocity: [0, 0], angularVelocity: 0 };

const flow = await solveStokes({
  domain: boxMesh({ min: [0, -1], max: [6, 1], cells: [120, 40] }),
  viscosity: 1,
  boundary: { xmin: { velocity: ([, y]) => [1 - y * y, 0] }, xmax: 'outflow' },
  bodies: [
    rigidBody({ shape: disk({ radius: 0.35 }), position: [1.3, 0.15], ...held }),
    rigidBody({ shape: ellipse({ semiAxes: [0.55, 0.2] }), position: [3, -0.25], orientation: 0.7, ...held }),
    rigidBody({ shape: cuboid({ size: [0.5, 0.5] }), position: [4.7, 0.25], orientation: 0.4, ...held }),
  ],
});

const figure = plotField(flow, { width: 720, streamlines: 14 });
await figure.save(process.argv[2] ?? new URL('../docs/flow.png', import.meta.url), { scale: 1.5 });
