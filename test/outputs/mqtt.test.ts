import { connectAsync } from 'mqtt';
import { describe, expect, it, onTestFinished } from 'vitest';
import { every, realClock } from '../../host/base/clock.js';
import { SteppedClock } from '../../host/base/stepped-clock.js';
import { toRow } from '../../host/files/rows.js';
import { parseBroker } from '../../host/network/link/broker.js';
import { MqttOutput, Publisher } from '../../host/outputs/mqtt.js';
import { openMqttFeed } from '../../host/sources/mqtt-feed.js';
import { SiteMerger } from '../../host/sources/site-merger.js';
import { needsProgram } from '../support/needs.js';
import { eventually, startBroker, tcpServer } from './loopback.js';
import { fix, lost, site, tdoa } from './synthetic-feed.js';

const mosquitto = needsProgram('mosquitto');
const label = { number: 1, segment: 'Ada' };

async function host(url, startS = 0) {
  const warnings = [];
  const publisher = await Publisher.open(parseBroker(url), (text) => warnings.push(text));
  const output = new MqttOutput(publisher, new SteppedClock(startS));
  onTestFinished(() => output.close());
  return { publisher, output, warnings };
}

async function watch(url) {
  const client = await connectAsync(url);
  onTestFinished(() => client.endAsync(true));
  const messages = [];
  client.on('message', (topic, body, { retain }) =>
    messages.push({ topic, retain, ...JSON.parse(body) }),
  );
  await client.subscribeAsync('#');
  return messages;
}

/** Publishing drops while it connects, so this sends until the message is seen. */
const sendUntil = (send, check) => eventually(() => (send(), check()));

describe.skipIf(!mosquitto)('through Mosquitto', () => {
  it('publishes fixes and losses, and retains only the site', async () => {
    const { url } = await startBroker(mosquitto);
    const messages = await watch(url);
    const { output } = await host(`${url}/studio/a`);
    output.site(site(0));
    await eventually(() => expect(messages).toHaveLength(1));
    output.tag(fix(1), label);
    output.tag(lost(2), label);
    await eventually(() => expect(messages).toHaveLength(3));
    expect(messages).toMatchObject([
      { topic: 'studio/a/site', version: 1, rateHz: 100 },
      { topic: 'studio/a/tag/Ada/position', t: 1, x: 1, y: 2, z: 3, valid: true },
      { topic: 'studio/a/tag/Ada/position', t: 2, valid: false, reason: 'too-few-anchors' },
    ]);
    const late = await watch(url);
    output.tdoa(tdoa(3), label);
    await eventually(() => expect(late.at(-1)?.t).toBe(3));
    expect(late.map(({ topic }) => topic)).toEqual(['studio/a/site', 'studio/a/tag/Ada/tdoa']);
  });

  it('waits for a broker that is not there yet', async () => {
    const broker = await startBroker(mosquitto);
    await broker.stop();
    const feed = await openMqttFeed(broker.url, { wait: true });
    onTestFinished(() => feed.close());
    const events = [];
    feed.subscribe((event) => events.push(event));
    await eventually(() => expect(events[0]?.text).toMatch(/Waiting for the broker/));
    await broker.start();
    const { output } = await host(broker.url);
    await sendUntil(
      () => output.tag(fix(0), label),
      () => expect(events.at(-1).kind).toBe('fix'),
    );
  });

  it('joins two hosts into one feed on one clock, across a restart of the broker', async () => {
    const broker = await startBroker(mosquitto);
    const feed = await openMqttFeed(broker.url);
    onTestFinished(() => feed.close());
    const events = [];
    feed.subscribe((event) => events.push(event));
    const [first, second] = [await host(broker.url, 5), await host(broker.url, 9e6)];
    const fixOf = (tag) => events.find((event) => event.kind === 'fix' && event.tag === tag);
    const beforeS = realClock.nowS();
    first.output.site(site(5));
    await sendUntil(
      () => first.output.tag(fix(5), label),
      () => expect(fixOf('0')).toBeDefined(),
    );
    expect(fixOf('0')).toEqual(fix(expect.any(Number)));
    expect(events[0]).toEqual(site(expect.any(Number)));

    await broker.stop();
    await broker.start();
    const other = fix(9e6, [4, 5, 6], { tag: '1' });
    await sendUntil(
      () => second.output.tag(other, label),
      () => expect(fixOf('1')).toBeDefined(),
    );
    expect(fixOf('1').timeS).toBeGreaterThan(beforeS);
    expect(fixOf('1').timeS).toBeLessThan(realClock.nowS());
    await eventually(() =>
      expect(events).toContainEqual(lost(expect.any(Number), { reason: 'silent' })),
    );
  });
});

it('grows no queue for a broker that has stopped reading, and still closes', async () => {
  const CONNACK = Buffer.from([0x20, 2, 0, 0]);
  const { port } = await tcpServer((socket) =>
    socket.once('data', () => socket.pause().write(CONNACK)),
  );
  const { publisher, warnings } = await host(`mqtt://127.0.0.1:${port}`);
  const text = 'x'.repeat(10_000);
  await sendUntil(
    () => Array.from({ length: 500 }, () => publisher.publish('a', text)),
    () => expect(warnings.join()).toMatch(/too slow/),
  );
  for (let burst = 0; burst < 100; burst++) {
    for (let count = 0; count < 50; count++) publisher.publish('a', text);
    await new Promise(setImmediate);
    expect(publisher.backlogBytes).toBeLessThan(150_000);
  }
  await publisher.close();
});

it('reports a broker that turns it away without showing the password', async () => {
  const NOT_AUTHORISED = Buffer.from([0x20, 2, 0, 5]);
  const { port } = await tcpServer((socket) =>
    socket.once('data', () => socket.end(NOT_AUTHORISED)),
  );
  const error = await openMqttFeed(`mqtt://me:sesame@127.0.0.1:${port}`).catch((error) => error);
  expect(error.message).toMatch(/Not authorized/);
  expect(error.message).not.toMatch(/sesame/);
});

it.each(['127.0.0.1', 'http://127.0.0.1', 'mqtt://127.0.0.1/a/#', 'mqtt://127.0.0.1/+', 'mqtt://'])(
  'refuses the address %s',
  (text) => expect(() => parseBroker(text)).toThrow(/not valid/),
);

describe('merging hosts', () => {
  function merging() {
    const [events, rejections] = [[], []];
    const merger = new SiteMerger(
      (event) => events.push(event),
      (cause) => rejections.push(cause),
    );
    const receive = (nowS, event, more = {}, isRetained = false) => {
      const body = { version: 1, sender: 'a', sent: event.timeS, ...toRow(event), ...more };
      merger.receive('position', Buffer.from(JSON.stringify(body)), isRetained, nowS);
    };
    return { merger, events, rejections, receive };
  }

  it('counts what is malformed, newer or retained, and passes none of it on', () => {
    const { merger, events, rejections, receive } = merging();
    for (const text of ['', 'null', '[1]', '{"version":1'])
      merger.receive('site', Buffer.from(text), false, 0);
    for (const more of [{ x: '1' }, { z: null }, { t: 1e300 }, { name: 'n'.repeat(2000) }])
      receive(0, fix(0), more);
    receive(0, fix(0), { version: 2 });
    receive(0, fix(0), {}, true);
    expect(events).toEqual([]);
    expect(rejections).toEqual([...Array(8).fill('malformed'), 'of another version', 'late']);
  });

  it('does not take a backlog for live, but follows a clock that has paused', () => {
    const { events, receive } = merging();
    receive(100, fix(0));
    receive(110, fix(1));
    receive(110.01, fix(10));
    expect(events.map(({ timeS }) => Math.round(timeS))).toEqual([100, 110]);
    for (let step = 0; step < 20; step++) receive(120 + step / 2, fix(11 + step / 2));
    expect(events.at(-1).timeS).toBeCloseTo(129.5);
  });

  it("puts TDoA arrivals on this host's clock", () => {
    const { merger, events } = merging();
    const body = { version: 1, sender: 'a', sent: 5, t: 5, ...tdoa(5) };
    merger.receive('tdoa', Buffer.from(JSON.stringify(body)), false, 105);
    expect(events[0].timeS).toBe(105);
    expect(events[0].arrivals.map(({ timeS }) => timeS)).toEqual([
      105,
      expect.closeTo(105.0005, 6),
    ]);
  });

  /** An output's messages, in virtual time, straight into a merger. */
  function relayed() {
    const { merger, events } = merging();
    const clock = new SteppedClock();
    const link = { isUp: true, wills: new Map() };
    const deliver = (topic, text) =>
      merger.receive(topic.split('/').at(-1), Buffer.from(text), false, clock.nowS());
    const publisher = {
      publish: (topic, text) => link.isUp && deliver(topic, text),
      keepWill: (topic, _, text) => link.wills.set(topic, text()),
      repeatRetained: () => undefined,
      close: async () => undefined,
    };
    every(clock, 0.1, () => merger.expire(clock.nowS()));
    return { clock, events, link, deliver, output: new MqttOutput(publisher, clock) };
  }

  it('leaves it to the host to say that a slow tag is lost, unless the host falls silent', () => {
    const { clock, events, link, output } = relayed();
    output.site(site(0));
    for (const timeS of [0, 10, 20]) {
      clock.advanceTo(timeS);
      output.tag(fix(timeS, [1, 2, 3], { number: 7 }), label);
    }
    clock.advanceTo(25);
    expect(events.map(({ kind }) => kind)).toEqual(['site', 'fix', 'fix', 'fix']);
    link.isUp = false;
    clock.advanceTo(26.3);
    expect(events.slice(4)).toMatchObject([{ kind: 'lost', reason: 'silent', number: 7 }]);
  });

  it('learns the pace of a host that sends no heartbeat', () => {
    const { merger, events, receive } = merging();
    for (let tenths = 0; tenths < 150; tenths++) {
      if (tenths % 20 === 0 && tenths < 80) receive(tenths / 10, fix(tenths / 10));
      merger.expire(tenths / 10);
    }
    const late = events.filter(({ timeS }) => timeS >= 2);
    expect(late.map(({ kind }) => kind)).toEqual(['fix', 'fix', 'fix', 'lost']);
  });

  it.each(['wills', 'goodbye'])('hears at once that a host has gone, by its %s', async (how) => {
    const { clock, events, link, deliver, output } = relayed();
    output.site(site(0));
    output.tag(fix(0), label);
    clock.advanceTo(30);
    if (how === 'wills') link.wills.forEach((text, topic) => deliver(topic, text));
    else await output.close();
    expect(events.slice(2)).toMatchObject([
      { kind: 'site', running: false, anchors: { length: 3 } },
      { kind: 'lost', tag: '0' },
    ]);
  });

  it('lets only the host with the master say that the site has stopped', async () => {
    const { events, link, output } = relayed();
    output.site(site(0, { running: undefined }));
    await output.close();
    expect([events.length, link.wills.size]).toEqual([1, 0]);
  });

  it('takes a tag that two hosts hear from one of them, until that one falls silent', () => {
    const { events, receive } = merging();
    receive(0, fix(0, [1, 0, 0]));
    receive(0.01, fix(0.01, [2, 0, 0]), { sender: 'b' });
    receive(0.02, lost(0.02), { sender: 'b' });
    receive(0.5, fix(0.5, [3, 0, 0]), { sender: 'b' });
    expect(events.map(({ position }) => position[0])).toEqual([1, 3]);
  });
});
