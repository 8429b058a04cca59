/** What the host remembers between runs: the names of tags, and each master's previous site. */
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { z } from 'zod';
import { UwbError } from '../../base/errors.js';
import { quoted, terminalSafe } from '../../base/text.js';
import { readJsonFile } from '../../files/tables/json.js';
import {
  LONGEST_NAME,
  MAX_NAMES,
  readSiteFile,
  tagNamesSchema,
  versionSchema,
  writeJsonFile,
  type Site,
} from './site-file.js';

const namesFileSchema = z.object({ version: versionSchema, tagNames: tagNamesSchema });

export function configFolder(): string {
  const { UWB_CONFIG_DIR, XDG_CONFIG_HOME, APPDATA } = process.env;
  if (UWB_CONFIG_DIR) return UWB_CONFIG_DIR;
  const home = process.platform === 'win32' ? APPDATA : XDG_CONFIG_HOME;
  return join(home || join(homedir(), '.config'), 'espruino-uwb');
}

export class HostStore {
  private stored: Record<string, string>;
  private sessionNames: Record<string, string> = {};
  private readonly previous = new Map<string, Site>();

  /** With no folder, nothing outlasts the process. */
  constructor(private readonly folder?: string) {
    this.stored = this.readNames() ?? {};
  }

  /** By device id. */
  get tagNames(): Record<string, string> {
    return { ...this.stored, ...this.sessionNames };
  }

  nameOf(deviceId: string): string | undefined {
    if (Object.hasOwn(this.sessionNames, deviceId)) return this.sessionNames[deviceId];
    return Object.hasOwn(this.stored, deviceId) ? this.stored[deviceId] : undefined;
  }

  /** Names for this run only. */
  setSessionNames(names: Record<string, string>): void {
    this.sessionNames = { ...this.sessionNames, ...names };
  }

  /** An empty name removes it. Two tags cannot share one, since outputs address tags by name. */
  nameTag(deviceId: string, text: string): void {
    const name = text.trim();
    if (name.length > LONGEST_NAME || terminalSafe(name) !== name) {
      const message = `A name has at most ${LONGEST_NAME} characters, and no control characters.`;
      throw new UwbError('bad-input', message, 'Choose another name.');
    }
    const [holder] = Object.entries(this.tagNames).find(([, other]) => other === name) ?? [];
    if (holder && holder !== deviceId) {
      const message = `Tag ${holder} is already called ${quoted(name)}.`;
      throw new UwbError('bad-input', message, 'Rename that tag first, or choose another name.');
    }
    this.keepNames({ [deviceId]: name });
  }

  /** A tag that had one of these names loses it. */
  keepNames(names: Record<string, string>): void {
    const given = Object.values(names);
    const others = (all: Record<string, string>): [string, string][] =>
      Object.entries(all).filter(([id, name]) => !(id in names) && !given.includes(name));
    // Another process may have named a tag since this one started.
    const entries = others(this.readNames() ?? this.stored).concat(Object.entries(names));
    const tagNames = Object.fromEntries(entries.filter(([, name]) => name).slice(-MAX_NAMES));
    this.write('tag-names.json', { version: 1, tagNames });
    this.stored = tagNames;
    this.sessionNames = Object.fromEntries(others(this.sessionNames));
  }

  keepPrevious(masterId: string, site: Site): void {
    this.write(`previous-${masterId}.json`, site);
    this.previous.set(masterId, site);
  }

  previousSite(masterId: string): Site | undefined {
    const path = this.existing(`previous-${masterId}.json`);
    return path ? readSiteFile(path) : this.previous.get(masterId);
  }

  private readNames(): Record<string, string> | undefined {
    const path = this.existing('tag-names.json');
    return path ? readJsonFile(path, namesFileSchema).tagNames : undefined;
  }

  private existing(file: string): string | undefined {
    const path = this.folder && join(this.folder, file);
    return path && existsSync(path) ? path : undefined;
  }

  private write(file: string, value: unknown): void {
    if (this.folder) writeJsonFile(join(this.folder, file), value, { makeFolder: true });
  }
}
