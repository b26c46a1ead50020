import type { Command } from 'commander';
import { meshInfo } from '../io/mesh-info.js';
import { pointsInfo, posesInfo } from '../io/point-info.js';
import { readMeshFile } from '../io/read-mesh.js';
import { namesPoses, readPoses } from '../io/read-poses.js';
import { InputError } from '../support/errors.js';
import { infoText, pointsText, posesText } from './info-text.js';
import { MESHING_FLAG_NAMES, type MeshingFlags, meshingOptions, toGmshOptions } from './meshing-flags.js';
import type { Terminal } from './terminal.js';

interface InfoFlags extends MeshingFlags {
  readonly json?: boolean;
}

const EXAMPLES = `
Examples:
  immersa info channel.msh --json
  immersa info tube.geo --set h=0.2`;

export function addInfoCommand(program: Command, { stdout, signal }: Terminal): void {
  const command = program
    .command('info')
    .description(
      'Print the cells, measures and physical groups of a mesh file, or where its points or poses lie.',
    )
    .argument(
      '<file>',
      'an MSH, VTU, STL, OBJ, .vertex or .clones file, or a .geo or STEP file for Gmsh to mesh',
    )
    .addHelpText('after', EXAMPLES)
    .action(async (name: string, flags: InfoFlags) => {
      const { info, text } = await contentsOf(name, flags, signal);
      stdout.write(flags.json ? `${JSON.stringify(info)}\n` : text);
    });
  for (const option of meshingOptions()) command.addOption(option);
  command.option('--json', 'print one JSON object in place of the table');
}

async function contentsOf(
  name: string,
  flags: MeshingFlags,
  signal?: AbortSignal,
): Promise<{ info: object; text: string }> {
  if (namesPoses(name)) {
    for (const [key, flag] of Object.entries(MESHING_FLAG_NAMES)) {
      if (key in flags)
        throw new InputError('invalid-value', `${flag} does not apply to poses. Leave it out.`);
    }
    const info = posesInfo(await readPoses(name));
    return { info, text: posesText(info) };
  }
  const file = await readMeshFile(name, { ...toGmshOptions(flags), signal });
  if (file.mesh.dim === 0) {
    const info = pointsInfo(file.mesh);
    return { info, text: pointsText(info) };
  }
  const info = meshInfo(file);
  return { info, text: infoText(info) };
}
