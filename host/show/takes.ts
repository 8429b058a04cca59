import { existsSync, mkdirSync, rmSync, statSync } from 'node:fs';
import { readdir, statfs } from 'node:fs/promises';
import { join } from 'node:path';
import type { Feed } from '../base/feed.js';
import { repairRecording, repairText } from '../files/mcap/repair.js';
import { writeFailure } from '../files/write-failure.js';
import type { RecordedChannel } from '../outputs/output-type.js';
import { record, type Recording } from '../outputs/recording/recorder.js';
import { failureText, localTime, type Log } from './log.js';
import type { RecordPlan } from './plan.js';
import type { OutputStatus } from './types.js';

/** Under what FAT32 allows, and it bounds the index that is kept in memory. */
const MAX_TAKE_BYTES = 2 ** 31;
const RETRY_TICKS = 10;
/** With less room than this, a new file would only add to the litter. */
const MIN_FREE_BYTES = 64 * 1024 * 1024;

/** A show's recording: one named file, or dated files in a folder. */
export class Takes {
  private current: { recording: Recording; path: string } | undefined;
  private readonly own = new Set<string>();
  private failure: string | undefined;
  private waitedTicks = 0;
  private isClosed = false;
  private background: Promise<unknown> = Promise.resolve();

  /** A named file that cannot be made is an error. A folder is tried again for ever. */
  constructor(
    readonly plan: RecordPlan,
    private readonly feed: Feed,
    private readonly log: Log,
    private readonly maxBytes = MAX_TAKE_BYTES,
  ) {
    if ('path' in plan) this.start(plan.path, plan.lossless);
    else {
      this.startDated(plan.folder);
      this.background = this.repairOthers(plan.folder);
    }
  }

  status(): OutputStatus {
    const common = { type: 'recording', title: 'Recording', path: ['record'], fixesPerS: 0 };
    if (this.failure) return { ...common, state: 'failed', text: this.failure };
    const megabytes = Math.round((this.current?.recording.bytes ?? 0) / 1e6);
    return { ...common, state: 'ok', text: `${this.current?.path}, ${megabytes} MB` };
  }

  annotate(channel: RecordedChannel, message: object): void {
    this.current?.recording.annotate(channel, message);
  }

  /** Once a second. */
  tick(): void {
    if (!('folder' in this.plan)) return;
    const { folder } = this.plan;
    if (!this.failure) {
      if ((this.current?.recording.bytes ?? 0) >= this.maxBytes) this.startDated(folder);
    } else if (++this.waitedTicks % RETRY_TICKS === 0) {
      void hasRoom(folder).then((isRoomy) => isRoomy && !this.isClosed && this.startDated(folder));
    }
  }

  /** Stops at once. Rejects if a named file could not be written whole. */
  async close(): Promise<void> {
    this.isClosed = true;
    if ('path' in this.plan) return this.current?.recording.close();
    this.finishCurrent();
    await this.background;
  }

  private start(path: string, lossless: boolean): void {
    const warn = (text: string): void => this.log('warning', text);
    const onFailure = (error: unknown): void => {
      this.fail(error);
      if ('folder' in this.plan && this.current?.path === path) this.finishCurrent();
    };
    this.current = { recording: record(this.feed, path, { lossless, warn, onFailure }), path };
    this.own.add(path);
  }

  private startDated(folder: string): void {
    const stem = join(folder, localTime(new Date()).join('_').replaceAll(':', '-'));
    let path = `${stem}.mcap`;
    for (let count = 2; existsSync(path); count++) path = `${stem}_${count}.mcap`;
    this.finishCurrent();
    try {
      makeFolder(folder);
      this.start(path, false);
      this.failure = undefined;
      this.log('info', `Recording to ${path}.`);
    } catch (error) {
      this.fail(error);
    }
  }

  private finishCurrent(): void {
    const { current } = this;
    this.current = undefined;
    if (!current) return;
    // Its failure has been logged when it happened.
    const closing = current.recording.close().catch(() => removeIfEmpty(current.path));
    this.background = Promise.allSettled([this.background, closing]).then(() => undefined);
  }

  private fail(error: unknown): void {
    const text = failureText(error);
    if (text !== this.failure) this.log('warning', text);
    this.failure = text;
  }

  private async repairOthers(folder: string): Promise<void> {
    const names = await readdir(folder).catch(() => []);
    for (const name of names
      .filter((one) => one.endsWith('.mcap'))
      .sort()
      .reverse()) {
      const path = join(folder, name);
      if (this.own.has(path)) continue;
      await repairRecording(path).then(
        (repair) => repair.wasCut && this.log('info', repairText(path, repair)),
        (error: unknown) => this.log('info', `Not repaired: ${failureText(error)}`),
      );
    }
  }
}

function makeFolder(folder: string): void {
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw writeFailure(folder, error);
  }
}

function removeIfEmpty(path: string): void {
  if (statSync(path).size === 0) rmSync(path);
}

/** A folder that cannot be asked gets its try. */
const hasRoom = (folder: string): Promise<boolean> =>
  statfs(folder).then(
    ({ bavail, bsize }) => bavail * bsize >= MIN_FREE_BYTES,
    () => true,
  );
