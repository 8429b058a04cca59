// The camera as a show opens it: through its file and a socket, in virtual time.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { realClock } from '../../host/base/clock.js';
import { camera as type, checkCamera, openCamera } from '../../host/outputs/camera/output.js';
import { freshFolder } from '../outputs/scratch.js';
import { fix, syntheticFeed } from '../outputs/synthetic-feed.js';
import { cameraOnLoopback } from './loopback-camera.js';
import { missDeg } from './model-camera.js';
import { POSE } from './stage.js';

const [ADA, BOB] = [0, 3].map((x) => [x, 0, 1.5]);

function cameraFile(address, more = {}) {
  const file = join(freshFolder(), 'camera.json');
  const content = { version: 1, address, model: 'brc-x400', pose: POSE, ...more };
  writeFileSync(file, JSON.stringify(content));
  return file;
}

async function follow(entry, seconds = 3, adaAt = (_) => ADA) {
  const feed = syntheticFeed();
  const { camera, address } = await cameraOnLoopback(feed.clock);
  const warnings = [];
  const context = { feed, path: String, warn: (text) => warnings.push(text), inform() {} };
  const settings = type.schema.parse({ file: cameraFile(address), ...entry });
  const output = await openCamera(settings, context);
  async function run(seconds) {
    for (let step = 0; step < 100 * seconds; step++) {
      const timeS = feed.clock.nowS() + 0.01;
      feed.emit(fix(timeS, adaAt(timeS), { velocity: [0, 0, 0] }));
      feed.emit(fix(timeS, BOB, { velocity: [0, 0, 0], tag: '1', name: 'Bob' }));
      await new Promise(setImmediate);
    }
  }
  /** Opening and closing wait in real time for the camera, which lives in virtual time. */
  async function during(work) {
    const timer = setInterval(() => feed.clock.advanceTo(feed.clock.nowS() + 0.01), 5);
    return work.finally(() => clearInterval(timer));
  }
  onTestFinished(() => during(output.close()));
  await run(seconds);
  const topSpeed = Math.max(...camera.drives.map(({ wanted }) => Math.abs(wanted[0])));
  return { camera, output, topSpeed, settings, context, warnings, run, during };
}

it('follows the first tag, or the chosen one, at the chosen height', async () => {
  const first = await follow({});
  expect(missDeg(first.camera.look(), POSE, ADA)).toBeLessThan(1);
  expect(first.output.health()).toEqual({ state: 'ok', text: 'Following Ada.' });
  expect(first.warnings).toEqual([]);
  const { camera } = await follow({ tag: 1, aboveM: 1 });
  expect(missDeg(camera.look(), POSE, [3, 0, 2.5])).toBeLessThan(1);
});

it('keeps to the speed, the acceleration, the dead zone and the zoom of its entry', async () => {
  const usual = await follow({}, 0.6);
  expect([usual.topSpeed > 30, usual.camera.zoom]).toEqual([true, 0]);
  expect((await follow({ maxSpeedDegPerS: 12 }, 0.6)).topSpeed).toBe(11);
  expect((await follow({ maxAccelerationDegPerS2: 5 }, 0.6)).topSpeed).toBeLessThan(3);
  expect((await follow({ deadZoneDeg: 25 }, 0.6)).topSpeed).toBe(0);
  expect((await follow({ zoom: 2 }, 1)).camera.zoom).toBeGreaterThan(0);
});

it('leads a walker by its latency', async () => {
  const pans = [];
  for (const latencyS of [0.1, 0.3]) {
    const { camera } = await follow({ latencyS }, 3, (timeS) => [timeS, 0, 1.5]);
    pans.push(camera.drives.find(({ wanted }) => wanted[0] > 0).timeS);
  }
  expect(pans[1]).toBeLessThan(pans[0] - 0.05);
});

it('hands the camera to the entry that replaces it', async () => {
  const { camera, output, settings, context, run, during } = await follow({});
  const next = await during(openCamera({ ...settings, tag: 'Bob' }, context));
  expect(output.health().text).toMatch(/same camera/);
  await output.close(true);
  await run(3);
  expect(missDeg(camera.look(), POSE, BOB)).toBeLessThan(1);
  await during(next.close());
});

it('says beforehand why a camera cannot follow', async () => {
  const { camera, address } = await cameraOnLoopback(realClock);
  const check = (file, more = {}) => checkCamera({ file, ...more }, () => undefined);
  await expect(check(cameraFile(address, { pose: undefined }))).rejects.toThrow(/no pose yet/);
  await expect(check(cameraFile(address), { model: 'ilme-fr7', zoom: true })).rejects.toThrow(
    /lens/,
  );
  await expect(check(cameraFile(address), { model: 'ilme-fr7' })).rejects.toThrow(/this model/);
  await check(cameraFile('127.0.0.1:1'), { address });
  camera.refusal = { of: /./, code: 0x41 };
  await expect(check(cameraFile(address))).rejects.toThrow(/refuses to give its position/);
});

it.each([{ aboveM: 11 }, { zoom: 0 }, { latencyS: -1 }, { maxSpeedDegPerS: 0 }, { above: 1 }])(
  'refuses the entry %o',
  (entry) => expect(type.schema.safeParse({ file: 'a.json', ...entry }).success).toBe(false),
);
