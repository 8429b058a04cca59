import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { parseDuration } from '../base/arguments.js';
import { packagePath } from '../base/package-root.js';
import { timedLine, type Log } from '../show/log.js';
import { standardErrorLines } from '../show/run.js';
import { untilInterrupted } from './interrupt.js';
import { openSource } from './source.js';

interface Flags {
  seconds?: string;
  check?: true;
  open?: true;
}

async function runShow(name: string, flags: Flags): Promise<void> {
  const seconds =
    flags.seconds === undefined ? undefined : parseDuration('--seconds', flags.seconds);
  const isDemo = name === 'demo' && !existsSync(name);
  const write = standardErrorLines();
  const log: Log = (level, text) => write(timedLine(level, text));
  const { checkOutputFiles, readShow } = await import('../show/file/read.js');
  const path = isDemo ? packagePath('host', 'show', 'demo.yaml') : name;
  const first = await readShow(path, { onWarning: (text) => log('warning', text) });
  if (flags.check) {
    checkOutputFiles(first);
    return console.log((await import('./reports/show.js')).showSummary(first));
  }

  const [{ UnattendedRun }, { serveShow }, { openBrowser }, { TDOA_HZ }] = await Promise.all([
    import('../show/unattended.js'),
    import('./show-services.js'),
    import('../gui/browser.js'),
    import('../gui/scene.js'),
  ]);
  // A log whose reader has gone must not end the show.
  process.stdout.removeAllListeners('error').on('error', () => undefined);
  let opensBrowser = flags.open ?? false;
  await untilInterrupted((signal) => {
    const tdoa = (): true | number => (run.loaded.plan.record ? true : TDOA_HZ);
    const run: InstanceType<typeof UnattendedRun> = new UnattendedRun(first, {
      ...{ seconds, signal, log, isFixed: isDemo },
      openSource: ({ source }) => openSource(source, { wait: true, anchors: true, tdoa }),
      serve: (show, plan) =>
        serveShow(show, plan, {
          isUnattended: true,
          onPage({ urls }, access) {
            // The token stays out of the log, which is recorded.
            for (const url of urls) console.log(url);
            const token = access.token ? ' Its token is on standard output.' : '';
            show.log('info', `The page is at ${urls[0].replace(/#.*/, '')}.${token}`);
            if (opensBrowser) void openBrowser(urls[0]);
            opensBrowser = false;
          },
        }),
    });
    return run.run();
  });
  log('info', 'The show has ended.');
}

export function registerRun(program: Command): void {
  program
    .command('run')
    .description('run a show: the page, outputs, cameras and recording of one show file')
    .argument('<show>', 'the show file, YAML or JSON; or demo')
    .option('--seconds <S>', 'stop after this long')
    .option('--check', 'only check the file, and list what it would do')
    .option('--open', 'open the page in a browser')
    .action(runShow);
}
