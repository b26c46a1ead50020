import { type Command, Option } from 'commander';
import { dimensionOf } from '../geometry/shapes.js';
import { box } from '../mesh/region.js';
import type { Coupling } from '../methods/stokes-system.js';
import { type MobilityOptions, type MobilityResult, mobility } from '../problems/mobility.js';
import { rigidBody } from '../solid/rigid-body.js';
import { ImmersaError, InputError } from '../support/errors.js';
import { mobilityJson, mobilityText } from './mobility-text.js';
import { ANY, checkLength, FRACTION, listOption, numberOption, POSITIVE, sides } from './numbers.js';
import { withProgressBar } from './progress-bar.js';
import { loadShape, SHAPE_NAMES, type ShapeFlags, shapeOptions } from './shape-argument.js';
import type { Terminal } from './terminal.js';
import { inTermsOfFlags } from './wording.js';

interface MobilityFlags extends ShapeFlags {
  readonly box?: readonly number[];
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
  immersa mobility particle.stl --box 2e-5 --viscosity 1e-3 --json`;

export function addMobilityCommand(program: Command, terminal: Terminal): void {
  const command = program
    .command('mobility')
    .description('Print the resistance and mobility matrices of a rigid body in a box.')
    .argument('<shape>', `a mesh, .geo or STEP file, or one of: ${SHAPE_NAMES.join(', ')}`)
    .addHelpText('after', EXAMPLES)
    .action((shape: string, flags: MobilityFlags) => printMobility(shape, flags, terminal));
  const options = [
    listOption(
      '--box <sides>',
      'a no-slip box about the origin: one side, or one for each axis (required)',
      POSITIVE,
    ),
    numberOption('--cell-size <h>', 'of the cells at the body (default: from its thickness)', POSITIVE),
    numberOption('--viscosity <mu>', 'dynamic viscosity', POSITIVE).default(1),
    listOption('--position <x,y,z>', "of the body's origin, which torques refer to (default: 0,0,0)", ANY),
    ...shapeOptions(),
    new Option('--coupling <name>', 'how the body is tied to the fluid').choices(COUPLINGS).default('sharp'),
    numberOption('--rtol <tolerance>', 'relative residual at which a solve stops (default: 1e-5)', FRACTION),
    new Option('--json', 'print one JSON object in place of the tables'),
  ];
  for (const option of options) command.addOption(option);
}

async function printMobility(name: string, flags: MobilityFlags, terminal: Terminal): Promise<void> {
  const { cellSize, viscosity, coupling, rtol } = flags;
  // A capsule or a cube is 3D unless a list of two numbers says otherwise.
  const impliedDim = (flags.position ?? flags.box)?.length === 2 ? 2 : 3;
  const shape = await loadShape(name, flags, impliedDim, terminal.signal);
  const dim = dimensionOf(shape) ?? impliedDim;
  if (!flags.box) {
    throw new InputError(
      'invalid-value',
      '--box is required, because a closed box is the only domain for now. Give its side in the units of the ' +
        'shape, as in --box 8.',
    );
  }
  const owner = `a ${dim}D shape`;
  const size = sides(checkLength('--box', flags.box, [1, dim], owner), dim);
  const position = checkLength('--position', flags.position ?? Array<number>(dim).fill(0), [dim], owner);
  const domain = box({ min: size.map((side) => -side / 2), max: size.map((side) => side / 2) });
  const bodies = [rigidBody({ shape, position })];

  const result = await solve({ domain, bodies, cellSize, viscosity, coupling, solver: { rtol } }, terminal);
  for (const warning of result.report.warnings)
    terminal.stderr.write(`warning: ${inTermsOfFlags(warning)}\n`);
  const heading = `${name} at (${position.join(', ')}) in a box of ${size.join(' x ')}, viscosity ${viscosity}`;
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
