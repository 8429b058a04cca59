/** The library's public types for one board, and for calls that take time. */
import type { Counter } from '../../shared/counters.js';
import type { Clock } from '../base/clock.js';
import type { LogEntry } from '../base/feed.js';
import type { Vec3 } from '../base/geometry.js';
import type { SerialCounts } from './link/line-reader.js';

export interface Cancellable {
  signal?: AbortSignal;
}

export interface Progress {
  done: number;
  total: number;
  /** What is being done now, such as `anchor 1 to anchor 4`. */
  text: string;
}

export interface LongCall extends Cancellable {
  onProgress?: (progress: Progress) => void;
}

export type RoleName = 'master' | 'anchor' | 'tag';
export type BoardState = 'radio-fault' | 'searching' | 'running';

export interface BoardIdentity {
  role: RoleName;
  /** Such as `0.1.0`. */
  firmware: string;
  serialVersion: number;
  /** Eight hexadecimal digits in upper case. */
  deviceId: string;
  /** New at every start. */
  bootId: number;
  /** 0 is the master. Anchors have 1 to 16 and 33 to 80, reporting tags 17 to 32 and 81 to 96. */
  address: number | undefined;
  state: BoardState;
  networkId: number;
  keyed: boolean;
}

export interface Vitals {
  /** The radio's supply. Like the temperature, it is absent if the chip's sensor is uncalibrated. */
  volts: number | undefined;
  temperatureC: number | undefined;
  syncErrorPs: number | undefined;
}

export interface NodeStatus extends Vitals {
  deviceId: string;
  state: BoardState;
  /** For a tag, its last fix. */
  position: Vec3 | undefined;
  scheduled: boolean;
}

export type CounterName = Exclude<keyof typeof Counter, 'COUNT' | number>;
export type Counters = Record<CounterName, number>;

export interface Load {
  intervalS: number;
  /** Shares of the processor's time, from 0 to 1. */
  radioShare: number;
  scriptShare: number;
  /** Since the board started. */
  counters: Counters;
  /** During the interval; gauges are as in `counters`. */
  changes: Counters;
}

/** What each board stores for itself. */
export interface BoardSettings {
  /** This and the preamble code take effect at the next reset. */
  networkId: number;
  preambleCode: number;
  /** Tags only: send fixes to the master. */
  reports: boolean;
  /** Tags only: plain POS lines a second while no host is attached; 0 for none. */
  plainHz: number;
  /** Tags only: fixes a second, to save power. Null for the network's rate. */
  tagRateHz?: number | null;
  /** Anchors and tags: the radio rests between the frames that it needs. */
  powerSaving?: boolean;
}

/** A board, reached by its cable or over the air through the master. */
export interface NodeControl {
  /** For messages: `anchor 3`, or `the tag on /dev/ttyACM0`. */
  readonly name: string;
  identify(options?: Cancellable): Promise<BoardIdentity>;
  status(options?: Cancellable): Promise<NodeStatus>;
  counters(options?: Cancellable): Promise<Counters>;
  /** Reads the counters twice, `intervalS` (default 1) apart. */
  load(options?: Cancellable & { intervalS?: number }): Promise<Load>;
  settings(options?: Cancellable): Promise<BoardSettings>;
  /** Changes all of them or none. */
  configure(changes: Partial<BoardSettings>, options?: Cancellable): Promise<void>;
  /** Resolves once the board has started again. */
  reset(options?: Cancellable): Promise<void>;
  /** Flashes the board's LEDs for `seconds` (default 10, at most 255), to find it on a truss. 0 stops them. */
  blink(options?: Cancellable & { seconds?: number }): Promise<void>;
}

/** The board at the end of a cable. It is found again after a reboot or a pulled cable. */
export interface Board extends NodeControl {
  readonly portName: string;
  readonly clock: Clock;
  /** As of the last time that the board was found. */
  readonly identity: BoardIdentity;
  readonly connected: boolean;
  readonly baud: number;
  /** Lines that this host received and lost: serial loss, as against radio loss. */
  readonly serialCounts: Readonly<SerialCounts>;
  /** A passphrase, 32 hexadecimal digits, or null to remove the key. */
  setKey(key: string | null, options?: Cancellable): Promise<void>;
  /** Console text, and news of the cable. Returns a function that unsubscribes. */
  onLog(listener: (entry: LogEntry) => void): () => void;
  /** Ends the lease and closes the port. */
  close(): Promise<void>;
}
