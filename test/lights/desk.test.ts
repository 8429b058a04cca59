import { createSocket, Socket } from 'node:dgram';
import { once } from 'node:events';
import { join } from 'node:path';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { artDmxPacket, parseArtDmx } from '../../host/outputs/lights/artnet.js';
import { DeskUniverse } from '../../host/outputs/lights/desk.js';
import { parseSacn, sacnPacket } from '../../host/outputs/lights/sacn.js';
import { localAddressFor } from '../../host/outputs/lights/transports.js';
import { listenUdp } from '../../host/outputs/udp-listener.js';
import { udpReceiver } from '../outputs/loopback.js';
import { scratchFolder } from '../support/scratch.js';
import { anglesIn, FIXTURE, levelsOf } from './model-head.js';
import { smallShow } from './small-show.js';
import { freePort } from './wire.js';

const folder = scratchFolder();
const DESK = { cid: Buffer.alloc(16, 7), name: 'Desk', priority: 100, universe: 2 };
const [DIMMER, COLOUR, PERFORMER, FADE] = [5, 6, 101, 102];
const around = (panDeg) => [
  -5 * Math.sin((panDeg * Math.PI) / 180),
  5 * Math.cos((panDeg * Math.PI) / 180),
  1,
];
const near = (angles) => angles.map((angleDeg) => expect.closeTo(angleDeg, 0));

function universe(channels, [panDeg, tiltDeg] = [0, 0]) {
  const levels = Buffer.alloc(512);
  levels.writeUInt16BE(Math.round(65535 * (panDeg / 540 + 0.5)), 0);
  levels.writeUInt16BE(Math.round(65535 * (tiltDeg / 270 + 0.5)), 2);
  for (const [channel, level] of Object.entries(channels)) levels[channel - 1] = level;
  return levels;
}

describe('an output with a desk', () => {
  let rig;
  let spy;
  afterEach(() => {
    spy.close();
    return rig.show.stop();
  });

  /** Returns the desk, whose `send` resolves once the output has heard it. */
  async function start(fixture = {}, { type = 'sacn', ...more } = {}) {
    const listen = { host: '127.0.0.1', port: await freePort() };
    const fixtures = [{ ...FIXTURE, position: [0, 0, 6], ...fixture }];
    const desk = { universe: 2, listen: `127.0.0.1:${listen.port}` };
    const filter = { smooth: false, leadS: 0 };
    const entry = { type, to: '127.0.0.1', universe: 1, desk, fixtures, filter, ...more };
    rig = await smallShow([entry], { path: join(folder, 'show.yaml') });
    let onHeard;
    spy = await listenUdp(listen, { purpose: 'the test' }, () => onHeard());
    const { socket, packets } = await udpReceiver();
    let count = 0;
    const sendRaw = (packet) =>
      new Promise((resolve) => {
        onHeard = resolve;
        socket.send(packet, listen.port, listen.host);
      });
    const send = (...args) => {
      const levels = universe(...args);
      return sendRaw(
        type === 'sacn' ? sacnPacket(DESK, count++, levels) : artDmxPacket(2, count++, levels),
      );
    };
    return { entry, send, sendRaw, replies: packets };
  }
  const sent = () => anglesIn(rig.packets.at(-1));
  const level = (channel) => levelsOf(rig.packets.at(-1))[channel - 1];

  it.each(['sacn', 'artnet'])('over %s replaces pan and tilt, and nothing else', async (type) => {
    const desk = await start({ levels: { [COLOUR]: 1 } }, { type });
    const channels = { [DIMMER]: 200, [COLOUR]: 33, 512: 7 };
    await desk.send(channels, [100, -20]);
    rig.wait(0.1);
    expect(levelsOf(rig.packets.at(-1))).toEqual(universe(channels, [100, -20]));
    rig.play(0.2, { Ada: around(30) });
    expect(levelsOf(rig.packets.at(-1))).toEqual(universe(channels, [30, 45]));
  });

  it('waits for the desk before it sends, and keeps its levels when it goes', async () => {
    const desk = await start();
    rig.wait(1.4);
    expect(rig.packets).toEqual([]);
    await desk.sendRaw(sacnPacket({ ...DESK, universe: 3 }, 0, universe({ [DIMMER]: 9 })));
    rig.wait(0.2);
    expect(level(DIMMER)).toBe(0);
    expect(rig.status().text).toContain('Nothing has come from the desk on universe 2');
    await desk.send({ [DIMMER]: 200 });
    rig.play(2.4, { Ada: around(0) });
    expect(rig.status().state).toBe('ok');
    rig.play(0.2, { Ada: around(0) });
    expect(rig.status()).toMatchObject({
      state: 'warning',
      text: expect.stringContaining('stopped'),
    });
    await rig.apply([{ ...desk.entry, name: 'Renamed' }]);
    rig.wait(0.1);
    expect(rig.packets.slice(-10).map((one) => levelsOf(one)[DIMMER - 1])).toEqual(
      Array(10).fill(200),
    );
    expect(rig.log.filter((text) => text.startsWith('sACN') && text.includes('desk')).length).toBe(
      3,
    );
  });

  it('lets the desk choose the performer by number', async () => {
    const desk = await start({ control: { performer: PERFORMER } });
    for (const [number, panDeg, state] of [
      [0, 30, 'following'],
      [2, -40, 'following'],
      [9, -40, 'holding'],
      [1, 30, 'following'],
    ]) {
      await desk.send({ [PERFORMER]: number });
      rig.play(0.2, { Ada: around(30), Bo: around(-40) });
      expect(sent()).toEqual(near([panDeg, 45]));
      expect(rig.spots.fixtures()[0].state).toBe(state);
    }
  });

  it("fades from the desk's aim to the nearest of ours", async () => {
    const desk = await start({ control: { fade: FADE } });
    for (const [fade, angles, state] of [
      [0, [-170, -25], 'desk'],
      [51, [-166, -29], 'following'],
      [255, [-150, -45], 'following'],
    ]) {
      await desk.send({ [FADE]: fade }, [-170, -25]);
      rig.play(0.2, { Ada: around(30) });
      expect(sent()).toEqual(near(angles));
      expect(rig.spots.fixtures()[0].state).toBe(state);
    }
  });

  it('gives the page the beam, wherever the fade is, and lets the desk aim for a sighting', async () => {
    const desk = await start({ control: { fade: FADE } });
    await desk.send({ [FADE]: 0 }, [-170, -25]);
    rig.spots.jog('sACN 1/1', { panDeg: 10, tiltDeg: 20 });
    rig.play(0.1, { Ada: around(30) });
    expect(sent()).toEqual(near([10, 20]));
    rig.spots.release('sACN 1/1');
    rig.play(0.1, { Ada: around(30) });
    rig.spots.sight('sACN 1/1', [1, 1, 0]);
    const [{ panDeg, tiltDeg }] = rig.spots.fixtures()[0].sightings;
    expect([panDeg, tiltDeg]).toEqual(near([-170, -25]));
  });

  it('does not black the rig out by starting in the pause of an Art-Net desk', async () => {
    await start({}, { type: 'artnet' });
    rig.wait(4.4);
    expect(rig.packets).toEqual([]);
    rig.wait(0.2);
    expect(rig.packets.length).toBeGreaterThan(0);
  });

  it('allows an Art-Net desk its long pauses', async () => {
    const desk = await start({}, { type: 'artnet' });
    await desk.send({});
    rig.play(9.8, { Ada: around(0) });
    expect(rig.status().state).toBe('ok');
    rig.play(0.4, { Ada: around(0) });
    expect(rig.status().text).toContain('stopped');
  });

  it('does not pick a performer up beside an end stop', async () => {
    const desk = await start();
    await desk.send({}, [250, 45]);
    rig.play(0.2, { Ada: around(260) });
    expect(sent()).toEqual(near([80, -45]));
  });

  it('unwinds while the desk has it dark', async () => {
    const desk = await start({ dimmer: [DIMMER] });
    await desk.send({ [DIMMER]: 255 });
    rig.play(2, { Ada: (timeS) => around(125 * timeS) });
    expect(sent()[0]).toBeGreaterThan(245);
    await desk.send({ [DIMMER]: 0 });
    rig.play(0.2, { Ada: around(250) });
    expect(sent()).toEqual(near([70, -45]));
  });

  it.each([
    [true, 1.6],
    [false, 0],
  ])('with dimOnFlip %s is dark for %s s of a flip', async (dimOnFlip, darkS) => {
    const desk = await start({ dimmer: [DIMMER], dimOnFlip });
    await desk.send({ [DIMMER]: 255 });
    rig.play(6, { Ada: (timeS) => around(75 * timeS) });
    const dark = rig.packets.filter((one) => levelsOf(one)[DIMMER - 1] === 0);
    expect(dark.length / 40).toBeCloseTo(darkS, 1);
  });

  it('on the same universe ignores itself, and warns unless it has the higher priority', async () => {
    const desk = await start({}, { universe: 2 });
    rig.wait(2);
    await desk.sendRaw(rig.packets.at(-1).bytes);
    rig.wait(0.1);
    expect(rig.status().text).toContain('Nothing has come');
    await desk.send({});
    rig.wait(0.1);
    expect(rig.status().text).toContain('same universe at priority 100');
    await rig.apply([{ ...desk.entry, priority: 101 }]);
    rig.play(0.2, { Ada: around(0) });
    expect(rig.status().state).toBe('ok');
  });

  it('answers ArtPoll with the universe that it wants', async () => {
    const desk = await start({}, { type: 'artnet' });
    await desk.sendRaw(Buffer.from('Art-Net\0\x00\x20\x00\x0e\x00\x00', 'latin1'));
    await vi.waitFor(() => expect(desk.replies.length).toBe(1), 20_000);
    expect([...desk.replies[0].subarray(8, 14), desk.replies[0][190]]).toEqual([
      0, 0x21, 127, 0, 0, 1, 2,
    ]);
  });
});

describe("the desk's universe", () => {
  const frame = (id, sequence, level, { priority = 100, isLast = false } = {}) =>
    parseSacn(
      sacnPacket({ ...DESK, cid: Buffer.alloc(16, id), priority }, sequence, [level], isLast),
    );

  it('drops late packets, but not those of a desk that restarted', () => {
    const desk = new DeskUniverse(2, 2.5);
    const after = (sequence) => (
      desk.take(frame(1, sequence, sequence), 0),
      desk.read(0).levels[0]
    );
    expect([254, 1, 255, 238, 237].map(after)).toEqual([254, 1, 1, 1, 237]);
  });

  it('comes from the highest priority, or the earlier of equals, until that one ends', () => {
    const desk = new DeskUniverse(2, 2.5);
    const after = (one, nowS = 0) => (desk.take(one, nowS), desk.read(nowS).levels[0]);
    expect(after(frame(1, 0, 10))).toBe(10);
    expect(after(frame(2, 0, 20))).toBe(10);
    expect(after(frame(3, 0, 30, { priority: 101 }))).toBe(30);
    expect(after(frame(3, 1, 0, { isLast: true }))).toBe(10);
    expect(after(frame(2, 1, 21), 2)).toBe(10);
    expect(after(frame(2, 2, 22), 3)).toBe(22);
  });

  it('takes no preview, no priorities per channel, and no packet that is cut short', () => {
    const whole = sacnPacket(DESK, 0, [1]);
    const changed = (at, value) => Buffer.from(whole).fill(value, at, at + 1);
    for (const packet of [changed(112, 0x80), changed(125, 0xdd), changed(21, 8), changed(4, 0)]) {
      expect(parseSacn(packet)).toBeUndefined();
    }
    const artDmx = artDmxPacket(2, 0, [1]);
    for (let length = 0; length < artDmx.length; length++) {
      expect(parseSacn(whole.subarray(0, length))).toBeUndefined();
      expect(parseArtDmx(artDmx.subarray(0, length), 'desk')).toBeUndefined();
    }
    expect(parseArtDmx(artDmx.fill(0, 12, 13), 'desk').sequence).toBeUndefined();
  });
});

it('tells a desk the address on its own network', () => {
  const card = (address, netmask) => [{ family: 'IPv4', address, netmask }];
  const cards = { a: card('192.0.2.5', '255.255.255.0'), b: card('198.51.100.9', '255.255.255.0') };
  expect(localAddressFor('198.51.100.77', cards)).toBe('198.51.100.9');
  expect(localAddressFor('203.0.113.1', cards)).toBeUndefined();
});

describe('listening for a desk', () => {
  const entry = (desk, more = {}) => ({
    type: 'sacn',
    to: '127.0.0.1',
    universe: 1,
    desk,
    fixtures: [FIXTURE],
    ...more,
  });

  it("joins the universe's group when it listens everywhere, as it does by default", async () => {
    // What is asked for is only noted: the socket stays on loopback, and joins nothing.
    const realBind = Socket.prototype.bind;
    const bind = vi.spyOn(Socket.prototype, 'bind').mockImplementation(function () {
      return realBind.call(this, 0, '127.0.0.1');
    });
    const joins = vi.spyOn(Socket.prototype, 'addMembership').mockImplementation(() => undefined);
    onTestFinished(() => [bind, joins].forEach((spy) => spy.mockRestore()));
    const rig = await smallShow([
      entry({ universe: 259 }, { interface: '127.0.0.1' }),
      entry({ universe: 259 }, { interface: '127.0.0.1', universe: 2 }),
      entry({ universe: 5, listen: '127.0.0.1:5570' }, { universe: 3 }),
      entry({ universe: 5 }, { type: 'artnet' }),
    ]);
    await rig.show.stop();
    expect(bind.mock.calls.toSorted()).toEqual([
      [5568, '0.0.0.0'],
      [5570, '127.0.0.1'],
      [6454, '0.0.0.0'],
    ]);
    expect(joins.mock.calls).toEqual([['239.255.1.3', '127.0.0.1']]);
  });

  it('says so when another program keeps the port, and gets it afterwards', async () => {
    const holder = createSocket('udp4');
    await once(holder.bind(0, '127.0.0.1'), 'listening');
    const entries = [entry({ universe: 2, listen: `127.0.0.1:${holder.address().port}` })];
    await expect(smallShow(entries)).rejects.toThrow('Cannot listen for the desk on 127.0.0.1:');
    await once(holder.close(), 'close');
    const rig = await smallShow(entries);
    expect(rig.show.openOutputs().length).toBe(1);
    await rig.show.stop();
  });
});
