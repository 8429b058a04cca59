// Commands, flags and CSV columns, as one line for each thing that a script can rely on.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createProgram } from '../../host/cli/program.js';
import { COMMANDS } from '../../host/console/commands/index.js';
import { runUwb } from '../support/run-uwb.js';
import { fixture, unpackTake } from './stored.js';

function* commandLines(command, path: string): Generator<string> {
  const needed = [
    ...command.registeredArguments.filter((one) => one.required).map((_, index) => `#${index + 1}`),
    ...command.options.filter((one) => one.mandatory).map((one) => one.long),
  ];
  yield `${path} needs { ${needed.join(', ')} }`;
  for (const [index, argument] of command.registeredArguments.entries()) {
    yield `${path} #${index + 1}`;
    for (const choice of argument.argChoices ?? []) yield `${path} #${index + 1} ${choice}`;
  }
  for (const option of command.options) {
    const value = option.required ? ' VALUE' : option.optional ? ' [VALUE]' : '';
    for (const flag of [option.long, option.short]) if (flag) yield `${path} ${flag}${value}`;
    for (const choice of option.argChoices ?? []) yield `${path} ${option.long} ${choice}`;
  }
  for (const sub of command.commands) yield* commandLines(sub, `${path} ${sub.name()}`);
}

function* consoleLines(): Generator<string> {
  for (const { name, aliases = [], options = {} } of COMMANDS) {
    for (const word of [name, ...aliases]) yield `console ${word}`;
    for (const [long, { short, value }] of Object.entries(options)) {
      const flags = short ? [`--${long}`, `-${short}`] : [`--${long}`];
      for (const flag of flags) yield `console ${name} ${flag}${value ? ' VALUE' : ''}`;
    }
  }
}

/** The columns are read from what each command really prints. */
async function columnLines(folder: string): Promise<string[]> {
  const scenario = fixture(1, 'scenario.json');
  const take = unpackTake(1, folder);
  const corners = [
    [0, 0, 0],
    [6, 0, 3],
    [6, 5, 0],
    [0, 5, 3],
    [3, 2, 3],
  ];
  const apart = (a, b) => Math.hypot(...a.map((value, axis) => value - b[axis]));
  const table = (name, header, rows) => {
    writeFileSync(join(folder, name), [header, ...rows].join('\n'));
    return join(folder, name);
  };
  const pairs = corners.flatMap((a, i) => corners.slice(0, i).map((b, j) => ({ a, b, i, j })));
  const anchors = table('anchors.csv', 'id,x,y,z', corners.entries());
  const ranges = table(
    'ranges.csv',
    'a,b,range_m',
    pairs.map(({ a, b, i, j }) => [i, j, apart(a, b)]),
  );
  const tag = [2, 2, 1];
  const tdoa = table(
    'tdoa.csv',
    't,idA,idB,tdoa_m',
    [0, 0.1, 0.2, 0.3].flatMap((t) =>
      pairs.map(({ a, b, i, j }) => [t, i, j, apart(tag, b) - apart(tag, a)]),
    ),
  );
  const commands = {
    'sim --csv': ['sim', scenario, '--seconds', '4', '--csv'],
    'track --csv': ['track', '--replay', take, '--csv'],
    'solve TABLE': ['solve', tdoa, '--anchors', anchors],
    'solve TAKE': ['solve', take],
    survey: ['survey', '--ranges', ranges],
    'survey --residuals': ['survey', '--ranges', ranges, '--residuals'],
    'console pos --csv': ['console', '--sim', scenario, '--board', 'tag:0', 'pos', '--csv'],
    'console tdoa --csv': ['console', '--sim', scenario, '--board', 'tag:0', 'tdoa', '--csv'],
  };
  const lines = [];
  for (const [name, args] of Object.entries(commands)) {
    const { status, stdout, stderr } = await runUwb(args, { UWB_CONFIG_DIR: folder });
    if (status !== 0) throw new Error(`uwb ${args.join(' ')} failed: ${stderr}`);
    const columns = stdout.split('\n', 1)[0].split(',');
    lines.push(...columns.map((column, index) => `column ${index + 1} of ${name}: ${column}`));
  }
  return lines;
}

export async function commandSurface(): Promise<string[]> {
  const folder = mkdtempSync(join(tmpdir(), 'uwb-promises-'));
  try {
    const columns = await columnLines(folder);
    return [...commandLines(await createProgram(), 'uwb'), ...consoleLines(), ...columns];
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
