import { type Command, CommanderError } from 'commander';
import { ImmersaError } from 'immersa';
import { type Outcome, runScript, scriptNames } from './runner.js';
import { formatOutcome, formatSummary } from './text.js';

/**
 * Runs the scripts of a folder as `command [name] [--json]`, and returns the exit code.
 * Each script is given the options that `command` declares.
 */
export async function runCommand(command: Command, folder: URL, words: readonly string[]): Promise<number> {
  command
    .argument('[name]', 'the script to run; all of them by default')
    .option('--json', 'print one JSON document')
    .exitOverride();
  try {
    const { json, ...options } = command.parse(words, { from: 'user' }).opts();
    const scripts: Outcome[] = [];
    for (const name of await scriptNames(folder, command.args[0])) {
      const outcome = await runScript(folder, name, options);
      scripts.push(outcome);
      if (!json) console.log(formatOutcome(outcome));
    }
    const passed = scripts.every((outcome) => outcome.passed);
    console.log(json ? JSON.stringify({ passed, options, scripts }) : formatSummary(scripts));
    return passed ? 0 : 1;
  } catch (error) {
    // Commander has printed its own message, or the help.
    if (error instanceof CommanderError) return error.exitCode;
    if (!(error instanceof ImmersaError)) throw error;
    console.error(error.message);
    return 1;
  }
}
