import { readFileSync, truncateSync, statSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { Random } from '../../host/base/random.js';
import { fix, lost } from '../outputs/synthetic-feed.js';
import { scratchFolder } from '../support/scratch.js';
import { exported, recorded, walk, walking } from './takes.js';

const folder = scratchFolder();
const validFrames = (rows) => rows.filter(({ valid }) => valid === '1').map(({ frame }) => +frame);
const range = (first, last) => Array.from({ length: last - first + 1 }, (_, at) => first + at);

describe('the frames of an export', () => {
  it.each([
    [24, 24],
    [23.976, 24000 / 1001],
    ['60000/1001', 60000 / 1001],
    [120, 120],
  ])("are %s a second on the fixes' own time, however late they arrived", async (typed, fps) => {
    const late = walking(1, 4).map((one, index) => ({ ...one, delayS: 0.2 - (index % 10) * 0.02 }));
    const { rows, paths } = await exported(await recorded(folder, late), typed);
    expect(readFileSync(paths[0], 'utf8')).toMatch(/^frame,timecode,tag,x,y,z,valid\n0,/);
    const startS = Number(rows[0].x);
    expect(startS - 1).toBeGreaterThanOrEqual(-1e-3);
    expect(startS - 1).toBeLessThan(1 / fps);
    expect(rows.length).toBe(Math.floor((4 - startS) * fps + 0.01) + 1);
    rows.forEach((row, frame) => {
      expect(row).toMatchObject({ frame: String(frame), tag: 'Ada', valid: '1' });
      walk(startS + frame / fps).forEach((metres, axis) =>
        expect(Math.abs(row['xyz'[axis]] - metres)).toBeLessThan(5e-4),
      );
    });
  });

  it('are smoothed without lag, unless that is turned off', async () => {
    const random = new Random(1);
    const noisy = walking(1, 9, { sigmaM: [0.03, 0.03, 0.03] }).map((one) => ({
      ...one,
      position: one.position.map((metres) => metres + 0.03 * random.gaussian()),
    }));
    const path = await recorded(folder, noisy);
    const errors = async (smooth) =>
      (await exported(path, 25, '.csv', { smooth })).rows.map(({ x, frame }) => x - 1 - frame / 25);
    const [raw, smoothed] = [await errors(false), await errors(true)];
    expect(raw[7]).toBeCloseTo(noisy[14].position[0] - noisy[14].timeS, 3);
    expect(Math.hypot(...smoothed)).toBeLessThan(0.7 * Math.hypot(...raw));
    expect(Math.abs(smoothed.reduce((sum, one) => sum + one) / smoothed.length)).toBeLessThan(0.01);
  });

  it('have no position in a silence or a loss, but bridge a few missed reports', async () => {
    const events = [
      ...walking(1, 2),
      ...walking(2.2, 3),
      ...walking(3.4, 4),
      lost(4.01),
      ...walking(4.12, 5),
    ];
    const { rows } = await exported(await recorded(folder, events), 25);
    expect(validFrames(rows)).toEqual([...range(0, 50), ...range(60, 75), ...range(78, 100)]);
    expect(rows[55]).toMatchObject({ x: '', y: '', z: '', valid: '0', timecode: '10:00:03:05' });
    expect(Number(rows[27].x)).toBeCloseTo(2.08, 3);
  });

  it('follow a tag that reports twice a second, but not one that skips seconds', async () => {
    const slow = { rateHz: 2 };
    const events = [...walking(1, 4, slow), ...walking(5.4, 6.4, slow)];
    const { rows } = await exported(await recorded(folder, events), 25);
    expect(validFrames(rows)).toEqual([...range(0, 75), ...range(110, 135)]);
    const rare = await exported(await recorded(folder, walking(1, 5, { rateHz: 0.5 })), 25);
    expect(validFrames(rare.rows)).toEqual([0, 50, 100]);
  });

  it('are the same for every tag, and for a tag that is chosen alone', async () => {
    const events = [...walking(1, 2), ...walking(1.4, 3, { tag: 'b7', name: 'Bo' })];
    const path = await recorded(folder, events);
    const { rows } = await exported(path, 25);
    expect(rows.slice(0, 4).map(({ frame, tag }) => frame + tag)).toEqual([
      '0Ada',
      '0Bo',
      '1Ada',
      '1Bo',
    ]);
    const bo = rows.filter(({ tag }) => tag === 'Bo');
    expect(validFrames(bo)).toEqual(range(10, 50));
    expect((await exported(path, 25, '.csv', { tags: ['B7'] })).rows).toEqual(bo);
    await expect(exported(path, 25, '.csv', { tags: ['Cy'] })).rejects.toMatchObject({
      message: expect.stringContaining('no positions of "Cy"'),
      remedy: 'Choose among "Bo" and "Ada".',
    });
  });

  it("join a performer's tags, without hopping between two that are worn at once", async () => {
    const beside = (one) => ({ ...one, position: [one.position[0], 9, 1] });
    const events = [
      ...walking(1, 3, { number: 4, name: 'Ada (second)' }),
      ...walking(2.01, 3.61, { number: 4, tag: 'spare' }).map(beside),
      ...walking(1, 2, { number: 5, tag: 'twin' }),
    ];
    const { rows, take } = await exported(await recorded(folder, events), 25);
    expect(take.tracks.map(({ name }) => name)).toEqual(['Ada', 'Ada (twin)']);
    const ada = rows.filter(({ tag }) => tag === 'Ada');
    expect(validFrames(ada)).toEqual(range(0, 65));
    expect(ada.findIndex(({ y }) => Number(y) > 8)).toBe(51);
  });

  it.each([
    [{ from: '1s', to: '2s' }],
    [{ from: '10:00:02:00', to: '10:00:03:00' }],
    [{ from: '10:00:02', to: '2000ms' }],
  ])('can be a part of the take: %o', async (part) => {
    const path = await recorded(folder, walking(1, 5));
    const { rows } = await exported(path, 25, '.csv', { ...part, firstFrame: 1001 });
    expect(validFrames(rows)).toEqual(range(1001, 1026));
    expect(rows[0]).toMatchObject({ timecode: '10:00:02:00', x: '2.0000' });
  });

  it.each([
    [{ from: '11:00:00:00' }, 'Give a moment from 10:00:01:00 to 10:00:02:00.'],
    [{ from: '5s' }, 'Give a moment from 10:00:01:00 to 10:00:02:00.'],
    [{ from: '0.6s', to: '0.2s' }, 'Give a moment from 10:00:01:15 to 10:00:02:00.'],
    [{ to: '10:00:01:25' }, 'Give a timecode that exists at 25 fps'],
  ])('refuse %o', async (part, remedy) => {
    const path = await recorded(folder, walking(1, 2));
    await expect(exported(path, 25, '.csv', part)).rejects.toMatchObject({
      remedy: expect.stringContaining(remedy),
    });
  });

  it('leave out a position with an absurd time, and say when the recording is cut off', async () => {
    const absurd = { ...fix(1e6), delayS: 1.5 - 1e6 };
    const showsOwn = { kind: 'log', timeS: 1, level: 'warning', text: 'Anchor 2 is lost.' };
    const path = await recorded(folder, [showsOwn, ...walking(1, 3), absurd]);
    const whole = await exported(path, 25);
    expect(validFrames(whole.rows)).toEqual(range(0, 50));
    expect(whole.warnings).toEqual(['Left out: 1 position with an impossible time.']);
    truncateSync(path, Math.round(statSync(path).size * 0.5));
    const cut = await exported(path, 25);
    expect(cut.warnings.join()).toContain('is cut off');
    expect(cut.rows.length).toBeGreaterThan(10);
    expect(cut.rows.length).toBeLessThan(51);
  });

  it('are refused for a recording without positions', async () => {
    await expect(exported(await recorded(folder, [lost(1)]), 25)).rejects.toThrow('no positions');
  });
});
