import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { packagePath } from '../../host/base/package-root.js';

/** Starts the command line from its source. `done` gives what it printed and its exit status. */
export function startUwb(args: string[], env: NodeJS.ProcessEnv = {}) {
  const child = spawn(process.execPath, ['--import', 'tsx', 'host/cli/main.ts', ...args], {
    cwd: packagePath(),
    env: { ...process.env, ...env },
  });
  const output = { stdout: '', stderr: '' };
  child.stdout.on('data', (bytes) => (output.stdout += bytes));
  child.stderr.on('data', (bytes) => (output.stderr += bytes));
  const done = once(child, 'close').then(([status]) => ({
    ...output,
    status: status as number | null,
  }));
  return { child, output, done };
}

export function runUwb(args: string[], env: NodeJS.ProcessEnv = {}) {
  return startUwb(args, env).done;
}
