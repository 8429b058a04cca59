/** The library's public types. Metres and seconds; every failure is a UwbError. */
import type { Feed, LogEntry } from '../base/feed.js';
import type { Vec3 } from '../base/geometry.js';
import type { SideName } from '../maths/solve/options.js';
import type {
  Board,
  BoardSettings,
  Cancellable,
  LongCall,
  NodeControl,
  RoleName,
  Vitals,
} from './board-types.js';
import type {
  Calibration,
  RangeResult,
  SelfSurveyOptions,
  SiteCheck,
  SiteCheckOptions,
  SurveyProposal,
  TapedDistance,
} from './survey/types.js';

export type * from './board-types.js';
export type * from './survey/types.js';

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
  /** Only a source of ports has these three. The listener is called when this or `network` changes. */
  readonly cables?: readonly CableState[];
  onChange?(listener: () => void): () => void;
  /** Changes the ports and boards that are wanted, with no gap for those that stay. */
  lookFor?(ports: readonly string[]): void;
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
