import { isIPv4 } from 'node:net';
import { Option, type Command } from 'commander';
import * as parse from '../base/arguments.js';
import { UwbError } from '../base/errors.js';
import { DURATION_UNITS, RATE_UNITS } from '../base/units.js';
import { isSameBroker, parseBroker } from '../network/link/broker.js';
import {
  ADM_PORT,
  parseAxes,
  parseBox,
  PSN_DEFAULT,
  PSN_FRAMES,
  PSN_PRESET_NAMES,
} from '../outputs/arguments.js';
import { MAX_LEAD_S } from '../outputs/settings.js';
import { blockingSink, streamSink, withoutBlocking, type TextSink } from '../outputs/text-sink.js';
import { standardErrorLines } from '../show/run.js';
import type { TrackOptions } from '../show/track.js';
import { collect } from './boards.js';
import { untilInterrupted } from './interrupt.js';
import { addSourceOptions, openSource, servicesFor, type SourceOptions } from './source.js';

const LAST_LINES_WAIT_MS = 2000;

interface Flags extends SourceOptions {
  seconds?: string;
  csv?: true;
  json?: true;
  psn?: string;
  psnPreset?: TrackOptions['psnPreset'];
  psnFrames?: TrackOptions['psnFrames'];
  osc?: string[];
  adm?: string | true;
  freed?: string[];
  mqtt?: string;
  record?: string;
  tag?: string[];
  axes?: string;
  offset?: string;
  rate?: string;
  smooth?: true;
  lead?: string;
  interface?: string;
}

function given<T>(text: string | undefined, read: (text: string) => T): T | undefined {
  return text === undefined ? undefined : read(text);
}

function brokerOption({ mqtt, broker }: Flags): TrackOptions['mqtt'] {
  if (mqtt === undefined) return undefined;
  const [to, from] = [parseBroker(mqtt), given(broker, parseBroker)];
  if (!from || !isSameBroker(to, from)) return to;
  throw new UwbError(
    'bad-input',
    '--mqtt would publish to the topics that --broker reads.',
    'Give --mqtt another prefix or broker.',
  );
}

function readFlags(flags: Flags): Omit<TrackOptions, 'warn'> {
  if (flags.adm && !flags.osc) {
    throw new UwbError('bad-input', '--adm has no receiver.', 'Add --osc HOST:PORT.');
  }
  if ((flags.psnPreset ?? flags.psnFrames) && !flags.psn) {
    const flag = flags.psnPreset ? '--psn-preset' : '--psn-frames';
    throw new UwbError('bad-input', `${flag} has no receiver.`, 'Add --psn.');
  }
  if (flags.interface !== undefined && !isIPv4(flags.interface)) {
    throw new UwbError(
      'bad-input',
      '--interface is not an address.',
      "Give this computer's IPv4 address on the network to send to.",
    );
  }
  return {
    psn: given(flags.psn, (text) => parse.parseEndpoint('--psn', text)),
    psnPreset: flags.psnPreset,
    psnFrames: flags.psnFrames,
    osc: flags.osc?.map((text) =>
      parse.parseEndpoint('--osc', text, flags.adm ? ADM_PORT : undefined),
    ),
    adm: flags.adm === true || given(flags.adm, (text) => parseBox('--adm', text)),
    freed: flags.freed?.map((text) => parse.parseEndpoint('--freed', text)),
    mqtt: brokerOption(flags),
    localAddress: flags.interface,
    route: {
      tags: flags.tag,
      axes: given(flags.axes, (text) => parseAxes('--axes', text)),
      offset: given(flags.offset, (text) => [...parse.parsePoint('--offset', text)]),
      rateHz: given(flags.rate, (text) =>
        parse.parseNumber('--rate', text, 0.01, 1000, RATE_UNITS),
      ),
      filter: {
        smooth: flags.smooth,
        leadS: given(flags.lead, (text) =>
          parse.parseNumber('--lead', text, 0, MAX_LEAD_S, DURATION_UNITS),
        ),
      },
    },
    seconds: given(flags.seconds, (text) => parse.parseDuration('--seconds', text)),
  };
}

function standardOutput(mayBlock: boolean, onError: (error: Error) => void): TextSink {
  // Other commands end with their reader. Here that must not stop the other outputs.
  process.stdout.removeAllListeners('error');
  return mayBlock
    ? blockingSink(process.stdout.fd, onError)
    : streamSink(withoutBlocking(process.stdout), onError);
}

async function runTrack(flags: Flags): Promise<void> {
  const options = readFlags(flags);
  const isNumbered = Boolean(options.psn ?? options.osc ?? options.freed);
  const hasNetwork = isNumbered || options.mqtt !== undefined;
  const hasRecord = flags.record !== undefined;
  const hasLines = Boolean(flags.csv ?? flags.json) || !(hasNetwork || hasRecord);
  const hasOthers = hasNetwork || hasRecord;
  // With one file or pipe to fill there is nobody to delay, so that one may set the pace.
  const isUnpaced = Boolean(flags.sim ?? flags.replay) && !hasNetwork && !(hasLines && hasRecord);

  const warn = standardErrorLines();
  const stop = new AbortController();
  function onOutputError(error: NodeJS.ErrnoException): void {
    if (error.code !== 'EPIPE') process.exitCode = 1;
    if (error.code !== 'EPIPE' || hasOthers) warn(`Standard output has closed: ${error.message}.`);
    if (!hasOthers) stop.abort();
  }

  const { track } = await import('../show/track.js');
  const serve = await servicesFor(flags);
  const told = new Set<string>();
  const run = (): Promise<void> =>
    track(() => openSource(flags, { paced: !isUnpaced, tdoa: hasRecord }), {
      ...options,
      lines: hasLines
        ? { format: flags.json ? 'json' : 'csv', sink: standardOutput(isUnpaced, onOutputError) }
        : undefined,
      record: given(flags.record, (path) => ({ path, lossless: isUnpaced })),
      onLabel({ name }, { number, segment }) {
        const text = `Tag ${name} is number ${number}, and "${segment}" in addresses.`;
        // Each output tells it.
        if (isNumbered && !told.has(text)) warn(text);
        told.add(text);
      },
      startS: flags.sim === undefined ? undefined : 0,
      signal: stop.signal,
      serve,
      warn,
    });
  // No signal handler could run during a blocked write, and there is nothing to close.
  if (isUnpaced && hasLines) return run();
  await untilInterrupted((signal) => {
    signal.addEventListener('abort', () => stop.abort());
    return run();
  });
  // Lines that a stuck reader never takes must not keep the run from ending.
  if (hasLines && hasOthers) setTimeout(() => process.exit(), LAST_LINES_WAIT_MS).unref();
}

export function registerTrack(program: Command): void {
  const command = program
    .command('track')
    .description('send positions to standard output, desks, cameras, a broker or a recording');
  addSourceOptions(command);
  command
    .option('--seconds <S>', 'stop after this long')
    .option('--csv', 'CSV on standard output (the default when no output is named)')
    .addOption(new Option('--json', 'JSON lines on standard output').conflicts('csv'))
    .addOption(new Option('--psn [HOST:PORT]', 'PosiStageNet 2, y up').preset(PSN_DEFAULT))
    .addOption(new Option('--psn-preset <NAME>', 'the kind of receiver').choices(PSN_PRESET_NAMES))
    .addOption(
      new Option('--psn-frames <KIND>', 'each fix at once, or all trackers once a round').choices(
        PSN_FRAMES,
      ),
    )
    .option('--osc <HOST:PORT>', 'OSC /tag/<name>/xyz in metres (repeatable)', collect)
    .option('--adm [X0,Y0,Z0,X1,Y1,Z1]', "make --osc ADM-OSC, in this box or else the anchors'")
    .option('--freed <HOST:PORT>', 'FreeD D1, for a tag on a camera (repeatable)', collect)
    .option('--mqtt <URL>', 'publish to mqtt://[USER:PASSWORD@]HOST[:PORT][/PREFIX]')
    .option('--record <FILE>', 'record everything to a new MCAP file')
    .option('--tag <NAME>', 'send only this tag (repeatable; the order numbers them)', collect)
    .option('--axes <X,Y,Z>', "the site's axes to send as x, y and z, such as y,-x,z")
    .option('--offset <X,Y,Z>', 'metres to add after --axes')
    .option('--rate <HZ>', 'at most this many fixes a second for each tag')
    .option('--smooth', 'hold a standing tag still')
    .option('--lead <S>', 'predict each fix to the moment of sending, plus this long')
    .option('--interface <ADDRESS>', 'the local address to send PSN, OSC and FreeD from')
    .action(runTrack);
}
