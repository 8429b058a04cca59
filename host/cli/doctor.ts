import { InvalidArgumentError, Option, type Command } from 'commander';
import { UwbError } from '../base/errors.js';
import { parseDuration } from '../base/arguments.js';
import { readLength } from '../base/numbers.js';
import { COLOURS, type Colour } from '../firmware/doctor/types.js';
import type { TapedDistance } from '../network/types.js';
import type { Subjects } from '../sources/doctor-subjects.js';
import { collect } from './boards.js';
import { untilInterrupted } from './interrupt.js';
import { addSimulationOptions, type SourceOptions } from './source.js';

interface DoctorFlags extends Pick<SourceOptions, 'port' | 'sim' | 'seed' | 'firmware'> {
  json?: boolean;
  restart: boolean;
  seconds?: number;
  distance?: TapedDistance[];
  led?: Colour;
}

function parseDistance(text: string, earlier: TapedDistance[] = []): TapedDistance[] {
  const [, a, b, length = ''] = /^\s*(\d+)\s*-\s*(\d+)\s*=(.*)$/.exec(text) ?? [];
  const distanceM = readLength(length.trim());
  if (distanceM && distanceM > 0 && Number(a) !== Number(b)) {
    return [...earlier, { a: Number(a), b: Number(b), distanceM }];
  }
  throw new InvalidArgumentError('Write two addresses and the distance between them, as 0-1=5.2m.');
}

async function openSubjects(flags: DoctorFlags): Promise<Subjects> {
  const { port, sim } = flags;
  const { simulatedSubjects, subjectsOnPorts } = await import('../sources/doctor-subjects.js');
  if (port) return subjectsOnPorts(port);
  if (sim === undefined) {
    const remedy = 'Give --port PORT (`uwb ports` lists them), or --sim SCENARIO.json.';
    throw new UwbError('bad-input', 'No board is named.', remedy);
  }
  const { loadSimulation } = await import('../sources/simulated-source.js');
  return simulatedSubjects(await loadSimulation(sim, flags));
}

async function doctor(flags: DoctorFlags, command: Command): Promise<void> {
  const { examine } = await import('../firmware/doctor/doctor.js');
  const { doctorReport, reportText } = await import('./reports/doctor.js');
  const { restart, seconds, led, distance: distances } = flags;
  const subjects = await openSubjects(flags);
  const checks = await untilInterrupted((signal) => {
    const onProgress = ({ text }: { text: string }): void => console.error(`${text}...`);
    const options = { restart, seconds, led, distances, signal, onProgress };
    return subjects.run(examine(subjects.attached, subjects.network, options));
  }).finally(() => subjects.close());
  const boards = flags.port ? 'real' : flags.firmware ? 'emulated' : 'simulated';
  const report = doctorReport(checks, command.parent?.version() ?? '', boards);
  console.log(flags.json ? JSON.stringify(report) : reportText(report));
  if (!report.ok) process.exitCode = 1;
}

export function registerDoctor(program: Command): void {
  const command = program
    .command('doctor')
    .description('check that boards behave as the firmware assumes, and print a report to paste')
    .addOption(
      new Option('--port <port>', "a board's port, best the master's; repeatable")
        .argParser<string[]>(collect)
        .conflicts(['sim', 'seed', 'firmware']),
    )
    .option('--sim <scenario>', 'simulate this scenario file');
  addSimulationOptions(command)
    .option(
      '--distance <a-b=length>',
      'a taped distance between two nodes; repeatable',
      parseDistance,
    )
    .addOption(
      new Option('--led <colour>', 'the LED that you see on the first board').choices(COLOURS),
    )
    .option('--seconds <s>', 'how long to watch the boards (default: 5)', (text) =>
      parseDuration('--seconds', text, 1, 3600),
    )
    .option('--no-restart', 'leave out the checks that restart boards or change a setting')
    .option('--json', 'print JSON')
    .action(doctor);
}
