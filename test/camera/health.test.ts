import { expect, it } from 'vitest';
import { PROFILES } from '../../host/outputs/camera/profiles.js';
import { fix, lost } from '../outputs/synthetic-feed.js';
import { missDeg } from './model-camera.js';
import { CASES, POSE, stage, walker } from './stage.js';

const standing = () => [0, 0, 1.5];
const FOLLOWING = { state: 'ok', text: 'Following Ada.' };

it.each([
  ['every message', { of: /./, code: 0x41 }, /refuses commands \(not executable\).*standby/],
  ['to move', { of: /^810106/, code: 0x02 }, /refuses commands \(syntax error\).*model/],
  ['after accepting', { of: /^810106/, code: 0x41, isLate: true }, /refuses commands/],
  ['in silence', { of: /^810106/ }, /confirms no command/],
])('is not following while the camera refuses %s', (_, refusal, text) => {
  const { run, camera, follower } = stage();
  camera.refusal = refusal;
  run(3, standing);
  expect(follower.health).toEqual({ state: 'failed', text: expect.stringMatching(text) });
  camera.refusal = undefined;
  expect(run(4, standing).at(-1)).toBeLessThan(1);
  expect(follower.health).toEqual(FOLLOWING);
});

it.each([
  [{ isOnline: false }, /does not answer/],
  [{ refusal: { of: /./, code: 0x41 } }, /refuses/],
  [{ refusal: { of: /^810106/, code: 0x41 } }, /refuses/],
])('never claims to follow with a camera that is %o from the start', (state, text) => {
  const { run, camera, reports } = stage();
  Object.assign(camera, state);
  run(3, standing);
  expect(reports.at(-1)).toMatch(text);
  expect(reports.join()).not.toMatch(/Following/);
});

it('names a camera of another model, and a lens that will not zoom', () => {
  const other = stage({ camera: { nibbles: 5 } });
  other.run(2, standing);
  expect(other.follower.health.text).toMatch(/Check the model/);

  for (const of of [/^81010447/, /^81090447/]) {
    const { run, camera, follower } = stage({ zoom: 2 });
    camera.refusal = { of, code: 0x41 };
    expect(run(4, standing).at(-1)).toBeLessThan(1);
    expect(follower.health.text).toMatch(/refuses to zoom/);
  }
});

it.each([
  ['tilt any further down', [0.5, -4.5, 1]],
  ['pan any further left', [-1.5, -11.8, 2]],
])('says that the camera does not %s, until the tag is back in reach', (words, place) => {
  const { run, follower, reports } = stage();
  run(2, standing);
  run(6, () => place);
  expect(follower.health).toEqual({ state: 'warning', text: expect.stringContaining(words) });
  expect(reports.filter((text) => text.includes(words))).toHaveLength(1);
  run(5, standing);
  expect(follower.health).toEqual(FOLLOWING);
});

it.each([
  ['pan', [-1, 1]],
  ['tilt', [1, -1]],
])('stops a %s that turns the wrong way, far from its end stop', (axis, countSigns) => {
  const { run, camera, follower } = stage({ camera: { countSigns } });
  run(6, standing);
  expect(follower.health.state).toBe('failed');
  expect(follower.health.text).toContain(`${axis} turns the wrong way`);
  expect(Math.max(...camera.look().map(Math.abs))).toBeLessThan(70);
  expect(camera.speeds.map(Math.abs)).toEqual([0, 0]);
});

it.each([
  ['pan', [-1, 1], 100],
  ['tilt', [1, -1], 70],
])('stops a %s that is reversed in mid-run, short of its end stop', (axis, driveSigns, mostDeg) => {
  const { run, camera, follower, reports } = stage();
  const path = walker(1);
  run(3.3, path);
  camera.options.driveSigns = driveSigns;
  const told = reports.length;
  run(10, path);
  expect(follower.health.state).toBe('failed');
  expect(follower.health.text).toContain(`${axis} turns the wrong way`);
  expect(reports.slice(told)).not.toContain(FOLLOWING.text);
  expect(Math.max(...camera.look().map(Math.abs))).toBeLessThan(mostDeg);
  expect(camera.speeds.map(Math.abs)).toEqual([0, 0]);
});

it.each([0.6, 2.2])('outlasts a joystick that pauses for %d s between moves', (pauseS) => {
  const { run, camera, follower } = stage();
  run(2, standing);
  for (let move = 0; move < 4; move++) {
    const [fromDeg] = camera.look();
    for (let step = 1; step <= 30; step++) {
      camera.angles[0] = fromDeg + step;
      run(0.05, standing);
    }
    run(pauseS, standing);
  }
  run(8, standing);
  expect(follower.health).toEqual(FOLLOWING);
});

it('gives way to another controller without giving up', () => {
  const { run, camera, follower } = stage();
  run(2, standing);
  for (let step = 0; step < 40; step++) {
    camera.angles[0] = step * 2;
    run(0.05, standing);
  }
  expect(follower.health.text).toMatch(/something else control/);
  run(5, standing);
  expect(follower.health).toEqual(FOLLOWING);
});

it.each([...Object.values(CASES), { camera: { delayS: 0.3 } }])(
  'raises no false alarm on a walk (%#)',
  (options) => {
    const { run, reports } = stage(options);
    run(30, walker(4));
    expect(reports.slice(reports.indexOf(FOLLOWING.text))).toEqual([FOLLOWING.text]);
  },
);

it.each([0.8, -0.8])('aims %d m above the tag', (aboveM) => {
  const { run, camera } = stage({ aboveM });
  run(4, standing);
  expect(missDeg(camera.look(), POSE, [0, 0, 1.5 + aboveM])).toBeLessThan(1);
});

it("keeps to the profile's range of pan", () => {
  const { run, camera } = stage({ profile: { ...PROFILES['brc-x400'], panLimitDeg: 10 } });
  run(4, standing);
  expect(camera.look()[0]).toBeCloseTo(-10, -0.3);
});

it('follows on when another tag is lost', () => {
  const { run, wait, feed, reports } = stage();
  run(2, standing);
  feed.emit({ ...lost(feed.clock.nowS()), tag: 'another', name: 'Bob' });
  wait(0.2);
  expect(reports.at(-1)).toBe(FOLLOWING.text);
});

it('follows the chosen name to a spare, and a renamed tag until then', () => {
  const { wait, feed, camera } = stage({ tag: 'Lead' });
  const [left, right] = [-2, 2].map((x) => [x, 0, 1.5]);
  function pointsAt(place, firstName, secondName) {
    for (let step = 0; step < 150; step++) {
      feed.emit(fix(feed.clock.nowS(), right, { tag: 'spare', name: secondName }));
      feed.emit(fix(feed.clock.nowS(), left, { tag: 'first', name: firstName }));
      wait(0.02);
    }
    expect(missDeg(camera.look(), POSE, place)).toBeLessThan(1);
  }
  pointsAt(left, 'Lead', 'Spare');
  pointsAt(left, 'Lead', 'Lead');
  pointsAt(left, 'Renamed', 'Spare');
  pointsAt(right, 'Renamed', 'Lead');
});
