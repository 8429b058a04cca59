/** Sets a scenario's boards up as a crew would: through their serial ports and nothing else. */
import {
  anchorAddress,
  Capacity,
  isFixedAddress,
  isTagAddress,
  tagAddress,
} from '../../shared/address.js';
import { sleep } from '../base/clock.js';
import { UwbError } from '../base/errors.js';
import { until } from '../base/wait.js';
import { openCableBoard, type CableBoard } from '../network/board.js';
import { deviceIdText } from '../network/decode.js';
import { isTimeout } from '../network/link/link.js';
import { MasterNetwork } from '../network/network.js';
import { encodeSettings, PARAMETERS } from '../network/parameters.js';
import { checkRate } from '../network/site/site-transfer.js';
import { freeRow, type StoredNode } from '../network/table.js';
import type { BoardSettings } from '../network/types.js';
import type { FixedNodeSpec, NetworkSpec, Scenario, TagSpec } from '../sim/scenario.js';
import type { SimNode, Simulation } from '../sim/simulation.js';
import { BoardFeed, type BoardFeedOptions } from './board-feed.js';

/** Boards that take longer, being off or unplugged, are set up whenever they appear. */
const STRAGGLER_S = 4;
const SLOW_PERIOD_S = 0.4;
/** An anchor takes the master about 0.15 s. The rounds do not wait for the last of many. */
const PLACING_S = 1.4;
/** For the last of the reporting tags, unless one is off. */
const JOINING_S = 1.5;

export interface CommissionOptions extends Omit<BoardFeedOptions, 'idOf'> {
  /** Where the feed takes the fixes of reporting tags from. */
  reportsBy: 'cable' | 'air' | 'both';
}

const networksOf = (scenario: Scenario): NetworkSpec[] => [scenario, ...scenario.networks];

/** Refuses at once what no master would take. */
export function checkScenario(scenario: Scenario): void {
  for (const { rateHz, anchors, tags } of networksOf(scenario)) {
    const reporters = tags.filter((tag) => tag.reports).length;
    if (reporters > Capacity.reporters) {
      const message = `${reporters} tags report, and a network has room for ${Capacity.reporters}.`;
      throw new UwbError('out-of-range', message, 'Let the others only listen.');
    }
    encodeSettings(PARAMETERS, { rateHz });
    const addresses = [anchorAddress(anchors.length), ...(reporters > 0 ? [tagAddress(1)] : [])];
    checkRate({ rateHz, slotUs: 0, anchorSlots: 0 }, addresses);
  }
}

/** `anchor:N` gets the address of the anchor numbered N + 1. Device ids are known beforehand, as from a board's label. */
function rowsOf(nodes: readonly SimNode[]): StoredNode[] {
  const row = (node: SimNode, address: number, spec?: FixedNodeSpec): StoredNode => ({
    ...freeRow(address),
    deviceId: deviceIdText(node.deviceId),
    position: spec?.known ? spec.position : undefined,
  });
  const fixed = nodes.filter((node) => node.role !== 'tag');
  const reporters = nodes.filter((node) => node.role === 'tag' && (node.spec as TagSpec).reports);
  return [
    ...fixed.map((node, number) => row(node, anchorAddress(number), node.spec as FixedNodeSpec)),
    ...reporters.map((node, index) => row(node, tagAddress(index + 1))),
  ];
}

/** What the scenario gives this board in place of the defaults, if anything. */
function ownSettings({ role, spec }: SimNode): Partial<BoardSettings> | undefined {
  const tagRateHz = role === 'tag' ? (spec as TagSpec).rateHz : undefined;
  const settings = {
    ...(role !== 'master' && !spec.powerSaving && { powerSaving: false }),
    ...(tagRateHz !== undefined && { tagRateHz }),
  };
  return Object.keys(settings).length > 0 ? settings : undefined;
}

/** Every step is safe to repeat, so a board that is off or unplugged only delays it. */
async function persistently(step: () => Promise<unknown>): Promise<void> {
  for (;;) {
    try {
      await step();
      return;
    } catch (error) {
      if (!isTimeout(error)) throw error;
    }
  }
}

export class Commission {
  readonly feed: BoardFeed;
  /** The scenario's own network, from when its master first answers. */
  network: MasterNetwork | undefined;
  readonly opened: Promise<MasterNetwork>;
  /** Settles when the rounds have started and the anchors that are on have their positions. */
  readonly ready: Promise<void>;
  /** Rejects if any part fails, however late. Never resolves. */
  readonly failed: Promise<never>;
  private readonly boards = new Map<string, Promise<CableBoard>>();
  private readonly closers: (() => unknown)[] = [];
  private readonly closing = new AbortController();
  private reject: ((error: Error) => void) | undefined;
  private readonly fail = (error: Error): void => {
    if (!this.closing.signal.aborted) this.reject?.(error);
  };

  constructor(
    private readonly simulation: Simulation,
    private readonly options: CommissionOptions,
  ) {
    const { scenario, nodes, clock } = simulation;
    checkScenario(scenario);
    const tags = nodes.filter((node) => node.role === 'tag' && node.network === 0);
    const ids = new Map(tags.map((tag) => [deviceIdText(tag.deviceId), String(tag.index)]));
    for (const { deviceId, spec } of tags) {
      const id = deviceIdText(deviceId);
      if (spec.name && !options.store.nameOf(id))
        options.store.setSessionNames({ [id]: spec.name });
    }
    this.feed = new BoardFeed(clock, { ...options, idOf: (id) => ids.get(id) ?? id });

    const prepared = nodes.map((node) => this.prepare(node));
    const allPrepared = Promise.race([
      Promise.all(prepared),
      sleep(clock, STRAGGLER_S, this.closing.signal),
    ]);
    const masters = nodes.flatMap((node, i) =>
      node.role === 'master' ? [prepared[i].then(() => this.open(node))] : [],
    );
    const started = masters.map(async (opening, index) => {
      const network = await opening;
      // Until they have their own id, the boards of other networks join this one.
      if (masters.length > 1) await allPrepared;
      await this.start(network, index);
    });
    this.opened = masters[0];
    this.ready = Promise.all([started[0], allPrepared]).then(() => undefined);
    this.failed = new Promise((_, reject) => (this.reject = reject));
    for (const part of [...prepared, ...started, this.ready]) part.catch(this.fail);
    this.failed.catch(() => undefined);
  }

  /** Waits for as long as the board is off. */
  board(name: string): Promise<CableBoard> {
    const opening = this.boards.get(name) ?? this.openBoard(name);
    this.boards.set(name, opening);
    return opening;
  }

  close(): void {
    this.closing.abort();
    this.feed.close();
    for (const close of this.closers) void close();
  }

  private async openBoard(name: string): Promise<CableBoard> {
    const { simulation } = this;
    const options = { timeoutS: Infinity, signal: this.closing.signal };
    const board = await openCableBoard(simulation.port(name), simulation.clock, options);
    this.closers.push(() => board.close());
    return board;
  }

  /** What a board needs by its own cable. An anchor of an ordinary network needs nothing. */
  private async prepare(node: SimNode): Promise<void> {
    const { networkId, preambleCode } = networksOf(this.simulation.scenario)[node.network];
    const hasRadio = networkId !== undefined || preambleCode !== undefined;
    const own = ownSettings(node);
    const isGateway = node.role === 'anchor' && (node.spec as FixedNodeSpec).cabled;
    if (node.role === 'anchor' && !hasRadio && !own && !isGateway) return;
    const board = await this.board(node.name);
    if (own) await persistently(() => board.configure(own));
    if (hasRadio) {
      await persistently(() => board.configure({ networkId, preambleCode }));
      await persistently(() => board.reset());
    }
    if (isGateway && node.network === 0)
      this.feed.addGateway(board, this.options.reportsBy !== 'cable');
    if (node.role !== 'tag') return;
    const { reports } = node.spec as TagSpec;
    if (node.network === 0 && !(reports && this.options.reportsBy === 'air')) {
      this.feed.addTag(board, false);
    }
    // A tag whose cable is to be pulled cannot wait for its turn.
    const { events } = this.simulation.scenario;
    const isPulled = events.some((event) => event.node === node.name && event.do === 'unplug');
    if (reports && isPulled) await this.turnReportsOn(node);
  }

  private async turnReportsOn(tag: SimNode): Promise<void> {
    const board = await this.board(tag.name);
    await persistently(() => board.configure({ reports: true }));
  }

  private async open(master: SimNode): Promise<MasterNetwork> {
    const network = new MasterNetwork(await this.board(master.name), this.options.store);
    this.closers.push(() => network.close());
    await persistently(() => network.readSettings());
    if (master.network !== 0) return network;
    this.feed.addNetwork(network, this.options.reportsBy !== 'cable');
    return (this.network = network);
  }

  private async start(network: MasterNetwork, index: number): Promise<void> {
    const { scenario, nodes } = this.simulation;
    const rows = rowsOf(nodes.filter((node) => node.network === index));
    if (scenario.networks.length > 0) {
      await persistently(() => network.refresh());
      const foreign = network.nodes.filter(
        ({ deviceId }) => !rows.some((r) => r.deviceId === deviceId),
      );
      for (const { address } of foreign)
        await persistently(() => network.table.write([freeRow(address)]));
    }
    const { rateHz, fixedHeightM, side } = networksOf(scenario)[index];
    await persistently(() =>
      network.setParameters({
        rateHz,
        ...(fixedHeightM !== undefined && { fixedHeightM }),
        ...(side && { side }),
      }),
    );
    const { signal } = this.closing;
    const write = async (some: readonly StoredNode[]): Promise<void> => {
      await persistently(() => network.table.write(some));
      await network.table.unconfirmed(
        some.map((row) => row.address),
        { signal },
      );
    };
    const placing = write(rows.filter(({ address }) => isFixedAddress(address)));
    // At a slow rate, a first round that came too soon for the anchors would be a long loss.
    const isSlow = network.periodS > SLOW_PERIOD_S;
    await (isSlow
      ? placing
      : Promise.race([placing, sleep(network.master.clock, PLACING_S, signal)]));
    await persistently(() => network.start());
    await placing;
    // One by one and last, for a crowd of joining tags would keep the master from its anchors.
    const reporters = rows.filter(({ address }) => isTagAddress(address));
    for (const row of reporters) {
      const tag = nodes.find(({ deviceId }) => deviceIdText(deviceId) === row.deviceId) as SimNode;
      this.turnReportsOn(tag).catch(this.fail);
      await write([row]);
    }
    const haveJoined = (): boolean =>
      reporters.every((row) => network.table.find(row.address)?.hops);
    const onChange = (listener: () => void): (() => void) => network.table.changes.on(listener);
    await until(network.master.clock, JOINING_S, signal, onChange, haveJoined);
  }
}
