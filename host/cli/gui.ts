import { once } from 'node:events';
import { basename } from 'node:path';
import { Option, type Command } from 'commander';
import { UwbError } from '../base/errors.js';
import { packagePath } from '../base/package-root.js';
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
  const [
    { Access },
    { parseListen },
    { openBrowser },
    { startGui },
    { TDOA_HZ },
    { showPositions },
  ] = await Promise.all([
    import('../gui/access.js'),
    import('../gui/addresses.js'),
    import('../gui/browser.js'),
    import('../gui/gui.js'),
    import('../gui/scene.js'),
    import('../gui/terminal.js'),
  ]);
  const title = titleOf(flags);
  const listen = parseListen(flags.listen);
  const token = process.env.UWB_GUI_TOKEN || undefined;
  const access = new Access({ host: listen.host, allowedHosts: flags.allowHost, token });
  const sim = flags.demo ? packagePath('host', 'gui', 'demo.json') : flags.sim;
  const source = await openSource({ ...flags, sim }, { paced: true, tdoa: TDOA_HZ });
  try {
    if (signal.aborted) return;
    const gui = await startGui(source, { ...listen, access, title });
    for (const url of gui.urls) console.log(url);
    console.error('Open this address in a browser. Ctrl-C ends the program.');
    if (access.exposed)
      console.error(
        'Whoever has the token can change the network. The connection is not encrypted.',
      );
    if (flags.open) void openBrowser(gui.urls[0]);
    const stopShowing = flags.quiet ? undefined : showPositions(gui.scene, process.stdout);
    // The page stays up after a failure, to show what it was and where the tags last were.
    Promise.all([source.ready, source.feed.ended]).catch((error: unknown) => {
      if (signal.aborted) return;
      stopShowing?.();
      reportFailure(error);
    });
    if (!signal.aborted) await once(signal, 'abort');
    stopShowing?.();
    await gui.close();
  } finally {
    await source.close();
  }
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
