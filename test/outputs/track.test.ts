import { join } from 'node:path';
import { Writable } from 'node:stream';
import { Command } from 'commander';
import { expect, it } from 'vitest';
import * as common from '../../host/base/arguments.js';
import * as own from '../../host/outputs/arguments.js';
import { registerTrack } from '../../host/cli/track.js';
import { readRecording } from '../../host/files/mcap/reader.js';
import { parseBroker } from '../../host/network/link/broker.js';
import { MAX_BACKLOG } from '../../host/outputs/lines.js';
import { streamSink } from '../../host/outputs/text-sink.js';
import { UdpLink } from '../../host/outputs/udp.js';
import { track } from '../../host/show/track.js';
import { eventually, tcpServer, udpReceiver } from './loopback.js';
import { freshFolder } from './scratch.js';
import { fix, syntheticFeed } from './synthetic-feed.js';

const parse = { ...common, ...own };

it('serves a desk and a recording in full beside a stuck reader and a silent broker', async () => {
  const [desk, silentBroker] = [await udpReceiver(), await tcpServer(() => undefined)];
  const stuck = new Writable({ write: () => undefined });
  const path = join(freshFolder(), 'take.mcap');
  const feed = syntheticFeed();
  const warnings = [];
  const opened = new Promise((resolve) => (feed.onOpen = resolve));
  const done = track(async () => (setImmediate(feed.onOpen), feed), {
    lines: { format: 'json', sink: streamSink(stuck, () => undefined) },
    freed: [desk.endpoint],
    mqtt: parseBroker(`mqtt://127.0.0.1:${silentBroker.port}`),
    record: { path, lossless: false },
    localAddress: '127.0.0.1',
    warn: (text) => warnings.push(text),
  });
  await opened;
  for (let count = 1; count <= 2500; count++) {
    feed.emit(fix(count / 100));
    while (desk.packets.length < count) await new Promise(setImmediate);
  }
  await feed.close();
  await done;

  expect(stuck.writableLength).toBeLessThan(MAX_BACKLOG + 500);
  let recorded = 0;
  for await (const { event } of readRecording(path)) recorded += Number(event.kind === 'fix');
  expect(recorded).toBe(2500);
  expect(warnings.join('\n')).toMatch(/Standard output: \d+ messages were dropped/);
  expect(warnings.join('\n')).toMatch(/MQTT to .*: \d+ messages were dropped \(not connected/);
});

it('drops packets that the network does not take, and counts them', async () => {
  const { endpoint, packets } = await udpReceiver();
  const warnings = [];
  const link = await UdpLink.open(endpoint, {
    purpose: 'OSC',
    warn: (text) => warnings.push(text),
  });
  for (let count = 0; count < 2024; count++) link.send(Buffer.of(1));
  await eventually(() => expect(packets.length).toBeGreaterThan(0));
  await link.close();
  expect(warnings.at(-1)).toMatch(/1000 messages were dropped \(the network is too slow/);
});

it("takes --psn alone for the protocol's multicast group", () => {
  const program = new Command();
  registerTrack(program);
  // Only the options are parsed. The command does not run, and nothing is sent.
  const [command] = program.commands;
  command.parseOptions(['--psn', '--seconds', '1']);
  expect(parse.parseEndpoint('--psn', command.opts().psn)).toEqual({
    host: '236.10.10.10',
    port: 56565,
  });
});

it('reads an IPv6 address and axes without commas', () => {
  expect(parse.parseEndpoint('--osc', '[::1]:9000')).toEqual({ host: '::1', port: 9000 });
  expect(parse.parseAxes('--axes', 'XZ-Y')).toEqual(parse.parseAxes('--axes', 'x, z, -y'));
});

it.each([
  ['parseEndpoint', ['localhost', '9000', '9000:9000', 'localhost:0', 'localhost:65536', ':1', '']],
  ['parsePoint', ['1,2', '1,,3', '1,2,z', '1,2,Infinity']],
  ['parseBox', ['0,0,0,1,1', '0,0,0,1,1,0']],
  ['parseAxes', ['x,x,z', 'x,y', 'x,y,w']],
])('%s refuses bad values and names the option', (name, texts) => {
  for (const text of texts) expect(() => parse[name]('--it', text)).toThrow(/^--it cannot be/);
});
