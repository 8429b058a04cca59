import { describe, expect, it, vi } from 'vitest';
import type { Vec3 } from '../../host/base/geometry.js';
import { Random } from '../../host/base/random.js';
import { readLayout } from '../../host/cli/layout-file.js';
import { createProgram } from '../../host/cli/program.js';
import { planText } from '../../host/cli/reports/plan.js';
import { coverage, plan } from '../../host/maths/plan/index.js';
import { SITE_FORMAT } from '../../host/network/site/site-file.js';
import { highestRateHz } from '../../shared/schedule.js';
import { STUDIO } from '../support/rig.js';
import { box } from '../survey/sites.js';
import { scratchFiles } from '../files/files.js';

const file = scratchFiles();
const named = (points: Vec3[], firstId = 0) =>
  points.map((positionM, i) => ({ id: `${i + firstId}`, positionM }));
const room = box(new Random(1));

describe('coverage', () => {
  it('matches the closed form at the centre of a cube', () => {
    const cube = [0, 1, 2, 3, 4, 5, 6, 7].map((i): Vec3 => [
      i & 1 ? 3 : -3,
      i & 2 ? 3 : -3,
      i & 4 ? 3 : -3,
    ]);
    const { cells } = coverage(cube, { heightM: 0, cellM: 2, noiseM: 0.1 });
    // Eight unit vectors give each axis an information of 8 / 3.
    expect(cells[4].verticalM).toBeCloseTo(0.1 * Math.sqrt(3 / 8), 9);
    expect(cells[4].errorM).toBeCloseTo(0.1 * Math.sqrt(9 / 8), 9);
  });

  it('grows steeply outside the anchors, as differences of arrival do', () => {
    const { cells } = coverage(room, { roomM: [3, 2, 23, 4], cellM: 2 });
    expect(cells[9].errorM).toBeGreaterThan(10 * cells[0].errorM!);
  });
});

describe('a plan', () => {
  it('counts a slot for every node but the master', () => {
    expect(plan(named(room)).highestRateHz).toBe(highestRateHz(0, 8, 0));
    expect(plan(named(room, 1)).highestRateHz).toBe(highestRateHz(0, 9, 0));
    const many = (count) => named(Array.from({ length: count }, (_, i) => room[i % 9]));
    expect(plan(many(65), { cellM: 3 }).highestRateHz).toBeGreaterThan(30);
    expect(() => plan(many(66))).toThrow(/65 anchors/);
  });

  it('finds the two ends of a room that are out of reach', () => {
    const result = plan(named(room), { roomM: [-20, 0, 35, 6], reachM: 12, channel: 'clean' });
    const [east, west] = result.weakSpots;
    expect(result.weakSpots.map(({ cause }) => cause)).toEqual([
      'too-few-anchors',
      'too-few-anchors',
    ]);
    expect(east.centreM[0]).toBeGreaterThan(15);
    expect(west.centreM[0]).toBeLessThan(-7);
    expect(planText(result)).toMatch(/XXX.*\.\.\..*XXX[^]*too few anchors/);
  });

  it('shows that a flat layout needs a fixed height', () => {
    const flat = named(room.map(([x, y]) => [x, y, 1.5]));
    expect(plan(flat)).toMatchObject({ goodShare: 0, warnings: [expect.stringContaining('flat')] });
    expect(plan(flat, { isHeightFixed: true })).toMatchObject({ goodShare: 1, warnings: [] });
  });

  it('names the anchor that the room depends on', () => {
    const low = room.map(([x, y]): Vec3 => [x, y, 1.5]).slice(0, 8);
    expect(plan(named([...low, [4, 3, 5]])).keyAnchor).toEqual({ id: '8', goodShare: 0 });
  });
});

describe('layout files', () => {
  it('takes the master, the noise and the reporting tags from a scenario', () => {
    const scenario = {
      master: { position: room[8] },
      anchors: room.slice(0, 8).map((position) => ({ position })),
      tags: [{ path: [[0, 1, 1, 1]], reports: true }],
      radio: { timestampNoisePs: 1000 },
    };
    const { anchors, options } = readLayout(file(JSON.stringify(scenario), 'json'));
    expect(plan(anchors, options).highestRateHz).toBe(highestRateHz(0, 8, 1));
    expect(options.noiseM).toBeGreaterThan(0.3);
  });

  it('says what is wrong with a scenario that starts with a comment', () => {
    expect(() => readLayout(file(`// Stage 2\n${JSON.stringify(STUDIO)}`, 'json'))).toThrow(
      /no comments/,
    );
  });

  it('takes the slots and the fixed height from a site', () => {
    const nodes = [0, 1, 2, 3, 9].map((address) => ({
      address,
      deviceId: `1000000${address}`,
      position: room[address],
    }));
    const parameters = { slotUs: 600, fixedHeightM: 1.2 };
    const site = {
      format: SITE_FORMAT,
      version: 1,
      networkId: 1,
      preambleCode: 9,
      running: true,
      parameters,
      nodes,
    };
    const warnings: string[] = [];
    const { anchors, options } = readLayout(file(JSON.stringify(site), 'json'), {
      onWarning: (text) => warnings.push(text),
    });
    expect(plan(anchors, options)).toMatchObject({
      highestRateHz: highestRateHz(600, 9, 0),
      coverage: { heightM: 1.2, isHeightFixed: true },
    });
    expect(warnings).toEqual([expect.stringMatching(/position: 9/)]);
  });
});

describe('a plan of a building', () => {
  /** Pairs of anchors every 20 m along a hall, and the master at its start. */
  const hall = (pairs) =>
    named([
      [0, 5, 5],
      ...Array.from({ length: 2 * pairs }, (_, i): Vec3 => [
        20 * (i >> 1),
        10 * (i & 1),
        i % 3 ? 5 : 0,
      ]),
    ]);
  const across = (x, lossDb, delayM = 0) => ({ from: [x, -9], to: [x, 19], lossDb, delayM });

  it('counts hops, and adds their error', () => {
    const result = plan(hall(5), { cellM: 5 });
    expect(result.hops).toEqual([0, 1, 1, 1, 1, 2, 2, 3, 3, 4, 4]);
    expect(planText(result)).toContain('Sync: 6 anchors through relays, over up to 4 hops');
    const unrelayed = coverage(
      hall(5).map(({ positionM }) => positionM),
      { cellM: 5 },
    );
    const ratio = result.coverage.cells[13].errorM / unrelayed.cells[13].errorM;
    expect(ratio).toBeGreaterThan(1.01);
    expect(ratio).toBeLessThan(1.03);
  });

  it('leaves out the anchors that a wall cuts off, and names them', () => {
    // 8 dB leaves 19.9 m of the 50, and 7 dB leaves 22.3.
    expect(plan(hall(3), { walls: [across(30, 7)], cellM: 5 }).hops.at(-1)).toBe(2);
    const result = plan(hall(3), { walls: [across(30, 8)], cellM: 5 });
    expect(result.hops).toEqual([0, 1, 1, 1, 1, null, null]);
    expect(result.warnings).toEqual([expect.stringContaining('not reach anchor 5 and anchor 6')]);
    expect(result.coverage.cells[7].heard).toBe(2);
    expect(planText(result)).toMatch(/2 out of reach[^]*\|X/);
  });

  it('sees that a lost relay silences the anchors behind it', () => {
    const farRoom = room.slice(0, 8).map(([x, y, z]): Vec3 => [x + 45, y, z]);
    const result = plan(named([[0, 3, 3], [25, 3, 3], ...farRoom]), {
      roomM: [46, 1, 52, 5],
      cellM: 2,
    });
    expect(result).toMatchObject({ goodShare: 1, keyAnchor: { id: '1', goodShare: 0 } });
  });

  it("passes a wall's delay on to the fix", () => {
    const cube = Array.from({ length: 8 }, (_, i) => [1, 2, 4].map((bit) => (i & bit ? 3 : -3)));
    const options = { heightM: 0, cellM: 2, noiseM: 1e-6, walls: [across(2, 1, 0.3)] };
    // Four of the arrivals are late, and each of the eight has a slope of 1 / sqrt 3 along x.
    expect(coverage(cube, options).cells[4].errorM).toBeCloseTo((0.3 * Math.sqrt(3)) / 2, 5);
  });

  it('takes no more than the nearest 17 arrivals', () => {
    const far = Array.from({ length: 9 }, (_, i): Vec3 => [20, i, 9]);
    const errorOf = (points) => coverage(points, { roomM: [3, 2, 5, 4], cellM: 2 }).cells[0].errorM;
    expect(errorOf([...far, ...room, ...room])).toBe(errorOf([...room, ...room]));
  });
});

describe('uwb plan', () => {
  const scenario = (more) => file(JSON.stringify({ ...STUDIO, ...more }), 'json');
  async function run(...args) {
    const lines = [];
    for (const stream of ['log', 'error'] as const)
      vi.spyOn(console, stream).mockImplementation((text) => lines.push(text));
    const program = await createProgram('plan');
    await program
      .parseAsync(['plan', ...args], { from: 'user' })
      .finally(() => vi.restoreAllMocks());
    return args.includes('--json') ? JSON.parse(lines[0]) : lines.join('\n');
  }
  const planned = (path, ...args) => run(path, '--json', '--cell', '1', ...args);

  it('is for a real room, unless the scenario or an option says clean', async () => {
    const real = await planned(scenario({}));
    expect(real).toMatchObject({ limitM: 0.5, coverage: { channel: 'room' } });
    expect(real.errorM.median).toBeCloseTo(0.19, 2);
    const clean = scenario({ radio: { channel: 'clean' } });
    expect(await planned(clean)).toMatchObject({ limitM: 0.25, coverage: { noiseM: 0.05 } });
    expect((await planned(clean, '--channel', 'room')).errorM).toEqual(real.errorM);
    expect(await run('demo', '--channel', 'clean', '--cell', '1')).toContain(
      'Channel: clean; 0.050 m',
    );
  });

  it('allows for worn tags, and takes walls, height and side from a scenario', async () => {
    const worn = scenario({ tags: [{ path: [[0, 1, 1, 1]], worn: true }] });
    const table = file(
      `id,x,y,z\n${named(room)
        .map(({ id, positionM }) => `${id},${positionM}\n`)
        .join('')}`,
      'csv',
    );
    for (const args of [[worn], [scenario({}), '--worn'], [table, '--worn']])
      expect((await planned(...args)).coverage.noiseM).toBeCloseTo(0.178, 3);
    const walls = [
      { from: [4, 0], to: [4, 6], material: 'brick' },
      { from: [1, 0], to: [1, 6], lossDb: 9, open: true },
    ];
    expect((await planned(scenario({ walls, fixedHeightM: 1.1 }))).coverage).toMatchObject({
      walls: [{ lossDb: 5, delayM: 0.11 }],
      heightM: 1.1,
      isHeightFixed: true,
    });
    const anchors = STUDIO.anchors.map(({ position: [x, y] }) => ({ position: [x, y, 3] }));
    expect((await planned(scenario({ anchors }))).warnings).toEqual([
      expect.stringContaining('side'),
    ]);
    expect((await planned(scenario({ anchors, side: 'below' }))).warnings).toEqual([]);
  });

  it('gives hours for the battery and the rate, and warns of a rate that does not fit', async () => {
    const { battery } = await planned(scenario({}), '--battery', '2Ah', '--rate', '25');
    expect(battery).toMatchObject({ capacityMah: 2000, rateHz: 25 });
    expect(battery.tag.hours * battery.tag.meanMa).toBeCloseTo(2000, 6);
    expect((await planned(scenario({}))).battery).toMatchObject({ capacityMah: 700, rateHz: 100 });
    expect(await run(scenario({}), '--rate', '400', '--cell', '1')).toMatch(
      /700 mAh at 278 Hz[^]*Use 277 Hz/,
    );
  });

  it('stops at positions in millimetres, and says how to state the unit', async () => {
    const rows = named(room).map(
      ({ id, positionM }) => `${id},${positionM.map((m) => 1000 * m)}\n`,
    );
    await expect(run(file(`id,x,y,z\n${rows.join('')}`, 'csv'))).rejects.toMatchObject({
      message: expect.stringContaining('millimetres'),
      remedy: expect.stringContaining('x (mm)'),
    });
  });
});
