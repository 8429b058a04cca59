import { expect, it } from 'vitest';
import { distance } from '../../host/base/geometry.js';
import { SteppedClock } from '../../host/base/stepped-clock.js';
import { calibrate } from '../../host/outputs/camera/aim.js';
import { profileOf, withSighting } from '../../host/outputs/camera/camera-file.js';
import { ViscaLink } from '../../host/outputs/camera/visca-link.js';
import { anglesFor, ModelCamera } from './model-camera.js';
import { POSE, stage } from './stage.js';

const EMPTY = { version: 1, address: '127.0.0.1', model: 'brc-x400', sightings: [] };
const marks = (...heights) => [
  [-3, 0, heights[0]],
  [3, 1, heights[1]],
  [-1, 4, heights[2]],
  [2, 5, heights[0]],
];

/** Aims a modelled camera at each point in turn, in virtual time. */
async function aimAt(points, options) {
  const clock = new SteppedClock();
  const camera = new ModelCamera(clock, options);
  let result = { camera: EMPTY, reports: [] };
  const work = (async () => {
    for (const point of points) {
      camera.look();
      camera.angles = anglesFor(POSE, point);
      const link = new ViscaLink(camera, profileOf(result.camera), clock);
      const sighting = { point, ...(await link.readAngles()) };
      const next = await calibrate(result.camera, sighting, link, clock);
      result = { camera: next.camera, reports: [...result.reports, next.report] };
    }
  })();
  let isDone = false;
  work.catch(() => undefined).finally(() => (isDone = true));
  while (!isDone) {
    clock.advanceTo(clock.nowS() + 0.01);
    await new Promise(setImmediate);
  }
  await work;
  return { file: result.camera, reports: result.reports, camera };
}

it.each([
  ['pan counts', [-1, 1], marks(0, 0, 0)],
  ['pan counts', [-1, 1], marks(1.5, 1.5, 1.5)],
  ['tilt counts', [1, -1], marks(0, 3, 1)],
  ['pan and tilt count', [-1, -1], marks(0, 3, 1)],
])('finds that the %s the other way, and then follows', async (words, countSigns, points) => {
  const { file, reports, camera } = await aimAt(points, { countSigns });
  expect(reports[2]).toContain(`Its ${words} the other way`);
  expect(distance(file.pose.position, POSE.position)).toBeLessThan(0.02);
  expect(camera.speeds.map(Math.abs)).toEqual([0, 0]);
  const { run } = stage({ camera: { countSigns }, profile: profileOf(file), pose: file.pose });
  expect(run(4, () => [1, 0, 1]).at(-1)).toBeLessThan(1);
});

it('leaves a camera alone whose sightings leave no doubt', async () => {
  const { file, camera } = await aimAt(marks(0, 3, 1));
  expect([file.profile, camera.drives]).toEqual([undefined, []]);
});

it('refuses a camera whose pan is reversed in its menu', async () => {
  const options = { countSigns: [-1, 1], driveSigns: [-1, 1] };
  await expect(aimAt(marks(0, 3, 1), options)).rejects.toThrow(/mirror image/);
});

it('goes by the sightings if the camera cannot be moved, and says what they leave open', async () => {
  const stiff = { accelerationDegPerS2: 0 };
  const { file } = await aimAt(marks(0, 0, 0), { ...stiff, countSigns: [-1, 1] });
  expect(file.profile).toEqual({ panCountsPerDeg: -51.2 });
  expect(distance(file.pose.position, POSE.position)).toBeLessThan(0.02);
  expect((await aimAt(marks(1.5, 1.5, 1.5), stiff)).reports[3]).toMatch(/in one plane/);
});

it('keeps the newest 32 sightings', () => {
  const sighting = (y) => {
    const [panDeg, tiltDeg] = anglesFor(POSE, [y % 3, y, y % 2]);
    return { point: [y % 3, y, y % 2], panDeg, tiltDeg };
  };
  const full = { ...EMPTY, sightings: [...Array(32).keys()].map(sighting) };
  const { sightings } = withSighting(full, sighting(40)).camera;
  expect(sightings).toEqual([...full.sightings.slice(1), sighting(40)]);
});
