import { isTagAddress } from '../../shared/address.js';
import type { WordMessage } from '../../shared/codec.js';
import { Health, Result } from '../../shared/messages.js';
import { Address } from '../../shared/protocol.js';
import { RowFlag, RowLimit } from '../../shared/settings.js';
import { METRES_PER_TICK } from '../../shared/units.js';
import { Emitter } from '../base/emitter.js';
import { UwbError } from '../base/errors.js';
import type { Vec3 } from '../base/geometry.js';
import { until } from '../base/wait.js';
import type { CableBoard } from './board.js';
import { deviceIdText, deviceIdWord, nodeName, positionOf, roleAt, vitalsOf } from './decode.js';
import { impossibleRate } from './parameters.js';
import { refusal } from './link/link.js';
import type { Cancellable, NetworkNode, NodeHealth } from './types.js';
import { allOrNothing, type OnFailure } from './undo.js';
import { isFirstRelease, needsUpdateError } from './versions.js';

export const FARTHEST_M = RowLimit.coordinateMm / 1000;
export const LONGEST_DELAY_M = Math.floor(100 * RowLimit.delayTicks * METRES_PER_TICK) / 100;
const NO_DEVICE = deviceIdText(0);
const CONFIRM_LIMIT_S = 4;
/** The master polls one node in this time. */
const POLL_S = 0.1;
/** A board that was moved off its row may join again before its new row is written. */
const MOVE_ATTEMPTS = 4;

/** The part of a row that the master stores. */
export type StoredNode = Pick<NetworkNode, 'address' | 'deviceId' | 'position' | 'delayM'>;

type RowWords = Omit<WordMessage<'writeNode'>, 'kind' | 'request' | 'address'>;

export const freeRow = (address: number): StoredNode => ({
  address,
  deviceId: NO_DEVICE,
  position: undefined,
  delayM: 0,
});

function wordsOf({ address, deviceId, position, delayM }: StoredNode): RowWords {
  const [xMm, yMm, zMm] = (position ?? [0, 0, 0]).map((metres) => Math.round(1000 * metres));
  return {
    code: address,
    deviceId: deviceIdWord(deviceId),
    xMm,
    yMm,
    zMm,
    delayTicks: Math.round(delayM / METRES_PER_TICK),
    flags: position ? RowFlag.placed : 0,
  };
}

export const isSameRow = (a: StoredNode, b: StoredNode): boolean =>
  JSON.stringify(wordsOf(a)) === JSON.stringify(wordsOf(b));

function checkRow({ address, position, delayM }: StoredNode): void {
  const isInside = (point: Vec3): boolean =>
    point.length === 3 && point.every((x) => typeof x === 'number' && Math.abs(x) <= FARTHEST_M);
  if (position && !isInside(position)) {
    throw new UwbError(
      'out-of-range',
      `The position of ${nodeName(address)} must be three numbers from -${FARTHEST_M} to ${FARTHEST_M} m.`,
      'Nothing was changed. Give x, y and z in metres.',
    );
  }
  if (!(Math.abs(delayM) <= LONGEST_DELAY_M)) {
    throw new UwbError(
      'out-of-range',
      `The delay of ${nodeName(address)} must be from -${LONGEST_DELAY_M} to ${LONGEST_DELAY_M} m.`,
      'Nothing was changed. Check that the true distances are in metres.',
    );
  }
}

function healthOf({ code, flags, health }: WordMessage<'node'>): NodeHealth {
  if (health & Health.silent) return 'silent';
  if (health & Health.hot) return 'hot';
  if (health & Health.flat) return 'flat';
  if (roleAt(code) !== 'tag' && !(flags & RowFlag.placed)) return 'unplaced';
  if (flags & RowFlag.moved) return 'moved';
  if (health & Health.unsynchronised) return 'unsynchronised';
  return health & Health.pending ? 'pending' : 'ok';
}

/** A master of the first release tells of no tree, for all its nodes follow it directly. */
function placeInTree({
  code,
  parent = Address.master,
  hops = 1,
}: WordMessage<'node'>): Partial<NetworkNode> {
  if (code === Address.master) return { hops: 0, isRoot: true };
  return hops > 0 ? { parent, hops, isRoot: false } : { isRoot: false };
}

function nodeOf(row: WordMessage<'node'>): NetworkNode {
  return {
    address: row.code,
    role: roleAt(row.code),
    deviceId: deviceIdText(row.deviceId),
    position: positionOf(row),
    delayM: Number((row.delayTicks * METRES_PER_TICK).toFixed(4)),
    health: healthOf(row),
    scheduled: (row.health & Health.scheduled) !== 0,
    needsUpdate: (row.health & Health.outdated) !== 0,
    ...vitalsOf(row),
    ...placeInTree(row),
  };
}

/** The host's copy of the master's table, kept by the rows that the master sends. */
export class Table {
  readonly changes = new Emitter<[now: NetworkNode | undefined, before: NetworkNode | undefined]>();
  readonly close: () => void;
  private readonly rows = new Map<number, NetworkNode>();
  private readonly pending = new Set<number>();
  private readonly arrivals = new Emitter<[]>();

  constructor(private readonly master: CableBoard) {
    this.close = master.link.channel.messages.on((message) => {
      if (message.kind === 'node' && message.code <= Address.last) this.take(message);
    });
  }

  get nodes(): NetworkNode[] {
    return [...this.rows.values()].sort((a, b) => a.address - b.address);
  }

  find(address: number): NetworkNode | undefined {
    return this.rows.get(address);
  }

  get(address: number): NetworkNode {
    const node = this.rows.get(address);
    if (node) return node;
    const addresses = this.nodes.map((one) => one.address).join(', ');
    const message = `No node has the address ${address}.`;
    throw new UwbError('not-found', message, `The addresses in use are ${addresses}.`);
  }

  /** The master or an anchor. */
  getFixed(address: number): NetworkNode {
    const node = this.get(address);
    if (node.role !== 'tag') return node;
    const remedy = `Name the master (0) or an anchor (1 to ${Address.lastAnchor}, ${Address.lastTag + 1} to ${Address.lastHighAnchor}).`;
    throw new UwbError('bad-input', `Address ${address} is a tag.`, remedy);
  }

  /** One row at a time, which leaves room for other commands. */
  async refresh(options?: Cancellable): Promise<void> {
    for (let address = 0; address <= this.lastAddress; address++) await this.read(address, options);
    // Another master may have taken the place of one that had more rows.
    for (const node of this.nodes.filter(({ address }) => address > this.lastAddress)) {
      this.rows.delete(node.address);
      this.changes.emit(undefined, node);
    }
  }

  /** Writes all rows or none. A board that sits in another row is taken out of it. */
  async write(rows: readonly StoredNode[], options?: Cancellable): Promise<void> {
    rows.forEach(checkRow);
    if (rows.some(({ address }) => address > this.lastAddress)) {
      const { name, identity, portName } = this.master;
      throw needsUpdateError(name, identity, 'has room for only 16 anchors and 16 tags', portName);
    }
    await allOrNothing(async (onFailure) => {
      const left = [...rows];
      while (left.length > 0) {
        // A row that is written frees its board for the next, so only a ring costs an extra write.
        const free = left.findIndex((row) => !this.otherHolder(row));
        await this.move(left.splice(Math.max(0, free), 1)[0], onFailure, options);
      }
    });
  }

  /** Waits until those of these nodes that are alive have their rows. Returns the others. */
  async unconfirmed(addresses: readonly number[], options?: Cancellable): Promise<number[]> {
    const isSilent = (address: number): boolean => this.rows.get(address)?.health === 'silent';
    await until(
      this.master.clock,
      CONFIRM_LIMIT_S + POLL_S * addresses.length,
      options?.signal,
      (listener) => this.arrivals.on(listener),
      () => addresses.every((address) => !this.pending.has(address) || isSilent(address)),
    );
    return addresses.filter((address) => this.pending.has(address) || isSilent(address));
  }

  private get lastAddress(): number {
    return isFirstRelease(this.master.identity) ? Address.lastTag : Address.last;
  }

  private async read(address: number, options?: Cancellable): Promise<void> {
    await this.master.request({ kind: 'readNode', code: address }, options);
  }

  private otherHolder({ address, deviceId }: StoredNode): NetworkNode | undefined {
    return this.nodes.find((node) => node.deviceId === deviceId && node.address !== address);
  }

  /** For a row that this copy has missed. */
  private async seekHolder(row: StoredNode, options?: Cancellable): Promise<void> {
    for (let address = 1; address <= this.lastAddress && !this.otherHolder(row); address++) {
      if (isTagAddress(address) === isTagAddress(row.address)) await this.read(address, options);
    }
  }

  private async move(row: StoredNode, onFailure: OnFailure, options?: Cancellable): Promise<void> {
    const replace = (next: StoredNode): Promise<boolean> => {
      const before = this.rows.get(next.address) ?? freeRow(next.address);
      onFailure(() => this.move(before, () => undefined));
      return this.put(next, options);
    };
    const present = this.rows.get(row.address);
    if (isSameRow(present ?? freeRow(row.address), row) && present?.health !== 'moved') return;
    for (let attempt = 0; attempt < MOVE_ATTEMPTS; attempt++) {
      const holder = this.otherHolder(row);
      if (holder) await replace(freeRow(holder.address));
      if (await replace(row)) return;
      await this.seekHolder(row, options);
    }
    const message = `The master would not take board ${row.deviceId} as ${nodeName(row.address)}.`;
    throw new UwbError('refused', message, 'Check the role of that board.');
  }

  /** False if the master has this board in another row. */
  private async put(row: StoredNode, options?: Cancellable): Promise<boolean> {
    const { link, name } = this.master;
    const words = wordsOf(row);
    const ack = await link.exchange({ kind: 'writeNode', ...words }, { ...options, name });
    if (ack.code === Result.badNode) return false;
    if (ack.code === Result.noRoom) throw impossibleRate(ack.value);
    if (ack.code !== Result.ok) throw refusal(name, ack);
    // The master sends the new row before its answer, but that line may have been lost.
    const present = this.rows.get(row.address) ?? freeRow(row.address);
    if (!isSameRow(present, row)) await this.read(row.address, options);
    return true;
  }

  private take(row: WordMessage<'node'>): void {
    const before = this.rows.get(row.code);
    const now = row.deviceId === 0 ? undefined : nodeOf(row);
    if (now) this.rows.set(row.code, now);
    else this.rows.delete(row.code);
    if (now && row.health & Health.pending) this.pending.add(row.code);
    else this.pending.delete(row.code);
    if (JSON.stringify(now) !== JSON.stringify(before)) this.changes.emit(now, before);
    this.arrivals.emit();
  }
}
