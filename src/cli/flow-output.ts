import { Option } from 'commander';
import { writeVtu } from '../io/write-vtu.js';
import { solveStokes } from '../problems/solve-stokes.js';
import type { Angular } from '../solid/rigid-body.js';
import { invalid } from '../support/validate.js';
import type { BodyProblem } from './body-problem.js';
import { ANY, checkLength, listOption } from './numbers.js';
import { withProgressBar } from './progress-bar.js';
import type { Terminal } from './terminal.js';
import { worded } from './wording.js';

export interface FlowFlags {
  readonly vtu?: string;
  readonly force?: readonly number[];
  readonly torque?: readonly number[];
}

interface Loads {
  readonly force?: readonly number[];
  readonly torque?: Angular;
}

export function flowOptions(): Option[] {
  return [
    new Option('--vtu <file>', 'also write the flow that a load on each body causes'),
    listOption('--force <x,y,z>', 'that load (default: 1,0,0, unless a torque is given)', ANY),
    listOption('--torque <x,y,z>', 'likewise; one number in 2D', ANY),
  ];
}

export function chosenLoads({ force, torque }: FlowFlags, dim: number): Loads {
  if (!force && !torque) return { force: Array<number>(dim).fill(0).with(0, 1) };
  if (dim === 2 && torque && torque.length > 1)
    throw invalid('--torque', 'one number for a 2D shape', torque);
  return {
    force: force && checkLength('--force', force, [dim], `a ${dim}D shape`),
    torque: torque && (dim === 2 ? torque[0] : checkLength('--torque', torque, [3], 'a 3D shape')),
  };
}

/** Writes the flow with the same loads on every body, and returns the warnings of its solve. */
export async function writeFlow(
  path: string,
  { options }: BodyProblem,
  loads: Loads,
  { stderr, signal }: Terminal,
): Promise<readonly string[]> {
  const { tolerance: _tolerance, ...problem } = options;
  const bodies = problem.bodies.map((body) => ({ ...body, ...loads }));
  const flow = await withProgressBar(stderr, (onProgress) =>
    worded(bodies.length, () => solveStokes({ ...problem, bodies, signal, onProgress })),
  );
  await writeVtu(path, flow);
  return flow.report.warnings;
}
