import { Decoder } from '@jwetzell/posistagenet';
import { parse } from 'csv-parse/sync';
import { fromBuffer } from 'osc-min';
import { describe, expect, it } from 'vitest';
import { parseAxes } from '../../host/outputs/arguments.js';
import { AxisTransform } from '../../host/outputs/axis-transform.js';
import { FreedOutput, freedPacket } from '../../host/outputs/freed.js';
import { LinesOutput } from '../../host/outputs/lines.js';
import { AdmOutput, OscOutput } from '../../host/outputs/osc.js';
import { PSN_PRESETS, PsnOutput } from '../../host/outputs/psn.js';
import { Router } from '../../host/show/router.js';
import { fix, lost, site, syntheticFeed } from './synthetic-feed.js';

/** Sends events through a router to one output, and keeps what that output writes. */
function sent(makeOutput, events, options = {}) {
  const feed = syntheticFeed();
  const [items, warnings] = [[], []];
  const keep = (item) => void items.push(item);
  const warn = (text) => warnings.push(text);
  const sink = { send: keep, write: keep, backlog: 0, close: async () => undefined };
  const output = makeOutput(sink, feed.clock, warn);
  const router = new Router(feed, [output], { warn, ...options });
  events.forEach((event) => feed.emit(event));
  feed.clock.advanceTo(feed.clock.nowS() + 0.02);
  return { items, warnings, feed, router, output };
}

const walk = (seconds, rateHz) =>
  Array.from({ length: seconds * rateHz }, (_, index) => fix(index / rateHz));

describe('PosiStageNet', () => {
  const psn = (sink, clock) => new PsnOutput(sink, clock);
  const news = (sink, clock) => new PsnOutput(sink, clock, 60, { up: 'y', frames: 'news' });
  function decode(packets) {
    const decoder = new Decoder();
    packets.forEach((packet) => decoder.decode(new Uint8Array(packet)));
    return decoder;
  }

  it('gives name, position and speed with y up', () => {
    const { systemName, trackers } = decode(sent(psn, [fix(0.5, [1, 2, 3])]).items);
    expect(systemName).toBe('espruino-uwb');
    expect(trackers[1]).toMatchObject({
      name: 'Ada',
      pos: { x: 1, y: 3, z: -2 },
      speed: { x: 0.5, y: 0, z: 0.25 },
      validity: 1,
      timestamp: 500_000n,
    });
  });

  it('marks a tracker invalid when it is lost, when its fix is old, and at the end', async () => {
    expect(decode(sent(psn, [fix(0), lost(0.1)]).items).trackers[1].validity).toBe(0);
    const { trackers } = decode(sent(psn, [fix(0), fix(0.9, [0, 0, 0], { tag: '1' })]).items);
    expect([trackers[1].validity, trackers[2].validity]).toEqual([0, 1]);
    const { items, output } = sent(psn, [fix(0)]);
    await output.close();
    expect(decode(items).trackers[1].validity).toBe(0);
  });

  it('splits a large frame into packets that fit Ethernet', () => {
    const name = 'n'.repeat(300);
    const crowd = Array.from({ length: 80 }, (_, tag) =>
      fix(0, [tag, 0, 0], { tag: `${tag}`, name }),
    );
    const { items } = sent(psn, crowd);
    expect(Math.max(...items.map((packet) => packet.length))).toBeLessThanOrEqual(1472);
    const trackers = Object.values(decode(items).trackers);
    expect(trackers.map(({ pos }) => pos.x)).toEqual([...crowd.keys()]);
    expect(trackers[79].name).toBe(name.slice(0, 128));
  });

  const frames = (items) =>
    items
      .filter((packet) => packet.readUInt16LE(0) === 0x6755)
      .map((packet) => {
        const { trackers } = decode([packet]);
        return { sentUs: packet.readBigUInt64LE(8), trackers };
      });
  const rounds = (count, numbers) =>
    Array.from({ length: count }, (_, round) =>
      numbers.map((number, slot) =>
        fix(round / 50 + slot / 1000, [number, 2, 3], { tag: `t${number}`, number }),
      ),
    ).flat();

  /** Each fix by the first frame that has it, and how long it had waited. */
  function firstSent(items) {
    const waitsUs = new Map();
    for (const { sentUs, trackers } of frames(items)) {
      for (const { id, timestamp } of Object.values(trackers)) {
        const key = `${id} ${timestamp}`;
        if (!waitsUs.has(key)) waitsUs.set(key, Number(sentUs - timestamp));
      }
    }
    return [...waitsUs.values()];
  }

  it('lists every tracker in every frame, and sends a round once, with its last fix', () => {
    const { items } = sent(psn, rounds(50, [1, 2, 3]));
    // The first round has a frame for each tag that it brings.
    const lists = frames(items).map(({ trackers }) => Object.keys(trackers).join());
    expect(lists).toEqual(['1', '1,2', ...Array(50).fill('1,2,3')]);
    expect(firstSent(items)).toHaveLength(150);
    expect(Math.max(...firstSent(items))).toBeLessThanOrEqual(2001);
  });

  it.each([
    ['slow', ({ timeS }) => Math.floor(timeS * 50 + 0.01) % 10 === 0],
    ['silent', ({ timeS }) => timeS < 0.5],
  ])('neither drops a fix nor holds it for over a frame beside a %s tag', (_, isKept) => {
    const events = rounds(50, [1, 2]).filter((one) => one.number === 1 || isKept(one));
    const waitsUs = firstSent(sent(psn, events).items);
    expect(waitsUs).toHaveLength(events.length);
    expect(Math.max(...waitsUs)).toBeLessThan(16_700);
    expect(waitsUs.filter((us) => us > 1001).length).toBeLessThanOrEqual(1);
  });

  it('sends each fix once, at the moment that it comes, with frames: news', () => {
    const run = sent(news, rounds(50, [1, 2, 3]));
    run.feed.clock.advanceTo(1.3);
    const ages = frames(run.items).flatMap(({ sentUs, trackers }) =>
      Object.values(trackers).map(({ timestamp }) => sentUs - timestamp),
    );
    expect(ages).toEqual(Array(150).fill(0n));
  });

  it('keeps a slow tag valid between its fixes, and repeats a loss each second', () => {
    const slow = [0, 1, 2].map((timeS) => fix(timeS));
    const run = sent(news, [...slow, fix(2.9, [0, 0, 0], { tag: '1' }), lost(2.95)]);
    run.feed.clock.advanceTo(4.5);
    const validities = frames(run.items).flatMap(({ trackers }) => trackers[1]?.validity ?? []);
    expect(validities).toEqual([1, 1, 1, 0, 0, 0]);
  });

  it('does both in whole frames too', () => {
    const run = sent(psn, [...[0, 1, 2].map((timeS) => fix(timeS)), lost(2.95)]);
    run.feed.clock.advanceTo(4.5);
    const validities = frames(run.items).map(({ trackers }) => trackers[1].validity);
    expect(validities).toEqual([1, 1, 1, 0, 0, 0]);
  });

  it('tells a new name before the next position', () => {
    const { items } = sent(psn, [fix(0), fix(0.1, [1, 2, 3], { name: 'Grace' })]);
    expect(items.map((packet) => packet.readUInt16LE(0))).toEqual([0x6756, 0x6755, 0x6756, 0x6755]);
    expect(decode(items).trackers[1].name).toBe('Grace');
  });

  it('gives BlenderDMX z up, and each tracker in the place of its number, once a round', () => {
    const blender = (sink, clock) => new PsnOutput(sink, clock, 60, PSN_PRESETS.blenderdmx);
    const { items } = sent(blender, rounds(20, [3, 11, 1]));
    expect(frames(items)).toHaveLength(21);
    // It reads the list by place. The first tracker starts at byte 24, and each takes 56.
    const last = items.at(-1);
    expect([24, 80, 136].map((offset) => last.readUInt16LE(offset))).toEqual([1, 2, 3]);
    expect(Object.values(decode([last]).trackers)).toMatchObject([
      { pos: { x: 1, y: 2, z: 3 }, validity: 1 },
      { validity: 0 },
      { pos: { x: 3, y: 2, z: 3 }, validity: 1 },
    ]);
  });

  it('keeps whole frames coming while one tag is late', () => {
    const whole = (sink, clock) => new PsnOutput(sink, clock, 60, { up: 'y', frames: 'whole' });
    const events = rounds(10, [1, 2]).filter(({ number, timeS }) => number === 1 || timeS < 0.01);
    expect(frames(sent(whole, events).items).length).toBeGreaterThan(5);
  });

  it('sends 60 frames and one info packet a second', () => {
    const roots = sent(psn, walk(5, 250)).items.map((packet) => packet.readUInt16LE(0));
    expect(Math.abs(roots.filter((id) => id === 0x6755).length - 300)).toBeLessThan(3);
    expect(roots.filter((id) => id === 0x6756)).toHaveLength(6);
  });
});

describe('OSC', () => {
  const osc = (sink) => new OscOutput(sink);
  const decode = ({ items }) =>
    items
      .map((packet) => fromBuffer(packet))
      .map(({ address, args }) => [address, ...args.map(({ value }) => value)]);

  it('sends three floats, as OSC 1.0 lays them out', () => {
    expect(Buffer.from(sent(osc, [fix(0, [1, -2, 0.5])]).items[0]).toString('latin1')).toBe(
      '/tag/Ada/xyz\0\0\0\0,fff\0\0\0\0\x3f\x80\0\0\xc0\0\0\0\x3f\0\0\0',
    );
  });

  it('repeats that a tag is lost, never where it was, and says so at the end', () => {
    const run = sent(osc, [fix(0), lost(0.5), fix(1.5, [4, 5, 6])]);
    run.router.stop();
    expect(decode(run)).toEqual([
      ['/tag/Ada/xyz', 1, 2, 3],
      ['/tag/Ada/valid', 1],
      ['/tag/Ada/valid', 0],
      ['/tag/Ada/valid', 0],
      ['/tag/Ada/xyz', 4, 5, 6],
      ['/tag/Ada/valid', 1],
      ['/tag/Ada/valid', 0],
    ]);
  });

  it('makes a safe and unique address of any name', () => {
    const names = ['Zoë Q', 'Zoe/Q', '*', '../{a,b}#+\0', '太郎'];
    const events = names.map((name, tag) => fix(0, [0, 0, 0], { tag: `${tag}`, name }));
    const addresses = decode(sent(osc, events)).map(([address]) => address);
    expect(addresses.filter((address) => address.endsWith('xyz'))).toEqual(
      ['Zoe_Q', 'Zoe_Q-2', '2', '.._a_b_', '4'].map((segment) => `/tag/${segment}/xyz`),
    );
  });

  it("scales ADM objects to a box, or to the anchors', and clamps them", () => {
    const adm = (box) => (sink, _, warn) => new AdmOutput(sink, box, warn);
    const events = [fix(0, [6, 3, 9]), site(0), fix(0.1, [6, 3, 9]), lost(0.2)];
    const run = sent(adm(undefined), events);
    expect(decode(run)).toEqual([['/adm/obj/1/xyz', 0.5, 0, 1]]);
    expect(run.warnings).toEqual([expect.stringMatching(/give its box/)]);
    const box = [
      [6, 2, 0],
      [7, 6, 12],
    ];
    expect(decode(sent(adm(box), events))[1]).toEqual(['/adm/obj/1/xyz', -1, -0.5, 0.5]);
  });
});

it('puts the floor at 0 for ADM-OSC, so that nobody stands below it', () => {
  const hung = site(0, { anchors: [0, 8].map((x, address) => ({ address, position: [x, x, 6] })) });
  const events = [hung, fix(0, [4, 4, 1.5]), fix(1, [4, 4, -0.2])];
  const { items } = sent((sink, _, warn) => new AdmOutput(sink, undefined, warn), events);
  expect(items.map((packet) => fromBuffer(packet).args[2].value)).toEqual([0.25, 0]);
});

describe('FreeD', () => {
  it('matches the limits in appendix B.5 of the free-d manual, and its checksum', () => {
    const fields = ['d107', '000000'.repeat(3), '800000', '7fffff', '000040', '00'.repeat(8), '2b'];
    const packet = freedPacket(7, [-131.072, 131.072 - 1 / 64_000, 0.001]);
    expect(packet.toString('hex')).toBe(fields.join(''));
  });

  it('is silent for a lost tag and for one out of range', () => {
    const events = [fix(0), lost(0.1), fix(3, [131.072, 0, 0])];
    const { items, warnings } = sent((sink, _, warn) => new FreedOutput(sink, warn), events);
    expect(items).toEqual([freedPacket(1, [1, 2, 3])]);
    expect(warnings).toEqual([expect.stringMatching(/131 m/)]);
  });
});

describe('lines', () => {
  const lines = (format) => (sink, _, warn) => new LinesOutput(sink, format, warn);
  const rows = (events, options) => sent(lines('json'), events, options).items.map(JSON.parse);

  it('are CSV in which a lost tag has no position and a name stays text', () => {
    const name = '=HYPERLINK("a,b")\x1b[2J\n';
    const { items } = sent(lines('csv'), [fix(1, [-1.5, 2, 3], { name }), lost(2)]);
    expect(items[0]).toMatch(/^t,tag,x,y,z,/);
    expect(parse(items.join(''), { columns: true })).toMatchObject([
      { t: '1', tag: '0', x: '-1.5', valid: '1', name: `'=HYPERLINK("a,b") [2J ` },
      { t: '2', x: '', y: '', z: '', valid: '0', reason: 'too-few-anchors' },
    ]);
  });

  it('are JSON with the whole name and no control character', () => {
    const name = 'a\x1b\x9b\u202eb';
    const [line] = sent(lines('json'), [fix(1, [1, 2, 3], { name })]).items;
    expect(line).toMatch(/^[ -~]+\n$/);
    expect(JSON.parse(line)).toMatchObject({ name, x: 1, y: 2, z: 3, valid: true });
  });

  it('follow the axes and the offset, with velocity and errors', () => {
    const frame = new AxisTransform(parseAxes('--axes', 'y,-x,z'), [10, 20, 30]);
    expect(rows([fix(0)], { frame })).toMatchObject([
      { x: 12, y: 19, z: 33, vx: -0.25, vy: -0.5, sx: 0.02, sy: 0.01, correlationXy: -0.4 },
    ]);
  });

  it.each([
    [100, 30, 300],
    [100, 100, 1000],
    [10, 50, 100],
  ])('thin %d Hz to at most %d Hz, and never repeat', (fromHz, rateHz, count) => {
    const events = walk(10, fromHz).map((one, index) => fix(one.timeS + (index % 3) * 1e-3));
    expect(Math.abs(rows(events, { rateHz }).length - count)).toBeLessThanOrEqual(1);
  });

  it('never hold back a loss, or the fix after it', () => {
    const valid = rows([fix(0), fix(0.1), lost(0.2), fix(0.3)], { rateHz: 1 }).map(
      (row) => row.valid,
    );
    expect(valid).toEqual([true, false, true]);
  });
});

it('numbers chosen tags in the order given, leaves out the rest and names one never heard', () => {
  const events = ['00C0FFEE', '1', '2'].map((tag) =>
    fix(0, [Number(tag) || 0, 0, 0], { tag, name: `n${tag}` }),
  );
  const run = sent((sink) => new FreedOutput(sink), events, { tags: ['n2', 'Bob', '00c0ffee'] });
  run.router.stop();
  expect(run.items).toEqual([freedPacket(3, [0, 0, 0]), freedPacket(1, [2, 0, 0])]);
  expect(run.warnings).toEqual([expect.stringContaining('"Bob"')]);
});
