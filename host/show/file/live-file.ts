import { chmodSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { realClock, sleep } from '../../base/clock.js';
import { UwbError } from '../../base/errors.js';
import { Semaphore } from '../../base/wait.js';
import { writeFailure } from '../../files/write-failure.js';
import type { Editor } from '../casting.js';
import type { ShowEdit } from '../types.js';
import { ShowDocument } from './document.js';
import { checkShow, parseShow, readShowText, type LoadedShow } from './read.js';

/** Looking works on every file system, and with editors that save by renaming. Events do not. */
const LOOK_PERIOD_S = 0.1;

export interface FileEvents {
  /** Takes the show on. Its tags must have changed when the call returns. */
  onChange(show: LoadedShow): Promise<void>;
  /** The file on disk is not the one that runs, or with `undefined` it is again. */
  onRefusal(error: unknown): void;
  onWarning(text: string): void;
}

/** A crash leaves the old file or the new one. The mode stays, as the file may hold a password. */
function replaceFile(file: string, text: string): void {
  let temporary: string | undefined;
  try {
    const path = realpathSync(file);
    temporary = `${path}.${process.pid}.tmp`;
    writeFileSync(temporary, text, { flush: true, mode: 0o600 });
    chmodSync(temporary, statSync(path).mode);
    renameSync(temporary, path);
  } catch (error) {
    if (temporary) rmSync(temporary, { force: true });
    throw writeFailure(file, error);
  }
}

/** The show file of a running show, which people change in an editor and the page through this. */
export class LiveFile implements Editor {
  private readonly edits = new Semaphore(1);

  constructor(
    public show: LoadedShow,
    private readonly events: FileEvents,
  ) {}

  private get path(): string {
    return this.show.document.file;
  }

  /** Until the signal. A file is read once it has stayed the same for two looks. */
  async watch(signal: AbortSignal): Promise<void> {
    let [seen, read] = ['', ''];
    while (
      await sleep(realClock, LOOK_PERIOD_S, signal).then(
        () => true,
        () => false,
      )
    ) {
      const stamp = await stat(this.path).then(
        ({ mtimeMs, size, ino }) => `${mtimeMs} ${size} ${ino}`,
        String,
      );
      if (stamp === seen && stamp !== read) {
        read = stamp;
        await this.reload();
      }
      seen = stamp;
    }
  }

  edit(edits: readonly ShowEdit[]): Promise<void> {
    return this.edits.take(undefined, async () => {
      const before = this.show;
      const show = await checkShow(before.document.edited(edits));
      await this.save(before, show);
    });
  }

  editTags(edits: readonly ShowEdit[]): void {
    const saving = this.save(this.show, parseShow(this.show.document.edited(edits)));
    saving.catch((error: unknown) => this.events.onRefusal(error));
  }

  private save(before: LoadedShow, show: LoadedShow): Promise<void> {
    if (readShowText(this.path) !== before.document.text) {
      const message = `${this.path} has changes that are not running, and they would be lost.`;
      throw new UwbError('refused', message, 'Mend or undo them first; the log has the line.');
    }
    replaceFile(this.path, show.document.text);
    return this.events.onChange((this.show = show));
  }

  private async reload(): Promise<void> {
    try {
      const warnings: string[] = [];
      const text = readShowText(this.path, { onWarning: (one) => warnings.push(one) });
      if (text === this.show.document.text) return this.events.onRefusal(undefined);
      for (const warning of warnings) this.events.onWarning(warning);
      this.show = await checkShow(new ShowDocument(text, this.path));
      await this.events.onChange(this.show);
    } catch (error) {
      this.events.onRefusal(error);
    }
  }
}
