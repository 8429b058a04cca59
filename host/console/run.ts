import { UwbError } from '../base/errors.js';
import { configFolder } from '../network/site/store.js';
import type { Source } from '../network/types.js';
import { complete } from './completion.js';
import { History } from './history.js';
import { Pipes, type Streams } from './pipes.js';
import { Shell, type ShellOptions } from './shell.js';
import { Terminal } from './terminal.js';

export interface ConsoleOptions extends ShellOptions {
  /** One command to run. With none, commands come from the input. */
  words: readonly string[];
  board?: string;
  isTerminal: boolean;
}

/** Returns whether every command succeeded. The source stays open. */
export async function runConsole(
  source: Source,
  streams: Streams,
  options: ConsoleOptions,
): Promise<boolean> {
  const { words, isTerminal } = options;
  const history = isTerminal && words.length === 0 ? new History(configFolder()) : undefined;
  const screen = isTerminal
    ? new Terminal(streams, {
        history: () => history?.lines ?? [],
        complete: (line) => complete(shell.session, line),
        interrupt: () => shell.interrupt(),
      })
    : new Pipes(streams);
  const shell: Shell = new Shell(source, screen, options);
  const work = async (): Promise<void> => {
    await shell.open(options.board);
    if (words.length > 0) return shell.runSingle(words);
    if (isTerminal) screen.tell('Type help for the commands. Tab completes, and Ctrl-C cancels.');
    return shell.runLines((line) => history?.add(line));
  };
  const sourceEnds = async (): Promise<never> => {
    await source.feed.ended;
    throw new UwbError('disconnected', 'The boards are gone.', 'Start the console again.');
  };
  try {
    await Promise.race([work(), sourceEnds()]);
    return !shell.hasFailed;
  } finally {
    shell.close();
    screen.close();
  }
}
