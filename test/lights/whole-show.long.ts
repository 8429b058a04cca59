// The outputs of a show file, from the command line to real sockets and a pseudo-terminal.
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { common } from 'node-mavlink';
import { describe, expect, it, onTestFinished } from 'vitest';
import { distance } from '../../host/base/geometry.js';
import { openPty } from '../emulator/pty.js';
import { readRows } from '../export/takes.js';
import { eventually, udpReceiver } from '../outputs/loopback.js';
import { decoded, encoded } from '../robots/mavlink-peer.js';
import { needsLinux } from '../support/needs.js';
import { SMALL } from '../support/rig.js';
import { runUwb, startUwb } from '../support/run-uwb.js';
import { scratchFolder } from '../support/scratch.js';
import { anglesIn, FIXTURE, ModelHead } from './model-head.js';
import { beamMissesM, shareWithin } from './simulated-stage.js';
import { freePort } from './wire.js';

const folder = scratchFolder();
/** The tag of the scenario, with the show's offset. */
const LEAD = [3, 2, 1.8];

function showFile(name, more) {
  writeFileSync(join(folder, 'stage.json'), JSON.stringify(SMALL));
  const tags = [{ id: '0', name: 'Lead', number: 3, offset: [0, 0, 0.3] }];
  const path = join(folder, `${name}.json`);
  writeFileSync(
    path,
    JSON.stringify({ version: 1, source: { sim: 'stage.json' }, tags, ...more }, null, 1),
  );
  return path;
}

function started(path) {
  const run = startUwb(['run', path]);
  onTestFinished(() => void run.child.kill('SIGKILL'));
  return { ...run, stop: () => run.child.kill('SIGINT') && run.done };
}

const positionsIn = async (chunks) =>
  (await decoded(chunks)).filter(({ kind }) => kind === 'VISION_POSITION_ESTIMATE');

it('a calibrated head keeps its beam within 25 cm of a walking performer', async () => {
  const heads = [{}, { byTag: true }];
  for (const misses of await beamMissesM(folder, {
    channel: 'clean',
    seed: 11,
    seconds: 40,
    heads,
  })) {
    expect(misses.length).toBeGreaterThan(3900);
    expect(shareWithin(misses, 0.25)).toBeGreaterThan(0.95);
  }
});

it('a show aims over sACN and Art-Net, feeds an autopilot, and records timecode for export', async () => {
  const [sacn, artnet, autopilot] = await Promise.all([1, 2, 3].map(udpReceiver));
  const fixtures = [{ ...FIXTURE, tag: 'Lead', position: [4, -2, 6] }];
  const port = await freePort();
  const run = started(
    showFile('all', {
      record: 'takes',
      timecode: { listen: `127.0.0.1:${port}` },
      outputs: [
        { type: 'mavlink', to: autopilot.text, tag: 'Lead', bearingDeg: 90 },
        { type: 'sacn', to: sacn.text, universe: 1, fixtures },
        {
          type: 'artnet',
          to: artnet.text,
          universe: 0,
          fixtures,
          desk: { universe: 1, listen: `127.0.0.1:${port}` },
        },
      ],
    }),
  );
  await eventually(async () =>
    expect((await positionsIn(autopilot.packets)).length).toBeGreaterThan(20),
  );
  const startMs = performance.now();
  const generator = setInterval(() => {
    const count = Math.floor((performance.now() - startMs) / 40);
    const label = [count % 25, Math.floor(count / 25) % 60, 30 + Math.floor(count / 1500), 17, 1];
    const header = Buffer.from('Art-Net\0\x00\x97\x00\x0e\x00\x00', 'latin1');
    sacn.socket.send(Buffer.concat([header, Buffer.from(label)]), port, '127.0.0.1');
  }, 10);
  await eventually(async () =>
    expect((await positionsIn(autopilot.packets)).length).toBeGreaterThan(100),
  );
  // Art-Net first waits for its desk, which is not there.
  await eventually(() => expect(artnet.packets.length).toBeGreaterThan(20)).finally(() =>
    clearInterval(generator),
  );
  expect((await run.stop()).stderr).toContain('Running from 17:30:');

  for (const { packets } of [sacn, artnet]) {
    expect(new ModelHead([4, -2, 6]).missM(LEAD, anglesIn({ bytes: packets.at(-4) }))).toBeLessThan(
      0.2,
    );
  }
  expect(sacn.packets.slice(-4).map((bytes) => bytes[112])).toEqual([0, 0x40, 0x40, 0x40]);
  const { x, y, z } = (await positionsIn(autopilot.packets)).at(-1);
  expect(distance([x, y, z], [-3, 2, -1.8])).toBeLessThan(0.25);

  const [take] = readdirSync(join(folder, 'takes')).filter((name) => name.endsWith('.mcap'));
  const out = join(folder, 'take.csv');
  const { stdout } = await runUwb([
    'export',
    join(folder, 'takes', take),
    '--fps',
    '25',
    '--out',
    out,
  ]);
  expect(stdout).toContain('Art-Net timecode');
  expect(readRows(out).at(-1)).toMatchObject({
    tag: 'Lead',
    timecode: expect.stringMatching(/^17:30:/),
    valid: '1',
  });
});

it('a show with overlapping fixtures sends nothing, and names the line', async () => {
  const lights = await udpReceiver();
  const fixtures = [FIXTURE, { ...FIXTURE, address: 3 }];
  const path = showFile('bad', {
    outputs: [{ type: 'sacn', to: lights.text, universe: 1, fixtures }],
  });
  const { status, stderr } = await runUwb(['run', path, '--seconds', '1']);
  expect([status, lights.packets]).toEqual([1, []]);
  expect(stderr).toMatch(/line \d+.*overlap: 3 is used/);
});

describe.skipIf(!needsLinux())('a serial port', () => {
  it('carries MAVLink both ways at the baud rate given', async () => {
    const [received, bauds] = [[], []];
    let toHost;
    const pty = await openPty({
      write: (bytes) => received.push(bytes),
      setBaud: (baud) => bauds.push(baud),
      onData: (listener) => ((toHost = listener), () => undefined),
    });
    onTestFinished(() => pty.close());
    const outputs = [
      { type: 'mavlink', port: pty.path, baud: 460_800, tag: 'Lead', bearingDeg: 0 },
    ];
    const run = started(showFile('serial', { outputs }));
    await eventually(async () => expect((await positionsIn(received)).length).toBeGreaterThan(5));
    toHost(encoded(common.TimeSync, { ts1: 42n }));
    await eventually(async () =>
      expect((await decoded(received)).map(({ ts1 }) => ts1)).toContain(42n),
    );
    await run.stop();
    expect(bauds).toEqual([460_800]);
  });
});
