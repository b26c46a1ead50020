import type { Command } from 'commander';
import { meshInfo } from '../io/mesh-info.js';
import { readMeshFile } from '../io/read-mesh.js';
import { infoText } from './info-text.js';
import { type MeshingFlags, meshingOptions, toGmshOptions } from './meshing-flags.js';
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
    .description('Print the cells, measures and physical groups of a mesh file.')
    .argument('<file>', 'an MSH, VTU, STL or OBJ file, or a .geo or STEP file for Gmsh to mesh')
    .addHelpText('after', EXAMPLES)
    .action(async (name: string, flags: InfoFlags) => {
      const info = meshInfo(await readMeshFile(name, { ...toGmshOptions(flags), signal }));
      stdout.write(flags.json ? `${JSON.stringify(info)}\n` : infoText(info));
    });
  for (const option of meshingOptions()) command.addOption(option);
  command.option('--json', 'print one JSON object in place of the table');
}
