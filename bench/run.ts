import { Command, InvalidArgumentError } from 'commander';
import { runCommand } from './support/command.js';

function count(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Give a whole number, at least 1.');
  return Number(text);
}

const command = new Command('npm run bench --')
  .description('Times the built library, beside the peers if they are installed.')
  .option('--runs <count>', 'runs of each program; medians are reported', count, 3);

process.exitCode = await runCommand(command, new URL('.', import.meta.url), process.argv.slice(2));
