import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { NodeIO } from '@gltf-transform/core';
import { parse } from 'csv-parse/sync';
import { validateBytes } from 'gltf-validator';
import { beforeAll, describe, expect, it } from 'vitest';
import { progressLines } from '../../host/cli/export.js';
import { checkDestination } from '../../host/outputs/export/files.js';
import { needsShared } from '../support/needs.js';
import { runUwb } from '../support/run-uwb.js';
import { scratchFolder } from '../support/scratch.js';
import { exported, readRows, recorded, walking } from './takes.js';

const folder = scratchFolder();
const ODD_NAME = '=SUM("a",\n../Zoë)';
let path;
beforeAll(async () => {
  const other = walking(1.4, 2, { tag: '1', name: ODD_NAME });
  path = await recorded(folder, [...walking(1, 2), ...walking(3, 4), ...other]);
});

describe('glTF', () => {
  it.each(['.gltf', '.GLB'])("as %s passes Khronos's validator, with y up", async (extension) => {
    const { paths } = await exported(path, 25, extension, { firstFrame: 100 });
    const { issues } = await validateBytes(new Uint8Array(readFileSync(paths[0])));
    expect(issues.messages.filter(({ severity }) => severity < 2)).toEqual([]);

    const root = (await new NodeIO().read(paths[0])).getRoot();
    const keys = (name) => {
      const channels = root.listAnimations()[0].listChannels();
      const sampler = channels.find((one) => one.getTargetNode().getName() === name).getSampler();
      const frames = [...sampler.getInput().getArray()].map((timeS) => +(25 * timeS).toFixed(2));
      const value = (frame) => sampler.getOutput().getElement(frames.indexOf(frame), []);
      return { frames, value, interpolation: sampler.getInterpolation() };
    };
    const ada = keys('Ada');
    expect(ada.interpolation).toBe('LINEAR');
    expect(ada.frames.slice(24, 28)).toEqual([124, 125, 150, 151]);
    expect(ada.value(150)).toEqual([3, 1.47, -3.5].map((metres) => expect.closeTo(metres, 3)));

    const marker = keys('Ada tracked');
    expect(marker).toMatchObject({ frames: [100, 125.5, 149.5], interpolation: 'STEP' });
    expect(marker.frames.map((frame) => marker.value(frame)[0])).toEqual([1, 0, 1]);
    const late = keys('=SUM("a", ../Zoë) tracked');
    expect(late.frames.map((frame) => [frame, late.value(frame)[0]])).toEqual([
      [100, 0],
      [109.5, 1],
      [125.5, 0],
    ]);
    const node = root.listNodes().find((one) => one.getName() === 'Ada');
    expect(node.getExtras()).toEqual({ gaps: [[126, 149]] });
    expect(root.getDefaultScene().getExtras()).toEqual({
      fps: 25,
      firstFrame: 100,
      firstTimecode: '10:00:01:00',
    });
  });

  it('refuses frames that its 32-bit times cannot tell apart', async () => {
    const out = join(folder, 'late.glb');
    await expect(exported(path, 120, '.glb', { firstFrame: 5e6, out })).rejects.toThrow(
      'cannot time',
    );
    expect(readdirSync(folder).filter((name) => name.startsWith('late'))).toEqual([]);
  });
});

describe('.chan', () => {
  it('is a file for each tag, with y up and no line in a gap', async () => {
    const { paths } = await exported(path, 25, '.chan', { out: join(folder, 'all.chan') });
    expect(paths).toEqual(
      ['all._SUM_a_Zoë_.chan', 'all.Ada.chan'].map((name) => join(folder, name)),
    );
    expect(readFileSync(paths[1], 'utf8').split('\n').slice(25, 27)).toEqual([
      '25\t2.0000\t1.4800\t-3.0000\t0\t0\t0',
      '50\t3.0000\t1.4700\t-3.5000\t0\t0\t0',
    ]);
  });

  it('has the name given for one tag, and keeps apart names that a disk would not', async () => {
    const out = join(folder, 'one.chan');
    const one = await exported(path, 25, '.chan', { out, tags: ['Ada'], firstFrame: 1001 });
    expect(one.paths).toEqual([out]);
    expect(readFileSync(out, 'utf8')).toMatch(/^1001\t1.0000\t/);
    const alike = ['a b', 'A/b'].flatMap((name) => walking(1, 1.2, { tag: name, name }));
    const { paths } = await exported(await recorded(folder, alike), 25, '.chan', { out });
    expect(paths.map((each) => basename(each))).toEqual(['one.a_b.chan', 'one.A_b-2.chan']);
  });
});

describe('uwb export', () => {
  it('keeps a name from running as a formula', async () => {
    expect((await exported(path, 25)).rows[0].tag).toBe(`'=SUM("a", ../Zoë)`);
  });

  it('takes its flags, and sums the export up', async () => {
    const out = join(folder, 'flags.csv');
    const flags =
      '--fps 29.97 --no-drop-frame --no-smooth --offset -01:00:00:00 --first-frame 1001';
    const more = '--tag Ada --tag 0 --from 0.5s --to 09:00:03:15 --timecode time-of-day';
    const run = await runUwb(['export', path, ...`${flags} ${more}`.split(' '), '--out', out]);
    expect(run).toMatchObject({ status: 0 });
    expect(run.stdout.split('\n')).toEqual([
      'Frames 1001 to 1061 at 29.97 fps: 09:00:01:15 to 09:00:03:15, time of day',
      'Ada: 31 frames with a position, 1 gap, at frames 1016-1045',
      `Wrote ${out}`,
      '',
    ]);
    expect(readRows(out).length).toBe(61);
  });

  it('finds a wrong name or folder before it reads', async () => {
    await expect(checkDestination(join(folder, 'take.fbx'))).rejects.toMatchObject({
      remedy: expect.stringContaining('.gltf, .glb, .chan and .csv'),
    });
    await expect(checkDestination(join(folder, 'no', 'take.csv'))).rejects.toThrow(
      'does not exist',
    );
  });

  it('leaves an earlier export as it was when it is cancelled or fails', async () => {
    const own = join(folder, 'own');
    const out = join(own, 'kept.csv');
    mkdirSync(join(own, 'folder.csv'), { recursive: true });
    writeFileSync(out, 'earlier');
    const stop = new AbortController();
    const job = { signal: stop.signal, progress: (step) => step === 'Writing' && stop.abort() };
    await expect(exported(path, 25, '.csv', { out, job })).rejects.toThrow('Cancelled');
    await expect(exported(path, 25, '.csv', { out: join(own, 'folder.csv') })).rejects.toThrow(
      'it is a folder',
    );
    expect(readdirSync(own)).toEqual(['folder.csv', 'kept.csv']);
    expect(readFileSync(out, 'utf8')).toBe('earlier');
  });

  it('tells its progress through each step', async () => {
    const shares = { Scanning: [], Reading: [], Writing: [] };
    const job = { progress: (step, share) => shares[step].push(share) };
    await exported(await recorded(folder, walking(1, 21, { rateHz: 10 })), 120, '.csv', { job });
    for (const each of Object.values(shares)) {
      expect(each).toEqual(each.toSorted((a, b) => a - b));
      expect(each.at(-1)).toBeGreaterThan(0.8);
      expect(each[0]).toBeLessThan(0.5);
    }
  });

  it('shows progress only when it takes long, and on one line of a terminal', () => {
    for (const [isTTY, expected] of [
      [true, 'Reading: 11 %\r\x1b[KReading: 15 %\r\x1b[KReading: 70 %\r\x1b[Kwarning: cut\n'],
      [false, 'Reading: 11 %\nReading: 70 %\nwarning: cut\n'],
    ]) {
      let [text, nowMs] = ['', 0];
      const lines = progressLines({ isTTY, write: (more) => (text += more) }, () => nowMs);
      for (nowMs of [900, 1100, 1200, 1500, 7000]) lines.progress('Reading', nowMs / 10_000);
      lines.warn('cut');
      expect(text).toBe(expected);
    }
  });
});

const released = needsShared('released', 'c2e6807');
describe.skipIf(!released)('a released recording', () => {
  it('exports every position that its own replay printed', async () => {
    const out = join(folder, 'released.csv');
    const { rows, warnings } = await exported(join(released, 'take.mcap'), 120, '.csv', { out });
    expect(warnings).toEqual([]);
    const printed = parse(readFileSync(join(released, 'take.csv')), { columns: true });
    const fixes = printed.filter(({ valid }) => valid === '1');
    expect(fixes.length).toBeGreaterThan(250);
    for (const { t, name, x, y } of fixes) {
      const frame = Math.round((t - fixes[0].t) * 120);
      const near = rows.filter((row) => row.tag === name && Math.abs(row.frame - frame) <= 2);
      const misses = near.map((row) => (row.valid === '1' ? Math.hypot(row.x - x, row.y - y) : 9));
      expect(Math.min(...misses)).toBeLessThan(0.15);
    }
  });
});
