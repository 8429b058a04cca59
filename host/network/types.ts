/** The library's public types. Metres and seconds; every failure is a UwbError. */
import type { Counter } from '../../shared/counters.js';
import type { Clock } from '../base/clock.js';
import type { Feed, LogEntry } from '../base/feed.js';
import type { Vec3 } from '../base/geometry.js';
import type { SideName } from '../maths/solve/options.js';
import type { Pivots, Survey, SurveyOptions } from '../maths/survey/types.js';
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

/** What the master stores for the whole network. */
export interface NetworkParameters {
  rateHz: number;
  /** 0: whatever fits. */
  slotUs: number;
  anchorSlots: number;
  reportRateHz: number;
  method: 'robust' | 'paper' | 'bancroft';
  iterations: number;
  damping: number;
  /** Null: tags solve for their height. */
  fixedHeightM: number | null;
  /** Where the tags are, seen from anchors that lie in one plane. */
  side: SideName;
  lowestVolts: number;
  highestCelsius: number;
  /** 0: anchors never count as moved. */
  movedM: number;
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

/** `ok`, or the weightiest thing that is amiss. `pending`: the node has yet to confirm a change. */
export type NodeHealth =
  'ok' | 'silent' | 'hot' | 'flat' | 'unplaced' | 'moved' | 'unsynchronised' | 'pending';

/** A row of the master's table. */
export interface NetworkNode extends Vitals {
  address: number;
  role: RoleName;
  deviceId: string;
  position: Vec3 | undefined;
  /** What calibration takes off each of this node's ranges. */
  delayM: number;
  health: NodeHealth;
  /** Whether its beacons are part of the rounds. */
  scheduled: boolean;
  /** The user's name for the board. Untrusted text. */
  name?: string | undefined;
  /** The address of the node whose clock it follows. Absent for the root, and while unknown. */
  parent?: number | undefined;
  /** 0 for the root, 1 for a node that follows the root itself. Absent while unknown. */
  hops?: number | undefined;
  /** Whether it keeps the network's time: the master, or the anchor that stands in for it. */
  isRoot?: boolean;
  /** It runs older firmware than this program's, and needs `uwb upload`. */
  needsUpdate?: boolean;
  /** The time between the fixes of a tag that reports at a lower rate than the network's. */
  periodS?: number | undefined;
  /** Whether this host has a working cable to it. */
  cabled?: boolean;
}

/** Everything that a master stores but the key, with the names and numbers of the boards. */
export interface Site {
  format: 'espruino-uwb site';
  version: 1 | 2;
  networkId: number;
  preambleCode: number;
  /** Whether the master had a key. */
  keyed: boolean;
  running: boolean;
  parameters: Partial<NetworkParameters>;
  nodes: { address: number; deviceId: string; position?: Vec3 | undefined; delayM: number }[];
  /** This and the next two are by device id. */
  tagNames: Record<string, string>;
  tagNumbers?: Record<string, number> | undefined;
  anchorNames?: Record<string, string> | undefined;
}

export type NetworkEvent =
  | LogEntry
  /** The table, the parameters or `running` changed. */
  | { kind: 'change' }
  /** `before` is absent for a node that has just joined. */
  | { kind: 'health'; node: NetworkNode; before: NodeHealth | undefined };

export interface RangeResult {
  a: number;
  b: number;
  distanceM: number;
  /** Scatter of one exchange. */
  sigmaM: number;
  /** Exchanges averaged, and those left out as reflections. */
  used: number;
  rejected: number;
}

export interface TapedDistance {
  a: number;
  b: number;
  distanceM: number;
}

export interface Calibration {
  /** `changeM` is by how much the node made each range too long; `delayM` is now stored. */
  nodes: { address: number; changeM: number; delayM: number }[];
  /** Before the correction. */
  ranges: (RangeResult & { trueM: number })[];
}

/** Nodes are named by their address as text: `{ frame: { origin: '1' } }`. */
export interface SelfSurveyOptions extends LongCall, SurveyOptions {
  /** By default the master and every anchor that is not silent. */
  addresses?: readonly number[];
  /** Nodes that keep their stored positions, and so give the frame. */
  keep?: readonly number[];
  /** Exchanges for each pair. */
  samples?: number;
}

/** Changes nothing until it is given to `applySurvey`. Plain data, so it can be kept as JSON. */
export interface SurveyProposal {
  nodes: {
    address: number;
    deviceId: string;
    position: Vec3;
    /** Absent where the method gives none. */
    sigmaM?: Vec3;
    before: Vec3 | undefined;
    /** The delay to store, if the survey estimated it. */
    delayM?: number;
  }[];
  ranges: (RangeResult & { residualM: number; isOutlier: boolean })[];
  rmsResidualM: number;
  warnings: { kind: Survey['warnings'][number]['kind'] | 'unranged'; message: string }[];
  durationS: number;
  /** What `flipSurvey` must leave in place. */
  pivots?: Pivots | undefined;
}

export interface SiteCheckOptions extends LongCall {
  /** Only this node and its neighbours, which is quicker in a large site. */
  around?: number;
  /** Leaves out boards with the first firmware, whose pairs would have to range one by one. */
  passive?: boolean;
}

export interface SiteFinding {
  /** A node that has moved, the master too, is `misplaced`. */
  kind: 'misplaced' | 'swapped' | 'scale' | 'poor-fit';
  /** Empty if it is the whole site. With several that are `misplaced`, it is one of them. */
  addresses: number[];
  message: string;
  remedy: string;
  /** For `applySurvey`, if the distances are clear. It includes those of earlier findings. */
  correction?: SurveyProposal | undefined;
}

/** How the stored positions compare with the distances that the nodes measure. */
export interface SiteCheck {
  /** Empty for a sound site. */
  findings: SiteFinding[];
  /** `residualM` is the measured distance less the stored one. */
  pairs: { a: number; b: number; distanceM: number; residualM: number }[];
  rmsResidualM: number;
  /** Placed nodes with fewer than three distances, too few for a mistake to show. */
  unchecked: number[];
}

export interface RadioChange extends LongCall {
  /** Go ahead although silent nodes will be left behind, to be changed by cable. */
  skipSilent?: boolean;
}

/** A network, through the master on a cable. Nodes are named by address. */
export interface Network {
  readonly master: Board;
  /** Kept up to date, in order of address. */
  readonly nodes: readonly NetworkNode[];
  readonly parameters: NetworkParameters;
  readonly running: boolean;
  /** With the present table and slot length. */
  readonly highestRateHz: number;
  subscribe(listener: (event: NetworkEvent) => void): () => void;
  /** Throws `not-found` for an address that is not in the table. */
  node(address: number): NodeControl;
  /** From now on this anchor or tag gets its commands by its own cable, whenever that works. */
  addCable(board: Board): void;
  /** Reads the table and the parameters afresh. */
  refresh(options?: Cancellable): Promise<void>;
  /** Changes all of them or none. */
  setParameters(changes: Partial<NetworkParameters>, options?: Cancellable): Promise<void>;
  start(options?: Cancellable): Promise<void>;
  stop(options?: Cancellable): Promise<void>;
  /** Null takes the position away. Resolves once it is stored and a live anchor has it. */
  setPosition(address: number, position: Vec3 | null, options?: Cancellable): Promise<void>;
  /** The name stays with the board, on this computer and in site files. An empty one removes it. */
  nameNode(address: number, name: string): void;
  /** Frees the address. A board that is still on joins again. */
  forget(address: number, options?: Cancellable): Promise<void>;
  /** Resets every anchor. Returns their addresses, or throws naming those that did not answer. */
  resetAnchors(options?: LongCall): Promise<number[]>;
  /** Moves every node in the table, and resets it. Tags that only listen need their cable. */
  setRadio(
    radio: Partial<Pick<BoardSettings, 'networkId' | 'preambleCode'>>,
    options?: RadioChange,
  ): Promise<void>;

  /** Double-sided two-way ranging, averaged over `samples` (default 30) exchanges. */
  range(a: number, b: number, options?: LongCall & { samples?: number }): Promise<RangeResult>;
  /**
   * Finds, stores and applies the antenna delays of three or more nodes. A pair's true distance
   * comes from `distances`, or else from the stored positions.
   */
  calibrate(
    addresses: readonly number[],
    options?: LongCall & { distances?: readonly TapedDistance[]; samples?: number },
  ): Promise<Calibration>;
  /** Ranges all pairs in reach and solves. With `estimateDelays` it calibrates as well. */
  survey(options?: SelfSurveyOptions): Promise<SurveyProposal>;
  /** Four nodes at one height (default 0) in a rectangle, counter-clockwise from the origin. */
  surveyRectangle(
    options?: LongCall & { addresses?: readonly number[]; heightM?: number },
  ): Promise<SurveyProposal>;
  /** Locates one node, such as the master (0), from those that are placed. */
  locate(address: number, options?: LongCall & { heightM?: number }): Promise<SurveyProposal>;
  /** It also runs by itself, and gives new findings to subscribers as warnings. */
  checkSite(options?: SiteCheckOptions): Promise<SiteCheck>;
  /** The latest check of the present positions. A `change` event follows each new one. */
  readonly siteCheck: SiteCheck | undefined;
  applySurvey(proposal: SurveyProposal, options?: Cancellable): Promise<void>;
  /**
   * Brings back the positions and delays from before the last survey, calibration or import, also
   * one by an earlier process. Returns the addresses that changed.
   */
  restorePositions(options?: Cancellable): Promise<number[]>;

  exportSite(options?: Cancellable): Promise<Site>;
  /** Changes everything or nothing. Returns notes for the user. */
  importSite(site: Site, options?: LongCall): Promise<string[]>;
  /** Stops watching. The master's Board stays open. */
  close(): void;
}

/** A port on which a board has been found. */
export interface CableState {
  port: string;
  deviceId: string;
  role: RoleName;
  connected: boolean;
}

/** Positions from boards, a simulation, a recording or a broker, and control where there is any. */
export interface Source {
  readonly feed: Feed;
  /** Present when a master is attached. In a source that waits, it is there from then on. */
  readonly network: Network | undefined;
  /** Port names; in a simulation `master`, `anchor:0`, `tag:0` and so on. */
  readonly portNames: readonly string[];
  board(portName: string): Promise<Board>;
  /** Only a source of ports has these two. The listener is called when this or `network` changes. */
  readonly cables?: readonly CableState[];
  onChange?(listener: () => void): () => void;
  /** Settles when a scenario has been commissioned or a first board is found; else at once. */
  readonly ready: Promise<void>;
  /** `tag` is the id in the feed's events. An empty name removes it. */
  nameTag(tag: string, name: string): void;
  /** Sets the number that desks know a tag by. A tag that has it gets this one's in exchange. */
  numberTag?(tag: string, number: number): void;
  /** The spare takes over the tag's name and number. */
  replaceTag?(tag: string, spare: string): void;
  /** Lets a `stepped` simulation's time pass until the work is done. Otherwise it only waits. */
  run<T>(work: Promise<T>): Promise<T>;
  /** Closes everything, as `feed.close()` does. */
  close(): Promise<void>;
}
