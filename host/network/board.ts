import { Address, Baud, Version } from '../../shared/protocol.js';
import type { Clock } from '../base/clock.js';
import { Emitter } from '../base/emitter.js';
import { UwbError } from '../base/errors.js';
import type { LogEntry } from '../base/feed.js';
import type { Port } from '../base/port.js';
import { capitalised, terminalSafe } from '../base/text.js';
import { until } from '../base/wait.js';
import { identityOf } from './decode.js';
import { keyWords } from './key.js';
import { Channel } from './link/channel.js';
import type { Identity, LeaseNews } from './link/lease.js';
import type { SerialCounts } from './link/line-reader.js';
import { Link } from './link/link.js';
import { BoardNode } from './node.js';
import type { Board, BoardIdentity, Cancellable } from './types.js';
import { isOutdated, needsUpdateError } from './versions.js';

const IDENTIFY_LIMIT_S = 4;
/** Leaves time for the fast rate to fail twice. */
const SETTLE_LIMIT_S = 10;
const SCENARIO_NODE = /^(net\d\/)?(master|anchor:\d+|tag:\d+)$/;
const TEXT_LINES_PER_S = 20;
const LOSS_WARNING_EVERY_S = 10;

export interface OpenOptions extends Cancellable {
  /** How long a board may take to answer at all. */
  timeoutS?: number;
}

function noBoard(port: Port): UwbError {
  return new UwbError(
    'timeout',
    `No board answers on ${port.name}.`,
    'Check the port with `uwb ports`, and that the board has a role (`uwb flash`, `uwb upload`).',
  );
}

function otherVersion(port: Port, identity: BoardIdentity): UwbError {
  return new UwbError(
    'firmware',
    `The ${identity.role} on ${port.name} runs firmware ${identity.firmware} with serial protocol ` +
      `${identity.serialVersion}; this program speaks ${Version.serial}.`,
    `Run \`uwb upload ${identity.role} --port ${port.name}\`, or use the matching version of uwb.`,
  );
}

export class CableBoard extends BoardNode implements Board {
  /** After the first time: the board is back, and may have rebooted or be another one. */
  readonly returns = new Emitter<[]>();
  private readonly logs = new Emitter<[entry: LogEntry]>();
  private known: BoardIdentity;
  private textBudget = { sinceS: -Infinity, lines: 0 };
  private loss = { warnedS: -Infinity, lines: 0 };

  /** The link must be held. */
  constructor(link: Link) {
    super(link, Address.cable);
    this.known = identityOf(link.lease.identity as Identity);
    this.loss.lines = this.lostLines();
    link.lease.news.on((news) => this.takeNews(news));
    link.channel.text.on((text) => this.takeText(text));
    link.channel.messages.on(() => this.checkLoss());
  }

  override get name(): string {
    const { portName } = this;
    if (portName === 'master') return 'the master';
    return SCENARIO_NODE.test(portName) ? portName : `the ${this.known.role} on ${portName}`;
  }

  get portName(): string {
    return this.link.port.name;
  }

  get clock(): Clock {
    return this.link.clock;
  }

  get identity(): BoardIdentity {
    return this.known;
  }

  get connected(): boolean {
    return this.link.lease.isHeld;
  }

  get baud(): number {
    return this.link.channel.baud;
  }

  get serialCounts(): SerialCounts {
    return this.link.channel.counts;
  }

  async setKey(key: string | null, options?: Cancellable): Promise<void> {
    const [key0, key1, key2, key3] = keyWords(key);
    await this.request({ kind: 'setKey', key0, key1, key2, key3 }, options);
    this.known = { ...this.known, keyed: key !== null };
  }

  onLog(listener: (entry: LogEntry) => void): () => void {
    if (this.connected && this.baud === Baud.boot) listener(this.slowLine());
    if (isOutdated(this.known)) listener(this.outdated());
    return this.logs.on(listener);
  }

  async close(): Promise<void> {
    if (this.link.isClosed) return;
    this.link.release();
    await this.link.port.close();
  }

  private entry(level: LogEntry['level'], text: string): LogEntry {
    return { kind: 'log', timeS: this.clock.nowS(), level, text: terminalSafe(text) };
  }

  private log(level: LogEntry['level'], text: string): void {
    this.logs.emit(this.entry(level, text));
  }

  private slowLine(): LogEntry {
    const text = `${this.portName} does not work at ${Baud.fast} baud. At ${Baud.boot} it carries about 250 fixes a second.`;
    return this.entry('warning', text);
  }

  private outdated(): LogEntry {
    const { message, remedy } = needsUpdateError(
      this.name,
      this.known,
      'is out of date',
      this.portName,
    );
    return this.entry('warning', `${message} ${remedy}`);
  }

  private takeNews(news: LeaseNews): void {
    const identity = identityOf(this.link.lease.identity as Identity);
    if (news === 'restarting') return;
    if (news === 'slow') return this.logs.emit(this.slowLine());
    if (news === 'lost') return this.log('warning', `Lost ${this.name}; looking for it.`);
    if (news === 'other-version') {
      const { message, remedy } = otherVersion(this.link.port, identity);
      return this.log('warning', `${message} ${remedy}`);
    }
    const before = this.known;
    this.known = identity;
    this.loss.lines = this.lostLines();
    if (identity.deviceId !== before.deviceId || identity.role !== before.role) {
      this.log('warning', `${this.portName} now has ${identity.role} ${identity.deviceId}.`);
    } else {
      const how = identity.bootId === before.bootId ? '' : ', after a restart';
      this.log('info', `${capitalised(this.name)} is back${how}.`);
    }
    if (isOutdated(identity) && identity.firmware !== before.firmware)
      this.logs.emit(this.outdated());
    this.returns.emit();
  }

  private takeText(text: string): void {
    if (!this.connected) return;
    const nowS = this.clock.nowS();
    if (nowS - this.textBudget.sinceS > 1) this.textBudget = { sinceS: nowS, lines: 0 };
    if (++this.textBudget.lines <= TEXT_LINES_PER_S) this.log('info', `${this.portName}: ${text}`);
  }

  private lostLines(): number {
    return this.serialCounts.damaged + this.serialCounts.truncated;
  }

  private checkLoss(): void {
    const count = this.lostLines() - this.loss.lines;
    const nowS = this.clock.nowS();
    if (!count || !this.connected || nowS - this.loss.warnedS < LOSS_WARNING_EVERY_S) return;
    this.loss = { warnedS: nowS, lines: this.lostLines() };
    const lines = count === 1 ? '1 line' : `${count} lines`;
    this.log(
      'warning',
      `Serial loss, not radio loss: ${lines} from ${this.name} came damaged. ` +
        'If it goes on, try another cable or a lower rate.',
    );
  }
}

/** Tells who is on a port, whatever its version. It changes nothing and leaves the port open. */
export async function identifyBoard(
  port: Port,
  clock: Clock,
  { timeoutS = IDENTIFY_LIMIT_S, signal }: OpenOptions = {},
): Promise<BoardIdentity> {
  const channel = new Channel(port, clock);
  try {
    const identity = await channel.find(timeoutS, signal);
    if (!identity) throw noBoard(port);
    return identityOf(identity);
  } finally {
    channel.release();
  }
}

export async function openCableBoard(
  port: Port,
  clock: Clock,
  { timeoutS = IDENTIFY_LIMIT_S, signal }: OpenOptions = {},
): Promise<CableBoard> {
  const link = new Link(port, clock);
  const { lease } = link;
  const isForeign = (): boolean => !!lease.identity && lease.identity.code !== Version.serial;
  const settles = (limitS: number): Promise<boolean> =>
    until(
      clock,
      limitS,
      signal,
      (listener) => lease.news.on(listener),
      () => lease.isHeld || isForeign(),
    );
  try {
    if (!(await settles(timeoutS)) && !(lease.identity && (await settles(SETTLE_LIMIT_S)))) {
      throw noBoard(port);
    }
    if (isForeign()) throw otherVersion(port, identityOf(lease.identity as Identity));
    return new CableBoard(link);
  } catch (error) {
    link.release();
    throw error;
  }
}

/** Finds the board and takes its lease. If that fails, the port is left open. */
export const openBoard: (port: Port, clock: Clock, options?: OpenOptions) => Promise<Board> =
  openCableBoard;

/** The rest of the library needs more of a board than its users do. */
export function cableOf(board: Board): CableBoard {
  if (board instanceof CableBoard) return board;
  throw new TypeError('A Board must come from openBoard.');
}
