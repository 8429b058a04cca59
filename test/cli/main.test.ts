import { readdirSync, readFileSync } from 'node:fs';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { UwbError } from '../../host/base/errors.js';
import { packagePath } from '../../host/base/package-root.js';
import { reportFailure } from '../../host/cli/failure.js';
import { untilInterrupted } from '../../host/cli/interrupt.js';
import { Version } from '../../shared/protocol.js';
import { runUwb, startUwb } from '../support/run-uwb.js';

const { version } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8'));

describe('uwb', () => {
  it('lists every command that has a file', async () => {
    const names = readdirSync(packagePath('host', 'cli')).filter((name) => name.endsWith('.ts'));
    const texts = names.map((name) => readFileSync(packagePath('host', 'cli', name), 'utf8'));
    const commands = texts.flatMap(
      (text) => /^export function register(\w+)/m.exec(text)?.[1] ?? [],
    );
    const { status, stdout } = await runUwb(['--help']);
    expect(status).toBe(0);
    expect(commands).toContain('Upload');
    for (const command of commands) expect(stdout).toContain(`\n  ${command.toLowerCase()} `);
  });

  it("has the package's version, and so has the firmware", async () => {
    expect(await runUwb(['build', '--version'])).toEqual({
      status: 0,
      stdout: `${version}\n`,
      stderr: '',
    });
    const [major, minor, patch] = version.split('.').map(Number);
    expect(Version.firmware).toBe(major * 10000 + minor * 100 + patch);
  });

  it('ends quietly when its reader has gone', async () => {
    const { child, done } = startUwb(['ports', '--json', '--port', packagePath('absent')]);
    child.stdout.destroy();
    expect(await done).toMatchObject({ status: 0, stderr: '' });
  });
});

describe('a failure', () => {
  afterEach(() => {
    process.exitCode = undefined;
    vi.restoreAllMocks();
  });

  it.each([
    [new UwbError('io', 'No \x1b[2J.', 'Do this.'), /^uwb: No \\x1b\[2J.\nDo this.$/, 1],
    [new UwbError('cancelled', 'Cancelled.', 'Again.'), /Cancelled/, 130],
    [new TypeError('x is undefined'), /^uwb: x is undefined\n[^\n]*UWB_DEBUG=1[^\n]*$/, 1],
  ])('%s is printed as plain text without a stack', (error, text, status) => {
    const print = vi.spyOn(console, 'error').mockImplementation(() => {});
    reportFailure(error);
    expect(print.mock.calls).toEqual([[expect.stringMatching(text)]]);
    expect(process.exitCode).toBe(status);
  });
});

describe('Ctrl-C', () => {
  it('aborts the work, and its echo from npm does not end the process', async () => {
    vi.useFakeTimers();
    const others = process.listeners('SIGINT');
    const ours = () => process.listeners('SIGINT').filter((listener) => !others.includes(listener));
    await untilInterrupted(async (signal) => {
      ours()[0]('SIGINT');
      expect(signal.aborted).toBe(true);
      expect(ours()).toHaveLength(1);
      vi.advanceTimersByTime(1000);
      expect(ours()).toHaveLength(0);
    });
    vi.useRealTimers();
  });
});
