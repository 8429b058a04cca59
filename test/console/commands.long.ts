// Every command against one simulated network, in order. Each test leaves the network running.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { distance } from '../../host/base/geometry.js';
import { readTdoa } from '../../host/files/tables/index.js';
import { SMALL, startRig, taped, truthOf, type Rig } from '../support/rig.js';
import { scratchFolder } from '../support/scratch.js';
import { script, succeed } from './script.js';

const TAG = [3, 2, 1.5] as const;
const ANTENNA_ERROR_M = 0.5;
const folder = scratchFolder();
let rig: Rig;

const run = (text, options?) => succeed(rig, text, options);
/** The result of a single call with --json. */
const call = async (line, board?) =>
  (await run('', { words: line.split(' '), json: true, board })).records[0];
const node = (address) => rig.network.nodes.find((one) => one.address === address);
const boots = () => rig.simulation.nodes.map(({ board }) => board.statistics().boots);
const file = (name, text) => (writeFileSync(join(folder, name), text), join(folder, name));

beforeAll(async () => {
  const [first, ...others] = SMALL.anchors;
  const anchors = [{ ...first, antennaErrorM: ANTENNA_ERROR_M }, ...others];
  rig = await startRig({ ...SMALL, anchors });
});
afterAll(() => rig.close());

describe('the console', () => {
  it("has every line of the report's help menu", async () => {
    const { stdout } = await run('help\nclr');
    const menu = 'calib,clr,init,init -s,param,pos,reset,reset -a,reset -r,setp,status,status -a';
    for (const line of `${menu},status -r,sync,top,twr,twr -a,twr -r,twr -ra,pos -l,tdoa`.split(
      ',',
    )) {
      expect(stdout).toContain(`\n  ${line} `);
    }
    expect(stdout).not.toContain('\x1b');
    expect((await run('init --help')).stdout).toContain('--heights FILE');
  });

  it('refuses wrong lines with their number, goes on, and changes nothing', async () => {
    const refusals = [
      ['stauts', 'Did you mean `status`?'],
      ['E.reboot()', 'There is no command'],
      ['\x1b[2J', '"\\x1b[2J"'],
      ['status -x', 'Usage: status | status -a | status -r A'],
      ['status -r 0x0C', 'No node has the address 0x0C'],
      ['status -r', 'Missing: Target'],
      ['setp 1 0 0', 'Missing: z'],
      ['setp 1 0 0 high', 'z cannot be "high"'],
      ['setp 1 0 0 0 0', 'does not expect "0"'],
      ['param iterations 5 rate 900', 'highest possible rate is 500 Hz'],
      ['param iterations 0', 'from 1 to 20'],
      ['param colour red', 'Choose from rate, slot'],
      ['twr -r 1 1', 'two nodes'],
      ['calib 1 2 2', 'three different nodes'],
      ['init -s --delays', 'does not go with'],
      ['init --heights 9=1', 'No node has the address 9'],
      ['apply', 'No survey is waiting'],
      ['site import -', 'The file cannot be "-"'],
      ['net code 3', 'from 9 to 12'],
      ['use tag:7', 'Choose from master, anchor:0'],
      ['wait -1', 'from 0 to'],
      ['name 0 "Ada', 'quote is not closed'],
      ['help '.repeat(1000), 'longer than'],
    ];
    const before = JSON.stringify(await rig.run(rig.network.exportSite()));
    const { ok, stdout, stderr } = await script(rig, refusals.map(([line]) => line).join('\n'));
    const errors = stderr.split('error: ').slice(1);
    expect(errors).toHaveLength(refusals.length);
    refusals.forEach(([, text], index) => {
      expect(errors[index]).toContain(`line ${index + 1}: `);
      expect(errors[index]).toContain(text);
    });
    expect({ ok, stdout }).toEqual({ ok: false, stdout: '' });
    expect(JSON.stringify(await rig.run(rig.network.exportSite()))).toBe(before);
    expect((await script(rig, '', { words: ['twr'], json: true })).records).toMatchObject([
      { version: 1, command: 'twr', ok: false, error: { code: 'bad-input' } },
    ]);
  });

  it('reads scripts as Windows writes them, and lets only `wait` pass time', async () => {
    const startS = rig.nowS();
    await run(Buffer.from('\ufeff# a comment\r\n\r\nWAIT\r\n100ms # asked for\r\n', 'utf16le'));
    await run('\ufeffwait 0.1\nquit\nwait 5');
    expect(rig.nowS() - startS).toBeCloseTo(0.2, 6);
  });

  it('shows the status of this board, of one node and of all', async () => {
    const { stdout } = await run('status -r\n0x02');
    expect(stdout).toMatch(/Address: +0x02.*Position: +\(8.000, 0.000, 3.000\)\nValid: +1/s);
    expect(stdout).toMatch(new RegExp(`Vcc: +3.30 V.*Device ID: +0x${node(2).deviceId}`, 's'));
    expect(await call('status')).toMatchObject({ ok: true, role: 'master', running: true });
    expect(distance((await call('status', 'tag:0')).position, TAG)).toBeLessThan(1);
    const { nodes } = await call('status -a');
    expect(nodes.slice(1)).toMatchObject(SMALL.anchors.map((one) => ({ ...one, health: 'ok' })));
    expect((await run('status -a')).stdout).toMatch(
      /Parent +Hops +Sync.*anchor 2 [^\n]* master +1 +[\d.]+/s,
    );
  });

  it('shows load, memory and lost frames', async () => {
    const { stdout } = await run('wait 3\ntop -r 1'); // each step of the trim costs it frames
    expect(Number(/frames sent +(\d+)/.exec(stdout)[1])).toBeCloseTo(SMALL.rateHz, -1);
    expect(stdout).toMatch(/radio interrupt \(C\) +\d.* %.*variables +\d+ +\d+.*bad checksum/s);
  });

  it('ranges once and on average, from the master and between anchors', async () => {
    const { records } = await run('twr 2\ntwr -a 3 5\ntwr -r 2 3\ntwr -ra\n0x03 4', { json: true });
    expect(records.map((r) => [r.a, r.b, r.used + r.rejected])).toEqual([
      [0, 2, 1],
      [0, 3, 5],
      [2, 3, 1],
      [3, 4, 30],
    ]);
    for (const { a, b, distanceM } of records) {
      expect(Math.abs(distanceM - taped(rig, a, b).distanceM)).toBeLessThan(0.15);
    }
  });

  it('calibrates from taped distances, and from stored positions', async () => {
    const tapes = [taped(rig, 1, 2), taped(rig, 1, 3), taped(rig, 2, 3)].map((t) => t.distanceM);
    await run(`calib --samples 10\n1\n2\n3\n${tapes.join('\n')}`);
    expect(Math.abs(node(1).delayM)).toBeCloseTo(ANTENNA_ERROR_M / 2, 1);
    const { nodes } = await call('calib 0 1 4 --samples 10');
    expect(Math.abs(nodes[1].changeM)).toBeLessThan(0.05);
  });

  it('sets positions by hand and from a table, all or none, and restores them', async () => {
    await run('setp 0x01 (-0.02, 0, 0.3)');
    expect(node(1).position).toEqual([-0.02, 0, 0.3]);
    await run('setp\n1\n0\n0,0 30cm');
    const wrong = file('wrong.csv', 'id,x,y,z\n1,1,1,1\n9,2,2,2\n');
    expect((await script(rig, `setp -f "${wrong}"`)).stderr).toMatch(/wrong.csv: No node has/);
    expect(node(1).position).toEqual([0, 0, 0.3]);
    const table = file(
      'my anchors.csv',
      `ID;X (cm);Y (cm);Z (cm)\n${node(2).deviceId};801;0;300\n`,
    );
    await run(`setp -f "${table}"`);
    expect(node(2).position).toEqual([8.01, 0, 3]);
    await run('restore');
    expect(node(2).position).toEqual([8, 0, 3]);
  });

  it('shows a survey, and replaces positions only when told to', async () => {
    const heights = '--heights 0=3,1=0.3,2=3,3=0.3,4=3';
    const survey = `init ${heights} --origin 2 --x-axis 3 --left 1 --samples 5`;
    const { records, stdout, stderr } = await run(`${survey}\nstatus -r 2 --json\napply`);
    expect(stdout).toMatch(/^anchor 2 +\w+ +\(0.000, 0.000, 3.000\).*10 ranges in/ms);
    expect(stderr).toMatch(/\[9\/10\] anchor 3 to anchor 4.*Nothing was stored/s);
    expect(records[0].position).toEqual([8, 0, 3]);
    expect(distance(node(1).position, [0, 8, 0.3])).toBeLessThan(0.15);
    await run('restore');
    expect(node(1).position).toEqual([0, 0, 0.3]);
  });

  it('locates the master, and stores that unasked if it had no position', async () => {
    await run('setp master none');
    expect(node(0).position).toBeUndefined();
    expect(await call('pos --height 3')).toMatchObject({ stored: true });
    expect(distance(node(0).position, truthOf(rig, 0))).toBeLessThan(0.1);
  });

  it('changes parameters, and stops and starts the rounds', async () => {
    const fixesDuring = async (text) => {
      await run(`${text}\nwait 0.2`);
      const before = rig.fixes.length;
      await run('wait 0.5');
      return rig.fixes.slice(before);
    };
    const slow = await fixesDuring('param rate 20 Hz method=robust\nparam height\n1.25\nwait 1');
    expect(Math.abs(slow.length - 10)).toBeLessThanOrEqual(1);
    expect(slow.at(-1).position[2]).toBeCloseTo(1.25, 3);
    expect(await fixesDuring('param rateHz 40 height off\nsync stop')).toEqual([]);
    expect((await fixesDuring('sync')).length).toBeGreaterThan(15);
    expect((await call('param')).parameters).toMatchObject({ rateHz: 40, fixedHeightM: null });
  });

  it("gives a tag's positions and TDoA values, for people and for machines", async () => {
    const { stdout, records } = await run(
      'use tag:0\nname Ada L\npos --json\npos -l 0.3\ntdoa 0.2\npos -lm 0.1',
    );
    expect(records[0]).toMatchObject({ name: 'Ada L', valid: true });
    expect(distance([records[0].x, records[0].y, records[0].z], TAG)).toBeLessThan(0.4);
    expect(stdout.match(/s {2}tag Ada L {2}\(/g).length).toBeGreaterThanOrEqual(2);
    expect(stdout).toMatch(
      /tag Ada L {2}the master {2}0.00 {2}anchor 1.*^t,tag,x,y,z.*^[\d.]+,0,[23]\./ms,
    );
    const rows = [...readTdoa(file('tdoa.csv', (await run('tdoa -m 0.3')).stdout))];
    expect(rows.length).toBeGreaterThan(20);
    for (const { idA, idB, tdoaM } of rows) {
      const [a, b] = [idA, idB].map((id) => distance(truthOf(rig, Number(id)), TAG));
      expect(Math.abs(tdoaM - (b - a))).toBeLessThan(0.3);
    }
    const { stderr } = await script(rig, 'sync stop\nwait 0.1\npos -l 0.1\nsync');
    expect(stderr).toContain('`sync start` starts them');
  });

  it("changes a tag's reports and plain lines", async () => {
    const { records } = await run('plain 5\nreports on\nwait 0.5\ntags --json');
    expect(records[0].tags).toMatchObject([
      { tag: '0', name: 'Ada L', port: 'tag:0', address: 17 },
    ]);
    const tag = await rig.board('tag:0');
    expect(await rig.run(tag.settings())).toMatchObject({ plainHz: 5, reports: true });
    await run('plain off\nwait 0.4\nreports -r 17 off\nwait 0.6\nforget 0x11');
    expect(await rig.run(tag.settings())).toMatchObject({ plainHz: 0, reports: false });
    expect(node(17)).toBeUndefined();
  });

  it('exports a site and imports it, and overwrites no other file', async () => {
    const path = join(folder, 'site.json');
    await run(`site export "${path}"\nparam damping 2\nsetp 3 8 6 0.31\nsite import "${path}"`);
    expect(Object.values(JSON.parse(readFileSync(path, 'utf8')).tagNames)).toEqual(['Ada L']);
    expect([rig.network.parameters.damping, node(3).position]).toEqual([0.1, [8, 6, 0.3]]);
    const other = file('scenario.json', '{}');
    expect((await script(rig, `site export "${other}"`)).ok).toBe(false);
    expect(readFileSync(other, 'utf8')).toBe('{}');
  });

  it('tells of an anomaly while it waits', async () => {
    rig.simulation.apply({ node: 'anchor:3', do: 'temperature', celsius: 90 });
    const { stdout, stderr } = await run('wait 4\nstatus -a');
    expect(stderr).toContain('warning: Anchor 4 is hot');
    expect(stdout).toMatch(/anchor 4 +\w+ +hot/);
    rig.simulation.apply({ node: 'anchor:3', do: 'temperature', celsius: 30 });
  });

  it('resets one anchor, all anchors and the board in use', async () => {
    await run('reset -r 2');
    expect(boots()).toEqual([1, 1, 2, 1, 1, 1]);
    await run('reset -a\nuse tag:0\nreset');
    expect(boots()).toEqual([1, 2, 3, 2, 2, 2]);
  });

  it('moves the network and its attached tag to another id and code', async () => {
    await run('net id 0x1234 code 10');
    const radio = { networkId: 0x1234, preambleCode: 10 };
    expect(await call('status -r 3')).toMatchObject(radio);
    expect(await call('net', 'tag:0')).toMatchObject(radio);
    expect(await call('pos', 'tag:0')).toMatchObject({ valid: true });
  });

  it('sets the key, and never shows it', async () => {
    const slips = 'key hunter2 x\nkey set hunter2 x\nkey set -hunter2\nkey\nhunter2hunter2';
    const refused = await script(rig, slips, { json: true });
    expect(refused.records.map(({ ok }) => ok)).toEqual([false, false, false, true, false]);
    const set = await run('key set -a\nhunter2 hunter2\nkey set "hunter2 hunter2" --json');
    expect(JSON.stringify([refused, set])).not.toContain('hunter');
    expect(await call('status -r 1')).toMatchObject({ keyed: true });
    await run('key off -a');
    expect((await call('key')).boards).toEqual([{ port: 'master', keyed: false }]);
  });

  it('lays four anchors out as a rectangle', async () => {
    await run('init -s --height 2\nyes');
    expect(node(1).position).toEqual([0, 0, 2]);
    // They hang at two heights, which stretches the sides.
    expect(distance(node(3).position, [8, 6, 2])).toBeLessThan(0.5);
  });
});
