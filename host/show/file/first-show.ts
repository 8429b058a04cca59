// A first show file, from what a source has attached and hears.
import { dirname, relative, resolve } from 'node:path';
import { stringify } from 'yaml';
import { sleep } from '../../base/clock.js';
import type { Source } from '../../network/types.js';
import type { SourceOptions } from '../../sources/source.js';
import { Cast } from '../cast.js';
import type { Performer } from '../plan.js';
import { SHOW_VERSION } from './schema.js';

/** Quotes all text, since many ids look like numbers. */
const flow = (value: unknown): string =>
  stringify(value, {
    collectionStyle: 'flow',
    defaultKeyType: 'PLAIN',
    defaultStringType: 'QUOTE_SINGLE',
    lineWidth: 0,
  }).trim();

/** The tags that are heard within `seconds`, with the site's names and numbers. */
export async function listenForTags(
  source: Source,
  seconds: number,
  signal: AbortSignal,
): Promise<Performer[]> {
  const cast = new Cast(true, () => undefined);
  const tags = new Map<string, Performer & { number: number }>();
  const unsubscribe = source.feed.subscribe((event) => {
    const role = 'tag' in event && cast.identify(event);
    if (!role) return;
    const { performer: id, name, number } = role;
    tags.set(id, { id, name: name === id ? `Performer ${number}` : name, number });
  });
  const listening = source.ready.then(() => sleep(source.feed.clock, seconds, signal));
  await source.run(Promise.race([listening, source.feed.ended])).finally(unsubscribe);
  const names = new Set<string | undefined>();
  return [...tags.values()]
    .sort((a, b) => a.number - b.number)
    .map((tag) => (names.has(tag.name) ? { ...tag, name: tag.id } : (names.add(tag.name), tag)));
}

/** Boards go by device id, so that it does not matter which socket each is plugged into. */
function sourceKeys(path: string, options: SourceOptions, { cables = [] }: Source): object {
  const from = (file?: string): string | undefined =>
    file && relative(dirname(resolve(path)), resolve(file));
  const { port, sim, replay, broker, site, seed, firmware } = options;
  const named = port?.filter((one) => one !== 'auto') ?? [];
  const ports = named.length > 0 ? named : cables.map(({ deviceId }) => deviceId);
  return {
    ...{ ports: port && ports, sim: sim === 'demo' ? sim : from(sim), replay: from(replay) },
    ...{ broker, seed, firmware: from(firmware), site: from(site) },
  };
}

/** Its outputs are switched off, so that it sends nothing before someone has chosen where. */
export function firstShowText(
  path: string,
  options: SourceOptions,
  source: Source,
  tags: readonly Performer[],
): string {
  const tagLines = tags.map((tag) => `  - ${flow(tag)}\n`).join('');
  return `# Start it with \`uwb run\`. What you save here takes effect in the running show.
version: ${SHOW_VERSION}
source: ${flow(sourceKeys(path, options, source))}

# Desks know a performer by the number. An offset moves the point that is sent, as from
# a belt to a face: offset: [0, 0, 0.6]
tags:
${tagLines || "  # - { id: '1A2B3C4D', name: 'Lead', number: 1 }\n"}
page: { port: 8370 }

# Take the # away to record every run to a new, dated file in this folder.
# record: takes

# Give each output its receiver's address, and take \`enabled: false\` out.
outputs:
  - { type: psn, to: '236.10.10.10:56565', filter: { smooth: true }, enabled: false }
  - { type: osc, to: '127.0.0.1:9000', enabled: false }
  - { type: osc, to: '127.0.0.1', preset: adm, enabled: false }
`;
}
