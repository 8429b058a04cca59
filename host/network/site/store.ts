/** What the host remembers between runs: boards' names and numbers, and masters' previous sites. */
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { z } from 'zod';
import { UwbError } from '../../base/errors.js';
import { quoted, terminalSafe } from '../../base/text.js';
import { readJsonFile } from '../../files/tables/json.js';
import type { Site } from '../types.js';
import { Labels } from './labels.js';
import {
  deviceIdSchema,
  LONGEST_NAME,
  MAX_TAG_NUMBER,
  namesSchema,
  numbersSchema,
  readSiteFile,
  versionSchema,
  writeJsonFile,
} from './site-file.js';

const reportersSchema = z.object({
  version: versionSchema,
  deviceIds: z.record(z.string(), deviceIdSchema),
});

/** Device ids by address. */
type Reporters = Readonly<Record<number, string>>;
type SiteLabels = Pick<Site, 'tagNames' | 'tagNumbers' | 'anchorNames'>;

export function configFolder(): string {
  const { UWB_CONFIG_DIR, XDG_CONFIG_HOME, APPDATA } = process.env;
  if (UWB_CONFIG_DIR) return UWB_CONFIG_DIR;
  const home = process.platform === 'win32' ? APPDATA : XDG_CONFIG_HOME;
  return join(home || join(homedir(), '.config'), 'espruino-uwb');
}

/** An empty name removes it. */
function rename(names: Labels<string>, kind: string, deviceId: string, text: string): void {
  const name = text.trim();
  if (name.length > LONGEST_NAME || terminalSafe(name) !== name) {
    const message = `A name has at most ${LONGEST_NAME} characters, and no control characters.`;
    throw new UwbError('bad-input', message, 'Choose another name.');
  }
  const holder = names.holderOf(name);
  if (holder && holder !== deviceId) {
    const message = `${kind} ${holder} is already called ${quoted(name)}.`;
    throw new UwbError('bad-input', message, 'Rename that one first, or choose another name.');
  }
  names.keep({ [deviceId]: name || undefined });
}

/** Boards go by device id throughout. */
export class HostStore {
  private readonly names: Labels<string>;
  private readonly numbers: Labels<number>;
  private readonly anchorNames: Labels<string>;
  private readonly reporters = new Map<number, Reporters>();
  private readonly previous = new Map<string, Site>();

  /** With no folder, nothing outlasts the process. */
  constructor(private readonly folder?: string) {
    // A file for each, so that an older uwb, which rewrites the first, drops none of the others.
    this.names = this.labelsIn('tag-names.json', 'tagNames', namesSchema);
    this.numbers = this.labelsIn('tag-numbers.json', 'tagNumbers', numbersSchema);
    this.anchorNames = this.labelsIn('anchor-names.json', 'anchorNames', namesSchema);
  }

  get tagNames(): Record<string, string> {
    return this.names.all;
  }

  /** As a site file has them. */
  get labels(): Required<SiteLabels> {
    const { names, numbers, anchorNames } = this;
    return { tagNames: names.all, tagNumbers: numbers.all, anchorNames: anchorNames.all };
  }

  nameOf(deviceId: string): string | undefined {
    return this.names.of(deviceId);
  }

  numberOf(deviceId: string): number | undefined {
    return this.numbers.of(deviceId);
  }

  anchorNameOf(deviceId: string): string | undefined {
    return this.anchorNames.of(deviceId);
  }

  /** Tags' names for this run only. */
  setSessionNames(names: Record<string, string>): void {
    this.names.setForSession(names);
  }

  /** A site's names and numbers for this run only. */
  setSessionLabels({
    tagNames = {},
    tagNumbers = {},
    anchorNames = {},
  }: Partial<SiteLabels>): void {
    this.names.setForSession(tagNames);
    this.numbers.setForSession(tagNumbers);
    this.anchorNames.setForSession(anchorNames);
  }

  /** A board that had one of these names or numbers loses it. */
  keepLabels({ tagNames, tagNumbers = {}, anchorNames = {} }: SiteLabels): void {
    if (Object.keys(tagNames).length > 0) this.names.keep(tagNames);
    if (Object.keys(tagNumbers).length > 0) this.numbers.keep(tagNumbers);
    if (Object.keys(anchorNames).length > 0) this.anchorNames.keep(anchorNames);
  }

  /** An empty name removes it. */
  nameTag(deviceId: string, name: string): void {
    rename(this.names, 'Tag', deviceId, name);
  }

  /** For the master too. An empty name removes it. */
  nameAnchor(deviceId: string, name: string): void {
    rename(this.anchorNames, 'Board', deviceId, name);
  }

  /** A tag that has this number gets the other one's in exchange. */
  numberTag(deviceId: string, number: number): void {
    if (!Number.isInteger(number) || number < 1 || number > MAX_TAG_NUMBER) {
      const message = `A tag's number must be a whole number from 1 to ${MAX_TAG_NUMBER}.`;
      throw new UwbError('out-of-range', message, 'Nothing was changed. Give such a number.');
    }
    this.numbers.reload();
    const holder = this.numbers.holderOf(number) ?? deviceId;
    this.numbers.keep({ [holder]: this.numbers.of(deviceId), [deviceId]: number });
  }

  /**
   * Gives a tag that has no number `wanted`, or the lowest free one. A number that cannot be stored
   * still holds for this run, and `onFailure` is told.
   */
  giveNumber(deviceId: string, onFailure: (error: UwbError) => void, wanted = 1): number {
    const { numbers } = this;
    const choose = (): number => {
      const taken = new Set(Object.values(numbers.all));
      let number = taken.has(wanted) ? 1 : wanted;
      while (taken.has(number)) number++;
      return numbers.of(deviceId) ?? number;
    };
    try {
      numbers.reload();
      numbers.keep({ [deviceId]: choose() });
    } catch (error) {
      if (!(error instanceof UwbError)) throw error;
      numbers.setForSession({ [deviceId]: choose() });
      onFailure(error);
    }
    return choose();
  }

  /** The spare takes the tag's name and number. The tag is left with the spare's number. */
  replaceTag(deviceId: string, spareId: string): void {
    const [name, number] = [this.nameOf(deviceId), this.numberOf(deviceId)];
    if (deviceId === spareId) {
      throw new UwbError('bad-input', 'A tag cannot replace itself.', 'Name the spare tag.');
    }
    if (name === undefined && number === undefined) {
      const message = `Tag ${deviceId} has no name and no number to hand over.`;
      throw new UwbError('not-found', message, 'Check which tag is to be replaced.');
    }
    if (number !== undefined) this.numberTag(spareId, number);
    this.names.keep({ [spareId]: name });
  }

  /** The reporting tags of a network, as its master last listed them to this computer. */
  reportersOf(networkId: number): Reporters {
    let known = this.reporters.get(networkId);
    try {
      const path = known ? undefined : this.existing(`reporters-${networkId}.json`);
      if (path) known = readJsonFile(path, reportersSchema).deviceIds;
    } catch (error) {
      // It is only a copy, which the master replaces.
      if (!(error instanceof UwbError)) throw error;
    }
    this.reporters.set(networkId, (known ??= {}));
    return known;
  }

  /** If they cannot be stored, they still hold for this run. */
  tryKeepReporters(networkId: number, deviceIds: Reporters): void {
    if (JSON.stringify(deviceIds) === JSON.stringify(this.reportersOf(networkId))) return;
    this.reporters.set(networkId, deviceIds);
    try {
      this.write(`reporters-${networkId}.json`, { version: 1, deviceIds });
    } catch (error) {
      if (!(error instanceof UwbError)) throw error;
    }
  }

  keepPrevious(masterId: string, site: Site): void {
    this.write(`previous-${masterId}.json`, site);
    this.previous.set(masterId, site);
  }

  previousSite(masterId: string): Site | undefined {
    const path = this.existing(`previous-${masterId}.json`);
    return path ? readSiteFile(path) : this.previous.get(masterId);
  }

  private labelsIn<Value extends string | number>(
    file: string,
    key: string,
    schema: z.ZodType<Record<string, Value>>,
  ): Labels<Value> {
    const fileSchema = z.object({ version: versionSchema, [key]: schema });
    return new Labels({
      read: () => {
        const path = this.existing(file);
        return path ? (readJsonFile(path, fileSchema)[key] as Record<string, Value>) : undefined;
      },
      write: (labels) => this.write(file, { version: 1, [key]: labels }),
    });
  }

  private existing(file: string): string | undefined {
    const path = this.folder && join(this.folder, file);
    return path && existsSync(path) ? path : undefined;
  }

  private write(file: string, value: unknown): void {
    if (this.folder) writeJsonFile(join(this.folder, file), value, { makeFolder: true });
  }
}
