import { expect, it } from 'vitest';
import { distance } from '../../host/base/geometry.js';
import { Random } from '../../host/base/random.js';
import { anglesTo } from '../../host/maths/pan-tilt/pose.js';
import { resect } from '../../host/maths/pan-tilt/resection.js';

const LEVEL = { position: [3, -4, 2], headingDeg: 25, pitchDeg: 0, rollDeg: 0 };
const corners = (...heights) =>
  [
    [0, 0],
    [8, 6],
    [8, 0],
    [0, 6],
  ].map((corner, index) => [...corner, heights[index % heights.length]]);

const sightingsOf = (pose, points, panSign = 1, tiltSign = 1) =>
  points.map((point) => {
    const { panDeg, tiltDeg } = anglesTo(pose, point);
    return { point, panDeg: panSign * panDeg, tiltDeg: tiltSign * tiltDeg };
  });

it.each([
  [1, 1],
  [-1, 1],
  [1, -1],
])('finds pan sign %d and tilt sign %d, from the floor alone too', (panSign, tiltSign) => {
  for (const points of [corners(0), corners(0.3, 0.3, 3).slice(0, 3)]) {
    const found = resect(sightingsOf(LEVEL, points, panSign, tiltSign));
    expect(found).toMatchObject({ panSign, tiltSign, fits: true, isMirrorPossible: false });
    expect(distance(found.pose.position, LEVEL.position)).toBeLessThan(0.001);
    expect(found.pose.rollDeg).toBeCloseTo(0, 2);
  }
});

it('says that points at one height leave a mirror image above the floor', () => {
  expect(resect(sightingsOf(LEVEL, corners(1.5)))).toMatchObject({
    panSign: 1,
    isMirrorPossible: true,
  });
});

it('finds a head that is mounted any way round, with either pan', () => {
  const random = new Random(5);
  for (let trial = 0; trial < 12; trial++) {
    const truth = {
      position: [random.between(-2, 10), random.between(-4, 8), random.between(3, 8)],
      headingDeg: random.between(-180, 180),
      pitchDeg: trial < 2 ? 90 : random.between(-90, 90),
      rollDeg: random.between(-180, 180),
    };
    const panSign = trial % 2 ? -1 : 1;
    const found = resect(sightingsOf(truth, corners(0), panSign), { mounting: 'any' });
    expect(found).toMatchObject({ panSign, tiltSign: 1, fits: true });
    expect(distance(found.pose.position, truth.position)).toBeLessThan(0.01);
  }
});

it('takes a tilt past the vertical, and a point straight below', () => {
  const truth = { ...LEVEL, position: [0, 0, 6] };
  const sightings = sightingsOf(truth, corners(0));
  const { panDeg, tiltDeg } = sightings[1];
  Object.assign(sightings[1], { panDeg: panDeg + 180, tiltDeg: -180 - tiltDeg });
  sightings[0].panDeg = 77;
  const { pose } = resect(sightings, { mounting: 'any' });
  expect(distance(pose.position, truth.position)).toBeLessThan(0.01);
});

it('allows for a point that a tag gave, and trusts the others more', () => {
  const sightings = sightingsOf(LEVEL, [...corners(0.3, 0.3, 3, 3), [4, 1, 1.5]]);
  sightings[4].point = [4, 1, 1.9];
  expect(resect(sightings).fits).toBe(false);
  sightings[4].sigmaM = 0.15;
  const { fits, missesDeg } = resect(sightings);
  expect(fits).toBe(true);
  expect(Math.max(...missesDeg.slice(0, 4))).toBeLessThan(0.3);
});
