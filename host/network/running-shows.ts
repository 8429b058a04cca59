// Each running show leaves a note in the user's settings folder, by which other commands find it.
import { mkdirSync, readdirSync, readFileSync, realpathSync, renameSync } from 'node:fs';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { isProcessAlive } from '../base/processes.js';
import { quoted, terminalSafe } from '../base/text.js';
import { configFolder } from './site/store.js';

const noteSchema = z.object({
  version: z.literal(1),
  pid: z.int().min(1),
  title: z.string(),
  /** Where this user's consoles attach. It holds a token, so only the user may read the note. */
  consoleUrl: z.string(),
  /** Without its token. */
  pageUrl: z.string().optional(),
  ports: z.array(z.string()),
});

export type RunningShow = z.output<typeof noteSchema>;

const folder = (): string => join(configFolder(), 'shows');
const notePath = (pid: number): string => join(folder(), `${pid}.json`);

export function announceShow(show: Omit<RunningShow, 'version' | 'pid'>): void {
  const { pid } = process;
  const temporary = `${notePath(pid)}.tmp`;
  mkdirSync(folder(), { recursive: true });
  writeFileSync(temporary, JSON.stringify({ version: 1, pid, ...show }), { mode: 0o600 });
  renameSync(temporary, notePath(pid));
}

export function withdrawShow(pid = process.pid): void {
  try {
    rmSync(notePath(pid));
  } catch {
    // There was none, or the next reader will find its process gone.
  }
}

function orElse<Value>(read: () => Value, fallback: Value): Value {
  try {
    return read();
  } catch {
    return fallback;
  }
}

/** The notes of shows that were killed are removed on the way. */
export function runningShows(): RunningShow[] {
  const names = orElse(() => readdirSync(folder()), []).filter((name) => name.endsWith('.json'));
  return names.flatMap((name) => {
    const read = (): RunningShow =>
      noteSchema.parse(JSON.parse(readFileSync(join(folder(), name), 'utf8')));
    const note = orElse(read, undefined);
    if (note && isProcessAlive(note.pid)) return [note];
    if (note) withdrawShow(note.pid);
    return [];
  });
}

/** What to do instead of opening a port that another process's show holds; else undefined. */
export function attachRemedy(portPath: string): string | undefined {
  const real = (path: string): string => orElse(() => realpathSync(path), path);
  const holder = runningShows().find(
    ({ pid, ports }) => pid !== process.pid && ports.map(real).includes(real(portPath)),
  );
  if (!holder) return undefined;
  const page = holder.pageUrl ? `, or open ${terminalSafe(holder.pageUrl)}` : '';
  return `The show ${quoted(holder.title)} (process ${holder.pid}) holds it. Attach to the show with \`uwb console --connect\`${page}.`;
}
