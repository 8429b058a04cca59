// What the server sends to the page, as JSON. The server also serves the page, so the two are
// always of one version. Types only: the page imports this file.
import type { AnchorInfo, LogEntry, LostReason, TagFix } from '../base/feed.js';
import type { Vec3 } from '../base/geometry.js';

export interface ErrorView {
  cause: string;
  remedy: string;
}

export type PathPoint = readonly [timeS: number, x: number, y: number, z: number];

export interface FixView extends Omit<TagFix, 'kind' | 'tag' | 'name'> {
  /** Where the tag really was at `timeS`. */
  truth?: Vec3;
}

export interface TagView {
  id: string;
  name: string;
  /** Counts tags in order of appearance, so that every browser gives a tag the same colour. */
  index: number;
  /** The last one, also while the tag is lost. */
  fix?: FixView;
  lost?: LostReason | 'ended';
  rateHz: number;
  /** The points that this browser has not had yet. */
  path: PathPoint[];
}

export interface TdoaSample {
  timeS: number;
  /** By address. Only differences within one sample mean anything. */
  metres: Record<number, number>;
}

export interface SiteView {
  anchors: AnchorInfo[];
  rateHz?: number;
  running?: boolean;
}

export type LogLine = Omit<LogEntry, 'kind'>;

export interface SurveyPreview {
  /** Names this result, so that nobody applies one that they have not seen. */
  id: number;
  anchors: { address: number; position: Vec3; sigmaM?: number; movedM?: number }[];
  rmsResidualM: number;
  warnings: string[];
}

export type SurveyState =
  | { step: 'idle' }
  | { step: 'measuring'; share: number; text: string }
  | { step: 'preview'; preview: SurveyPreview }
  | { step: 'failed'; problem: ErrorView };

export interface SetupView {
  /** Absent when the source has no master. */
  master?: { connected: boolean; highestRateHz: number };
  survey: SurveyState;
  /** The change of positions that `undo` would take back. */
  undo?: string;
}

export interface CoverageView {
  heightM: number;
  /** The corner with the least x and y. */
  cornerM: readonly [x: number, y: number];
  cellM: number;
  columns: number;
  /** Row by row from that corner; null where there would be no fix. */
  errorM: (number | null)[];
}

/** The first message of a connection. */
export interface Welcome {
  kind: 'welcome';
  title: string;
  pathS: number;
  tdoaS: number;
}

/** The present, and what this browser has missed. `site` and `setup` come only when changed. */
export interface Snapshot {
  kind: 'frame';
  nowS: number;
  tags: TagView[];
  /** Of the tag that this browser watches. */
  tdoa?: { tag: string; samples: TdoaSample[] };
  log: LogLine[];
  site?: SiteView;
  setup?: SetupView;
  ended?: ErrorView;
}

export interface Reply {
  kind: 'reply';
  id: number;
  problem?: ErrorView;
  coverage?: CoverageView;
}

export type ServerMessage = Welcome | Snapshot | Reply;
