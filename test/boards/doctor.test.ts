import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { createProgram } from '../../host/cli/program.js';
import { doctorReport, reportText } from '../../host/cli/reports/doctor.js';
import { examine } from '../../host/firmware/doctor/doctor.js';
import { scratchFolder } from '../support/scratch.js';
import { LONE, TRIO, visit } from './doctor-rig.js';

const folder = scratchFolder();

async function doctor(args: string[], scenario?: object) {
  const path = join(folder, 'scenario.json');
  if (scenario) writeFileSync(path, JSON.stringify(scenario));
  const log = vi.spyOn(console, 'log').mockReturnValue();
  vi.spyOn(console, 'error').mockReturnValue();
  vi.stubEnv('UWB_PORTS', '');
  try {
    const program = await createProgram('doctor');
    program.commands[0].exitOverride().configureOutput({ writeErr() {} });
    await program.parseAsync(['doctor', ...(scenario ? ['--sim', path] : []), ...args], {
      from: 'user',
    });
    return { status: process.exitCode ?? 0, text: log.mock.calls.join('\n') };
  } finally {
    process.exitCode = undefined;
    vi.restoreAllMocks();
    vi.unstubAllEnvs();
  }
}

describe('uwb doctor', () => {
  it('passes every check on sound boards, and leaves them as they were', async () => {
    const cabled = { ...TRIO, anchors: TRIO.anchors.with(1, { ...TRIO.anchors[1], cabled: true }) };
    const { checks, subjects } = await visit(cabled, { led: 'green', seconds: 1 });
    expect(checks.filter(({ verdict }) => verdict !== 'pass')).toEqual([]);
    expect(new Set(checks.map(({ check }) => check)).size).toBe(23);
    expect((await subjects.run(subjects.network!.master.settings())).plainHz).toBe(0);
    expect((await subjects.run(subjects.network!.node(2).settings())).powerSaving).toBe(true);
  });

  it('prints no part of a key', async () => {
    const { subjects } = await visit(LONE, { restart: false, seconds: 0.2 });
    const { attached, network, run } = subjects;
    await run(network!.master.setKey('c0ffee11c0ffee11c0ffee11c0ffee11'));
    const report = doctorReport(
      await run(examine(attached, network, { seconds: 0.2 })),
      '',
      'real',
    );
    const text = reportText(report) + JSON.stringify(report);
    expect(text).toContain('with a key');
    expect(text).not.toMatch(/c0ffee|11eeffc0|300875712/i);
  });

  it('gives a line with figure and remedy for a fault, and fails', async () => {
    const flat = { ...LONE, master: { ...LONE.master, volts: 2.9 } };
    const { status, text } = await doctor(
      ['--seconds', '1s', '--no-restart', '--led', 'red'],
      flat,
    );
    expect(status).toBe(1);
    expect(text).toMatch(
      /^FAIL +supply +the master +2\.(89|90|91) V, limit 3\. Charge the battery/m,
    );
    expect(text).toMatch(/^FAIL +leds +the master +running is green; green driven, red seen/m);
    expect(text).toMatch(/^skip +start /m);
    expect(text).toMatch(/passed, 2 failed, \d+ skipped\.$/);
  });

  it('gives JSON, with a taped distance in any unit', async () => {
    const flags = ['--json', '--no-restart', '--seconds', '1', '--distance', '0-1=170cm'];
    const { status, text } = await doctor(flags, TRIO);
    expect(status).toBe(0);
    const report = JSON.parse(text);
    expect(report).toMatchObject({ version: 1, ok: true, boards: 'simulated' });
    expect(report.checks.find(({ check }) => check === 'distance').figure).toMatch(
      /^1 pair against the tape; at worst the master reads (1[4-9]|2[0-6]) cm short$/,
    );
  });

  it('reports a port that cannot be opened, and refuses what it cannot do', async () => {
    const { status, text } = await doctor(['--port', join(folder, 'absent')]);
    expect([status, text]).toEqual([1, expect.stringMatching(/FAIL +port .*There is no port/)]);
    await expect(doctor([])).rejects.toThrow('No board is named');
    await expect(doctor(['--distance', '1-1=3'], LONE)).rejects.toThrow('as 0-1=5.2m');
    await expect(doctor(['--distance', '0-7=3'], LONE)).rejects.toThrow(
      'No node has the address 7',
    );
  });
});
