// A show file run in this process, on a feed that the test drives in virtual time.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fromBuffer } from 'osc-min';
import { expect, onTestFinished, vi } from 'vitest';
import { readShow } from '../../host/show/file/read.js';
import { UnattendedRun } from '../../host/show/unattended.js';
import { feedSource } from '../../host/sources/source.js';
import { udpReceiver } from '../outputs/loopback.js';
import { freshFolder } from '../outputs/scratch.js';
import { fix, syntheticFeed } from '../outputs/synthetic-feed.js';

export const START = 'version: 1\nsource: { ports: auto }\n';
export const soon = (check) => vi.waitFor(check, { timeout: 30_000, interval: 5 });

/** A fix of a tag that the site has numbered and not named. */
export const heard = (timeS, tag, number, position = [1, 2, 3], more = {}) =>
  fix(timeS, position, { tag, name: tag, number, ...more });

export async function oscReceiver() {
  const receiver = await udpReceiver();
  const messages = (pattern = /./) =>
    receiver.packets
      .map((packet) => fromBuffer(packet))
      .filter(({ address }) => pattern.test(address))
      .map(({ address, args }) => [address, ...args.map(({ value }) => value)]);
  return { ...receiver, messages };
}

export async function startShow(
  text,
  { file = 'show.yaml', folder = freshFolder(), serve = undefined, source = {} } = {},
) {
  const path = join(folder, file);
  writeFileSync(path, text);
  const stopping = new AbortController();
  const run = { path, folder, lines: [], show: undefined, feed: undefined, sources: [] };
  const starts = () => run.lines.filter((line) => line.endsWith('has started.')).length;
  const done = new UnattendedRun(await readShow(path), {
    signal: stopping.signal,
    log: (level, line) => run.lines.push(level === 'warning' ? `warning: ${line}` : line),
    async openSource(loaded) {
      run.sources.push(loaded.source);
      if (loaded.source.port?.[0] === 'FFFFFFFF') throw new Error('It cannot be opened');
      return { ...feedSource((run.feed = syntheticFeed())), ...source };
    },
    serve: async (show, plan) => ((run.show = show), serve?.(show, plan)),
  }).run();
  const stop = () => (stopping.abort(), done);
  onTestFinished(stop);
  await soon(() => expect(starts()).toBe(1));
  return Object.assign(run, {
    stop,
    starts,
    log: () => run.lines.join('\n'),
    emit: (...events) => events.forEach((event) => run.feed.emit(event)),
    /** Saves the file as an editor would, and waits for the show's verdict. */
    async save(changed) {
      const before = run.lines.length;
      writeFileSync(path, changed);
      await soon(() => expect(run.lines.slice(before).join('\n')).toMatch(/show file/));
    },
  });
}
