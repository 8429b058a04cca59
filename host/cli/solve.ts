import { Option, type Command } from 'commander';
import { parseLength, parseNumber } from '../base/arguments.js';
import { UwbError } from '../base/errors.js';
import {
  DEFAULTS,
  LIMITS,
  METHODS,
  SIDES,
  type Method,
  type SideName,
} from '../maths/solve/options.js';

interface Flags {
  anchors?: string;
  method: Method;
  iterations: number;
  damping: number;
  height?: number;
  noise?: number;
  side?: SideName;
  smooth?: boolean;
}

async function runSolve(path: string, flags: Flags): Promise<void> {
  const { solveRecording, solveTable } = await import('./solve-files.js');
  const { writeSolutions } = await import('./reports/solve.js');
  const { anchors, height: heightM, noise: noiseM, ...rest } = flags;
  const onWarning = (message: string): void => console.error(`warning: ${message}`);
  const options = { ...rest, heightM, noiseM, onWarning };
  const isRecording = /\.mcap$/i.test(path);
  if (!isRecording && anchors === undefined) {
    const remedy = 'Add --anchors FILE, a table id,x,y,z.';
    throw new UwbError('bad-input', 'a table does not say where the anchors are', remedy);
  }
  const solutions =
    isRecording || anchors === undefined
      ? solveRecording(path, anchors, options)
      : solveTable(path, anchors, options);
  console.error(await writeSolutions(solutions, process.stdout));
}

const numberOf =
  (name: keyof typeof LIMITS, parse = parseNumber) =>
  (text: string): number =>
    parse(`--${name}`, text, ...LIMITS[name]);

export function registerSolve(program: Command): void {
  program
    .command('solve')
    .description("turn recorded TDoA values into positions, with the tags' own solver")
    .argument('<file>', 'table t,idA,idB,tdoa_m (- for standard input), or an .mcap recording')
    .option('--anchors <file>', 'table id,x,y,z or YAML; a recording has its own')
    .addOption(new Option('--method <name>').choices(METHODS).default(DEFAULTS.method))
    .option(
      '--iterations <count>',
      'of the method paper',
      numberOf('iterations'),
      DEFAULTS.iterations,
    )
    .option('--damping <lambda>', 'of the method paper', numberOf('damping'), DEFAULTS.damping)
    .option(
      '--height <metres>',
      "the tag's constant height, for anchors in one plane",
      numberOf('height', parseLength),
    )
    .addOption(
      new Option('--side <side>', 'where the tag is, seen from anchors in one plane').choices(
        SIDES,
      ),
    )
    .option('--smooth', 'let each fix use the whole take, not only the rows up to its time')
    .option(
      '--noise <metres>',
      `first guess at the noise of a difference (default for tables: ${DEFAULTS.noiseM})`,
      numberOf('noise', parseLength),
    )
    .action(runSolve);
}
