import { PassThrough, Readable } from 'node:stream';
import { runConsole } from '../../host/console/run.js';
import type { Rig } from '../support/rig.js';

export function collector() {
  const stream = Object.assign(new PassThrough(), { text: '', columns: 60 });
  stream.on('data', (bytes) => (stream.text += bytes));
  return stream;
}

/** Pipes a script into a console on the rig, or with `words` makes a single call. */
export async function script(rig: Rig, text: string | Buffer, options = {}) {
  const [output, errors] = [collector(), collector()];
  const input = Readable.from([Buffer.from(text)]);
  const ok = await runConsole(
    rig.source,
    { input, output, errors },
    { words: [], isTerminal: false, signal: new AbortController().signal, ...options },
  );
  return {
    ok,
    stdout: output.text,
    stderr: errors.text,
    /** The lines of JSON. */
    get records() {
      return output.text
        .split('\n')
        .filter((line) => line.startsWith('{'))
        .map((line) => JSON.parse(line));
    },
  };
}

/** The same, for a script that must succeed. */
export async function succeed(rig: Rig, text: string | Buffer, options = {}) {
  const run = await script(rig, text, options);
  if (!run.ok) throw new Error(`The script failed:\n${run.stderr}`);
  return run;
}
