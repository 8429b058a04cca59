import { expect, it } from 'vitest';
import { fix, lost } from '../outputs/synthetic-feed.js';
import { missDeg } from './model-camera.js';
import { CASES, percentile, POSE, stage, walkMissesDeg } from './stage.js';

const standing = () => [0, 0, 1.5];
const crossing = (timeS) => [-3 + 1.5 * timeS, 0, 1.5];

it.each(Object.keys(CASES))('%s keeps a walker within 2 degrees for 95 in 100 moments', (name) => {
  expect(percentile(walkMissesDeg(CASES[name], 1, 60), 0.95)).toBeLessThan(2);
});

it('does worse without the lead', () => {
  const [led, unled] = [0.1, 0].map((latencyS) => walkMissesDeg({ limits: { latencyS } }, 2, 20));
  expect(percentile(unled, 0.95)).toBeGreaterThan(1.1 * percentile(led, 0.95));
});

it('rests while the performer stands, thanks to the dead zone', () => {
  const [resting, restless] = [1, 0].map((deadZoneDeg) => {
    const { run, camera } = stage({ limits: { deadZoneDeg } });
    run(3, standing);
    camera.drives = [];
    const worstDeg = Math.max(...run(5, standing));
    return { worstDeg, moves: camera.drives.filter(({ wanted }) => wanted[0] !== 0).length };
  });
  expect(resting.moves).toBe(0);
  expect(resting.worstDeg).toBeLessThan(1);
  expect(restless.moves).toBeGreaterThan(20);
});

it('eases into and out of a long move, within the limits and without overshoot', () => {
  const limits = { maxSpeedDegPerS: 20, maxAccelerationDegPerS2: 20 };
  const { run, camera } = stage({ ...CASES['ILME-FR7'], limits });
  camera.angles = [60, 0];
  const misses = run(8, standing);
  const speeds = camera.drives.map(({ timeS, wanted }) => ({ timeS, speed: -wanted[0] }));
  expect(Math.max(...speeds.map(({ speed }) => speed))).toBe(19.6);
  expect(speeds.find(({ speed }) => speed > 15).timeS).toBeGreaterThan(0.65);
  expect(Math.min(...speeds.map(({ speed }) => speed))).toBeGreaterThan(-3);
  expect(misses.at(-1)).toBeLessThan(1);
});

it('keeps to its top speed with a camera that is slow to get going', () => {
  const { run, camera } = stage({ camera: { accelerationDegPerS2: 80 } });
  camera.angles = [150, 0];
  run(3, standing);
  expect(Math.max(...camera.drives.map(({ wanted }) => -wanted[0]))).toBe(57);
});

it.each([true, false])('holds the shot while the tag is lost (announced: %s)', (isAnnounced) => {
  const { run, wait, feed, camera, reports } = stage();
  run(2, crossing);
  if (isAnnounced) feed.emit(lost(feed.clock.nowS()));
  wait(isAnnounced ? 0.4 : 0.9);
  const held = camera.look();
  feed.emit(fix(feed.clock.nowS(), [9, 9, 9], { tag: 'another' }));
  wait(3);
  expect(camera.look()).toEqual(held);
  expect(run(2, standing).at(-1)).toBeLessThan(1);
  expect(reports.slice(-3)).toEqual([
    'Following Ada.',
    'Ada is lost; holding the shot.',
    'Following Ada.',
  ]);
});

it('carries on after the camera has been away and has restarted', () => {
  const { run, camera, reports } = stage();
  run(1, standing);
  camera.isOnline = false;
  run(2, standing);
  expect(reports.at(-1)).toMatch(/does not answer/);
  Object.assign(camera, { isOnline: true, lastSequence: Infinity, angles: [40, 10] });
  expect(run(4, standing).at(-1)).toBeLessThan(1);
  expect(camera.errors).toBe(0);
});

async function stopped({ follower, feed, wait }) {
  const outcome = follower.stop(feed.clock).then(
    () => 'stopped',
    (error) => error.message,
  );
  for (let step = 0; step < 40; step++) await Promise.resolve(wait(0.05));
  return outcome;
}

it('leaves the camera to its operator while the tag is lost, with no alarm', () => {
  const { run, wait, feed, camera, reports } = stage();
  run(2, crossing);
  feed.emit(lost(feed.clock.nowS()));
  wait(2);
  camera.drives = [];
  wait(5);
  expect(camera.drives).toEqual([]);
  expect(run(2, standing).at(-1)).toBeLessThan(1);
  expect(reports.slice(-2)).toEqual(['Ada is lost; holding the shot.', 'Following Ada.']);
});

it('with no tag chosen, follows the first performer on to a spare', () => {
  const { wait, feed, camera } = stage();
  feed.emit(fix(feed.clock.nowS(), standing(), { number: 1 }));
  for (let step = 0; step < 150; step++) {
    feed.emit(fix(feed.clock.nowS(), standing(), { name: 'Spare', number: 9 }));
    feed.emit(fix(feed.clock.nowS(), [2, 0, 1.5], { tag: 'spare', number: 1 }));
    wait(0.02);
  }
  expect(missDeg(camera.look(), POSE, [2, 0, 1.5])).toBeLessThan(1);
});

it('stops the camera at the end though packets are lost, and says so if it cannot', async () => {
  const rig = stage();
  rig.run(2, crossing);
  expect(rig.camera.speeds[0]).toBeGreaterThan(5);
  rig.camera.options.loss = 0.5;
  expect(await stopped(rig)).toBe('stopped');
  rig.camera.look();
  expect(rig.camera.speeds.map(Math.abs)).toEqual([0, 0]);

  const deaf = stage();
  deaf.camera.isOnline = false;
  expect(await stopped(deaf)).toMatch(/did not confirm/);
});

it('waits at the end stop for a tag that passes just behind the camera', () => {
  const { run, camera } = stage();
  const at = (panDeg) => {
    const bearing = ((panDeg + POSE.headingDeg) * Math.PI) / 180;
    return () => [6 * Math.sin(bearing), -6 + 6 * Math.cos(bearing), 2];
  };
  run(5, at(160));
  run(2, at(185));
  expect(camera.look()[0]).toBeGreaterThan(168);
  expect(run(8, at(210)).at(-1)).toBeLessThan(1);
});

// Zoom positions from the BRC-X400 command list.
const [TIMES_3, TIMES_4, TIMES_6, TIMES_8] = [0x186c, 0x2015, 0x29b7, 0x2fb0];
const away = (distanceM) => () => [0, distanceM - 6, 2.2];

it('keeps the framing that it finds as the distance doubles', () => {
  const { run, camera } = stage({ zoom: true });
  camera.zoom = TIMES_3;
  run(2, away(5));
  expect(camera.zoom).toBe(TIMES_3);
  run(4, away(10));
  expect(Math.abs(camera.zoom - TIMES_6)).toBeLessThan(150);
});

it('zooms to a given width of picture, though commands are lost', () => {
  const { run, camera } = stage({ zoom: 2.1, camera: { loss: 0.2 } });
  run(8, away(6));
  expect(Math.abs(camera.zoom - TIMES_4)).toBeLessThan(150);
  run(5, away(12));
  expect(Math.abs(camera.zoom - TIMES_8)).toBeLessThan(150);
});
