import type { Message } from '../../shared/codec.js';
import type { FixMessage } from '../../shared/fix.js';
import { Address, FixStatus } from '../../shared/protocol.js';
import type { TdoaMessage } from '../../shared/tdoa.js';
import type { Clock } from '../base/clock.js';
import type { UwbError } from '../base/errors.js';
import type { AnchorInfo, FeedEvent, SiteUpdate } from '../base/feed.js';
import { Listeners } from '../base/feed-listeners.js';
import type { CableBoard } from '../network/board.js';
import { watchCounters } from '../network/counter-watch.js';
import type { MasterNetwork } from '../network/network.js';
import type { HostStore } from '../network/site/store.js';
import { FixClock } from './fix-clock.js';
import { watchAnchors } from './tag-anchors.js';
import { TagTrack, type Route } from './tag-track.js';

const TICK_S = 0.05;
const MAX_TAGS = 1024;
const MAX_EARLY_LOGS = 100;
/** From the end of a round to the start of its line, at the least: solver, script and USB. */
const MIN_LATENCY_S = 0.0025;
/** The share of the baud rate that a J-Link is known to carry. */
const LINE_SHARE = 0.42;
const FIX_LINE_BYTES = 41;
const TDOA_LINE_BYTES = { fixed: 14, perAnchor: 8 };
/** Even a full line has room for this many TDoA values a second. */
const MIN_TDOA_HZ = 5;

export interface BoardFeedOptions {
  store: HostStore;
  /** Ask tags for TDoA values: true for all that the line carries, or so many rounds a second. */
  tdoa?: boolean | number | undefined;
  /** The id that events give a tag, if it is not to be its device id. */
  idOf?: (deviceId: string) => string;
}

interface Cable {
  board: CableBoard;
  fixClock: FixClock;
  /** The most arrivals seen in a round. */
  anchors: number;
}

/** Merges the fixes of tags on cables and of those that report to a master. */
export class BoardFeed {
  private readonly listeners = new Listeners();
  private readonly tracks = new Map<string, { track: TagTrack; route: Route }>();
  private readonly cables: Cable[] = [];
  private readonly subscriptions: (() => void)[] = [];
  /** Ends a tag's telling of the site. */
  private readonly standIn = new AbortController();
  private earlyLogs: FeedEvent[] | undefined = [];
  private network: MasterNetwork | undefined;
  private siteText = '';
  private isSiteStale = false;
  private cancelTick: () => void;

  constructor(
    readonly clock: Clock,
    private readonly options: BoardFeedOptions,
  ) {
    this.cancelTick = clock.after(TICK_S, () => this.tick());
  }

  /** The first listener also gets what was logged while the boards were being opened. */
  subscribe(listener: (event: FeedEvent) => void): () => void {
    this.earlyLogs?.forEach(listener);
    this.earlyLogs = undefined;
    return this.listeners.subscribe(listener);
  }

  /** `reports` false leaves out the fixes that tags send to this master. */
  addNetwork(network: MasterNetwork, reports = true): void {
    this.network = network;
    this.standIn.abort();
    const fixClock = new FixClock();
    const { link } = network.master;
    this.subscriptions.push(
      network.master.onLog((entry) => this.log(entry)),
      network.subscribe((event) => {
        if (event.kind === 'log') this.log(event);
        else this.isSiteStale = true;
      }),
      link.channel.messages.on((message, sentS) => {
        if (message.kind !== 'fix') return;
        const node = network.table.find(message.address);
        if (node?.role === 'tag') this.takeFix(node.deviceId, message, 'air', fixClock, sentS);
      }),
    );
    link.lease.setStreams({ fixes: reports, tdoaEvery: 0 });
    this.tellSite(network);
  }

  /** Until there is a network, the first tag has to tell of the site. */
  addTag(board: CableBoard, tellsSite = !this.network && this.cables.length === 0): void {
    const cable = { board, fixClock: new FixClock(), anchors: 0 };
    this.cables.push(cable);
    this.subscriptions.push(
      board.onLog((entry) => this.log(entry)),
      board.link.channel.messages.on((message, sentS) => this.takeFromTag(cable, message, sentS)),
    );
    this.chooseStreams(cable);
    if (!tellsSite) return;
    const { signal } = this.standIn;
    watchAnchors(board, signal, (anchors) => this.emitSite({ anchors }));
    watchCounters(board, signal, (text) => this.warn(text));
  }

  inform(text: string): void {
    this.log({ kind: 'log', timeS: this.clock.nowS(), level: 'info', text });
  }

  warn(text: string): void {
    this.log({ kind: 'log', timeS: this.clock.nowS(), level: 'warning', text });
  }

  close(): void {
    this.standIn.abort();
    this.cancelTick();
    for (const unsubscribe of this.subscriptions) unsubscribe();
  }

  private log(entry: FeedEvent): void {
    if (!this.earlyLogs) this.listeners.emit(entry);
    else if (this.earlyLogs.length < MAX_EARLY_LOGS) this.earlyLogs.push(entry);
  }

  private named(deviceId: string): { tag: string; name: string; number: number } {
    const { store, idOf } = this.options;
    const tag = idOf?.(deviceId) ?? deviceId;
    const number = store.numberOf(deviceId) ?? this.giveNumber(deviceId, tag);
    return { tag, name: store.nameOf(deviceId) ?? tag, number };
  }

  /** A scenario's tags, whose ids are their indexes, are numbered in its order. */
  private giveNumber(deviceId: string, tag: string): number {
    const wanted = /^\d{1,4}$/.test(tag) ? Number(tag) + 1 : undefined;
    const onFailure = ({ message, remedy }: UwbError): void =>
      this.warn(`The number of tag ${tag} holds for this run only. ${message} ${remedy}`);
    return this.options.store.giveNumber(deviceId, onFailure, wanted);
  }

  private takeFromTag(cable: Cable, message: Message, sentS: number): void {
    if (message.kind === 'tdoa') this.takeTdoa(cable, message, sentS);
    if (message.kind !== 'fix' || message.address !== Address.cable) return;
    this.takeFix(cable.board.identity.deviceId, message, 'cable', cable.fixClock, sentS);
  }

  private takeFix(
    deviceId: string,
    fix: FixMessage,
    route: Route,
    fixClock: FixClock,
    sentS: number,
  ): void {
    const entry = this.tracks.get(deviceId) ?? { track: new TagTrack(), route };
    if (this.tracks.size >= MAX_TAGS) this.tracks.delete([...this.tracks.keys()][0]);
    this.tracks.set(deviceId, entry);
    if (route === 'air') entry.route = route;
    const nowS = this.clock.nowS();
    const hasTime = fix.status !== FixStatus.noSync;
    if (!hasTime) fixClock.forget();
    const timeS = hasTime ? fixClock.take(fix.masterTimeS, sentS - MIN_LATENCY_S) : nowS;
    const event = entry.track.take(fix, route, timeS, nowS);
    if (event) this.listeners.emit({ ...event, ...this.named(deviceId) });
  }

  private takeTdoa(cable: Cable, round: TdoaMessage, sentS: number): void {
    cable.anchors = Math.max(cable.anchors, round.arrivals.length);
    const timeS = cable.fixClock.take(round.masterTimeS, sentS - MIN_LATENCY_S);
    const arrivals = round.arrivals.map(({ address, differenceM, ageS }) => {
      return { address, differenceM, timeS: timeS - ageS };
    });
    const named = this.named(cable.board.identity.deviceId);
    this.listeners.emit({ kind: 'tdoa', ...named, timeS, arrivals });
  }

  /** TDoA values get the room that the fixes leave on the line. */
  private chooseStreams({ board, anchors }: Cable): void {
    const { tdoa } = this.options;
    const seenS = this.tracks.get(board.identity.deviceId)?.track.periodS;
    const rateHz = this.network?.parameters.rateHz ?? Math.round(1 / (seenS ?? 0.01));
    const roomBytes = (LINE_SHARE * board.baud) / 10 - rateHz * FIX_LINE_BYTES;
    const fixed = this.network?.nodes.filter((node) => node.role !== 'tag').length ?? 0;
    const arrivals = anchors > 0 ? Math.max(anchors, fixed) : Address.lastAnchor + 1;
    const lineBytes = TDOA_LINE_BYTES.fixed + TDOA_LINE_BYTES.perAnchor * arrivals;
    const wantedHz = typeof tdoa === 'number' ? tdoa : Infinity;
    const tdoaHz = Math.min(wantedHz, Math.max(MIN_TDOA_HZ, roomBytes / lineBytes));
    const tdoaEvery = tdoa ? Math.max(1, Math.ceil(rateHz / tdoaHz - 0.05)) : 0;
    board.link.lease.setStreams({ fixes: true, tdoaEvery });
  }

  private tick(): void {
    this.cancelTick = this.clock.after(TICK_S, () => this.tick());
    const { network } = this;
    const nowS = this.clock.nowS();
    if (network && this.isSiteStale) this.tellSite(network);
    const periodsS = network && { cable: network.periodS, air: network.reportEveryS };
    for (const [deviceId, { track, route }] of this.tracks) {
      const event = track.check(nowS, periodsS?.[route]);
      if (event) this.listeners.emit({ ...event, ...this.named(deviceId) });
    }
    const isNewSecond = Math.floor(nowS) > Math.floor(nowS - TICK_S);
    if (this.options.tdoa && isNewSecond) this.cables.forEach((cable) => this.chooseStreams(cable));
  }

  private tellSite({ nodes, parameters, running }: MasterNetwork): void {
    this.isSiteStale = false;
    const anchors = nodes
      .filter((node) => node.role !== 'tag')
      .map((node): AnchorInfo => {
        const { address, position, health, volts, temperatureC, syncErrorPs } = node;
        const { name, parent, hops, isRoot } = node;
        const vitals = { health, volts, temperatureC, syncErrorPs };
        return { address, position, ...vitals, name, parent, hops, isRoot };
      });
    this.emitSite({ anchors, rateHz: parameters.rateHz, running });
  }

  private emitSite(site: Omit<SiteUpdate, 'kind' | 'timeS'>): void {
    const text = JSON.stringify(site);
    if (text === this.siteText) return;
    this.siteText = text;
    this.listeners.emit({ kind: 'site', timeS: this.clock.nowS(), ...site });
  }
}
