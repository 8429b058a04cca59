import type { Clock } from './clock.js';
import type { Vec3 } from './geometry.js';

interface TagEvent {
  /** Stable id: the board's device id as 8 hexadecimal digits, or its index in a scenario. */
  tag: string;
  /** The user's name for the tag, or else its id. Untrusted text. */
  name: string;
  /** From 1: the number that desks know the tag by, where the site or a show has given it one. */
  number?: number;
  /** The moment that the event describes, on the feed's clock. */
  timeS: number;
}

export interface TagFix extends TagEvent {
  kind: 'fix';
  position: Vec3;
  velocity: Vec3;
  /** Standard deviations along x, y and z. */
  sigmaM: Vec3;
  /** Correlation of the x and y errors, for the ellipse on a map. */
  correlationXy: number;
  /** The true position lies within this distance 95 % of the time. */
  bound95M: number;
  anchorsUsed: number;
}

export type LostReason = 'too-few-anchors' | 'bad-geometry' | 'inconsistent' | 'no-sync' | 'silent'; // nothing has come from the tag

/** Sent once when a tag stops giving fixes, and again when the reason changes. */
export interface TagLost extends TagEvent {
  kind: 'lost';
  reason: LostReason;
}

export interface TdoaRound extends TagEvent {
  kind: 'tdoa';
  /** Distance to each anchor less the distance to the first one listed, and when it was heard. */
  arrivals: { address: number; differenceM: number; timeS: number }[];
}

export interface AnchorInfo {
  /** 0 is the master. */
  address: number;
  position: Vec3 | undefined;
  /** `ok`, or what keeps it out of the schedule. Absent when only a tag has told of it. */
  health?: string;
  volts?: number;
  temperatureC?: number;
  syncErrorPs?: number;
  /** The user's name for it. Untrusted text. */
  name?: string;
  /** The address of the node whose clock it follows, and its distance from the root in such steps. */
  parent?: number;
  hops?: number;
  /** It keeps the network's time: the master, or the anchor that stands in for it. */
  isRoot?: boolean;
}

/** All fixed nodes; sent whenever one of them changes. */
export interface SiteUpdate {
  kind: 'site';
  timeS: number;
  anchors: AnchorInfo[];
  rateHz?: number;
  running?: boolean;
}

export interface LogEntry {
  kind: 'log';
  timeS: number;
  level: 'info' | 'warning';
  text: string;
}

export type FeedEvent = TagFix | TagLost | TdoaRound | SiteUpdate | LogEntry;

/** What boards, a simulation, a broker and a recording all deliver to outputs and to the page. */
export interface Feed {
  readonly clock: Clock;
  /** A new listener first gets the latest `site` event. Returns a function that unsubscribes. */
  subscribe(listener: (event: FeedEvent) => void): () => void;
  /** Where a tag really is. Only a simulation knows. */
  truth?(tag: string, timeS: number): Vec3 | undefined;
  /** Settles when the source runs out (a recording), fails or is closed. */
  readonly ended: Promise<void>;
  close(): Promise<void>;
}
