import { sleep } from '../../base/clock.js';
import { columns } from '../../base/columns.js';
import { point, rateText } from '../../base/format.js';
import type { Vec3 } from '../../base/geometry.js';
import type { Command } from '../command.js';
import type { Session } from '../session.js';
import { asDeviceId } from '../values.js';
import { LOSSES } from './streams.js';

/** Long enough to hear from each tag, when the console has only just started. */
const LISTEN_S = 0.5;
const SILENT = 'silent; it is off, flat or out of reach';

interface KnownTag {
  /** As in the feed: the device id, or the index in a scenario. */
  tag: string;
  name: string | undefined;
  deviceId: string;
  port: string | undefined;
  address: number | undefined;
  /** Its own rate, if the master knows of one. */
  rateHz: number | undefined;
  /** The master no longer hears it. */
  isSilent: boolean;
}

/** Those on cables, and those that report to the master. */
async function knownTags(session: Session): Promise<KnownTag[]> {
  const boards = await session.attached('tag');
  const rows = session.source.network?.nodes.filter((node) => node.role === 'tag') ?? [];
  const deviceIds = [...boards.map((board) => board.identity), ...rows].map((one) => one.deviceId);
  return [...new Set(deviceIds)].map((deviceId) => {
    const board = boards.find(({ identity }) => identity.deviceId === deviceId);
    const tag = board ? session.tagIdOf(board) : deviceId;
    const { name } = session.tags.get(tag) ?? {};
    const { address, periodS, health } = rows.find((row) => row.deviceId === deviceId) ?? {};
    return {
      tag,
      name: name === tag ? undefined : name,
      deviceId,
      port: board?.portName,
      address,
      rateHz: periodS ? 1 / periodS : undefined,
      isSilent: health === 'silent',
    };
  });
}

/** Undefined while the tag has no fix. */
export async function lastPosition(session: Session, deviceId: string): Promise<Vec3 | undefined> {
  const known = (await knownTags(session)).find((one) => one.deviceId === deviceId);
  const news = session.tags.get(known?.tag ?? deviceId);
  return news?.kind === 'fix' ? news.position : undefined;
}

export const tags: Command = {
  name: 'tags',
  forms: [['tags', 'List the tags on cables and those that report']],
  async run(call, session) {
    call.end();
    await sleep(session.clock, LISTEN_S, call.signal);
    const list = (await knownTags(session)).map((known) => {
      const news = session.tags.get(known.tag);
      if (news?.kind === 'fix') return { ...known, position: news.position, lost: undefined };
      return { ...known, position: undefined, lost: news?.reason ?? 'silent' };
    });
    const rows = list.map(
      ({ tag, name = '-', port = '-', address, rateHz, isSilent, position, lost }) => [
        ...[tag, name, port, address === undefined ? '-' : String(address)],
        rateHz ? rateText(rateHz) : '-',
        lost ? `no fix: ${isSilent && lost === 'silent' ? SILENT : LOSSES[lost]}` : point(position),
      ],
    );
    call.print(columns([['Tag', 'Name', 'Cable', 'Address', 'Own rate', 'Position'], ...rows]));
    return { tags: list };
  },
};

export async function findTag(session: Session, word: string): Promise<string | undefined> {
  const known = await knownTags(session);
  const deviceId = asDeviceId(word);
  const found =
    known.find((one) => [one.tag, one.port].includes(word) || one.deviceId === deviceId) ??
    known.find((one) => one.name === word) ??
    known.find((one) => one.address === Number(word.replace(/^tag /i, '')));
  // A tag that is still in its box can be named by the device id on its label.
  return found?.tag ?? (session.isSimulated ? undefined : deviceId);
}
