import { Address, FixStatus } from '../../shared/protocol.js';
import { Setting } from '../../shared/settings.js';
import { sleep } from '../base/clock.js';
import { Emitter } from '../base/emitter.js';
import { UwbError } from '../base/errors.js';
import type { LogEntry } from '../base/feed.js';
import type { Vec3 } from '../base/geometry.js';
import { capitalised } from '../base/text.js';
import { Semaphore } from '../base/wait.js';
import { cableOf, type CableBoard } from './board.js';
import { CabledNodes } from './cabled-nodes.js';
import { watchCounters } from './counter-watch.js';
import { nodeName, nodeNames } from './decode.js';
import { HealthNews } from './health-news.js';
import type { Route } from './link/link.js';
import { BoardNode } from './node.js';
import { decodeSettings, encodeSettings, PARAMETERS, roomFirst, type Write } from './parameters.js';
import { changeRadio, resetAnchors, type Radio } from './radio.js';
import { scheduleOf, type ScheduleFigures } from './schedule.js';
import type { HostStore } from './site/store.js';
import { Ranger } from './survey/ranging.js';
import { freeRow, Table, type StoredNode } from './table.js';
import type {
  Board,
  Cancellable,
  LongCall,
  NetworkEvent,
  NetworkNode,
  NetworkParameters,
  NodeControl,
  RadioChange,
  Site,
} from './types.js';
import { isOutdated } from './versions.js';

/** A master that starts listens for a running network first, and a blank one adopts its settings. */
const TAKEOVER_S = 2.5;

/** The host's live copy of a master's table and settings, and the commands that change them. */
export class NetworkCore {
  readonly table: Table;
  readonly ranger: Ranger;
  protected readonly events = new Emitter<[event: NetworkEvent]>();
  protected readonly closing = new AbortController();
  private words: number[] = [];
  private schedule: ScheduleFigures = scheduleOf([], []);
  private readonly settingsTurns = new Semaphore(1);
  /** By address, as each tag's reports tell. */
  private readonly tagPeriodsS = new Map<number, number | undefined>();
  private readonly cables: CabledNodes;
  private readonly subscriptions: (() => void)[];

  /** Not to be used before `readSettings`. */
  constructor(
    readonly master: CableBoard,
    readonly store: HostStore,
  ) {
    if (master.identity.role !== 'master') {
      const message = `${capitalised(master.name)} is no master.`;
      const remedy = "Name the master's port; `uwb ports` shows which it is.";
      throw new UwbError('refused', message, remedy);
    }
    this.table = new Table(master);
    this.ranger = new Ranger(master, this.table);
    this.cables = new CabledNodes(master);
    master.link.routeTo = (address) => this.routeTo(address);
    const news = new HealthNews(
      (event) => this.events.emit(event),
      (level, text) => this.log(level, text),
    );
    this.subscriptions = [
      this.table.close,
      () => this.cables.close(),
      this.table.changes.on((node) => {
        if (node) news.take(this.described(node), this.nodes);
        this.changed();
      }),
      this.cables.changes.on(() => {
        news.takeRoot(this.cables.root, this.nodes);
        this.changed();
      }),
      master.link.channel.messages.on((message) => {
        if (message.kind !== 'fix' || message.status === FixStatus.noSync) return;
        this.tagPeriodsS.set(message.address, message.periodS);
      }),
      master.returns.on(() => this.inBackground(this.refreshAfterReturn())),
    ];
    if (master.identity.state === 'searching') this.inBackground(this.readAdoptedSettings());
    watchCounters(master, this.closing.signal, (text) => this.log('warning', text));
  }

  get nodes(): NetworkNode[] {
    return this.table.nodes.map((node) => this.described(node));
  }

  get parameters(): NetworkParameters {
    return decodeSettings(PARAMETERS, this.words);
  }

  get running(): boolean {
    return this.words[Setting.running] === 1;
  }

  get highestRateHz(): number {
    return this.schedule.highestRateHz;
  }

  get periodS(): number {
    return this.words[Setting.periodUs] / 1e6;
  }

  /** Whether any node reaches the master only through another. */
  get hasRelays(): boolean {
    return this.mostHops > 1;
  }

  /** How often a reporting tag's fix can reach the master, wherever the tag goes. */
  get reportEveryS(): number {
    return this.hasRelays ? this.schedule.relayedEveryS : this.schedule.reportEveryS;
  }

  subscribe(listener: (event: NetworkEvent) => void): () => void {
    return this.events.on(listener);
  }

  node(address: number): NodeControl {
    this.table.get(address);
    return address === Address.master ? this.master : new BoardNode(this.master.link, address);
  }

  addCable(board: Board): void {
    this.cables.add(cableOf(board));
  }

  readSettings(options?: Cancellable): Promise<void> {
    return this.settingsTurns.take(options?.signal, async () => {
      this.words = await this.master.readWords('readSettings', 0, Setting.COUNT, options);
      this.changed();
    });
  }

  async refresh(options?: Cancellable): Promise<void> {
    await this.readSettings(options);
    await this.table.refresh(options);
  }

  async setParameters(changes: Partial<NetworkParameters>, options?: Cancellable): Promise<void> {
    await this.writeSettings(encodeSettings(PARAMETERS, changes), options);
  }

  start(options?: Cancellable): Promise<void> {
    return this.setRunning(true, options);
  }

  stop(options?: Cancellable): Promise<void> {
    return this.setRunning(false, options);
  }

  setRunning(running: boolean, options?: Cancellable): Promise<void> {
    return this.writeSettings([[Setting.running, Number(running)]], options);
  }

  async setPosition(address: number, position: Vec3 | null, options?: Cancellable): Promise<void> {
    const node = this.table.getFixed(address);
    await this.writeRows([{ ...node, position: position ?? undefined }], options);
  }

  /** Once the rows are stored, a cancellation only ends the wait for the anchors. */
  async writeRows(rows: readonly StoredNode[], options?: Cancellable): Promise<void> {
    await this.table.write(rows, options);
    const addresses = rows.map((row) => row.address);
    const late = await this.table.unconfirmed(addresses, options).catch(() => []);
    if (late.length === 0) return;
    this.log(
      'warning',
      `Stored, but not yet confirmed by ${nodeNames(late)}. The master keeps trying.`,
    );
  }

  nameNode(address: number, name: string): void {
    const { role, deviceId } = this.table.get(address);
    if (role === 'tag') this.store.nameTag(deviceId, name);
    else this.store.nameAnchor(deviceId, name);
    this.changed();
  }

  keepLabels(site: Site): void {
    this.store.keepLabels(site);
    this.changed();
  }

  async forget(address: number, options?: Cancellable): Promise<void> {
    if (this.table.get(address).role === 'master') {
      const message = `${capitalised(nodeName(address))} cannot be forgotten.`;
      throw new UwbError('bad-input', message, 'Name an anchor or a tag.');
    }
    await this.table.write([freeRow(address)], options);
  }

  resetAnchors(options: LongCall = {}): Promise<number[]> {
    return resetAnchors(this.master, this.table, options);
  }

  async setRadio(radio: Partial<Radio>, options: RadioChange = {}): Promise<void> {
    await changeRadio(this.master, this.table, radio, options);
    await this.readSettings();
  }

  close(): void {
    this.closing.abort();
    for (const unsubscribe of this.subscriptions) unsubscribe();
  }

  protected log(level: LogEntry['level'], text: string): void {
    this.events.emit({ kind: 'log', timeS: this.master.clock.nowS(), level, text });
  }

  private get mostHops(): number {
    return Math.max(1, ...this.table.nodes.map(({ hops = 1 }) => hops));
  }

  /** A node that has not yet answered may be a step beyond the farthest that has. */
  private routeTo(address: number): Route {
    const node = this.table.find(address);
    const hops = node?.hops || this.mostHops + Number(this.hasRelays);
    return { hops, cable: node && this.cables.find(node.deviceId)?.link };
  }

  /** Adds what only the host knows of a node. */
  private described(node: NetworkNode): NetworkNode {
    const { store, cables } = this;
    const { address, role, deviceId } = node;
    const board = cables.find(deviceId);
    const known = {
      ...node,
      name: role === 'tag' ? store.nameOf(deviceId) : store.anchorNameOf(deviceId),
      periodS: this.tagPeriodsS.get(address),
      cabled: board !== undefined,
      needsUpdate: board ? isOutdated(board.identity) : node.needsUpdate,
    };
    if (cables.root === Address.master) return known;
    // The master is lost, and the tree that it last told of with it.
    const isRoot = address === cables.root;
    const health = role === 'master' ? 'silent' : node.health;
    return { ...known, health, isRoot, parent: undefined, hops: isRoot ? 0 : undefined };
  }

  private writeSettings(writes: readonly Write[], options?: Cancellable): Promise<void> {
    return this.settingsTurns.take(options?.signal, () =>
      this.master
        .writeSettings(roomFirst(writes, this.words), this.words, options)
        .finally(() => this.changed()),
    );
  }

  private changed(): void {
    const addresses = this.table.nodes.map((node) => node.address);
    this.schedule = scheduleOf(this.words, addresses);
    this.master.link.cycleS = this.schedule.cycleS;
    this.events.emit({ kind: 'change' });
  }

  private async refreshAfterReturn(): Promise<void> {
    await Promise.all([this.refresh(this.closing), this.readAdoptedSettings()]);
  }

  private async readAdoptedSettings(): Promise<void> {
    await sleep(this.master.clock, TAKEOVER_S, this.closing.signal);
    await this.readSettings(this.closing);
  }

  /** A master that goes again under the reading is read when it next returns. */
  private inBackground(reading: Promise<void>): void {
    reading.catch(() => undefined);
  }
}
