import { existsSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { McapIndexedReader, TempBuffer } from '@mcap/core';
import { expect, it } from 'vitest';
import { readRecording } from '../../host/files/mcap/reader.js';
import { repairRecording } from '../../host/files/mcap/repair.js';
import { writeFailure } from '../../host/files/write-failure.js';
import { record } from '../../host/outputs/recording/recorder.js';
import { Takes } from '../../host/show/takes.js';
import { readScenario } from '../../host/sim/scenario-file.js';
import { freshFolder } from '../outputs/scratch.js';
import { fix, site, syntheticFeed } from '../outputs/synthetic-feed.js';

/** Several chunks, with a second tag's channel defined between two of them. */
async function wholeTake() {
  const folder = freshFolder();
  const [path, feed] = [join(folder, 'take.mcap'), syntheticFeed()];
  const recording = record(feed, path, { lossless: true });
  feed.emit(site(0));
  for (let round = 0; round < 1000; round++)
    feed.emit(fix(round / 50, [1, 2, 3], { tag: `${round >> 9}` }));
  await recording.close();
  return { folder, path, bytes: readFileSync(path) };
}

/** As a reader that starts from the footer and checks every CRC gets them. */
async function indexed(bytes) {
  const reader = await McapIndexedReader.Initialize({ readable: new TempBuffer(bytes) });
  const messages = [];
  for await (const { channelId, logTime, sequence, data } of reader.readMessages({
    validateCrcs: true,
  })) {
    messages.push(`${channelId} ${sequence} ${logTime} ${data.length}`);
  }
  expect(reader.statistics.messageCount).toBe(BigInt(messages.length));
  return messages;
}

async function replayed(path) {
  const events = [];
  for await (const one of readRecording(path)) events.push(one);
  return events;
}

it('completes a take that is cut anywhere, with every whole message at its time of day', async () => {
  const { path, bytes } = await wholeTake();
  const all = await indexed(bytes);
  const second = bytes.indexOf('/tags/1');
  const dataEnd = bytes.lastIndexOf('"position"');
  for (const cut of [
    100_001,
    262_144,
    second - 40,
    second + 3,
    second + 60,
    dataEnd + 400,
    bytes.length - 1,
  ]) {
    writeFileSync(path, bytes.subarray(0, cut));
    utimesSync(path, 1e9, 1e9);
    const before = (await replayed(path)).filter(({ isDamage }) => !isDamage);
    expect(await repairRecording(path), `cut at ${cut}`).toEqual({ wasCut: true });
    const messages = await indexed(readFileSync(path));
    expect(messages).toEqual(all.slice(0, messages.length));
    expect(await replayed(path)).toEqual(before);
    expect(statSync(path).mtimeMs).toBe(1e12);
  }
});

it('drops the blank end that a power cut leaves, and keeps what it cannot read', async () => {
  const { path, bytes } = await wholeTake();
  const blankAt = bytes.indexOf('"timeS":15,') + 5;
  writeFileSync(path, Buffer.from(bytes).fill(0, blankAt));
  expect(await repairRecording(path)).toEqual({ wasCut: true });
  await indexed(readFileSync(path));
  expect((await replayed(path)).at(-1).event.timeS).toBe(14.98);

  const holed = Buffer.from(bytes.subarray(0, -1)).fill(0, 200_000, 330_000);
  writeFileSync(path, holed);
  const { remainderPath } = await repairRecording(path);
  expect(readFileSync(remainderPath).includes(holed.subarray(330_000))).toBe(true);
});

it('leaves alone a whole take, one that a live process writes, and what is no take', async () => {
  const { path, bytes } = await wholeTake();
  expect(await repairRecording(path)).toEqual({ wasCut: false });
  const own = `pid${String.fromCharCode(`${process.pid}`.length)}\0\0\0`;
  const parent = `${process.ppid}`.padStart(`${process.pid}`.length, '0');
  const live = bytes.toString('latin1', 0, 100_000).replaceAll(own + process.pid, own + parent);
  for (const [text, message] of [
    [live, /still being recorded/],
    [bytes.toString('latin1', 0, 40), /holds no recording/],
    ['t,x,y,z\n1,2,3,4\n', /not an MCAP file/],
  ]) {
    writeFileSync(path, text, 'latin1');
    await expect(repairRecording(path)).rejects.toThrow(message);
    expect(readFileSync(path, 'latin1')).toBe(text);
  }
  await expect(repairRecording(`${path}.gone`)).rejects.toMatchObject({ code: 'not-found' });
  expect(existsSync(`${path}.gone`)).toBe(false);
});

it("repairs the folder's takes when a show starts", async () => {
  const { folder, path, bytes } = await wholeTake();
  writeFileSync(path, bytes.subarray(0, 100_000));
  const lines = [];
  await new Takes({ folder }, syntheticFeed(), (_, text) => lines.push(text)).close();
  expect(lines.slice(1)).toEqual([`${path} was cut off, and has been repaired.`]);
  expect((await indexed(readFileSync(path))).length).toBeGreaterThan(50);
});

it('is told from a scenario that it was given for', async () => {
  const { path } = await wholeTake();
  await expect(readScenario(path)).rejects.toMatchObject({
    remedy: expect.stringContaining('--replay'),
  });
});

it.each([
  ['ENOSPC', /disk is full/, /Free some space/],
  ['ENOENT', /folder does not exist/, /Make the folder/],
  ['EACCES', /may not write/, /permissions/],
])('gives the remedy that fits %s', (code, message, remedy) => {
  const error = writeFailure('take.mcap', { code });
  expect([error.message, error.remedy]).toEqual([
    expect.stringMatching(message),
    expect.stringMatching(remedy),
  ]);
});
