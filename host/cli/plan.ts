import { type Command, Option } from 'commander';
import { parseLength, parseNumber } from '../base/arguments.js';
import { UwbError } from '../base/errors.js';
import { quoted } from '../base/text.js';
import { doubtUnit } from '../base/unit-doubt.js';
import { RATE_UNITS } from '../base/units.js';
import { type ChannelName, CHANNELS } from '../maths/channel/figures.js';
import type { Room } from '../maths/plan/index.js';

interface Flags {
  height?: number;
  fixedHeight?: number;
  room?: Room;
  channel?: ChannelName;
  worn?: true;
  noise?: number;
  reach?: number;
  limit?: number;
  cell?: number;
  rate?: number;
  battery?: number;
  json?: boolean;
}

const CAPACITY_UNITS = new Map([
  ['mah', 1],
  ['ah', 1000],
]);

function parseRoom(text: string): Room {
  const values = text.split(',').map((part) => parseLength('--room', part, -10_000, 10_000));
  const [x0, y0, x1, y1] = values;
  if (values.length === 4 && x0 < x1 && y0 < y1) return [x0, y0, x1, y1];
  const remedy = 'Write the low corner of the floor and then the high one, such as 0,0,8,6.';
  throw new UwbError('bad-input', `--room cannot be ${quoted(text)}.`, remedy);
}

async function runPlan(path: string, flags: Flags): Promise<void> {
  const { plan } = await import('../maths/plan/index.js');
  const { readLayout } = await import('./layout-file.js');
  const { planText } = await import('./reports/plan.js');
  const onWarning = (message: string): void => console.error(`warning: ${message}`);
  const chosen = { channel: flags.channel, isWorn: flags.worn };
  const { anchors, options } = readLayout(path, { onWarning, ...chosen });
  const result = plan(anchors, {
    ...chosen,
    ...options,
    heightM: flags.fixedHeight ?? flags.height ?? options.heightM,
    isHeightFixed: flags.fixedHeight !== undefined || options.isHeightFixed,
    roomM: flags.room,
    noiseM: flags.noise ?? options.noiseM,
    reachM: flags.reach,
    limitM: flags.limit,
    cellM: flags.cell,
    rateHz: flags.rate ?? options.rateHz,
    batteryMah: flags.battery,
  });
  const doubt = doubtUnit(anchors.map(({ positionM }) => positionM));
  if (doubt && result.goodShare === 0) {
    const { symbol } = doubt.unit;
    const remedy = `Give the positions in metres. An anchor file may instead state its unit: "unit: ${symbol}" in YAML, or "x (${symbol})" in a table's header.`;
    throw new UwbError('bad-input', `There is nothing to plan: ${doubt.cause}.`, remedy);
  }
  console.log(flags.json ? JSON.stringify({ version: 1, ...result }) : planText(result));
  result.warnings.forEach(onWarning);
}

export function registerPlan(program: Command): void {
  const command = program
    .command('plan')
    .description("show a layout's expected error over the room, highest rate and weak spots")
    .argument('<file>', 'an anchor table or YAML file, a scenario, demo or a site file');
  const length = (name: string, help: string, least: number): Command =>
    command.option(`${name} <metres>`, help, (text) => parseLength(name, text, least, 1000));
  length('--height', "the tags' height (default: 1.5)", -1000);
  length('--fixed-height', 'tags are told this height and solve only for x and y', -1000);
  length('--noise', 'the error of one arrival (default: that of the channel)', 0.001);
  length('--reach', 'how far a tag hears an anchor (default: 30)', 1);
  length('--limit', 'the error that makes a weak spot (default: 0.5, or 0.25 in clean)', 0.001);
  length('--cell', "the grid's spacing (default: a fortieth of the room)", 0.01);
  command
    .addOption(
      new Option('--channel <name>', 'with or without reflections (default: room)').choices(
        CHANNELS,
      ),
    )
    .option('--worn', 'people wear the tags, and shadow some anchors')
    .option('--room <x0,y0,x1,y1>', 'the floor to cover (default: around the anchors)', parseRoom)
    .option('--rate <hz>', "the rate for the battery's life (default: the file's, or 50)", (text) =>
      parseNumber('--rate', text, 0.02, 10_000, RATE_UNITS),
    )
    .option('--battery <mAh>', "the battery's capacity (default: 700)", (text) =>
      parseNumber('--battery', text, 1, 1e6, CAPACITY_UNITS),
    )
    .option('--json', 'print everything, the grid included, as JSON')
    .action(runPlan);
}
