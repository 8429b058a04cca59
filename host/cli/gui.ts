import { basename } from 'node:path';
import { Option, type Command } from 'commander';
import { UwbError } from '../base/errors.js';
import type { Access } from '../gui/access.js';
import type { Gui } from '../gui/gui.js';
import { collect } from './boards.js';
import { reportFailure } from './failure.js';
import { untilInterrupted } from './interrupt.js';
import { addSourceOptions, openSource, type SourceOptions } from './source.js';

interface Flags extends SourceOptions {
  demo?: true;
  listen?: string;
  allowHost?: string[];
  open: boolean;
  quiet?: true;
}

/** A broker's URL may hold a password, so it is not shown. */
function titleOf({ demo, sim, replay, broker, port }: Flags): string {
  if (demo) return 'Demo studio (simulated)';
  if (sim !== undefined) return `${basename(sim)} (simulated)`;
  if (replay !== undefined) return `${basename(replay)} (recording)`;
  if (broker !== undefined) return 'MQTT broker';
  if (port) return port.join(', ');
  throw new UwbError(
    'bad-input',
    'There is nothing to show.',
    'Give --port PORT, --sim SCENARIO, --replay FILE or --broker URL, or try --demo.',
  );
}

async function runGui(flags: Flags, signal: AbortSignal): Promise<void> {
  const [{ parseListen }, { openBrowser }, { TDOA_HZ }, { showPositions }, { playShow }, services] =
    await Promise.all([
      import('../gui/addresses.js'),
      import('../gui/browser.js'),
      import('../gui/scene.js'),
      import('../gui/terminal.js'),
      import('../show/play.js'),
      import('./show-services.js'),
    ]);
  const title = titleOf(flags);
  const page = { ...parseListen(flags.listen), allowHosts: flags.allowHost ?? [] };
  // A bad name or token is refused before any board is opened.
  services.accessFor(page);
  let stopShowing: (() => void) | undefined;
  function onPage(gui: Gui, access: Access): void {
    for (const url of gui.urls) console.log(url);
    console.error('Open this address in a browser. Ctrl-C ends the program.');
    if (access.exposed) {
      console.error(
        'Whoever has the token can change the network. The connection is not encrypted.',
      );
    }
    if (flags.open) void openBrowser(gui.urls[0]);
    if (!flags.quiet) stopShowing = showPositions(gui.scene, process.stdout);
  }
  const sim = flags.demo ? 'demo' : flags.sim;
  const source = await openSource({ ...flags, sim }, { paced: true, tdoa: TDOA_HZ });
  await playShow(
    source,
    { title, page },
    {
      signal,
      // The page has the log.
      log: () => undefined,
      serve: (show, plan) => services.serveShow(show, plan, { onPage }),
      // The page stays up after a failure, to show what it was and where the tags last were.
      onSourceFailure(error) {
        stopShowing?.();
        reportFailure(error);
      },
    },
  ).finally(() => stopShowing?.());
}

export function registerGui(program: Command): void {
  const command = program.command('gui').description('show and set up the network in a browser');
  addSourceOptions(command)
    .addOption(
      new Option('--demo', 'simulate a demo studio').conflicts(['port', 'sim', 'replay', 'broker']),
    )
    .option('--listen <address>', "the page's PORT, HOST or HOST:PORT (default: 127.0.0.1:8370)")
    .option('--allow-host <name>', 'a further name for this computer; may be repeated', collect)
    .option('--no-open', 'do not open a browser')
    .option('--quiet', 'do not show positions in the terminal')
    .action((flags: Flags) => untilInterrupted((signal) => runGui(flags, signal)));
}
