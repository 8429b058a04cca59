import { Address } from '../../shared/protocol.js';
import { planSchedule, shortestPeriodUs, Timing } from '../../shared/schedule.js';
import { Setting } from '../../shared/settings.js';
import { Emitter } from '../base/emitter.js';
import { UwbError } from '../base/errors.js';
import type { LogEntry } from '../base/feed.js';
import type { Vec3 } from '../base/geometry.js';
import { capitalised } from '../base/text.js';
import { Semaphore } from '../base/wait.js';
import { cableOf, type CableBoard } from './board.js';
import { SiteWatch } from './check/site-watch.js';
import { watchCounters } from './counter-watch.js';
import { nodeNames } from './decode.js';
import { HealthNews } from './health-news.js';
import { BoardNode } from './node.js';
import {
  decodeSettings,
  encodeSettings,
  PARAMETERS,
  rateWithin,
  roomFirst,
  type Write,
} from './parameters.js';
import { changeRadio, resetAnchors, type Radio } from './radio.js';
import type { Site } from './site/site-file.js';
import { applySurvey, exportSite, importSite, restorePositions } from './site/site-transfer.js';
import { configFolder, HostStore } from './site/store.js';
import { calibrate } from './survey/calibration.js';
import { Ranger, USUAL_SAMPLES } from './survey/ranging.js';
import { locate, selfSurvey, surveyFourCorners } from './survey/self-survey.js';
import { freeRow, Table, type StoredNode } from './table.js';
import type {
  Board,
  Cancellable,
  LongCall,
  Network,
  NetworkEvent,
  NetworkNode,
  NetworkParameters,
  NodeControl,
  RadioChange,
} from './types.js';

export class MasterNetwork implements Network {
  readonly table: Table;
  readonly ranger: Ranger;
  private words: number[] = [];
  private readonly settingsTurns = new Semaphore(1);
  private readonly events = new Emitter<[event: NetworkEvent]>();
  private readonly closing = new AbortController();
  private readonly siteWatch: SiteWatch;
  private readonly subscriptions: (() => void)[];

  /** Not to be used before `readSettings`. */
  constructor(
    readonly master: CableBoard,
    readonly store: HostStore,
  ) {
    if (master.identity.role !== 'master') {
      const message = `${capitalised(master.name)} is no master.`;
      throw new UwbError(
        'refused',
        message,
        "Name the master's port; `uwb ports` shows which it is.",
      );
    }
    this.table = new Table(master);
    this.ranger = new Ranger(master, this.table);
    const news = new HealthNews(
      (event) => this.events.emit(event),
      (level, text) => this.log(level, text),
    );
    this.siteWatch = new SiteWatch(
      this,
      {
        log: (level, text) => this.log(level, text),
        onResult: () => this.events.emit({ kind: 'change' }),
      },
      this.closing.signal,
    );
    this.subscriptions = [
      this.events.on(({ kind }) => kind === 'change' && this.siteWatch.notice()),
      this.table.close,
      this.table.changes.on((node) => {
        if (node) news.take(this.described(node), this.nodes);
        this.events.emit({ kind: 'change' });
      }),
      master.returns.on(() => this.refreshInBackground()),
    ];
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
    return rateWithin(shortestPeriodUs(this.words[Setting.slotUs], ...this.slotsInUse()));
  }

  get periodS(): number {
    return this.words[Setting.periodUs] / 1e6;
  }

  /** How often a reporting tag's fix can reach the master. */
  get reportEveryS(): number {
    const { [Setting.periodUs]: periodUs, [Setting.slotUs]: slotUs } = this.words;
    const reportUs = this.words[Setting.reportPeriodUs];
    const plan = planSchedule(periodUs, slotUs, ...this.slotsInUse(), reportUs);
    return Math.max(periodUs, plan ? plan.reportEvery * plan.cycleUs : reportUs) / 1e6;
  }

  subscribe(listener: (event: NetworkEvent) => void): () => void {
    return this.events.on(listener);
  }

  node(address: number): NodeControl {
    this.table.get(address);
    return address === Address.master ? this.master : new BoardNode(this.master.link, address);
  }

  readSettings(options?: Cancellable): Promise<void> {
    return this.settingsTurns.take(options?.signal, async () => {
      this.words = await this.master.readWords('readSettings', 0, Setting.COUNT, options);
      this.settingsChanged();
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
    this.events.emit({ kind: 'change' });
  }

  keepLabels(site: Site): void {
    this.store.keepLabels(site);
    this.events.emit({ kind: 'change' });
  }

  async forget(address: number, options?: Cancellable): Promise<void> {
    if (this.table.get(address).role === 'master') {
      throw new UwbError(
        'bad-input',
        'The master cannot be forgotten.',
        'Name an anchor or a tag.',
      );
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

  range: Network['range'] = (a, b, options = {}) =>
    this.ranger.range(a, b, options.samples ?? USUAL_SAMPLES, options);

  calibrate: Network['calibrate'] = (addresses, options = {}) =>
    calibrate(this, addresses, options);

  survey: Network['survey'] = (options = {}) => selfSurvey(this, options);

  surveyRectangle: Network['surveyRectangle'] = (options = {}) => surveyFourCorners(this, options);

  locate: Network['locate'] = (address, options = {}) => locate(this, address, options);

  checkSite: Network['checkSite'] = (options = {}) => this.siteWatch.check(options);

  get siteCheck(): Network['siteCheck'] {
    return this.siteWatch.latest;
  }

  applySurvey: Network['applySurvey'] = (proposal, options) => applySurvey(this, proposal, options);

  restorePositions(options?: Cancellable): Promise<number[]> {
    return restorePositions(this, options);
  }

  exportSite(options?: Cancellable): Promise<Site> {
    return exportSite(this, options);
  }

  importSite(site: Site, options: LongCall = {}): Promise<string[]> {
    return importSite(this, site, options);
  }

  close(): void {
    this.closing.abort();
    for (const unsubscribe of this.subscriptions) unsubscribe();
  }

  /** Adds what only the host knows of a node. */
  private described(node: NetworkNode): NetworkNode {
    const { store } = this;
    const { role, deviceId } = node;
    return {
      ...node,
      name: role === 'tag' ? store.nameOf(deviceId) : store.anchorNameOf(deviceId),
    };
  }

  private writeSettings(writes: readonly Write[], options?: Cancellable): Promise<void> {
    return this.settingsTurns.take(options?.signal, () =>
      this.master
        .writeSettings(roomFirst(writes, this.words), this.words, options)
        .finally(() => this.settingsChanged()),
    );
  }

  private slotsInUse(): [anchorSlots: number, reporters: number] {
    const highest = (role: string): number =>
      this.nodes.findLast((node) => node.role === role)?.address ?? 0;
    return [
      Math.max(highest('anchor'), this.words[Setting.anchorSlots]),
      Math.max(highest('tag') - Address.lastAnchor, 0),
    ];
  }

  private settingsChanged(): void {
    const periodUs = this.words[Setting.periodUs];
    this.master.link.cycleS = periodUs / Math.ceil(periodUs / Timing.longestCycleUs) / 1e6;
    this.events.emit({ kind: 'change' });
  }

  private refreshInBackground(): void {
    const { signal } = this.closing;
    // A master that goes again under the reading is read when it next returns.
    this.refresh({ signal }).catch(() => undefined);
  }

  private log(level: LogEntry['level'], text: string): void {
    this.events.emit({ kind: 'log', timeS: this.master.clock.nowS(), level, text });
  }
}

export async function openMasterNetwork(
  master: CableBoard,
  store: HostStore,
  options?: Cancellable,
): Promise<MasterNetwork> {
  const network = new MasterNetwork(master, store);
  try {
    await network.refresh(options);
    return network;
  } catch (error) {
    network.close();
    throw error;
  }
}

/**
 * Reads the table and the parameters of the master on a cable, and keeps watching them. Tag names
 * and previous positions are kept in `folder`: by default the user's own, and with null nowhere.
 */
export async function openNetwork(
  master: Board,
  { folder = configFolder(), signal }: Cancellable & { folder?: string | null } = {},
): Promise<Network> {
  return openMasterNetwork(cableOf(master), new HostStore(folder ?? undefined), { signal });
}
