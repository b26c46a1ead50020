import { boxMesh, type Flow, solveStokes } from 'immersa';
import { farthest } from './checks.js';

const { sin, cos, PI } = Math;

/** The manufactured flow of `peers/stokes_box.py`, in the unit cube with viscosity 1. */
export const stokesBox = {
  velocity: ([x, y, z]: number[]): number[] => [
    2 * sin(PI * x) * cos(PI * y) * cos(PI * z),
    -cos(PI * x) * sin(PI * y) * cos(PI * z),
    -cos(PI * x) * cos(PI * y) * sin(PI * z),
  ],
  pressure: ([x, y, z]: number[]): number => cos(PI * x) * cos(PI * y) * cos(PI * z),
  /** 3π²u + ∇p. */
  force([x, y, z]: number[]): number[] {
    const [cosX, cosY, cosZ] = [cos(PI * x), cos(PI * y), cos(PI * z)];
    return [
      (6 * PI * PI - PI) * sin(PI * x) * cosY * cosZ,
      (-3 * PI * PI - PI) * cosX * sin(PI * y) * cosZ,
      (-3 * PI * PI - PI) * cosX * cosY * sin(PI * z),
    ];
  },
};

export function solveStokesBox(cells: number, simplices = false): Promise<Flow> {
  return solveStokes({
    domain: boxMesh({ min: [0, 0, 0], max: [1, 1, 1], cells: [cells, cells, cells], simplices }),
    viscosity: 1,
    force: stokesBox.force,
    boundary: { all: { velocity: stokesBox.velocity } },
    solver: { rtol: 1e-8, threads: 1 },
  });
}

/** A unit sphere at the centre of the no-slip cube [−4, 4]³: drag/(6π) and torque/(8π), each to 1e-6. */
export const sphereInBox = { drag: 1.854319, torque: 1.011187, source: 'method of fundamental solutions' };

/** Of the three drags/(6π) and the three torques/(8π) on a resistance's diagonal, those farthest from the reference. */
export function worstCoefficients(diagonal: readonly number[]): { drag: number; torque: number } {
  const scaled = diagonal.map((entry, mode) => entry / ((mode < 3 ? 6 : 8) * PI));
  return {
    drag: farthest(scaled.slice(0, 3), sphereInBox.drag),
    torque: farthest(scaled.slice(3), sphereInBox.torque),
  };
}
