import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import type { FeedEvent, SiteUpdate, TagFix, TagLost, TdoaRound } from '../base/feed.js';
import { MAX_TAGS } from '../base/tags.js';
import { jsonOrNothing, toEvent } from '../files/mcap/event-schema.js';
import { fromRow } from '../files/rows.js';
import { MESSAGE_VERSION } from '../network/link/broker.js';

const MAX_MESSAGE_BYTES = 64 * 1024;
const MAX_SENDERS = 256;
/** How fast two hosts' clocks may drift apart. */
const MAX_DRIFT = 500e-6;
/** A message that was held up for longer is not live. */
const MAX_DELAY_S = 1;
/** Messages that stay late for this long are not a backlog: the sender's clock has paused. */
const CLOCK_RESET_S = 5;
/** A host says several times a second that it is there. */
const SILENCE_S = 1;
/** A host of the first release does not, so the gaps between its fixes have to tell. */
const SILENT_ROUNDS = 3;
/** Another host's fixes of a tag are taken when its present host has had none for this long. */
const HANDOVER_S = 0.25;

const timeSchema = z.number().min(-1e10).max(1e10);
const envelopeSchema = z.looseObject({
  version: z.literal(MESSAGE_VERSION),
  sender: z.string().max(64),
  sent: timeSchema,
  t: timeSchema,
  /** The broker sent it for a host that has gone, so its times say nothing. */
  will: z.boolean().optional(),
});

export type Rejection = 'malformed' | 'of another version' | 'late' | 'from too many tags';

interface Sender {
  /** Our clock less the sender's, from the quickest message. */
  offsetS: number;
  heardS: number;
  onTimeS: number;
  /** When a message last came that was not late. */
  timelyS: number;
  hasHeartbeat?: boolean;
}

interface TagState {
  sender: string;
  latest: TagFix | TagLost;
  heardS: number;
  /** Between its last two fixes. */
  periodS: number;
}

/** Turns the MQTT messages of several hosts, each on its own clock, into the events of one site. */
export class SiteMerger {
  private readonly senders = new Map<string, Sender>();
  private readonly tags = new Map<string, TagState>();
  private site: SiteUpdate | undefined;

  constructor(
    private readonly emit: (event: FeedEvent) => void,
    private readonly reject: (cause: Rejection) => void,
  ) {}

  /** `kind` is the topic's last level. */
  receive(kind: string, payload: Buffer, isRetained: boolean, nowS: number): void {
    const json = payload.length <= MAX_MESSAGE_BYTES ? jsonOrNothing(payload) : undefined;
    const body = envelopeSchema.safeParse(json).data;
    if (!body) {
      const version = z.object({ version: z.number() }).safeParse(json).data?.version;
      const isOther = version !== undefined && version !== MESSAGE_VERSION;
      return this.reject(isOther ? 'of another version' : 'malformed');
    }
    if (kind === 'host') return this.takeHost(body, nowS);
    const event = toEvent(kind === 'position' ? fromRow(body) : { ...body, kind, timeS: body.t });
    if (!event || event.kind === 'log') return this.reject('malformed');
    if (event.kind === 'site') return this.takeSite({ ...event, timeS: nowS });
    const isWilled = ({ sender, latest }: TagState): boolean =>
      sender === body.sender && latest.tag === event.tag;
    if (body.will) return this.loseTags(nowS, isWilled);

    const offsetS = isRetained ? undefined : this.offsetS(body.sender, body.sent, nowS);
    if (offsetS === undefined) return this.reject('late');
    const timeS = Math.min(event.timeS + offsetS, nowS);
    if (event.kind !== 'tdoa') return this.takeTag({ ...event, timeS }, body.sender, nowS);
    const arrivals = event.arrivals.map((one) => ({ ...one, timeS: one.timeS + offsetS }));
    this.takeTdoa({ ...event, timeS, arrivals });
  }

  /**
   * Whether a tag is silent is for its host to judge, which knows the tag's rate and thins it as
   * it likes. Only the silence of a whole host is judged here.
   */
  expire(nowS: number): void {
    const roundS = 1 / (this.site?.rateHz || Infinity);
    this.loseTags(nowS, (state) => {
      const sender = this.senders.get(state.sender);
      if (sender?.hasHeartbeat) return nowS - sender.timelyS > SILENCE_S;
      const limitS = Math.max(SILENCE_S, SILENT_ROUNDS * Math.max(roundS, state.periodS));
      return nowS - state.heardS > limitS;
    });
  }

  private loseTags(nowS: number, isGone: (state: TagState) => boolean): void {
    for (const state of this.tags.values()) {
      const { kind, tag, name, number } = state.latest;
      if (kind !== 'fix' || !isGone(state)) continue;
      const named = number === undefined ? { tag, name } : { tag, name, number };
      state.latest = { kind: 'lost', ...named, timeS: nowS, reason: 'silent' };
      this.emit(state.latest);
    }
  }

  private takeHost(body: z.output<typeof envelopeSchema>, nowS: number): void {
    if (body.online !== true) return this.loseTags(nowS, ({ sender }) => sender === body.sender);
    this.offsetS(body.sender, body.sent, nowS);
    const sender = this.senders.get(body.sender);
    if (sender) sender.hasHeartbeat = true;
  }

  /** Nothing if the message is too late. */
  private offsetS(id: string, sentS: number, nowS: number): number | undefined {
    const seenS = nowS - sentS;
    const sender = this.senders.get(id) ?? {
      offsetS: seenS,
      heardS: nowS,
      onTimeS: nowS,
      timelyS: nowS,
    };
    this.senders.delete(id);
    this.senders.set(id, sender);
    if (this.senders.size > MAX_SENDERS) this.senders.delete([...this.senders.keys()][0]);

    const gapS = nowS - sender.heardS;
    sender.heardS = nowS;
    sender.offsetS = Math.min(seenS, sender.offsetS + MAX_DRIFT * gapS);
    if (seenS - sender.offsetS > MAX_DELAY_S) {
      // The stall that makes a backlog must not count towards a reset.
      sender.onTimeS += Math.max(0, gapS - MAX_DELAY_S);
      if (nowS - sender.onTimeS < CLOCK_RESET_S) return undefined;
      sender.offsetS = seenS;
    }
    sender.onTimeS = sender.timelyS = nowS;
    return sender.offsetS;
  }

  /** Only the host with the master knows whether the network runs, and it knows the site best. */
  private takeSite(site: SiteUpdate): void {
    if (site.running === undefined && this.site?.running !== undefined) return;
    // Hosts repeat it.
    if (isDeepStrictEqual({ ...site, timeS: 0 }, { ...this.site, timeS: 0 })) return;
    this.site = site;
    this.emit(site);
  }

  private takeTdoa(round: TdoaRound): void {
    if (this.hasRoomFor(round.tag)) this.emit(round);
  }

  private takeTag(event: TagFix | TagLost, sender: string, nowS: number): void {
    if (!this.hasRoomFor(event.tag)) return;
    const known = this.tags.get(event.tag);
    if (known && known.sender !== sender) {
      const isServed = known.latest.kind === 'fix' && nowS - known.heardS < HANDOVER_S;
      if (isServed || event.kind === 'lost') return;
    }
    const before = known?.latest;
    if (event.kind === 'lost' && before?.kind === 'lost' && before.reason === event.reason) return;
    const periodS = known && event.kind === 'fix' ? nowS - known.heardS : (known?.periodS ?? 0);
    this.tags.set(event.tag, { sender, latest: event, heardS: nowS, periodS });
    this.emit(event);
  }

  private hasRoomFor(tag: string): boolean {
    if (this.tags.has(tag) || this.tags.size < MAX_TAGS) return true;
    for (const [id, { latest }] of this.tags) {
      if (latest.kind === 'lost') return this.tags.delete(id);
    }
    this.reject('from too many tags');
    return false;
  }
}
