import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { distance } from '../../host/base/geometry.js';
import { Random } from '../../host/base/random.js';
import {
  profileOf,
  readCameraFile,
  withSighting,
  writeCameraFile,
} from '../../host/outputs/camera/camera-file.js';
import { anglesTo } from '../../host/outputs/camera/pose.js';
import { resect } from '../../host/outputs/camera/resection.js';
import { measureStandingTag, standingPosition } from '../../host/outputs/camera/standing-tag.js';
import { freshFolder } from '../outputs/scratch.js';
import { fix, syntheticFeed } from '../outputs/synthetic-feed.js';
import { anglesFor } from './model-camera.js';

const POINTS = [
  [0, 0, 0.3],
  [8, 6, 0.3],
  [8, 0, 3],
  [0, 6, 3],
  [4, 2, 0],
];
const LEVEL = { position: [3, -4, 2], headingDeg: 25 };
const EMPTY = { version: 1, address: '127.0.0.1', model: 'brc-x400', sightings: [] };

function sighting(point, pose = LEVEL) {
  const [panDeg, tiltDeg] = anglesFor(pose, point);
  return { point, panDeg, tiltDeg };
}
const aimed = (sightings) =>
  sightings.reduce((camera, one) => withSighting(camera, one).camera, EMPTY);

it.each([
  LEVEL,
  { position: [12, 9, 4], headingDeg: -133 },
  { position: [4, 3, 5], headingDeg: 177 },
])('finds a level camera at $position from three points', (truth) => {
  const { pose } = aimed(POINTS.slice(0, 3).map((point) => sighting(point, truth)));
  expect(distance(pose.position, truth.position)).toBeLessThan(0.001);
  expect(pose.headingDeg).toBeCloseTo(truth.headingDeg, 2);
});

it.each([-3, 178])('points true from rough aims at five points, with a roll of %d', (rollDeg) => {
  const truth = { ...LEVEL, pitchDeg: -8, rollDeg };
  const random = new Random(1);
  const { pose } = resect(
    POINTS.map((point) => {
      const { panDeg, tiltDeg } = anglesTo(truth, point);
      return {
        point,
        panDeg: panDeg + 0.2 * random.gaussian(),
        tiltDeg: tiltDeg + 0.2 * random.gaussian(),
      };
    }),
  );
  const [found, right] = [pose, truth].map((one) => anglesTo(one, [4, 3, 1.5]));
  expect(Math.hypot(found.panDeg - right.panDeg, found.tiltDeg - right.tiltDeg)).toBeLessThan(0.4);
});

it('gives no pose from two points, or from points along one line of sight', () => {
  expect(aimed(POINTS.slice(0, 2).map((point) => sighting(point))).pose).toBeUndefined();
  expect(aimed([0, 2, 4].map((y) => sighting([3, y, 2]))).pose).toBeUndefined();
});

it('refuses a point that does not fit, and replaces one that is aimed at again', () => {
  const camera = aimed(POINTS.slice(0, 4).map((point) => sighting(point)));
  expect(() => withSighting(camera, { ...sighting([4, 2, 0]), point: [2, 4, 0] })).toThrow(
    /No pose fits/,
  );
  expect(withSighting(camera, sighting(POINTS[1])).camera.sightings).toHaveLength(4);
});

it('keeps the camera in a versioned file, with changes to its profile', () => {
  const path = join(freshFolder(), 'camera.json');
  const camera = {
    ...aimed(POINTS.slice(0, 3).map((point) => sighting(point))),
    profile: { panCountsPerDeg: -10 },
  };
  writeCameraFile(path, camera);
  expect(readCameraFile(path).sightings).toEqual(camera.sightings);
  expect(readCameraFile(path).pose.position).toEqual(camera.pose.position);
  expect(profileOf(readCameraFile(path))).toMatchObject({
    panCountsPerDeg: -10,
    tiltCountsPerDeg: 51.2,
  });
  writeFileSync(path, JSON.stringify({ ...camera, version: 2 }));
  expect(() => readCameraFile(path)).toThrow(/update espruino-uwb/);
});

it("gives a tag's own uncertainty with its place, and lets a rough tag wander further", async () => {
  const feed = syntheticFeed();
  const place = measureStandingTag(feed, 'Ada');
  for (let step = 0; step < 20; step++) {
    feed.emit(fix(step / 10, [step % 2 ? 0.2 : -0.2, 0, 0], { bound95M: 0.56 }));
  }
  expect((await place).sigmaM).toBeCloseTo(0.2);
});

it('takes a standing tag as a point, and refuses a moving or absent one', async () => {
  function measure(path, tag) {
    const feed = syntheticFeed();
    const position = standingPosition(feed, tag);
    for (let step = 0; step < 120; step++) feed.emit(fix(step / 10, path(step)));
    return position;
  }
  const jittering = (step) => [1 + (step % 2 ? 0.05 : -0.05), 2, 3];
  expect(distance(await measure(jittering, 'Ada'), [1, 2, 3])).toBeLessThan(0.01);
  await expect(measure((step) => [step / 10, 0, 0])).rejects.toThrow(/varied/);
  await expect(measure(jittering, 'Bob')).rejects.toThrow(/No position came from Bob/);
});
