import { join } from 'node:path';
import { z } from 'zod';
import { terminalSafe } from '../base/text.js';
import { readJsonFile } from '../files/tables/json.js';
import { versionSchema, writeJsonFile } from '../network/site/site-file.js';
import { startsWithCommand } from './commands/index.js';

const MAX_LINES = 200;
const LONGEST_KEPT = 500;
/** Wherever the word stands, since `param key ...` is a likely slip. */
const AFTER_KEY = /(\bkey["']?(?=[\s=])(\s+(set|off)(?!\S))?).*/is;
const fileSchema = z.object({ version: versionSchema, lines: z.array(z.string()) });

/** The commands that were typed, newest first. It is a comfort, so its file's faults are ignored. */
export class History {
  lines: string[] = [];
  private readonly path: string;

  constructor(folder: string) {
    this.path = join(folder, 'history.json');
    try {
      this.lines = readJsonFile(this.path, fileSchema).lines.slice(0, MAX_LINES).map(terminalSafe);
    } catch {
      // There is none yet, or it is damaged.
    }
  }

  add(typed: string): void {
    const line = terminalSafe(typed.trim().replace(AFTER_KEY, '$1'));
    if (line.length > LONGEST_KEPT) return;
    this.lines = [line, ...this.lines.filter((other) => other !== line)].slice(0, MAX_LINES);
    // What is no command may be a key typed at the wrong moment, so it stays off the disk.
    const lines = this.lines.filter(startsWithCommand);
    try {
      writeJsonFile(this.path, { version: 1, lines }, { makeFolder: true });
    } catch {
      // The folder is read-only.
    }
  }
}
