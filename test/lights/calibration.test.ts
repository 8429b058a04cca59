import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, it } from 'vitest';
import { fixture } from '../promises/stored.js';
import { scratchFolder } from '../support/scratch.js';
import { anglesIn, FIXTURE, ModelHead } from './model-head.js';
import { smallShow } from './small-show.js';

const folder = scratchFolder();
const MARKS = [
  [1, 1, 0],
  [7, 1, 0],
  [7, 5, 0],
  [1, 5, 0],
];
const PERFORMER = [3, 2, 1.5];
const NAME = 'sACN 1/1';
const askew = () => new ModelHead([4, -3, 6], { turnsDeg: [7, -5, 130] });
let [rig, shows] = [undefined, 0];
afterEach(() => rig.show.stop());

const newShow = () => join(folder, `show-${shows++}.yaml`);
const fileOf = (path) => path.replace('.yaml', '.fixtures.json');
const entry = (keys = {}, universe = 1) => ({
  type: 'sacn',
  to: '127.0.0.1',
  universe,
  fixtures: [{ ...FIXTURE, ...keys }],
});

async function start(path, keys = {}) {
  await rig?.show.stop();
  rig = await smallShow([entry(keys)], { path });
}

function sight(head, point, told = point, sigmaM = undefined) {
  const [panDeg, tiltDeg] = head.anglesOnto(point);
  rig.spots.jog(NAME, { panDeg, tiltDeg });
  const report = rig.spots.sight(NAME, told, sigmaM);
  rig.spots.release(NAME);
  return report;
}

function missM(head) {
  rig.play(0.3, { Ada: PERFORMER });
  return head.missM(PERFORMER, anglesIn(rig.packets.at(-1)));
}

describe('calibrating a fixture', () => {
  it.each([
    ['hung askew', [4, -3, 6], { turnsDeg: [7, -5, 130] }],
    ['with its pan reversed', [4, -3, 6], { turnsDeg: [7, -5, 130], signs: [-1, 1] }],
    ['with its tilt reversed', [4, -3, 6], { turnsDeg: [7, -5, 130], signs: [1, -1] }],
    ['with both reversed', [4, -3, 6], { turnsDeg: [7, -5, 130], signs: [-1, -1] }],
    ['on its side on a boom', [-2, 3, 4], { turnsDeg: [0, -90, 10] }],
    ['standing on a case', [4, -2, 1.2], { turnsDeg: [180, 0, 40] }],
  ])('%s takes four points on the floor', async (_, position, model) => {
    const head = new ModelHead(position, model);
    await start(newShow());
    expect(rig.status().text).toBe('"sACN 1/1" has no position. Calibrate it on the page.');
    const reports = MARKS.map((mark) => sight(head, mark));
    expect(reports[2]).toBe('3 points are saved. The pose needs 4 or more.');
    expect(reports[3]).toContain(
      `is at ${position.map((metres) => metres.toFixed(2)).join(', ')} m.`,
    );
    expect(missM(head)).toBeLessThan(0.01);
    const [{ calibrated, sightings }] = rig.spots.fixtures();
    expect(calibrated).toBe(true);
    expect(sightings).toMatchObject(
      MARKS.map((point) => ({ point, missDeg: expect.closeTo(0, 1) })),
    );
  });

  it('asks for more when the points lie in a line, or leave the side open', async () => {
    await start(newShow());
    const inLine = [1, 3, 5, 7].map((x) => sight(askew(), [x, 3, 0]));
    expect(inLine[3]).toContain('do not fix the pose');
    rig.spots.forget(NAME);
    const low = new ModelHead([4, -1, 3], { signs: [-1, 1] });
    expect(MARKS.map(([x, y]) => sight(low, [x, y, 1.6]))[3]).toContain('on which side');
    expect(rig.spots.fixtures()[0]).toMatchObject({ calibrated: false, beam: undefined });
    expect(sight(low, [4, 3, 0])).toContain('counts the other way');
    expect(missM(low)).toBeLessThan(0.01);
  });

  it('refuses a point that does not fit, unless it is known to be rough', async () => {
    const path = newShow();
    await start(path);
    MARKS.forEach((mark) => sight(askew(), mark));
    const before = readFileSync(fileOf(path), 'utf8');
    expect(() => sight(askew(), [4, 3, 0], [4.6, 3, 0])).toThrow('This point was not saved');
    expect(readFileSync(fileOf(path), 'utf8')).toBe(before);
    expect(sight(askew(), [4, 3, 0], [4.6, 3, 0], 0.4)).toContain('of 5 points');
    expect(sight(askew(), [4.5, 3, 0])).toContain('of 5 points is 0.00');
    expect(rig.spots.forget(NAME, 0)).toContain('of 4 points');
    expect(rig.spots.fixtures()[0].sightings[0].point).toEqual(MARKS[1]);
    expect(() => rig.spots.forget(NAME, 4)).toThrow('has no point 5');
  });

  it('steers the beam by hand, short of the end stops, until it is released', async () => {
    await start(newShow(), { position: [3, 2, 6] });
    rig.play(0.1, { Ada: PERFORMER });
    expect(() => rig.spots.sight(NAME, PERFORMER)).toThrow('is following');
    rig.spots.jog(NAME, { panDeg: 999, tiltDeg: -45 });
    rig.play(0.1, { Ada: PERFORMER });
    expect(anglesIn(rig.packets.at(-1))).toEqual([expect.closeTo(268, 1), expect.closeTo(-45, 1)]);
    expect(rig.spots.fixtures()[0].beam.to[2]).toBeCloseTo(0);
    expect(rig.status().text).toContain('steered from the page');
    expect(() => rig.spots.jog(NAME, { panDeg: NaN, tiltDeg: 0 })).toThrow('must be numbers');
    expect(() => rig.spots.sight(NAME, [NaN, 0, 0])).toThrow('not in the site');
    expect(() => rig.spots.release('Other')).toThrow('There is no fixture "Other"');
    rig.spots.release(NAME);
    expect(missM(new ModelHead([3, 2, 6]))).toBeLessThan(0.01);
  });
});

describe('the fixtures file', () => {
  async function calibrated(head = askew()) {
    const path = newShow();
    await start(path);
    MARKS.forEach((mark) => sight(head, mark));
    return path;
  }

  it('keeps the pose for the next run, over a typed position and under a new name', async () => {
    await start(await calibrated(), { name: 'Left', position: [0, 0, 6] });
    expect(missM(askew())).toBeLessThan(0.01);
    expect(rig.log.join()).toContain('"Left" was calibrated 5.0 m from its position');
  });

  it('is fitted anew when an axis is changed in the show file', async () => {
    await start(await calibrated(), { invertPan: true });
    expect(missM(askew())).toBeLessThan(0.01);
    expect(rig.log.join()).toContain('have changed since its calibration');
  });

  it('of version 1 opens whole', async () => {
    await start(fixture(1, 'stage.yaml'));
    expect(
      missM(new ModelHead([4, -2, 6], { turnsDeg: [0, 0, -30], signs: [-1, 1] })),
    ).toBeLessThan(0.01);
    expect(rig.spots.fixtures()[0].sightings).toMatchObject([
      { point: [4, -2, 0], missDeg: expect.closeTo(0, 1) },
    ]);
  });

  it('keeps universes apart', async () => {
    const path = await calibrated();
    await rig.apply([entry({ name: NAME }, 2)]);
    expect(rig.spots.fixtures()[0].sightings).toEqual([]);
    sight(askew(), MARKS[0]);
    await start(path);
    expect(missM(askew())).toBeLessThan(0.01);
  });

  it('from a later version is neither used nor overwritten, and the universe still goes out', async () => {
    const path = newShow();
    writeFileSync(fileOf(path), '{ "version": 2, "fixtures": [] }');
    await start(path, { position: [4, -3, 6] });
    expect(rig.log.join()).toContain('update espruino-uwb');
    expect(missM(new ModelHead([4, -3, 6]))).toBeLessThan(0.01);
    expect(() => sight(askew(), MARKS[0])).toThrow('update espruino-uwb');
    expect(readFileSync(fileOf(path), 'utf8')).toContain('"version": 2');
  });

  it('that cannot be written loses the point, and says so', async () => {
    await start(join(folder, 'gone', 'show.yaml'));
    expect(() => sight(askew(), MARKS[0])).toThrow('its folder does not exist');
    expect(rig.spots.fixtures()[0].sightings).toEqual([]);
    await start(undefined);
    expect(() => sight(askew(), MARKS[0])).toThrow('this show has none');
  });
});
