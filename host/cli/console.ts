import { Option, type Command } from 'commander';
import { UwbError } from '../base/errors.js';
import { untilInterrupted } from './interrupt.js';
import { addSourceOptions, openSource, type SourceOptions } from './source.js';

interface Flags extends SourceOptions {
  board?: string;
  json?: boolean;
  connect?: string | true;
}

async function runConsoleCommand(given: string[], flags: Flags): Promise<void> {
  const { findCommand, helpOn } = await import('../console/commands/index.js');
  const { outcomeJson } = await import('../console/format.js');
  const { runConsole } = await import('../console/run.js');
  const { board, json, connect } = flags;
  // In `--connect status`, the word after the option is a command and no address.
  const isCommand = typeof connect === 'string' && findCommand(connect) !== undefined;
  const words = isCommand ? [connect, ...given] : given;
  const name = findCommand(words[0] ?? '')?.name;
  if (name === 'help') {
    // It needs no board.
    const { text, result } = helpOn(words[1]);
    return console.log(json ? outcomeJson(name, result) : text);
  }
  const { stdin, stdout, stderr } = process;
  const isTerminal = !!stdin.isTTY && (!!stderr.isTTY || !!stdout.isTTY);
  const streams = {
    input: stdin,
    output: stdout,
    errors: isTerminal && !stderr.isTTY ? stdout : stderr,
  };
  function fail(error: unknown): never {
    if (json && error instanceof UwbError) console.log(outcomeJson(name, error));
    throw error;
  }
  if (connect !== undefined) {
    const { connectConsole } = await import('./connect.js');
    const address = connect === true || isCommand ? undefined : connect;
    const succeeded = await untilInterrupted((signal) =>
      connectConsole(address, streams, { words, board, json, isTerminal, signal }),
    ).catch(fail);
    if (!succeeded) process.exitCode = 1;
    return;
  }
  // Only someone at a prompt needs a simulation in real time.
  const stepped = !isTerminal || words.length > 0;
  const source = await openSource(flags, { stepped, anchors: true }).catch(fail);
  try {
    const succeeded = await untilInterrupted((signal) =>
      runConsole(source, streams, { words, board, json, isTerminal, signal }),
    );
    if (!succeeded) process.exitCode = 1;
  } finally {
    await source.close();
  }
}

export function registerConsole(program: Command): void {
  const command = program
    .command('console')
    .description('set up, survey and monitor a network')
    .argument('[command...]', 'one command to run, such as `status -a`; `help` lists them')
    // The command's own options, such as the -a of `status -a`.
    .allowUnknownOption();
  addSourceOptions(command, { boardsOnly: true })
    .addOption(
      new Option(
        '--connect [URL]',
        "attach to a running show: this computer's, or at its page's address",
      ).conflicts(['port', 'sim', 'site', 'seed', 'firmware']),
    )
    .option('--board <board>', 'the board to start on: a port, or tag:0 (default: the master)')
    .option('--json', 'print each result as one line of JSON')
    .action(runConsoleCommand);
}
