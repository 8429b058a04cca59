/** The benchmark's parts on large sites, lost boards, batteries and many tags, each with its target. */
import { columns } from '../../host/base/columns.js';
import { fixed } from '../../host/base/format.js';
import * as runs from '../firmware/site-runs.js';
import { grid } from '../firmware/sites.js';
import type { RigOptions } from '../support/rig.js';

/** `released` is what release 0.1.0 gave. A figure with neither limit is only shown. */
type Row = [
  what: string,
  value: number,
  limits: { least?: number; most?: number },
  released?: string,
];

const ROOM_SEEDS = [1, 2, 3, 4];
/** The host checks the site once in this time, which is work for the master too. */
const HOST_CYCLE_S = 30;
const CONCRETE = { material: 'concrete' };
const NO_FIX = 'no fix';
const STOPS = 'fixes end';

function show(title: string, rows: Row[]): void {
  const cells = rows.map(([what, value, { least, most }, released = '']) => {
    const isMet = value >= (least ?? -Infinity) && value <= (most ?? Infinity);
    if (!isMet) process.exitCode = 1;
    const target = least === undefined ? (most === undefined ? '' : `<= ${most}`) : `>= ${least}`;
    return [what, fixed(value, value < 10 ? 2 : 1), target, released, isMet ? '' : 'MISSED'];
  });
  console.log(
    `\n${title}\n${columns([['', 'now', 'target', '0.1.0', ''], ...cells], { right: [1] })}`,
  );
}

async function inTurn<T>(seeds: number[], run: (seed: number) => Promise<T>): Promise<T[]> {
  const results: T[] = [];
  for (const seed of seeds) results.push(await run(seed));
  return results;
}

const rms = (values: number[]): number => Math.hypot(...values) / Math.sqrt(values.length);

/** `boards` gives the boards for the parts that depend on the processor's time. */
export function siteParts(seconds: number, boards: () => RigOptions) {
  async function hall(): Promise<void> {
    const clean = await runs.hallRun('clean', 2 * seconds);
    // A room's errors differ more from one walk to another than hops make them, so each walk is
    // measured both near the master and far from it.
    const rooms = [
      ...(await inTurn(ROOM_SEEDS, (seed) => runs.hallRun('room', 2 * seconds, seed))),
      ...(await inTurn(ROOM_SEEDS, (seed) => runs.hallRun('room', 2 * seconds, seed, true))),
    ];
    const [farM, nearM] = ['far', 'near'].map((end) => rms(rooms.map((run) => run[end].rmseM)));
    const relay = await runs.deadRelayRun();
    show('A hall of 250 m with 44 anchors at 40 Hz, at the far end', [
      ['hops', clean.hops, {}, '1'],
      ['clean: rounds with a fix, %', 100 * clean.far.share, { least: 95 }, NO_FIX],
      ['clean: RMSE, cm', 100 * clean.far.rmseM, { most: 10 }, NO_FIX],
      [
        'room: rounds with a fix, %',
        100 * Math.min(...rooms.map(({ far }) => far.share)),
        { least: 95 },
        NO_FIX,
      ],
      ['room: RMSE, cm', 100 * farM, {}, NO_FIX],
      ['room: over that near the master', farM / nearM, { most: 1.25 }, NO_FIX],
      ['rounds lost to a dead relay, s', relay.lostS, { most: 1 }, NO_FIX],
    ]);
  }

  async function rooms(): Promise<void> {
    for (const [walls, site] of [
      ['of 13 dB', {}],
      ['of concrete', { wall: CONCRETE }],
    ] as const) {
      const clean = await runs.roomsWalk(site, 'clean');
      const room = await runs.roomsWalk(site, 'room');
      const air = await runs.roomsReports(site, seconds);
      const cabled = await runs.roomsReports({ ...site, gateways: true }, seconds);
      show(`Four rooms with walls ${walls}, at 40 Hz`, [
        [
          'a walk through all, clean: longest gap, ms',
          1e3 * clean.longestGapS,
          { most: 100 },
          NO_FIX,
        ],
        ['clean: RMSE, cm', 100 * clean.rmseM, {}, NO_FIX],
        ['room: longest gap, ms', 1e3 * room.longestGapS, { most: 100 }, NO_FIX],
        ['room: RMSE, cm', 100 * room.rmseM, {}, NO_FIX],
        ['slowest of ten reporting tags over the air, Hz', air.slowestHz, { least: 5 }, NO_FIX],
        ['through gateways, Hz', cabled.slowestHz, { least: 38 }, NO_FIX],
      ]);
    }
  }

  async function start(): Promise<void> {
    for (const spacingM of [4, 14]) {
      const { fromNewS, afterCutS, slowestHz } = await runs.startRun(grid(spacingM));
      show(`64 anchors, ${spacingM} m apart, at 30 Hz`, [
        ['fixes a second', slowestHz, { least: 28.5 }, '16 anchors at most'],
        ['all in the rounds, from new boards, s', fromNewS, { most: 30 }],
        ['all in the rounds, after a power cut, s', afterCutS, { most: 10 }],
      ]);
    }
  }

  async function failover(): Promise<void> {
    const all = await inTurn(ROOM_SEEDS, (seed) => runs.failoverRun(seed));
    const steps = ['the master dies', 'its successor dies', 'the master returns'];
    const worst = (step: number, key: string): number =>
      Math.max(...all.map((run) => run[step][key]));
    show(
      `Failover with 8 anchors at 100 Hz, the worst of ${all.length} runs`,
      steps.flatMap((what, step): Row[] => [
        [`${what}: longest gap, ms`, 1e3 * worst(step, 'longestGapS'), { most: 100 }, STOPS],
        [`${what}: worst fix, cm`, 100 * worst(step, 'worstM'), { most: 25 }],
      ]),
    );
  }

  async function energy(): Promise<void> {
    const run = (setup) => runs.currentRun(setup, 2 * seconds, boards());
    const rows: Row[] = [];
    for (const channel of ['clean', 'room']) {
      const saving = await run({ rateHz: 50, channel, tag: { reports: true } });
      const off = { powerSaving: false };
      const listening = await run({
        rateHz: 50,
        channel,
        tag: { reports: true, ...off },
        anchor: off,
      });
      rows.push(
        [`${channel}, 50 Hz: a reporting tag, mA`, saving.tagMa, { most: 58 }, '134'],
        [`${channel}, 50 Hz: the thirstiest anchor, mA`, saving.anchorMa, { most: 58 }, '133'],
        [`${channel}, 50 Hz: the master, mA`, saving.masterMa, {}, '136'],
        [
          `${channel}: fixes over those without saving`,
          saving.fixes / listening.fixes,
          { least: 0.98 },
        ],
        [
          `${channel}: RMSE over that without saving`,
          saving.rmseM / listening.rmseM,
          { most: 1.1 },
        ],
      );
    }
    const own = await run({ rateHz: 50, tag: { reports: true, rateHz: 10 } });
    const slow = await run({ rateHz: 10, tag: { reports: true } });
    show('Current with 8 anchors', [
      ...rows,
      ['a tag at 10 Hz in a network at 50 Hz, mA', own.tagMa, { most: 29 }, 'no such setting'],
      ['its fixes a second', own.perSecond, { least: 9.5 }],
      ['a tag in a network at 10 Hz, mA', slow.tagMa, { most: 29 }, '138'],
      ['its fixes a second', slow.perSecond, { least: 9.5 }, '10'],
    ]);
  }

  async function cast(): Promise<void> {
    const ten = await runs.castRun(10, 50, HOST_CYCLE_S, boards());
    const fast = await runs.castRun(10, 100, HOST_CYCLE_S, boards());
    const sixteen = await runs.castRun(16, 50, seconds, boards());
    const all = await runs.castRun(32, 25, seconds, boards());
    show("Reporting tags with 8 anchors, at the master's serial port", [
      ['10 at 50 Hz: median delay, ms', 1e3 * ten.medianDelayS, { most: 15 }],
      ['10 at 50 Hz: the master sleeps, %', 100 * ten.masterAsleep, { least: 15 }],
      [
        'the same with rounds at 100 Hz: median delay, ms',
        1e3 * fast.medianDelayS,
        { most: 15 },
        '25 to 30',
      ],
      ['the master sleeps, %', 100 * fast.masterAsleep, { least: 15 }, '0'],
      ['16 at 50 Hz: reports that arrive, %', (100 * sixteen.meanHz) / 50, { least: 95 }],
      [
        '32 at 25 Hz: reports that arrive, %',
        (100 * all.meanHz) / 25,
        { least: 95 },
        '16 tags at most',
      ],
    ]);
  }

  return { hall, rooms, start, failover, energy, cast };
}
