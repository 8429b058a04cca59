import { common, MavLinkProtocolV1, MavLinkProtocolV2, minimal } from 'node-mavlink';
import { afterEach, describe, expect, it } from 'vitest';
import { problemWith, smallShow } from '../lights/small-show.js';
import { fix, lost, site } from '../outputs/synthetic-feed.js';
import { autopilotHeartbeat, decoded, encoded } from './mavlink-peer.js';

const ENTRY = { type: 'mavlink', to: '127.0.0.1', tag: 'Ada', bearingDeg: 0 };
const POSITION = 'VISION_POSITION_ESTIMATE';
const near = (values, digits = 5) => values.map((value) => expect.closeTo(value, digits));

describe('the MAVLink output', () => {
  let rig;
  afterEach(() => rig.show.stop());
  const start = async (more = {}) => (rig = await smallShow([{ ...ENTRY, ...more }]));
  const receive = (bytes) => rig.links.at(-1).listeners.forEach((listener) => listener(bytes));
  async function sent(kind) {
    const messages = await decoded(rig.packets.map(({ bytes }) => bytes));
    expect(messages.length).toBe(rig.packets.length);
    return messages.filter((message) => kind === undefined || message.kind === kind);
  }

  // Variances of 1, 4 and 9 cm^2, and a covariance of 0.8 cm^2 between x and y.
  it.each([
    [0, [2, 1, -3], [4, 0.8, 1]],
    [90, [-1, 2, -3], [1, -0.8, 4]],
    [45, [Math.SQRT1_2, 3 * Math.SQRT1_2, -3], [1.7, 1.5, 3.3]],
  ])(
    'with +y at %s degrees sends north, east, down and no orientation',
    async (bearingDeg, position, cm2) => {
      await start({ bearingDeg, system: 7 });
      rig.feed.emit(fix(0.25), 0.03);
      const [message] = await sent(POSITION);
      expect(message).toMatchObject({
        usec: 250_000n,
        roll: NaN,
        pitch: NaN,
        yaw: NaN,
        resetCounter: 0,
      });
      expect(message).toMatchObject({ protocol: 'MAV_V2', header: { sysid: 7, compid: 197 } });
      expect([message.x, message.y, message.z]).toEqual(near(position));
      const { covariance } = message;
      expect([0, 1, 6, 11].map((at) => covariance[at] * 1e4)).toEqual(near([...cm2, 9]));
      // ArduPilot refuses to arm after a NaN among these.
      expect([15, 18, 20].map((at) => covariance[at])).toEqual(near([3.29, 3.29, 3.29], 2));
      expect(covariance.filter((value) => value !== 0).length).toBe(7);
    },
  );

  it.each([
    [{}, 30],
    [{ rateHz: 10 }, 10],
  ])('with %o sends its own tag %s times a second', async (more, rateHz) => {
    await start(more);
    rig.play(10, { Bo: [9, 9, 9], Ada: [1, 2, 3] });
    const positions = await sent(POSITION);
    expect(Math.abs(positions.length - 10 * rateHz)).toBeLessThanOrEqual(1);
    expect(new Set(positions.map(({ x }) => x))).toEqual(new Set([2]));
    expect((await sent()).map(({ header }) => header.seq)).toEqual(
      rig.packets.map((_, at) => at % 256),
    );
  });

  it('sends only heartbeats while the tag is lost or its fixes are stale', async () => {
    await start();
    rig.feed.emit(fix(0.1));
    rig.feed.emit(lost(0.2));
    expect(rig.status().state).toBe('waiting');
    rig.feed.emit(fix(3), 0.6);
    expect((await sent()).map(({ kind }) => kind)).toEqual([
      'HEARTBEAT',
      POSITION,
      ...Array(3).fill('HEARTBEAT'),
    ]);
    expect((await sent())[0]).toMatchObject({
      type: 18,
      autopilot: 8,
      systemStatus: 4,
      mavlinkVersion: 3,
    });
  });

  it('answers time sync on the clock of its positions, through noise and split frames', async () => {
    await start();
    rig.wait(0.5);
    const question = (ts1, more = {}, protocol = new MavLinkProtocolV2(1, 1)) =>
      encoded(common.TimeSync, { ts1, ...more }, protocol);
    const damaged = question(5n);
    damaged[19] ^= 1;
    const stream = Buffer.concat([
      Buffer.from([0xfd, 0xff, 0xfe]),
      encoded(common.Attitude, { roll: 1 }),
      question(123_456_789_012n),
      question(2n, { tc1: 99n }),
      question(3n, { targetSystem: 1, targetComponent: 191 }),
      question(4n, { targetSystem: 2 }),
      damaged,
      question(6n, { targetSystem: 1, targetComponent: 197 }),
      question(7n, {}, new MavLinkProtocolV1(1, 1)),
    ]);
    for (let at = 0; at < stream.length; at += 7) receive(stream.subarray(at, at + 7));
    const answer = { tc1: 500_000_000n, targetSystem: 1, targetComponent: 1 };
    expect(await sent('TIMESYNC')).toMatchObject(
      [123_456_789_012n, 6n, 7n].map((ts1) => ({ ...answer, ts1 })),
    );
  });

  it('counts a reset when the frame jumps, and not for a loss or a new anchor', async () => {
    await start();
    const resetsAfter = async (position, seconds = 0.2) => {
      rig.play(seconds, { Ada: position });
      return (await sent(POSITION)).at(-1).resetCounter;
    };
    const anchors = (...xs) => ({
      anchors: xs.map((x, address) => ({ address, position: [x, 0, 0] })),
    });
    rig.feed.emit(site(0, anchors(0, 8)));
    expect(await resetsAfter([1, 1, 1])).toBe(0);
    rig.feed.emit(site(0.2, anchors(0.005, 8, 4)));
    rig.feed.emit(lost(0.3));
    expect(await resetsAfter([3, 1, 1])).toBe(0);
    rig.feed.emit(site(0.5, anchors(0, 8.05, 4)));
    expect(await resetsAfter([3, 1, 1])).toBe(1);
    // The tag hears of the new positions a little later.
    expect(await resetsAfter([4, 1, 1], 11)).toBe(2);
    expect(await resetsAfter([5, 1, 1])).toBe(2);
    await rig.apply([{ ...ENTRY, rateHz: 20 }]);
    expect(await resetsAfter([5, 1, 1])).toBe(2);
    await rig.apply([{ ...ENTRY, bearingDeg: 10 }]);
    expect(await resetsAfter([5, 1, 1])).toBe(3);
    await rig.apply([{ ...ENTRY, bearingDeg: 10, offset: [0, 0, 1] }]);
    expect(await resetsAfter([5, 1, 1])).toBe(4);
  });

  it('counts a reset when a spare takes over', async () => {
    await start();
    const tags = ['first', 'first', 'spare', 'spare'];
    tags.forEach((tag, at) => rig.feed.emit(fix(at / 10, [1, 1, 1], { tag })));
    expect((await sent(POSITION)).map(({ resetCounter }) => resetCounter)).toEqual([0, 0, 1, 1]);
  });

  it('says whether the right autopilot answers', async () => {
    await start();
    const after = (bytes, seconds = 0.1) => {
      receive(bytes);
      rig.play(seconds, { Ada: [1, 1, 1] });
      return rig.status().text;
    };
    const groundStation = encoded(minimal.Heartbeat, { type: 6, autopilot: 8 });
    expect(after(groundStation)).toContain('no autopilot answers');
    expect(after(autopilotHeartbeat(2))).toContain('is system 2');
    expect(after(autopilotHeartbeat(1))).toBe('The autopilot answers.');
    expect(after(autopilotHeartbeat(2))).toBe('The autopilot answers.');
    expect(after(groundStation, 6)).toContain('no autopilot answers');
    expect(rig.log.join()).toContain('no longer answers');
  });

  it('gives the origin until the autopilot has one, and again after it restarts', async () => {
    await start({ origin: [47.3769, -8.5417, 408.5] });
    const countAfter = async (seconds, ...frames) => {
      frames.forEach(receive);
      rig.wait(seconds);
      return (await sent('SET_GPS_GLOBAL_ORIGIN')).length;
    };
    expect(await countAfter(2.5)).toBe(0);
    expect(await countAfter(2, autopilotHeartbeat())).toBe(2);
    expect(await countAfter(9, encoded(common.GpsGlobalOrigin, { latitude: 1 }))).toBe(2);
    expect(await countAfter(1, autopilotHeartbeat())).toBe(3);
    expect((await sent('SET_GPS_GLOBAL_ORIGIN'))[0]).toMatchObject({
      latitude: 473_769_000,
      longitude: -85_417_000,
      altitude: 408_500,
      targetSystem: 1,
    });
  });

  it('uses the usual port, and the local one that is given', async () => {
    await start({ localPort: 14_540 });
    expect(rig.links[0]).toMatchObject({ to: { port: 14_550 }, options: { localPort: 14_540 } });
  });
});

it.each([
  [{ bearingDeg: undefined }, 'bearingDeg', 'expected number'],
  [{ to: undefined }, 'to', 'exactly one'],
  [{ port: 'COM3' }, 'to', 'exactly one'],
  [{ baud: 9600 }, 'baud', 'does not go with to'],
  [{ to: undefined, port: 'COM3', localPort: 1 }, 'localPort', 'does not go with port'],
  [{ to: undefined, port: 'COM3', rateHz: 36 }, 'rateHz', 'do not fit through 57600 baud'],
  [{ to: undefined, port: 'COM3', baud: 38_400 }, 'rateHz', '30 positions a second'],
  [{ tags: ['Ada', 'Bo'] }, 'tags', 'one position'],
  [{ axes: 'y,x,-z' }, 'axes', 'north, east, down'],
])('a MAVLink entry with %o is refused at %s', async (more, key, cause) => {
  expect(await problemWith({ ...ENTRY, ...more })).toMatchObject({
    path: [key],
    message: expect.stringContaining(cause),
  });
});
