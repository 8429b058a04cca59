import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { Decoder } from '@jwetzell/posistagenet';
import { expect, it } from 'vitest';
import { packagePath } from '../../host/base/package-root.js';
import { readShow } from '../../host/show/file/read.js';
import { udpReceiver } from '../outputs/loopback.js';
import { freshFolder } from '../outputs/scratch.js';
import { writeScenario } from '../outputs/uwb-process.js';
import { SMALL } from '../support/rig.js';
import { runUwb } from '../support/run-uwb.js';
import { oscReceiver } from './harness.js';

it('writes a first show that runs as it is, and never overwrites one', async () => {
  const folder = freshFolder();
  const env = { UWB_CONFIG_DIR: folder };
  const scenario = writeScenario(folder);
  for (const path of ['show.yaml', 'show.json'].map((name) => join(folder, name))) {
    expect((await runUwb(['new', path, '--sim', scenario], env)).stdout).toMatch(/with 1 tag\./);
    const { plan, source } = await readShow(path);
    expect([source.sim, plan.tags]).toEqual([
      scenario,
      [{ id: '0', name: 'Performer 1', number: 1 }],
    ]);
    expect(plan.outputs.map(({ settings }) => settings.enabled)).toEqual([false, false, false]);
  }
  const path = join(folder, 'show.json');
  const before = readFileSync(path, 'utf8');
  expect((await runUwb(['new', path, '--sim', scenario], env)).stderr).toMatch(/exists already/);
  expect(readFileSync(path, 'utf8')).toBe(before);
  expect((await runUwb(['run', path, '--check'], env)).stdout).toMatch(
    /good show file[^]*PSN .*\(off\)/,
  );
  expect(existsSync(join(folder, 'shows'))).toBe(false);
});

it.skipIf(process.platform === 'win32')(
  'outlasts a disk that takes no more, for --seconds',
  async () => {
    const [folder, desk] = [freshFolder(), await oscReceiver()];
    writeScenario(folder);
    const outputs = `[{ type: osc, to: '${desk.text}' }]`;
    writeFileSync(
      join(folder, 'show.yaml'),
      `version: 1\nsource: { sim: scenario.json }\nrecord: takes\noutputs: ${outputs}`,
    );
    mkdirSync(join(folder, 'takes'));
    const command = 'ulimit -f 200; exec "$0" --import tsx host/cli/main.ts run "$1" --seconds 7';
    const env = { ...process.env, UWB_CONFIG_DIR: folder, TSX_DISABLE_CACHE: '1' };
    const child = spawn('sh', ['-c', command, process.execPath, join(folder, 'show.yaml')], {
      cwd: packagePath(),
      env,
    });
    let log = '';
    child.stderr.on('data', (bytes) => (log += bytes));
    expect((await once(child, 'close'))[0], log).toBe(0);
    expect(log).toMatch(/warning: The recording has stopped.*as large as this disk allows/);
    expect(desk.messages(/xyz/).length).toBeGreaterThan(200);
    const take = join(folder, 'takes', readdirSync(join(folder, 'takes')).sort()[0]);
    expect((await runUwb(['repair', take, take])).stdout).toMatch(
      /has been repaired.\n.* is complete.\n$/,
    );

    const [psn, renderer] = [await udpReceiver(), await oscReceiver()];
    const flags = [
      '--psn',
      psn.text,
      '--psn-preset',
      'z-up',
      '--osc',
      renderer.text,
      '--adm',
      '--tag',
      '0',
    ];
    expect((await runUwb(['track', '--replay', take, ...flags])).status).toBe(0);
    const decoder = new Decoder();
    psn.packets.forEach((packet) => decoder.decode(new Uint8Array(packet)));
    expect(decoder.trackers[1].pos).toMatchObject({
      y: expect.closeTo(3, 0),
      z: expect.closeTo(1.5, 0),
    });
    expect(renderer.messages().at(-1)[3]).toBeCloseTo(0.5, 1);
  },
);

it('fails a check for a camera file that is not there', async () => {
  const path = join(freshFolder(), 'show.yaml');
  writeFileSync(path, 'version: 1\nsource: { sim: demo }\ncameras: [{ file: cam9.json }]\n');
  const { status, stderr } = await runUwb(['run', path, '--check']);
  expect(status).toBe(1);
  expect(stderr).toMatch(/line 3.*no file "cam9.json"/);
});

it('sends each PSN tracker in a frame of its own if asked to', async () => {
  const tags = [0, 1].map((x) => ({ path: [[0, 3 + x, 2, 1.5]] }));
  const scenario = join(freshFolder(), 'two.json');
  writeFileSync(scenario, JSON.stringify({ ...SMALL, tags }));
  const mostInOneFrame = async (...flags) => {
    const psn = await udpReceiver();
    await runUwb(['track', '--sim', scenario, '--seconds', '4', '--psn', psn.text, ...flags]);
    const counts = psn.packets.slice(0, -1).map((packet) => {
      const decoder = new Decoder();
      decoder.decode(new Uint8Array(packet));
      return Object.values(decoder.trackers).filter(({ pos }) => pos).length;
    });
    return Math.max(...counts);
  };
  expect(await Promise.all([mostInOneFrame(), mostInOneFrame('--psn-frames', 'news')])).toEqual([
    2, 1,
  ]);
});

it('smooths and leads by the flags of track', async () => {
  const scenario = writeScenario(freshFolder());
  const { stdout } = await runUwb([
    'track',
    '--sim',
    scenario,
    '--seconds',
    '6',
    '--json',
    '--smooth',
    '--lead',
    '300ms',
  ]);
  const rows = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
    .filter(({ valid }) => valid);
  expect(rows.at(-1).t).toBeCloseTo(6.3, 1);
  expect(new Set(rows.slice(-30).map(({ vx }) => vx))).toEqual(new Set([0]));
});
