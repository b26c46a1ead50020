import { type Command, Option } from 'commander';
import { dimensionOf } from '../geometry/shapes.js';
import { type MobilityResult, mobility } from '../problems/mobility.js';
import type { MobilityOptions } from '../problems/refinement.js';
import type { Coupling } from '../solid/body-geometry.js';
import { rigidBody } from '../solid/rigid-body.js';
import { ImmersaError } from '../support/errors.js';
import { chosenDomain, type DomainFlags, domainOptions } from './domain-argument.js';
import { mobilityJson, mobilityText } from './mobility-text.js';
import { ANY, checkLength, FRACTION, listOption, numberOption, POSITIVE } from './numbers.js';
import { withProgressBar } from './progress-bar.js';
import { loadShape, SHAPE_NAMES, type ShapeFlags, shapeOptions } from './shape-argument.js';
import type { Terminal } from './terminal.js';
import { inTermsOfFlags } from './wording.js';

interface MobilityFlags extends ShapeFlags, DomainFlags {
  readonly tolerance?: number;
  readonly cellSize?: number;
  readonly viscosity: number;
  readonly position?: readonly number[];
  readonly coupling: Coupling;
  readonly rtol?: number;
  readonly json?: boolean;
}

const COUPLINGS: readonly Coupling[] = ['sharp', 'surface'];

const EXAMPLES = `
Examples:
  immersa mobility sphere --box 8 --cell-size 0.33
  immersa mobility particle.stl --viscosity 1e-3 --tolerance 1e-3 --json
  immersa mobility sphere --wall --position 0,0,1.5`;

export function addMobilityCommand(program: Command, terminal: Terminal): void {
  const command = program
    .command('mobility')
    .description('Print the resistance and mobility matrices of a rigid body, by default in unbounded fluid.')
    .argument('<shape>', `a mesh, .geo or STEP file, or one of: ${SHAPE_NAMES.join(', ')}`)
    .addHelpText('after', EXAMPLES)
    .action((shape: string, flags: MobilityFlags) => printMobility(shape, flags, terminal));
  const options = [
    ...domainOptions(),
    numberOption('--tolerance <error>', 'relative error to refine to (default: 1e-3)', FRACTION),
    numberOption('--cell-size <h>', 'use one grid, with cells of this size at the body', POSITIVE),
    numberOption('--viscosity <mu>', 'dynamic viscosity', POSITIVE).default(1),
    listOption(
      '--position <x,y,z>',
      "of the body's origin, which torques refer to (default: 0,0,0, or mid-slit)",
      ANY,
    ),
    ...shapeOptions(),
    new Option('--coupling <name>', 'how the body is tied to the fluid').choices(COUPLINGS).default('sharp'),
    numberOption('--rtol <tolerance>', 'relative residual at which a solve stops', FRACTION),
    new Option('--json', 'print one JSON object in place of the tables'),
  ];
  for (const option of options) command.addOption(option);
}

async function printMobility(name: string, flags: MobilityFlags, terminal: Terminal): Promise<void> {
  const { cellSize, tolerance, viscosity, coupling, rtol } = flags;
  // A capsule or a cube is 3D unless a list of two numbers says otherwise.
  const impliedDim = (flags.position ?? flags.box ?? flags.periodic)?.length === 2 ? 2 : 3;
  const shape = await loadShape(name, flags, impliedDim, terminal.signal);
  const dim = dimensionOf(shape) ?? impliedDim;
  const { domain, words, centre } = chosenDomain(flags, dim);
  const position = checkLength('--position', flags.position ?? centre, [dim], `a ${dim}D shape`);
  const bodies = [rigidBody({ shape, position })];

  const result = await solve(
    { domain, bodies, cellSize, tolerance, viscosity, coupling, solver: { rtol } },
    terminal,
  );
  for (const warning of result.report.warnings)
    terminal.stderr.write(`warning: ${inTermsOfFlags(warning)}\n`);
  const heading = `${name} at (${position.join(', ')}) ${words}, viscosity ${viscosity}`;
  terminal.stdout.write(flags.json ? mobilityJson(result) : mobilityText(heading, dim, result));
}

async function solve(options: MobilityOptions, { stderr, signal }: Terminal): Promise<MobilityResult> {
  try {
    return await withProgressBar(stderr, (onProgress) => mobility({ ...options, signal, onProgress }));
  } catch (error) {
    if (error instanceof ImmersaError) error.message = inTermsOfFlags(error.message);
    throw error;
  }
}
