// Twelve fixtures follow six performers in `uwb run`, and another process times the packets:
// npx tsx test/bench/spots-load.ts [SECONDS]. It needs an idle computer, and fails if one is late.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { quantity } from '../../host/base/format.js';
import { record } from '../../host/outputs/recording/recorder.js';
import { percentile } from '../camera/stage.js';
import { anglesIn, FIXTURE } from '../lights/model-head.js';
import { startRig, STUDIO } from '../support/rig.js';
import { runUwb } from '../support/run-uwb.js';

const SECONDS = Number(process.argv[2] ?? 60);
const PERIOD_MS = 25;
/** A packet is late if it misses its turn altogether. */
const LATE_MS = 2 * PERIOD_MS;

// The simulation is recorded first, so that it takes none of the show's processor time.
const folder = mkdtempSync(join(tmpdir(), 'uwb-bench-'));
const [{ path }] = STUDIO.tags;
const tags = Array.from({ length: 6 }, (_, tag) => ({
  loop: true,
  path: path.map(([timeS, x, y, z]) => [timeS * (1 + tag / 10), x, y + tag / 10, z]),
}));
const rig = await startRig({ ...STUDIO, rateHz: 50, tags }, { reportsBy: 'air' });
const recording = record(rig.feed, join(folder, 'take.mcap'), { lossless: true });
await rig.runFor(SECONDS + 2);
await recording.close();
await rig.close();

const socket = createSocket('udp4');
const packets = [];
socket.on('message', (bytes) => packets.push({ bytes, timeMs: performance.now() }));
await once(socket.bind(0, '127.0.0.1'), 'listening');
const fixtures = Array.from({ length: 12 }, (_, index) => ({
  ...FIXTURE,
  tag: String(index % 6),
  address: 1 + 40 * index,
  position: [index - 2, index < 6 ? -3 : 9, 6],
}));
const outputs = [{ type: 'sacn', to: `127.0.0.1:${socket.address().port}`, universe: 1, fixtures }];
const show = join(folder, 'show.json');
writeFileSync(
  show,
  JSON.stringify({ version: 1, source: { replay: 'take.mcap' }, record: 'takes', outputs }),
);
const run = await runUwb(['run', show, '--seconds', String(SECONDS)]);
socket.close();
rmSync(folder, { recursive: true });
if (run.status !== 0) throw new Error(run.stderr);

// From the first packet in which every fixture has left its home.
const isAimed = (packet) =>
  fixtures.every(({ address }) => Math.abs(anglesIn(packet, address)[1]) > 1);
const live = packets.slice(packets.findIndex(isAimed), -3);
const gapsMs = live.slice(1).map(({ timeMs }, index) => timeMs - live[index].timeMs);
const late = gapsMs.filter((gapMs) => gapMs >= LATE_MS).length;
const moving = fixtures.filter(
  ({ address }) => new Set(live.map((one) => anglesIn(one, address)[0])).size > live.length / 2,
);
console.table({
  packets: live.length,
  'fixtures that kept moving': moving.length,
  'median interval': quantity(percentile(gapsMs, 0.5), 1, 'ms'),
  '99th percentile': quantity(percentile(gapsMs, 0.99), 1, 'ms'),
  longest: quantity(Math.max(...gapsMs), 1, 'ms'),
  late,
});
if (late > 0 || moving.length < fixtures.length) process.exitCode = 1;
