// The figures of docs/internals/performance.md:
//   npm run bench -- [--firmware ESPRUINO.hex [--every-board]] [--seconds S] [PART...]
import { parseArgs } from 'node:util';
import { columns } from '../../host/base/columns.js';
import { UwbError } from '../../host/base/errors.js';
import { reportFailure } from '../../host/cli/failure.js';
import { storageFiles } from '../../host/firmware/build/image.js';
import { STORAGE_ADDRESS, STORAGE_BYTES } from '../../host/firmware/build/storage.js';
import type { BoardFactory } from '../../host/sim/board.js';
import type { EmulatedBoard } from '../../host/sim/emulator/board.js';
import { CPU_HZ } from '../../host/sim/emulator/cycles.js';
import { espruinoBoards } from '../../host/sim/emulator/espruino-boards.js';
import { thumbBackend } from '../../host/sim/emulator/thumb-backend.js';
import { loadUnicorn } from '../../host/sim/emulator/unicorn.js';
import { shippedFirmware } from '../../host/sim/espruino/firmware.js';
import { VmBoard } from '../../host/sim/espruino/vm-board.js';
import { wasmBackend } from '../../host/sim/mcu/wasm-backend.js';
import { Timing, highestRateHz } from '../../shared/schedule.js';
import { type Rig, startRig } from '../support/rig.js';
import { fixCycles } from './fix-cycles.js';
import { type Measurement, measure, quantile } from './measure.js';
import { ROLE_NODES, type Room, studio } from './rooms.js';
import { siteParts } from './sites.js';
import { solverCycles } from './solver-cycles.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    firmware: { type: 'string' },
    'every-board': { type: 'boolean' },
    seconds: { type: 'string', default: '4' },
  },
});
const hex = values.firmware ?? process.env.ESPRUINO_HEX;
const seconds = Number(values.seconds);
/** Time for the crystals to be trimmed. */
const SETTLE_S = 2;
/** With many tags, the host's check of the site keeps the master busy for this long. */
const CAST_SETTLE_S = 7;

const ms = (s: number): string => (s * 1e3).toFixed(2);
const us = (s: number): string => (s * 1e6).toFixed(0);
const percent = (share: number): string => `${(100 * share).toFixed(1)} %`;

function show(title: string, rows: (string | number)[][]): void {
  console.log(`\n${title}\n${columns(rows.map((row) => row.map(String)))}`);
}

/** The other boards only make traffic, which simulated ones do at a tenth of the cost. */
function oneOfEachRole(emulated: BoardFactory): BoardFactory {
  return (setup) =>
    values['every-board'] || Object.values(ROLE_NODES).includes(setup.name)
      ? emulated(setup)
      : new VmBoard(setup, shippedFirmware(setup.role), wasmBackend);
}

async function inRoom<T>(room: Room, use: (rig: Rig) => Promise<T>): Promise<T> {
  const boards = hex ? { board: oneOfEachRole(espruinoBoards(hex)) } : { native: thumbBackend };
  const rig = await startRig(studio(room), {
    ...boards,
    reportsBy: room.reporters ? 'air' : 'cable',
  });
  try {
    await rig.runFor(room.reporters ? CAST_SETTLE_S : SETTLE_S);
    return await use(rig);
  } finally {
    await rig.close();
  }
}

/** Only a whole emulated board tells where its time goes. */
function showLoad(label: string, { rates }: Measurement): void {
  if (!hex) return;
  show(`Processor time, ${label}`, [
    ['role', 'radio', 'of it SPI', 'cycles a frame', 'JavaScript', 'UART', 'timers', 'asleep'],
    ...Object.entries(ROLE_NODES).map(([role, name]) => {
      const { radioInterruptS, spiS, threadS, uartInterruptS, otherInterruptS, sent, received } =
        rates[name];
      const rest = [threadS, uartInterruptS, otherInterruptS];
      const asleep = Math.max(0, 1 - rest.reduce((sum, share) => sum + share, radioInterruptS));
      const cycles = Math.round((radioInterruptS * CPU_HZ) / (sent + received));
      return [
        role,
        percent(radioInterruptS),
        percent(spiS),
        cycles,
        ...[...rest, asleep].map(percent),
      ];
    }),
  ]);
}

const delayCells = ({ delaysS }: Measurement): string[] =>
  [0.5, 0.99, 1].map((share) => ms(quantile(delaysS, share)));
const DELAY_HEADS = ['delay ms: median', '99 %', 'longest'];

const cyclesAndMs = (cycles: number): string => `${Math.round(cycles)} (${ms(cycles / CPU_HZ)} ms)`;

async function solver(): Promise<void> {
  const rows: (string | number)[][] = [
    ['anchors', 'method', 'median', 'longest', 'longest in a cold start'],
  ];
  for (const anchors of [4, 8, 16]) {
    for (const method of ['robust', 'paper', 'bancroft'] as const) {
      const { finding, tracking } = solverCycles(anchors, method);
      const cycles = [quantile(tracking, 0.5), quantile(tracking, 1), quantile(finding, 1)];
      rows.push([anchors, method, ...cycles.map(cyclesAndMs)]);
    }
  }
  show("The solver's cycles for a round (the report: 15 ms for 4 anchors)", rows);
}

async function fix(): Promise<void> {
  const rows: (string | number)[][] = [['anchors', 'median', 'longest']];
  for (const anchors of [4, 8, 16]) {
    const cycles = await fixCycles(anchors, seconds);
    rows.push([anchors, ...[0.5, 1].map((share) => cyclesAndMs(quantile(cycles, share)))]);
  }
  show('Cycles for a fix, from the stamps to the serial line in memory', rows);
}

async function usual(): Promise<void> {
  const result = await inRoom({ anchors: 8, rateHz: 100 }, (rig) => measure(rig, seconds));
  const [{ perSecond, rmseM }] = result.scores;
  show('8 anchors at 100 Hz', [
    ['fixes a second', 'RMSE cm', ...DELAY_HEADS],
    [perSecond.toFixed(1), (100 * rmseM).toFixed(1), ...delayCells(result)],
  ]);
  showLoad('8 anchors at 100 Hz', result);
}

async function rates(): Promise<void> {
  const speeds: (string | number)[][] = [
    ['anchors', 'rate Hz', 'airtime limit Hz', 'rounds with a fix', 'RMSE cm', ...DELAY_HEADS],
  ];
  const slots: (string | number)[][] = [
    [
      'anchors',
      'longest frame us',
      "anchor's handler us: median",
      'longest',
      'frames lost to haste',
      'least gap ms',
    ],
  ];
  for (const anchors of [4, 8, 16]) {
    const rateHz = Math.floor(highestRateHz(0, anchors, 0));
    const handlersS: number[] = [];
    const result = await inRoom({ anchors, rateHz }, (rig) => {
      const { profile } = rig.simulation.node(ROLE_NODES.anchor).board as Partial<EmulatedBoard>;
      if (profile)
        profile.onRadioInterrupt = ({ startS, endS }) => void handlersS.push(endS - startS);
      return measure(rig, seconds);
    });
    const [{ perSecond, rmseM }] = result.scores;
    const limitHz = Math.round(rateHz / result.airShare);
    speeds.push([
      anchors,
      rateHz,
      limitHz,
      percent(perSecond / rateHz),
      (100 * rmseM).toFixed(1),
      ...delayCells(result),
    ]);
    // Each node should hear every other's frame, but for what the scenario's air loses.
    const nodes = Object.values(result.rates);
    const sum = (key: string): number => nodes.reduce((total, node) => total + node[key], 0);
    const offered = rateHz * (anchors + 1) * (nodes.length - 1);
    const hasty = 1 - (sum('received') + sum('unheard') + sum('receiveErrors')) / offered;
    handlersS.sort((a, b) => a - b);
    const handler = [0.5, 1].map((share) => (hex ? us(quantile(handlersS, share)) : '-'));
    slots.push([
      anchors,
      us(result.longestFrameS),
      ...handler,
      percent(Math.max(0, hasty)),
      ms(result.shortestGapS),
    ]);
    showLoad(`${anchors} anchors at ${rateHz} Hz`, result);
  }
  show('Highest rates (the report, 4 anchors: 50 Hz, or 220 Hz without solving)', speeds);
  show(`The shortest slot, ${Timing.shortestSlotUs} us, at those rates`, slots);
}

async function reports(): Promise<void> {
  const result = await inRoom({ anchors: 8, rateHz: 100, reporters: 10 }, (rig) =>
    measure(rig, seconds, 'master'),
  );
  const each = result.scores.map((score) => score.perSecond);
  show('10 reporting tags, 8 anchors, rounds at 100 Hz and reports at 50 Hz, at the host', [
    ['fixes a second: slowest tag', 'fastest', ...DELAY_HEADS],
    [Math.min(...each).toFixed(1), Math.max(...each).toFixed(1), ...delayCells(result)],
  ]);
  showLoad('10 reporting tags', result);
}

async function memory(): Promise<void> {
  if (!hex) return console.log('\nMemory is measured on real Espruino only.');
  const rows: (string | number)[][] = [
    ['role', 'variables free', 'Storage free B', 'stack never used B'],
  ];
  await inRoom({ anchors: 16, rateHz: 100 }, async (rig) => {
    await rig.runFor(seconds);
    for (const role of ['master', 'anchor', 'tag'] as const) {
      const name = ROLE_NODES[role];
      const { variablesUsed, variablesTotal } = await rig.run((await rig.board(name)).counters());
      const ends = storageFiles(role).map(({ address, data }) => address + data.length);
      const { stackFreeBytes } = rig.simulation.node(name).board.statistics();
      const storageFree = STORAGE_ADDRESS + STORAGE_BYTES - Math.max(...ends);
      rows.push([role, percent(1 - variablesUsed / variablesTotal), storageFree, stackFreeBytes]);
    }
  });
  show('Memory with 16 anchors', rows);
}

const EMULATED = { solver, fix, usual, rates, reports, memory };
const boards = () => (hex ? { board: oneOfEachRole(espruinoBoards(hex)) } : {});
const PARTS = new Map(Object.entries({ ...EMULATED, ...siteParts(seconds, boards) }));

try {
  if (!(seconds >= 1) || positionals.some((name) => !PARTS.has(name))) {
    const remedy = `Give --seconds of 1 or more, and any of ${[...PARTS.keys()].join(', ')}.`;
    throw new UwbError('bad-input', 'The benchmark does not know these arguments.', remedy);
  }
  if (positionals.length === 0 || positionals.some((name) => name in EMULATED)) loadUnicorn();
  console.log(
    '64 MHz; 1.5 cycles an instruction, 14 for a division or root, 1 + N to move N registers;',
    'real SPI and UART time.',
    hex
      ? `\nReal Espruino runs on ${values['every-board'] ? 'every board' : 'one board of each role'}.`
      : '\nThe Thumb binary is emulated and JavaScript simulated. Give --firmware for real Espruino.',
  );
  for (const [name, part] of PARTS) {
    if (positionals.length === 0 || positionals.includes(name)) await part();
  }
} catch (error) {
  reportFailure(error);
}
