import { afterEach, describe, expect, it } from 'vitest';
import { Random } from '../../host/base/random.js';
import { lost } from '../outputs/synthetic-feed.js';
import { anglesIn, FIXTURE, levelsOf, ModelHead } from './model-head.js';
import { smallShow } from './small-show.js';

const ABOVE = [4, -2, 6];
const NO_LEAD = { filter: { smooth: false, leadS: 0 } };
let rig;
afterEach(() => rig.show.stop());

async function start(fixture = {}, more = {}) {
  const fixtures = [{ ...FIXTURE, position: ABOVE, ...fixture }];
  rig = await smallShow([{ type: 'sacn', to: '127.0.0.1', universe: 1, fixtures, ...more }]);
}
const sent = () => anglesIn(rig.packets.at(-1));
const near = (angles) => angles.map((angleDeg) => expect.closeTo(angleDeg, 1));
const pansSince = (fromS) =>
  rig.packets.filter(({ timeS }) => timeS > fromS).map((one) => anglesIn(one)[0]);
const steps = (values) => values.slice(1).map((value, index) => Math.abs(value - values[index]));
/** 5 m below the fixture and 5 m out, at this pan. */
const around = (panDeg) => [
  4 - 5 * Math.sin((panDeg * Math.PI) / 180),
  -2 + 5 * Math.cos((panDeg * Math.PI) / 180),
  1,
];

describe('a hanging fixture', () => {
  it.each([
    [
      [4, -2, 1],
      [0, 0],
    ],
    [
      [4, 3, 1],
      [0, 45],
    ],
    [around(30), [30, 45]],
    [around(-60), [-60, 45]],
    [around(170), [-10, -45]],
  ])('is aimed at %j with %j', async (point, angles) => {
    await start();
    rig.play(0.5, { Ada: point });
    expect(sent()).toEqual(near(angles));
    expect(rig.status()).toMatchObject({ state: 'ok', text: '1 of 1 fixtures are following.' });
    const [{ beam, ...view }] = rig.spots.fixtures();
    expect(view).toMatchObject({ name: 'sACN 1/1', state: 'following', performer: 'Ada' });
    expect(beam).toEqual({ from: ABOVE, to: near(point) });
  });

  it.each([
    [{ invertPan: true }, { signs: [-1, 1] }],
    [{ invertTilt: true }, { signs: [1, -1] }],
    [{ headingDeg: 70 }, { turnsDeg: [0, 0, -70] }],
    [{ pitchDeg: 25 }, { turnsDeg: [25, 0, 0] }],
    [{ rollDeg: 160 }, { turnsDeg: [0, 160, 0] }],
  ])('with %o hits its performer', async (keys, model) => {
    await start(keys);
    rig.play(0.5, { Ada: [1, 3, 3] });
    expect(new ModelHead(ABOVE, model).missM([1, 3, 3], sent())).toBeLessThan(0.005);
  });

  it('uses its own channels and ranges, 8-bit too, and sends the levels that are typed', async () => {
    const keys = { address: 500, pan: [13, 2], tilt: [5], panDeg: 360, tiltDeg: 180 };
    await start({ ...keys, levels: { 1: 200, 7: 9 } });
    rig.play(0.5, { Ada: around(45) });
    const used = [...levelsOf(rig.packets.at(-1)).entries()].filter(([, level]) => level > 0);
    expect(used.map(([slot, level]) => [slot + 1, level])).toEqual([
      [500, 200],
      [501, 0xff],
      [504, 191],
      [506, 9],
      [512, 0x9f],
    ]);
  });

  it("aims at the output's offset from the tag", async () => {
    await start({}, { offset: [0, 0, -0.5] });
    rig.play(0.5, { Ada: [4, 3, 1.5] });
    expect(sent()).toEqual(near([0, 45]));
  });

  it.each([
    [{}, 0.15],
    [{ filter: { smooth: false } }, 0.15],
    [{ filter: { leadS: 0.4 } }, 0.4],
  ])('with %o leads a walk by %s s', async (more, leadS) => {
    await start({}, more);
    rig.play(3, { Ada: (timeS) => [timeS * 1.5, 3, 1] });
    const aheadM = 1.5 * (rig.packets.at(-1).timeS + leadS);
    expect(new ModelHead(ABOVE).missM([aheadM, 3, 1], sent())).toBeLessThan(0.015);
  });

  it('holds while its tag is lost, whatever other tags do, and goes on afterwards', async () => {
    await start();
    rig.wait(0.1);
    expect(sent()).toEqual(near([0, 0]));
    rig.play(0.5, { Ada: around(30), Bo: around(0) });
    rig.feed.emit(lost(0.6, { tag: '1', name: 'Bo' }));
    rig.wait(0.05);
    expect(rig.spots.fixtures()[0].state).toBe('following');
    rig.feed.emit(lost(0.7));
    rig.wait(5);
    expect(rig.packets.at(-1).timeS).toBeGreaterThan(5.6);
    expect(sent()).toEqual(near([30, 45]));
    expect(rig.status()).toMatchObject({
      state: 'waiting',
      text: expect.stringContaining('holding'),
    });
    rig.play(0.5, { Ada: around(110) });
    expect(sent()).toEqual(near([110, 45]));
  });

  it('follows round in circles, and flips just short of its end stop', async () => {
    await start({}, NO_LEAD);
    rig.play(20, { Ada: (timeS) => around(20 * timeS) });
    const pans = pansSince(0.1);
    expect(Math.max(...pans)).toBeGreaterThan(267);
    expect(Math.max(...pans)).toBeLessThan(268.01);
    expect(steps(pans).filter((step) => step > 1)).toEqual([expect.closeTo(179.5, 0)]);
    expect(sent()).toEqual([expect.closeTo(220, 0), expect.closeTo(-45, 1)]);
  });

  it('stops short of its end stop, and says so, for a performer that it cannot reach', async () => {
    await start({ tiltDeg: 80 });
    rig.play(0.5, { Ada: around(20) });
    expect(sent()).toEqual(near([20, (38 * 270) / 80]));
    expect(rig.status()).toMatchObject({
      state: 'warning',
      text: expect.stringContaining('reach'),
    });
  });

  it.each([
    [0, 15],
    [0.1, 30],
    [0.2, 60],
  ])(
    'lets a walk pass %s m from under it with less than %s degrees of pan',
    async (besideM, mostDeg) => {
      await start({}, NO_LEAD);
      const random = new Random(3);
      const path = (timeS) => [4 + besideM, -5 + 1.4 * timeS, 1.5];
      for (let step = 0; step < 215; step++) {
        const noisy = path(step * 0.02).map((metres) => metres + 0.01 * random.gaussian());
        rig.play(0.02, { Ada: noisy }, { velocity: [0, 1.4, 0] });
      }
      const pans = pansSince(0.1);
      expect(Math.max(...pans) - Math.min(...pans)).toBeLessThan(mostDeg);
      const head = new ModelHead(ABOVE);
      const misses = rig.packets
        .slice(4)
        .map((one) => head.missM(path(one.timeS - 0.02), anglesIn(one)));
      expect(Math.max(...misses)).toBeLessThan(0.3);
    },
  );

  it('turns no faster than a head can for a walk that passes a little further out', async () => {
    await start({}, NO_LEAD);
    rig.play(4.3, { Ada: (timeS) => [4.35, -5 + 1.4 * timeS, 1.5] });
    expect(Math.max(...steps(pansSince(0.1))) * 40).toBeLessThan(181);
    expect(new ModelHead(ABOVE).missM([4.35, 1.02, 1.5], sent())).toBeLessThan(0.03);
  });

  it('comes round to a performer who stops beside the point under it', async () => {
    await start({}, NO_LEAD);
    rig.play(2, { Ada: (timeS) => [4.2, -4.8 + 1.4 * timeS, 1.5] });
    rig.play(1, { Ada: [4.2, -2, 1.5] });
    expect(new ModelHead(ABOVE).missM([4.2, -2, 1.5], sent())).toBeLessThan(0.05);
  });
});

describe('the stream', () => {
  it.each([
    [{}, 40],
    [{ rateHz: 25 }, 25],
  ])('with %o has %s packets a second', async (more, rateHz) => {
    await start({}, more);
    rig.wait(2.001);
    expect(steps(rig.packets.map(({ timeS }) => timeS))).toEqual(
      Array(2 * rateHz).fill(expect.closeTo(1 / rateHz, 9)),
    );
  });

  it("goes to the universe's multicast group unless told otherwise", async () => {
    await start({}, { to: undefined, universe: 258 });
    expect(rig.links[0].to).toEqual({ host: '239.255.1.2', port: 5568 });
  });

  it('runs on through a change of the show file, with the same aim', async () => {
    await start({}, NO_LEAD);
    rig.play(10, { Ada: (timeS) => around(20 * timeS) });
    const entry = {
      type: 'sacn',
      to: '127.0.0.1',
      universe: 1,
      fixtures: [{ ...FIXTURE, position: ABOVE }],
    };
    await rig.apply([{ ...entry, priority: 150 }]);
    rig.play(0.5, { Ada: around(200) });
    expect(sent()).toEqual(near([200, 45]));
    expect(rig.packets.map(({ bytes }) => bytes[111])).toEqual(
      rig.packets.map((_, at) => at % 256),
    );
    const ends = () => rig.packets.filter(({ bytes }) => bytes[112] === 0x40);
    expect(ends()).toEqual([]);
    await rig.apply([{ ...entry, universe: 2 }]);
    expect(ends().map(({ bytes }) => bytes[114])).toEqual([1, 1, 1]);
  });

  it('is sent by only one of two outputs that have the same universe and receiver', async () => {
    const entry = (address) => ({
      type: 'artnet',
      to: '127.0.0.1',
      universe: 0,
      fixtures: [{ ...FIXTURE, address }],
    });
    rig = await smallShow([entry(1), entry(9)]);
    rig.wait(1.001);
    expect(rig.packets.filter(({ timeS }) => timeS > 0).length).toBe(40);
    expect(rig.show.outputs().filter(({ state }) => state === 'failed').length).toBe(1);
  });
});
