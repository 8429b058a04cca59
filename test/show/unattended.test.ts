import {
  chmodSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { Decoder } from '@jwetzell/posistagenet';
import { describe, expect, it, onTestFinished } from 'vitest';
import { UwbError } from '../../host/base/errors.js';
import { readRecording } from '../../host/files/mcap/reader.js';
import { timedLine } from '../../host/show/log.js';
import { OutputSet } from '../../host/show/output-set.js';
import { entryOf } from '../../host/show/plan.js';
import { RunningShow } from '../../host/show/show.js';
import { Takes } from '../../host/show/takes.js';
import { feedSource } from '../../host/sources/source.js';
import { udpReceiver } from '../outputs/loopback.js';
import { freshFolder } from '../outputs/scratch.js';
import { fix, syntheticFeed } from '../outputs/synthetic-feed.js';
import { heard, oscReceiver, soon, START, startShow } from './harness.js';

async function recordedTimes(path) {
  const times = [];
  for await (const { event } of readRecording(path))
    if (event.kind === 'fix') times.push(event.timeS);
  return times;
}

describe('a changed show file', () => {
  it('takes effect with no fix lost, doubled or marked invalid', async () => {
    const [kept, changed, added, removed] = await Promise.all([1, 2, 3, 4].map(oscReceiver));
    const desk = await udpReceiver();
    const text = (offset, last) => `${START}record: takes\noutputs:
- { type: osc, to: '${last.text}' }
- { type: osc, to: '${kept.text}' }
- { type: osc, to: '${changed.text}', offset: [0, ${offset}, 0] }
- { type: psn, to: '${desk.text}', offset: [0, ${offset}, 0] }`;
    const run = await startShow(text(0, removed));
    let count = 0;
    const timer = setInterval(() => run.emit(heard(count / 50, 'A', 1, [count++, 0, 0])), 1);
    await run.save(text(5, added));
    await soon(() => expect(added.messages(/xyz/).length).toBeGreaterThan(3));
    clearInterval(timer);

    const all = [...Array(count).keys()];
    for (const receiver of [kept, changed]) {
      await soon(() => expect(receiver.messages(/xyz/).map(([, x]) => x)).toEqual(all));
      expect(receiver.messages(/valid/).filter(([, valid]) => !valid)).toEqual([]);
    }
    expect([changed.messages(/xyz/)[0][2], changed.messages(/xyz/).at(-1)[2]]).toEqual([0, 5]);
    expect(removed.messages().at(-1)).toEqual(['/tag/A/valid', 0]);
    const decoder = new Decoder();
    const frames = desk.packets.flatMap((packet) => {
      decoder.decode(new Uint8Array(packet));
      const { validity, timestamp } = decoder.trackers[1] ?? {};
      return packet.readUInt16LE(0) === 0x6755
        ? [[validity, Math.round(Number(timestamp) / 2e4)]]
        : [];
    });
    expect(frames).toEqual(all.map((index) => [1, index]));
    await run.stop();
    const [take, ...others] = readdirSync(join(run.folder, 'takes'));
    expect(others).toEqual([]);
    expect(await recordedTimes(join(run.folder, 'takes', take))).toHaveLength(count);
  });

  it('tells a receiver of a tag that is taken off its list', async () => {
    const desk = await oscReceiver();
    const text = (tags) => `${START}outputs: [{ type: osc, to: '${desk.text}', tags: [${tags}] }]`;
    const run = await startShow(text('A, B'));
    run.emit(heard(0, 'A', 1), heard(0, 'B', 2));
    await run.save(text('A'));
    await soon(() => expect(desk.messages(/valid/).slice(2)).toEqual([['/tag/B/valid', 0]]));
  });

  it('is refused if it is bad, is never overwritten then, and is taken once mended', async () => {
    const desk = await oscReceiver();
    const good = `${START}tags: [{ id: A }]\noutputs: [{ type: osc, to: '${desk.text}' }]`;
    const run = await startShow(good);
    await run.save(good.replace('osc', 'ocs'));
    expect(run.lines.at(-1)).toMatch(
      /^warning: .*refused.*show.yaml, line 4: .*Choose from psn, osc/,
    );
    expect(run.show.refusal).toMatch(/line 4/);
    expect(() => run.show.source.nameTag('A', 'Ada')).toThrow(/changes that are not running/);
    run.emit(heard(0, 'A', 1));
    await soon(() => expect(desk.messages(/xyz/)).toHaveLength(1));
    await run.save(good);
    expect(run.show.refusal).toBeUndefined();
  });

  it('is edited through a link with its mode kept, and not at all if that would spoil it', async () => {
    const run = await startShow(`${START}outputs: [{ type: osc, to: '127.0.0.1:9' }]`);
    const real = join(run.folder, 'real.yaml');
    renameSync(run.path, real);
    symlinkSync(real, run.path);
    chmodSync(real, 0o640);
    await expect(run.show.edit([{ path: ['outputs', 0, 'rateHz'], value: -1 }])).rejects.toThrow(
      /rateHz/,
    );
    await run.show.edit([{ path: ['outputs', 0, 'enabled'], value: false }]);
    expect(run.show.outputs()).toMatchObject([{ state: 'off', path: ['outputs', 0] }]);
    expect(readFileSync(real, 'utf8')).toMatch(/:9', enabled: false/);
    expect(statSync(real).mode & 0o777).toBe(0o640);
  });

  it('hands other ports to the source that is running', async () => {
    const asked = [];
    const run = await startShow(START, { source: { lookFor: (ports) => asked.push(ports) } });
    await run.save(START.replace('auto', "['0000000A', /dev/ttyACM1]"));
    await run.save(`${START.replace('auto', "['0000000A', /dev/ttyACM1]")}name: Matinee`);
    expect([asked, run.starts()]).toEqual([[['0000000A', '/dev/ttyACM1']], 1]);
  });

  it('starts afresh on another source, and goes back if that cannot be opened', async () => {
    const run = await startShow(START);
    await run.save(START.replace('auto', '0000000A'));
    await soon(() => expect(run.starts()).toBe(2));
    await run.save(START.replace('auto', 'FFFFFFFF'));
    await soon(() => expect(run.starts()).toBe(3));
    expect(run.sources.map(({ port }) => port[0])).toEqual([
      'auto',
      '0000000A',
      'FFFFFFFF',
      '0000000A',
    ]);
    expect(run.show.refusal).toMatch(/cannot be opened/);
  });
});

describe('an output that fails', () => {
  const typeOf = (open, more = {}) => entryOf('test', { title: () => 'Lamp', open, ...more }, {});
  const idle = { tag: () => undefined, close: async () => undefined };

  function outputSet() {
    const [feed, lines] = [syntheticFeed(), []];
    return {
      feed,
      lines,
      set: new OutputSet({ performers: feed, log: (_, text) => lines.push(text) }),
    };
  }

  it('to open is logged once, and tried until it does', async () => {
    const { set, lines } = outputSet();
    let tries = 0;
    await set.update([
      typeOf(async () =>
        ++tries < 3 ? Promise.reject(new UwbError('io', 'It is off.', 'Plug it in.')) : idle,
      ),
    ]);
    expect(set.slots[0].status()).toMatchObject({
      state: 'failed',
      text: 'It is off. Plug it in.',
    });
    await soon(() => (set.tick(), expect(set.slots[0].status().state).toBe('waiting')));
    expect(lines).toEqual([expect.stringMatching(/^Lamp: It is off/), 'Lamp: open now.']);
    await set.close();
  });

  it('to send shows that, and then its recovery', async () => {
    const { set, feed, lines } = outputSet();
    const tag = (event) => event.timeS < 1 && event.missing.key;
    await set.update([typeOf(async () => ({ ...idle, tag }))]);
    const states = [0, 1, 2, 3].map(
      (timeS) => (feed.emit(fix(timeS)), set.tick(), set.slots[0].status().state),
    );
    expect(states).toEqual(['warning', 'warning', 'warning', 'ok']);
    expect(lines).toEqual([expect.stringMatching(/dropping messages/), 'Lamp: sending again.']);
    await set.close();
  });

  it('by hanging or throwing stops no other', async () => {
    const [feed, lines, got] = [syntheticFeed(), [], []];
    const crash = () => JSON.parse('');
    const outputs = [
      typeOf(() => new Promise(() => undefined)),
      typeOf(
        async (_, context) => (
          context.clock.after(0.5, crash),
          context.feed.subscribe(crash),
          idle
        ),
      ),
      typeOf(async () => ({ ...idle, tag: ({ kind }) => got.push(kind) })),
    ];
    const log = (_, text) => lines.push(text);
    const show = new RunningShow(
      feedSource(feed),
      { title: '', outputs },
      { log, isUnattended: true },
    );
    await show.open();
    show.start();
    [0, 1].forEach((timeS) => feed.emit(fix(timeS)));
    await show.stop();
    expect(got).toEqual(['fix', 'fix']);
    expect(lines.filter((line) => line.includes('fault in uwb'))).toHaveLength(1);
  });

  it('to tell its health is shown as failed', async () => {
    const outputs = [typeOf(async () => ({ ...idle, health: () => JSON.parse('') }))];
    const show = new RunningShow(feedSource(syntheticFeed()), { title: '', outputs }, { log() {} });
    await show.open();
    onTestFinished(() => show.stop());
    expect(show.outputs()).toMatchObject([
      { state: 'failed', text: expect.stringMatching(/fault/) },
    ]);
  });

  it('is opened anew when a file of its own changes', async () => {
    const { set } = outputSet();
    const file = join(freshFolder(), 'camera.json');
    const closes = [];
    await set.update([
      typeOf(async () => ({ ...idle, close: async (is) => closes.push(is) }), {
        files: () => [file],
      }),
    ]);
    writeFileSync(file, '{}');
    await soon(() => (set.tick(), expect(closes).toEqual([true])));
    await set.close();
    expect(closes).toEqual([true, false]);
  });
});

describe('the recording', () => {
  it('is a new, dated file each run, and carries on in another when it is large', async () => {
    const [folder, feed] = [join(freshFolder(), 'takes'), syntheticFeed()];
    const takes = new Takes({ folder }, feed, () => undefined, 300_000);
    for (let round = 0; round < 900; round++) {
      feed.emit(fix(round / 50));
      takes.tick();
    }
    await takes.close();
    const names = readdirSync(folder).sort();
    expect(names).toEqual(
      Array(2).fill(expect.stringMatching(/^20\d\d-\d\d-\d\d_\d\d-\d\d-\d\d(_2)?\.mcap$/)),
    );
    const times = await Promise.all(names.map((name) => recordedTimes(join(folder, name))));
    expect(times.flat()).toEqual([...Array(900).keys()].map((round) => round / 50));
  });

  it('waits for a folder that cannot be made yet', async () => {
    const [parent, lines] = [join(freshFolder(), 'disk'), []];
    writeFileSync(parent, '');
    const takes = new Takes({ folder: join(parent, 'takes') }, syntheticFeed(), (_, text) =>
      lines.push(text),
    );
    expect(takes.status().state).toBe('failed');
    renameSync(parent, `${parent}.old`);
    mkdirSync(parent);
    for (let tick = 0; tick < 10; tick++) takes.tick();
    await soon(() => expect(takes.status().state).toBe('ok'));
    await takes.close();
    expect(lines).toEqual([
      expect.stringMatching(/Cannot write/),
      expect.stringMatching(/Recording to/),
    ]);
  });

  it('has each tag where it was, under the names of the show, and the log', async () => {
    const run = await startShow(
      `${START}record: .\ntags: [{ id: A, name: Lead, number: 7, offset: [0, 0, 1] }]`,
    );
    run.emit(heard(0, 'A', 1));
    await run.stop();
    const events = [];
    const take = readdirSync(run.folder).find((name) => name.endsWith('.mcap'));
    for await (const { event } of readRecording(join(run.folder, take))) events.push(event);
    expect(events).toContainEqual(heard(0, 'A', 7, [1, 2, 3], { name: 'Lead' }));
    expect(events.at(-1).text).toMatch(/Lead .* is tracking/);
  });
});

it('puts the local time on each line of the log', () => {
  expect(timedLine('warning', 'Hm.', new Date(2026, 0, 2, 3, 4, 5, 6))).toBe(
    '2026-01-02 03:04:05.006 warning: Hm.',
  );
});
