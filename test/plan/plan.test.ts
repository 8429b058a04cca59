import { describe, expect, it } from 'vitest';
import type { Vec3 } from '../../host/base/geometry.js';
import { Random } from '../../host/base/random.js';
import { readLayout } from '../../host/cli/layout-file.js';
import { planText } from '../../host/cli/reports/plan.js';
import { coverage, plan } from '../../host/maths/plan/index.js';
import { SITE_FORMAT } from '../../host/network/site/site-file.js';
import { highestRateHz } from '../../shared/schedule.js';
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
    expect(() => plan(named([...room, ...room]))).toThrow(/17 anchors/);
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
