import { isTagAddress } from '../../shared/address.js';
import type { Message } from '../../shared/codec.js';
import type { FixMessage } from '../../shared/fix.js';
import { Address, FixStatus } from '../../shared/protocol.js';
import type { TdoaMessage } from '../../shared/tdoa.js';
import type { Clock } from '../base/clock.js';
import type { UwbError } from '../base/errors.js';
import type { AnchorInfo, FeedEvent, SiteUpdate } from '../base/feed.js';
import { Listeners } from '../base/feed-listeners.js';
import { extended } from '../base/objects.js';
import type { CableBoard } from '../network/board.js';
import { watchCounters } from '../network/counter-watch.js';
import { isDeviceId } from '../network/decode.js';
import type { MasterNetwork } from '../network/network.js';
import type { HostStore } from '../network/site/store.js';
import { isFirstRelease } from '../network/versions.js';
import { FixClock } from './fix-clock.js';
import { LayoutWatch } from './layout-watch.js';
import { Reporters, ReportFilter } from './reports.js';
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
/** A tag uses no more nodes than this in a round. */
const MAX_ARRIVALS = 17;
/** Even a full line has room for this many TDoA values a second. */
const MIN_TDOA_HZ = 5;

export interface BoardFeedOptions {
  store: HostStore;
  /**
   * Ask tags for TDoA values: true for all that the line carries, or so many rounds a second. A
   * function is asked every second.
   */
  tdoa?: boolean | number | (() => boolean | number) | undefined;
  /** The id that events give a tag, if it is not to be its device id. */
  idOf?: (deviceId: string) => string;
}

interface Cable {
  board: CableBoard;
  fixClock: FixClock;
  /** The most arrivals seen in a round. */
  anchors: number;
}

interface Tracked {
  track: TagTrack;
  /** The slower of the routes by which it has come. */
  route: Route;
  /** Of a tag that was set to a lower rate than the network's. */
  ownPeriodS?: number | undefined;
}

/** Merges the fixes of tags on cables and the reports that the master and gateways deliver. */
export class BoardFeed {
  private readonly listeners = new Listeners();
  private readonly tracks = new Map<string, Tracked>();
  /** The tags and anchors on cables. */
  private readonly members: CableBoard[] = [];
  /** All fixed nodes keep one time, so the quickest report by any cable dates the others. */
  private readonly reportClock = new FixClock();
  private readonly reportFilter = new ReportFilter();
  private readonly layoutWatch = new LayoutWatch();
  private readonly reporters: Reporters;
  private hasRelays = false;
  private hasStandIn = false;
  private readonly cables: Cable[] = [];
  private readonly subscriptions: (() => void)[] = [];
  /** Ends a tag's or a gateway's telling of the site. */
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
    this.reporters = new Reporters(options.store, (text) => this.warn(text));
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
    this.subscriptions.push(
      network.subscribe((event) => {
        if (event.kind === 'log') this.log(event);
        else this.isSiteStale = true;
      }),
    );
    for (const board of this.members) network.addCable(board);
    this.listenForReports(network.master, reports);
    this.tellSite(network);
  }

  /** Until there is a network, the first board has to tell of the site. */
  addTag(board: CableBoard, tellsSite = this.needsStandIn): void {
    const cable = { board, fixClock: new FixClock(), anchors: 0 };
    this.cables.push(cable);
    this.subscriptions.push(
      board.onLog((entry) => this.log(entry)),
      board.link.channel.messages.on((message, sentS) => this.takeFromTag(cable, message, sentS)),
    );
    this.chooseStreams(cable);
    this.addMember(board, tellsSite);
  }

  /** An anchor on a cable delivers the reports that it hears, unless `reports` is false. */
  addGateway(board: CableBoard, reports = true): void {
    this.listenForReports(board, reports);
    this.addMember(board, this.needsStandIn && !isFirstRelease(board.identity));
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

  private get needsStandIn(): boolean {
    return !this.network && !this.hasStandIn;
  }

  private addMember(board: CableBoard, tellsSite: boolean): void {
    this.members.push(board);
    this.network?.addCable(board);
    if (!tellsSite) return;
    this.hasStandIn = true;
    const { signal } = this.standIn;
    watchAnchors(board, signal, (anchors) => this.emitSite({ anchors }));
    watchCounters(board, signal, (text) => this.warn(text));
  }

  private listenForReports(board: CableBoard, reports: boolean): void {
    this.subscriptions.push(
      board.onLog((entry) => this.log(entry)),
      board.returns.on(() => this.reportClock.forget()),
      board.link.channel.messages.on((message, sentS) => {
        if (message.kind === 'fix') this.takeReport(board, message, sentS);
      }),
    );
    board.link.lease.setStreams({ fixes: reports, tdoaEvery: 0 });
  }

  /** A tag that is known only by its address gets no number, which would have to hold for good. */
  private named(deviceId: string): { tag: string; name: string; number?: number } {
    if (!isDeviceId(deviceId)) return { tag: deviceId, name: deviceId };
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
    const timeS = this.timeOf(message, cable.fixClock, sentS, false);
    this.takeFix(cable.board.identity.deviceId, message, 'cable', timeS);
  }

  private takeReport(from: CableBoard, fix: FixMessage, sentS: number): void {
    const nowS = this.clock.nowS();
    if (!isTagAddress(fix.address) || !this.reportFilter.isNew(fix, nowS)) return;
    const deviceId = this.reporters.idAt(fix.address, from.identity.networkId, nowS);
    const timeS = this.timeOf(fix, this.reportClock, sentS, this.hasRelays);
    if (deviceId) this.takeFix(deviceId, fix, 'air', timeS);
  }

  private timeOf(
    fix: FixMessage,
    fixClock: FixClock,
    sentS: number,
    mayBeRelayed: boolean,
  ): number {
    const latestS = sentS - MIN_LATENCY_S;
    if (fix.status === FixStatus.noSync) {
      // Among relays, one tag that has walked out of reach says nothing of the network's clock.
      if (!mayBeRelayed) fixClock.forget();
      return this.clock.nowS();
    }
    if (mayBeRelayed) return fixClock.takeRelayed(fix.masterTimeS, latestS);
    return fixClock.take(fix.masterTimeS, latestS);
  }

  private takeFix(deviceId: string, fix: FixMessage, route: Route, timeS: number): void {
    const entry: Tracked = this.tracks.get(deviceId) ?? { track: new TagTrack(), route };
    if (this.tracks.size >= MAX_TAGS) this.tracks.delete([...this.tracks.keys()][0]);
    this.tracks.set(deviceId, entry);
    if (route === 'air') entry.route = route;
    if (fix.status !== FixStatus.noSync) entry.ownPeriodS = fix.periodS;
    const event = entry.track.take(fix, route, timeS, this.clock.nowS());
    if (event) this.listeners.emit(extended(event, this.named(deviceId)));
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
    const tdoa = typeof this.options.tdoa === 'function' ? this.options.tdoa() : this.options.tdoa;
    const seenS = this.tracks.get(board.identity.deviceId)?.track.periodS;
    const rateHz = this.network?.parameters.rateHz ?? Math.round(1 / (seenS ?? 0.01));
    const roomBytes = (LINE_SHARE * board.baud) / 10 - rateHz * FIX_LINE_BYTES;
    const fixed = this.network?.nodes.filter((node) => node.role !== 'tag').length ?? 0;
    const arrivals = anchors > 0 ? Math.max(anchors, Math.min(fixed, MAX_ARRIVALS)) : MAX_ARRIVALS;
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
    for (const [deviceId, { track, route, ownPeriodS }] of this.tracks) {
      const periodS = Math.max(periodsS?.[route] ?? 0, ownPeriodS ?? 0);
      const event = track.check(nowS, periodS || undefined);
      if (event) this.listeners.emit({ ...event, ...this.named(deviceId) });
    }
    const isNewSecond = Math.floor(nowS) > Math.floor(nowS - TICK_S);
    const advice = network && isNewSecond && this.layoutWatch.check(nowS, network);
    if (advice) this.warn(advice);
    if (this.options.tdoa && isNewSecond) this.cables.forEach((cable) => this.chooseStreams(cable));
  }

  private tellSite(network: MasterNetwork): void {
    const { nodes, parameters, running } = network;
    this.isSiteStale = false;
    this.hasRelays = network.hasRelays;
    this.reporters.learn(network);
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
