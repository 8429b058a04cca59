import { Option, type Command } from 'commander';
import { MAX_SECONDS, parseNumber, parsePoint } from '../base/arguments.js';
import { onAbort } from '../base/clock.js';
import type { Feed } from '../base/feed.js';
import { ANGLE_UNITS, DURATION_UNITS, LENGTH_UNITS, type Units } from '../base/units.js';
import { DEFAULT_LIMITS } from '../outputs/camera/axis.js';
import { PROFILES } from '../outputs/camera/profiles.js';
import { standardErrorLines } from '../show/run.js';
import { untilInterrupted } from './interrupt.js';
import { addSourceOptions, openSource, servicesFor, type SourceOptions } from './source.js';

interface Flags extends SourceOptions {
  camera: string;
  visca?: string;
  model?: keyof typeof PROFILES;
  aim?: string | true;
  tag?: string;
  above: number;
  zoom?: number | true;
  latency: number;
  deadZone: number;
  maxSpeed: number;
  maxAcceleration: number;
  seconds?: number;
}

function numeric(flags: string, help: string, least: number, most: number, units?: Units): Option {
  const option = new Option(flags, help);
  return option.argParser((text) => parseNumber(`--${option.name()}`, text, least, most, units));
}

async function runFollow(flags: Flags, signal: AbortSignal): Promise<void> {
  const { camera: file, visca: address, model, tag } = flags;
  const report = standardErrorLines();
  if (flags.aim !== undefined) {
    const { aimCamera } = await import('../outputs/camera/aim.js');
    const openFeed = async (): Promise<Feed> => {
      const { feed } = await openSource(flags);
      onAbort(signal, () => void feed.close());
      return feed;
    };
    const at = flags.aim === true ? { openFeed, tag } : parsePoint('--aim', flags.aim);
    return console.log(await aimCamera({ path: file, address, model }, at, report));
  }
  const { followTag } = await import('../show/follow.js');
  const settings = {
    ...{ file, address, model, tag, aboveM: flags.above, zoom: flags.zoom },
    latencyS: flags.latency,
    deadZoneDeg: flags.deadZone,
    maxSpeedDegPerS: flags.maxSpeed,
    maxAccelerationDegPerS2: flags.maxAcceleration,
  };
  await followTag(settings, () => openSource(flags), {
    seconds: flags.seconds,
    startS: flags.sim === undefined ? undefined : 0,
    serve: await servicesFor(flags),
    signal,
    report,
  });
}

export function registerFollow(program: Command): void {
  const command = program
    .command('follow')
    .description('point a pan-tilt-zoom camera at a tag, by VISCA over IP')
    .requiredOption('--camera <FILE>', "the camera's address, model and pose; --aim writes it")
    .option('--visca <HOST[:PORT]>', "the camera's address, if not the one in the file");
  addSourceOptions(command);
  const { latencyS, deadZoneDeg, maxSpeedDegPerS, maxAccelerationDegPerS2 } = DEFAULT_LIMITS;
  [
    new Option('--model <NAME>', 'its model, if not the one in the file').choices(
      Object.keys(PROFILES),
    ),
    new Option('--aim [X,Y,Z]', 'note that the camera now looks at this point, or else at the tag'),
    new Option('--tag <NAME>', 'the name or id of the tag (default: the first one heard)'),
    numeric('--above <M>', 'aim this far above the tag', -10, 10, LENGTH_UNITS).default(0),
    numeric(
      '--zoom [WIDTH]',
      'keep the picture this many metres wide, or else as it is',
      0.1,
      100,
      LENGTH_UNITS,
    ),
    numeric('--latency <S>', "the camera's delay, to lead by", 0, 1, DURATION_UNITS).default(
      latencyS,
    ),
    numeric('--dead-zone <DEG>', 'rest until this far off', 0, 30, ANGLE_UNITS).default(
      deadZoneDeg,
    ),
    numeric('--max-speed <DEG/S>', 'turn no faster', 1, 500).default(maxSpeedDegPerS),
    numeric('--max-acceleration <DEG/S2>', 'change speed no faster', 1, 5000).default(
      maxAccelerationDegPerS2,
    ),
    numeric('--seconds <S>', 'stop after this long', 0, MAX_SECONDS, DURATION_UNITS),
  ].forEach((option) => command.addOption(option));
  // Aiming turns the camera too, and Ctrl-C must not leave it turning.
  command.action((flags: Flags) => untilInterrupted((signal) => runFollow(flags, signal)));
}
