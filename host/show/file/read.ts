import { existsSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { UwbError } from '../../base/errors.js';
import { quoted } from '../../base/text.js';
import { fileError, readTextFile, type ReadOptions } from '../../files/tables/text.js';
import type { KeyPath } from '../../files/tables/unknown-keys.js';
import { isDeviceId } from '../../network/decode.js';
import { isSameBroker, parseBroker, type Broker } from '../../network/link/broker.js';
import { camera } from '../../outputs/camera/output.js';
import { timecode } from '../../outputs/export/timecode-listener.js';
import { addressSegment } from '../../outputs/output.js';
import { OUTPUT_TYPES } from '../../outputs/registry.js';
import type { SourceOptions } from '../../sources/source.js';
import type { OutputEntry, ShowPlan } from '../plan.js';
import { complaint, keyText } from './complaints.js';
import { ShowDocument } from './document.js';
import { showSchema, type ShowSettings } from './schema.js';

const MAX_SHOW_BYTES = 1024 * 1024;

/** A show file that has been found good. Its paths are absolute. */
export interface LoadedShow {
  document: ShowDocument;
  plan: ShowPlan;
  source: SourceOptions;
}

type Resolve = (relative: string) => string;

const resolverOf =
  ({ file }: ShowDocument): Resolve =>
  (relative) =>
    resolve(dirname(file), relative);

function sourceOf(
  { ports, sim, replay, site, firmware, ...rest }: ShowSettings['source'],
  at: Resolve,
): SourceOptions {
  const portOf = (port: string): string => {
    if (port.toLowerCase() === 'auto') return 'auto';
    return isDeviceId(port) || /^(COM\d|\w+:\/\/)/i.test(port) ? port : at(port);
  };
  return {
    ...rest,
    port: ports === undefined ? ports : [ports].flat().map(portOf),
    sim: sim === 'demo' ? sim : sim && at(sim),
    replay: replay && at(replay),
    site: site && at(site),
    firmware: firmware && at(firmware),
  };
}

function entriesOf(settings: ShowSettings): OutputEntry[] {
  const outputs = (settings.outputs ?? []).map((one, index): OutputEntry => {
    const kind = String(one.type);
    return { kind, type: OUTPUT_TYPES[kind], settings: one, path: ['outputs', index] };
  });
  const cameras = (settings.cameras ?? []).map((one, index): OutputEntry => ({
    kind: 'camera',
    type: camera,
    settings: one,
    path: ['cameras', index],
  }));
  if (settings.timecode === undefined) return [...outputs, ...cameras];
  const listener = { kind: 'timecode', type: timecode, settings: settings.timecode ?? {} };
  return [...outputs, ...cameras, { ...listener, path: ['timecode'] }];
}

function refuseTwins(
  document: ShowDocument,
  values: [path: KeyPath, value: string | number | undefined][],
  remedy: string,
): void {
  const firsts = new Map<string | number, KeyPath>();
  for (const [path, value] of values) {
    if (value === undefined) continue;
    const first = firsts.get(value);
    if (first)
      throw document.error(path, `${keyText(path)} is the same as ${keyText(first)}`, remedy);
    firsts.set(value, path);
  }
}

function checkTagsAndZones(document: ShowDocument, settings: ShowSettings): void {
  const tags = settings.tags ?? [];
  const ids = tags.flatMap(({ id, second }, index): [KeyPath, string | undefined][] => [
    [['tags', index, 'id'], id.toLowerCase()],
    [['tags', index, 'second', 'id'], second?.id.toLowerCase()],
  ]);
  refuseTwins(document, ids, 'A tag has one wearer. Take one of the two out.');
  for (const key of ['name', 'number'] as const) {
    refuseTwins(
      document,
      tags.map((tag, index) => [['tags', index, key], tag[key]]),
      `Give each performer their own ${key}. If one wears both tags, put the other under second.`,
    );
  }
  const index = tags.findIndex(({ second, name, number }) => second && !(name && number));
  if (index >= 0) {
    const cause = `tags[${index}] has two tags, so the site cannot tell who that is`;
    throw document.error(['tags', index], cause, 'Give it a name and a number.');
  }
  refuseTwins(
    document,
    (settings.zones ?? []).map(({ name }, at) => [['zones', at, 'name'], addressSegment(name)]),
    'Give each zone its own name. In addresses, only ASCII letters, digits, . _ and - count.',
  );
}

function checkLoop(document: ShowDocument, { source, outputs }: ShowSettings): void {
  const from = source.broker === undefined ? undefined : parseBroker(source.broker);
  const index = (outputs ?? []).findIndex(
    ({ type, to }) => from && type === 'mqtt' && isSameBroker(to as Broker, from),
  );
  if (index < 0) return;
  const cause = `outputs[${index}] would publish to the topics that the source reads`;
  throw document.error(['outputs', index, 'to'], cause, 'Give it another prefix or broker.');
}

/** All that can be told from the text alone. */
export function parseShow(document: ShowDocument): LoadedShow {
  const { value, file } = document;
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    const remedy = 'A show file starts with version and source. `uwb new` writes a first one.';
    throw fileError(file, undefined, value === null ? 'is empty' : 'is not a show file', remedy);
  }
  if ('anchors' in value && !('source' in value)) {
    const remedy =
      'Name it in a show file as source: { sim: FILE }, or give it to `uwb gui --sim`.';
    throw fileError(file, undefined, 'is a scenario, not a show file', remedy);
  }
  const result = showSchema.safeParse(value, { error: () => '' });
  if (!result.success) throw complaint(document, result.error.issues);
  const settings = result.data;
  checkTagsAndZones(document, settings);
  checkLoop(document, settings);
  const outputs = entriesOf(settings);
  refuseTwins(
    document,
    outputs
      .filter((entry) => entry.settings.enabled !== false)
      .map((entry) => [[...entry.path, 'universe'], entry.type.stream?.(entry.settings)]),
    'One output sends a whole universe. Put the fixtures of both into it.',
  );
  const at = resolverOf(document);
  const { host = '127.0.0.1', port, allowHosts = [] } = settings.page ?? {};
  const plan: ShowPlan = {
    title: settings.name ?? basename(file),
    path: resolve(file),
    tags: settings.tags ?? [],
    zones: settings.zones ?? [],
    outputs,
    record: settings.record ? { folder: at(settings.record) } : undefined,
    page: settings.page === undefined ? undefined : { host, port, allowHosts },
  };
  return { document, plan, source: sourceOf(settings.source, at) };
}

function noFile(document: ShowDocument, keys: KeyPath, path: string): UwbError {
  const cause = `there is no file ${quoted(basename(path))} in ${dirname(path)}`;
  return document.error(keys, cause, 'Correct the path, which starts at the show file.');
}

/** A show would start without these and keep looking for them, but someone who checks should know. */
export function checkOutputFiles({ document, plan }: LoadedShow): void {
  for (const { type, settings, path } of plan.outputs ?? []) {
    const files = settings.enabled === false ? [] : (type.files?.(settings) ?? []);
    const missing = files.map(resolverOf(document)).find((file) => !existsSync(file));
    if (missing) throw noFile(document, path, missing);
  }
}

/** Also looks at the files that it names. */
export async function checkShow(document: ShowDocument): Promise<LoadedShow> {
  const show = parseShow(document);
  for (const key of ['sim', 'replay', 'site', 'firmware'] as const) {
    const path = show.source[key];
    if (path === undefined || path === 'demo' || existsSync(path)) continue;
    throw noFile(document, ['source', key], path);
  }
  for (const { type, settings, path } of show.plan.outputs ?? []) {
    if (settings.enabled === false) continue;
    const problem = await type.check?.(settings, resolverOf(document)).catch((error: unknown) => {
      if (error instanceof UwbError)
        return { path: [], message: error.message, remedy: error.remedy };
      throw error;
    });
    if (problem) throw document.error([...path, ...problem.path], problem.message, problem.remedy);
  }
  return show;
}

export const readShowText = (path: string, options: ReadOptions = {}): string =>
  readTextFile(path, { ...options, maxBytes: MAX_SHOW_BYTES });

export async function readShow(path: string, options: ReadOptions = {}): Promise<LoadedShow> {
  return checkShow(new ShowDocument(readShowText(path, options), path));
}
