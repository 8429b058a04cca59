import { describe, expect, it } from 'vitest';
import { FrameRate, parseFrameRate } from '../../host/outputs/export/frame-rate.js';
import { HeardTimecode } from '../../host/outputs/export/heard-timecode.js';
import { Timeline, timeOfDay } from '../../host/outputs/export/timeline.js';
import { scratchFolder } from '../support/scratch.js';
import { exported, recorded, TEN_O_CLOCK, walking } from './takes.js';

const folder = scratchFolder();

/** Labels as a generator counts them, from `start` at `fromS`, with packets up to 30 ms late. */
function* generator(fromS, toS, start, rate, fps = rate) {
  let [hours, minutes, seconds, frames] = start;
  for (let index = 0; fromS + index / fps <= toS; index++) {
    const delayS = ((index * 7) % 11) * 0.003;
    yield { timeS: fromS + index / fps, delayS, hours, minutes, seconds, frames, rate };
    if (++frames < rate) continue;
    frames = 0;
    if (++seconds < 60) continue;
    seconds = 0;
    if (++minutes === 60) [hours, minutes] = [(hours + 1) % 24, 0];
    if (rate === 29.97 && minutes % 10 !== 0) frames = 2;
  }
}

const at = (rows, timeS) => rows.find(({ x }) => Math.abs(x - timeS) < 0.002)?.timecode;

describe('frame rates', () => {
  it('label drop frame as SMPTE does', () => {
    const labels = (rate, counts) => counts.map((count) => rate.label(count)).join(' ');
    expect(labels(new FrameRate(30, true, true), [1799, 1800, 17981, 17982, 107892, -1])).toBe(
      '00:00:59;29 00:01:00;02 00:09:59;29 00:10:00;00 01:00:00;00 23:59:59;29',
    );
    expect(labels(new FrameRate(60, true, true), [3599, 3600, 35964, 5178816])).toBe(
      '00:00:59;59 00:01:00;04 00:10:00;00 00:00:00;00',
    );
    expect(labels(new FrameRate(24, true), [86400, 2073600])).toBe('01:00:00:00 00:00:00:00');
    expect(labels(new FrameRate(120), [119, 120])).toBe('00:00:00:119 00:00:01:000');
  });

  it('are read as people type them', () => {
    for (const text of ['23.976', '23.98', '24000/1001']) {
      expect(parseFrameRate('--fps', text).fps).toBeCloseTo(24000 / 1001, 9);
    }
    expect(parseFrameRate('--fps', '119.88').fps).toBeCloseTo(120000 / 1001, 9);
    expect(parseFrameRate('--fps', '100').fps).toBe(100);
    for (const text of ['23', '121', '24.5', '0', '', 'fast']) {
      expect(() => parseFrameRate('--fps', text)).toThrow('--fps cannot be');
    }
  });
});

describe('the time of day', () => {
  const path = () => recorded(folder, walking(59, 61));

  it.each([
    [25, {}, '10:00:59:00'],
    [25, { offset: '-01:00:00:05' }, '09:00:58:20'],
    [25, { offset: '+14:00:00:00' }, '00:00:59:00'],
    [25, { offset: '80ms' }, '10:00:59:02'],
    [25, { offset: '-2' }, '10:00:57:00'],
    [23.976, {}, '10:00:59:00'],
    [23.976, { offset: '02:00:00:00' }, '12:00:59:00'],
    [29.97, { dropFrame: false }, '10:00:59:00'],
    [29.97, {}, '10:00:59;00'],
    [29.97, { offset: '-10:00:00;00' }, '00:00:59;00'],
  ])('at %s with %o starts at %s', async (fps, options, label) => {
    expect((await exported(await path(), fps, '.csv', options)).rows[0].timecode).toBe(label);
  });

  it('skips two labels at the minute in drop frame, and no frame', async () => {
    const { rows } = await exported(await path(), 29.97);
    expect(rows.slice(29, 31).map(({ timecode }) => timecode)).toEqual([
      '10:00:59;29',
      '10:01:00;02',
    ]);
    expect(rows[30].x - rows[29].x).toBeCloseTo(1.001 / 30, 3);
  });

  it('is local time', () => {
    const zone = process.env.TZ;
    process.env.TZ = 'Asia/Kolkata';
    const rate = new FrameRate(25);
    const span = timeOfDay(Date.UTC(2026, 0, 1, 20) / 1000, 3, rate);
    if (zone === undefined) delete process.env.TZ;
    else process.env.TZ = zone;
    expect(new Timeline(rate, [span], 3).label(0)).toBe('01:30:03:00');
  });

  it('puts frames on those of the clock', async () => {
    const origin = new Date(TEN_O_CLOCK.getTime() + 10);
    const { rows } = await exported(await recorded(folder, walking(1, 2), origin), 25);
    expect(rows[0]).toMatchObject({ timecode: '10:00:01:01', x: '1.0300' });
  });

  it.each([
    [25, { dropFrame: true }, 'no drop frame at 25 fps'],
    [23.976, { dropFrame: true }, 'no drop frame at 23.976 fps'],
    [25, { offset: '00:00:00:25' }, '--offset cannot be'],
    [25, { offset: 'soon' }, '--offset cannot be'],
    [25, { timecode: 'artnet' }, 'no running Art-Net timecode'],
  ])('refuses %s with %o', async (fps, options, message) => {
    await expect(exported(await path(), fps, '.csv', options)).rejects.toThrow(message);
  });
});

describe('timecode heard while recording', () => {
  const take = (...runs) =>
    recorded(folder, [...walking(1, 9), ...runs.flatMap((run) => [...run])]);

  it('labels the frames, also before it started and after it stopped', async () => {
    const path = await take(generator(2.013, 7, [1, 2, 3, 0], 25));
    const { rows, warnings } = await exported(path, 25);
    expect([1.013, 2.013, 8.013].map((timeS) => at(rows, timeS))).toEqual([
      '01:02:02:00',
      '01:02:03:00',
      '01:02:09:00',
    ]);
    expect(warnings).toEqual([]);
    expect(at((await exported(path, 50)).rows, 2.033)).toBe('01:02:03:01');
    expect(at((await exported(path, 25, '.csv', { offset: '1' })).rows, 2.013)).toBe('01:02:04:00');
    const byClock = await exported(path, 25, '.csv', { timecode: 'time-of-day' });
    expect(at(byClock.rows, 2)).toBe('10:00:02:00');
  });

  it('jumps where the desk did, and ignores its cueing', async () => {
    const path = await take(
      generator(0.5, 0.55, [7, 0, 0, 0], 25),
      generator(1, 4, [2, 0, 0, 0], 25),
      generator(5.01, 9, [1, 0, 0, 0], 25),
    );
    const { rows, warnings } = await exported(path, 25);
    expect([1, 4.8, 5.01, 6.01].map((timeS) => at(rows, timeS))).toEqual([
      '02:00:00:00',
      '02:00:03:20',
      '01:00:00:00',
      '01:00:01:00',
    ]);
    expect(rows.map(({ frame }) => Number(frame))).toEqual([...rows.keys()]);
    expect(warnings).toEqual([expect.stringContaining('jumped 1 time')]);
    const part = await exported(path, 25, '.csv', { from: '01:00:01:00' });
    expect(part.rows[0].x).toBe('6.0100');
  });

  it('follows at once when the desk goes on after a pause', async () => {
    const path = await take(generator(1, 4, [2, 0, 0, 0], 25), generator(4.8, 9, [2, 0, 3, 1], 25));
    expect(at((await exported(path, 25)).rows, 4.84)).toBe('02:00:03:02');
  });

  it('decides between drop frame and none', async () => {
    const drop = await exported(
      await take(generator(1, 9, [0, 0, 58, 0], 29.97, 30 / 1.001)),
      29.97,
    );
    expect(at(drop.rows, 1 + 2.002)).toBe('00:01:00;02');
    const plain = await exported(await take(generator(1, 9, [9, 0, 58, 0], 30, 30 / 1.001)), 29.97);
    expect(at(plain.rows, 1 + 2.002)).toBe('09:01:00:00');
  });

  it('sets the start of a rate that cannot keep up with it, and says so', async () => {
    const { rows, warnings } = await exported(
      await take(generator(1, 9, [9, 0, 0, 0], 25)),
      23.976,
    );
    expect(at(rows, 1)).toBe('09:00:00:00');
    expect(at(rows, 1 + 7.007)).toBe('09:00:07:00');
    expect(warnings).toEqual([expect.stringContaining('3.6 s an hour')]);
  });

  it.each([
    [25, 25 * 1.0001, new FrameRate(25)],
    [24, 24 / 1.001, new FrameRate(24, true)],
  ])('stays on the frame for half an hour at %s sent as %s', (rate, fps, wanted) => {
    const heard = new HeardTimecode();
    for (const mark of generator(0, 1800, [23, 50, 0, 0], rate, fps)) {
      heard.add({ ...mark, timeS: mark.timeS + mark.delayS });
    }
    const timeline = new Timeline(wanted, heard.spans(wanted), -0.01);
    expect(timeline.label(rate * 1740)).toBe('00:19:00:00');
    expect(Math.abs(timeline.timeOf(rate * 1740) - (rate * 1740) / fps)).toBeLessThan(0.003);
    expect(heard.jumps).toBe(0);
  });
});
