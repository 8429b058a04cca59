import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { McapIndexedReader, McapStreamReader, McapWriter, TempBuffer } from '@mcap/core';
import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { GrowingMcap } from '../../host/files/mcap/growing-mcap.js';
import { readRecording } from '../../host/files/mcap/reader.js';
import { record } from '../../host/outputs/recording/recorder.js';
import { openReplay } from '../../host/sources/replay.js';
import { freshFolder } from '../outputs/scratch.js';
import { fix, lost, site, syntheticFeed, tdoa } from '../outputs/synthetic-feed.js';

function take(rounds) {
  const times = Array.from({ length: rounds }, (_, round) => 5 + round / 100);
  const endS = 5 + rounds / 100;
  return [
    site(5),
    ...times.flatMap((timeS) => [tdoa(timeS), fix(timeS, [timeS, 1 / 3, 1.5])]),
    lost(endS),
    { kind: 'log', timeS: endS, level: 'info', text: 'Schnitt ✂' },
  ];
}

async function recorded(events, lossless = true) {
  const path = join(freshFolder(), 'take.mcap');
  const feed = syntheticFeed();
  const recording = record(feed, path, { lossless });
  for (const event of events) feed.emit(event, 0.004);
  await recording.close();
  return path;
}

async function read(path) {
  const events = [];
  for await (const { event } of readRecording(path)) events.push(event);
  return events;
}

function streamed(bytes) {
  const reader = new McapStreamReader({ validateCrcs: true });
  reader.append(bytes);
  const messages = [];
  for (let next; (next = reader.nextRecord());) if (next.type === 'Message') messages.push(next);
  return messages;
}

describe('a recording', () => {
  it.each([true, false])('replays every event exactly (lossless: %s)', async (lossless) => {
    const events = take(800);
    expect(await read(await recorded(events, lossless))).toEqual(events);
  });

  it("is indexed for MCAP's own reader, and each message fits its schema", async () => {
    const bytes = readFileSync(await recorded(take(800)));
    const reader = await McapIndexedReader.Initialize({ readable: new TempBuffer(bytes) });
    const topics = {};
    for await (const message of reader.readMessages({ validateCrcs: true })) {
      const { topic, schemaId } = reader.channelsById.get(message.channelId);
      topics[topic] ??= { schema: reader.schemasById.get(schemaId), bodies: [] };
      topics[topic].bodies.push(JSON.parse(Buffer.from(message.data).toString()));
    }
    expect(reader.chunkIndexes.length).toBeGreaterThan(2);
    expect(reader.statistics.messageCount).toBe(BigInt(streamed(bytes).length));
    expect(Object.keys(topics)).toHaveLength(8);
    for (const { schema, bodies } of Object.values(topics)) {
      const validator = z.fromJSONSchema(JSON.parse(Buffer.from(schema.data).toString()));
      for (const body of [bodies[0], bodies.at(-1)]) validator.parse(body);
    }
    const poses = topics['/tags/0'];
    expect(poses.schema.name).toBe('foxglove.PoseInFrame');
    expect(poses.bodies).toHaveLength(800);
    expect(poses.bodies[100].pose.position).toEqual({ x: 6, y: 1 / 3, z: 1.5 });
    expect(topics['/scene/anchors'].bodies[0].entities[0].spheres).toHaveLength(2);
  });

  it('replays up to a cut at any byte', async () => {
    const events = take(3);
    const path = await recorded(events);
    const bytes = readFileSync(path);
    const ends = events
      .map((event) => JSON.stringify(event))
      .map((json) => bytes.indexOf(json) + Buffer.byteLength(json));
    // Every byte of the file's header and of the first chunk's; elsewhere, around each event's end.
    const span = (from, count) => Array.from({ length: count }, (_, index) => from + index);
    const firstStart = bytes.indexOf(JSON.stringify(events[0]));
    const cuts = [
      ...span(0, 50),
      ...span(firstStart - 90, 95),
      ...ends.flatMap((end) => span(end - 1, 12)),
    ];
    for (let cut = 50; cut < bytes.length; cut += 997) cuts.push(cut);
    for (const cut of cuts) {
      writeFileSync(path, bytes.subarray(0, cut));
      const whole = events.filter((_, index) => ends[index] <= cut);
      const replayed = (await read(path)).filter(({ level }) => level !== 'warning');
      expect(replayed, `cut at ${cut}`).toEqual(whole);
    }
  });

  it('reaches the disk without being closed, and says on replay that it was cut', async () => {
    const path = join(freshFolder(), 'take.mcap');
    const feed = syntheticFeed();
    const recording = record(feed, path);
    for (const timeS of [1, 2]) {
      feed.emit(fix(timeS));
      await vi.waitFor(async () => expect(await read(path)).toContainEqual(fix(timeS)), 30_000);
    }
    expect((await read(path)).at(-1).text).toMatch(/cut off at 2.00 s/);
    await recording.close();
  });

  it("is a valid stream for MCAP's own reader after every single write", () => {
    const file = Buffer.alloc(4096);
    const counts = [];
    let size = 0;
    const mcap = new GrowingMcap((offset, bytes) => {
      file.set(bytes, offset);
      size = Math.max(size, offset + bytes.length);
      counts.push(streamed(file.subarray(0, size)).length);
    }, 'test');
    const channel = mcap.addChannel('/a', 'a', {});
    for (const time of [1n, 2n, 3n]) {
      mcap.addMessage(channel, time, {});
      mcap.flush();
    }
    expect(counts).toEqual([0, 0, 0, 1, 2, 2, 3, 3]);
  });

  it('keeps what precedes the blank end that a power cut leaves', async () => {
    const events = take(20);
    const path = await recorded(events);
    const bytes = readFileSync(path);
    writeFileSync(path, bytes.fill(0, bytes.indexOf(JSON.stringify(events[30])) + 5));
    expect((await read(path)).filter(({ kind }) => kind !== 'log')).toEqual(events.slice(0, 30));
  });

  it('leaves out a damaged chunk rather than replay a wrong position', async () => {
    const events = take(800);
    const path = await recorded(events);
    const bytes = readFileSync(path);
    bytes.write('7', bytes.indexOf('"position":[9,') + 12);
    writeFileSync(path, bytes);
    const replayed = await read(path);
    expect(replayed.filter((one) => one.kind === 'fix' && one.position[0] !== one.timeS)).toEqual(
      [],
    );
    expect(replayed.find(({ level }) => level === 'warning').text).toMatch(/damaged/);
    expect(replayed.at(-1)).toEqual(events.at(-1));
  });

  it('never overwrites a file', async () => {
    const path = await recorded(take(1));
    const before = readFileSync(path);
    expect(() => record(syntheticFeed(), path)).toThrow(/exists already/);
    expect(readFileSync(path).equals(before)).toBe(true);
  });
});

describe('a replay', () => {
  it('runs timers in recorded time when it is not paced', async () => {
    const feed = await openReplay(await recorded([fix(100), fix(5000)]), { paced: false });
    const seen = [];
    feed.clock.after(10, () => seen.push(['timer', feed.clock.nowS()]));
    feed.subscribe(({ kind }) => seen.push([kind, feed.clock.nowS()]));
    await feed.ended;
    expect(seen).toEqual([
      ['fix', 100.004],
      ['timer', 110.004],
      ['fix', 5000.004],
    ]);
  });

  it('waits for an event when paced, gives a late listener the site, and can be closed', async () => {
    const feed = await openReplay(await recorded([site(1), fix(1.02), fix(9000)]));
    await new Promise((resolve) => feed.subscribe((event) => event.kind === 'fix' && resolve(0)));
    const late = [];
    feed.subscribe((event) => late.push(event));
    await new Promise((resolve) => feed.clock.after(0.05, () => resolve(0)));
    await feed.close();
    await feed.ended;
    expect(late).toEqual([site(1)]);
  });

  it('lets sockets have their turn during a burst', async () => {
    const feed = await openReplay(await recorded(Array(200).fill(fix(1))));
    let [burst, longest] = [0, 0];
    feed.subscribe(() => {
      if (burst === 0) setImmediate(() => (burst = 0));
      longest = Math.max(longest, ++burst);
    });
    await feed.ended;
    expect(longest).toBeLessThan(70);
  });

  it('refuses what is not a recording of this version', async () => {
    const path = await recorded(take(1));
    const newer = readFileSync(path, 'latin1').replace(
      'version\x01\0\0\x001',
      'version\x01\0\0\x002',
    );
    writeFileSync(path, newer, 'latin1');
    await expect(openReplay(path)).rejects.toThrow(/another version/);

    const foreign = new TempBuffer();
    const writer = new McapWriter({ writable: foreign });
    await writer.start({ profile: '', library: '' });
    await writer.end();
    writeFileSync(path, foreign.get());
    await expect(openReplay(path)).rejects.toThrow(/holds no recording/);

    writeFileSync(path, 't,x,y,z\n');
    await expect(openReplay(path)).rejects.toThrow(/not an MCAP file/);
    await expect(openReplay(`${path}.gone`)).rejects.toMatchObject({ code: 'not-found' });
  });
});
