import { Command } from 'commander';
import { runCommand } from '../bench/support/command.js';

const command = new Command('npm run verify --')
  .description('Checks the library against exact solutions and outside references.')
  .option('--full', 'add the long sweeps and the finest grids', false);

process.exitCode = await runCommand(command, new URL('.', import.meta.url), process.argv.slice(2));
