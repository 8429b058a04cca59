import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { startUwb } from '../support/run-uwb.js';
import { eventually } from './loopback.js';

/** Starts the command line from source. */
export function uwb(...words) {
  const { child, output, done } = startUwb(words);
  onTestFinished(() => void child.kill('SIGKILL'));
  const run = Object.assign(output, { child, status: done.then(({ status }) => status) });
  /** Waits for a check to pass, and fails at once if the command ends first. */
  run.until = (check) =>
    Promise.race([
      eventually(check),
      run.status.then(() => Promise.reject(new Error(`uwb ended early: ${run.stderr}`))),
    ]);
  return run;
}

export const WALK_END = [3, 3, 1.5];

/** A tag that walks along y = 3 at 1 m/s, so that x is the time. */
export function writeScenario(folder) {
  const path = join(folder, 'scenario.json');
  const corners = [
    [0, 0, 0.3],
    [8, 0, 3],
    [8, 6, 0.3],
    [0, 6, 3],
    [0, 0, 3],
    [8, 0, 0.3],
  ];
  const scenario = {
    rateHz: 50,
    master: { position: [4, 3, 3] },
    anchors: corners.map((position) => ({ position })),
    tags: [
      {
        path: [
          [1, 1, 3, 1.5],
          [3, ...WALK_END],
        ],
      },
    ],
  };
  writeFileSync(path, JSON.stringify(scenario));
  return path;
}
