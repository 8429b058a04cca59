import { join } from 'node:path';
import { Decoder } from '@jwetzell/posistagenet';
import { parse } from 'csv-parse/sync';
import { fromBuffer } from 'osc-min';
import { expect, it } from 'vitest';
import { readRecording } from '../../host/files/mcap/reader.js';
import { udpReceiver } from './loopback.js';
import { freshFolder } from './scratch.js';
import { uwb, writeScenario } from './uwb-process.js';

it('tracks a simulation to desks and a take, outlives its reader, and replays after a crash', async () => {
  const folder = freshFolder();
  const take = join(folder, 'take.mcap');
  const [psn, osc] = [await udpReceiver(), await udpReceiver()];
  const outputs = ['--json', '--psn', psn.text, '--osc', osc.text, '--record', take];
  const live = uwb('track', '--sim', writeScenario(folder), '--offset', '0,-10,0', ...outputs);
  await live.until(() => expect(live.stdout, live.stderr).toMatch(/"valid":true.*\n/));
  live.child.stdout.destroy();
  const recorded = async (kind) => {
    const events = [];
    for await (const { event } of readRecording(take)) if (event.kind === kind) events.push(event);
    return events;
  };
  await live.until(() => expect(osc.packets.length).toBeGreaterThan(40));
  await live.until(async () => expect((await recorded('fix')).length).toBeGreaterThan(30));
  live.child.kill('SIGKILL');
  await live.status;

  const decoder = new Decoder();
  psn.packets.forEach((packet) => decoder.decode(new Uint8Array(packet)));
  expect(decoder.trackers[1].pos).toMatchObject({
    y: expect.closeTo(1.5, 0),
    z: expect.closeTo(7, 0),
  });
  const message = osc.packets
    .map((packet) => fromBuffer(packet))
    .findLast(({ args }) => args.length === 3);
  expect(message.address).toBe('/tag/0/xyz');
  expect(message.args[1].value).toBeCloseTo(-7, 0);
  expect((await recorded('tdoa')).length).toBeGreaterThan(10);
  expect((await recorded('site')).at(-1).anchors).toHaveLength(7);

  const replay = uwb('track', '--replay', take);
  expect(await replay.status).toBe(0);
  expect(replay.stderr).toMatch(/cut off/);
  const rows = parse(replay.stdout, { columns: true, cast: true }).filter(({ valid }) => valid);
  expect(rows).toHaveLength((await recorded('fix')).length);
  expect(Math.abs(rows.at(-1).x - Math.min(rows.at(-1).t, 3))).toBeLessThan(0.3);
  expect(rows.at(-1).y).toBeCloseTo(3, 0);
});
