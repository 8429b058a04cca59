// What the server sends to the page, as JSON. The server also serves the page, so the two are
// always of one version. Types only: the page imports this file.
import type { AnchorInfo, LogEntry, LostReason, TagFix } from '../base/feed.js';
import type { Vec3 } from '../base/geometry.js';
import type { SideName } from '../maths/solve/options.js';
import type { Site } from '../network/types.js';
import type { FixtureView } from '../outputs/lights/follow-spots.js';
import type { OutputStatus, ShowTag } from '../show/types.js';

export type { FixtureView };

export interface ErrorView {
  cause: string;
  remedy: string;
}

export type PathPoint = readonly [timeS: number, x: number, y: number, z: number];

export interface FixView extends Omit<TagFix, 'kind' | 'tag' | 'name' | 'number'> {
  /** Where the tag really was at `timeS`. */
  truth?: Vec3;
}

export interface TagView {
  id: string;
  name: string;
  /** What desks know it by. */
  number?: number;
  /** Counts tags in order of appearance, so that every browser gives a tag the same colour. */
  index: number;
  /** The last one, also while the tag is lost. */
  fix?: FixView;
  lost?: LostReason | 'ended' | 'unheard';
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

export type LogLine = Omit<LogEntry, 'kind'> & { utcMs: number };

/** Where an anchor would go. */
export interface Move {
  address: number;
  position: Vec3;
}

export interface FindingView extends ErrorView {
  /** The correction on offer, if the distances say clearly what is right. */
  moves: Move[];
}

export interface CheckView {
  findings: FindingView[];
  /** How many distances were compared. */
  pairs: number;
  unchecked: readonly number[];
}

export interface SurveyPreview {
  /** Names this result, so that nobody applies one that they have not seen. */
  id: number;
  anchors: (Move & { sigmaM?: number; movedM?: number })[];
  /** Absent for stored positions that were only flipped. */
  rmsResidualM?: number;
  warnings: string[];
}

export type SurveyState =
  | { step: 'idle' }
  | { step: 'measuring'; share: number; text: string }
  | { step: 'preview'; preview: SurveyPreview }
  | { step: 'failed'; problem: ErrorView };

export interface Placement {
  centreM: readonly [x: number, y: number];
  widthM: number;
  /** Counter-clockwise, seen from above. */
  turnDeg: number;
}

export interface FloorPlanView {
  /** Changes with the image, which is at `/floor-plan`. */
  imageId: string;
  placement: Placement;
}

export interface OutputView extends Omit<OutputStatus, 'type' | 'path'> {
  id: string;
  canSwitch: boolean;
}

export interface ShowView {
  outputs: OutputView[];
  /** Listed in the show file, and not heard yet. */
  unheardTags: ShowTag[];
  /** Why the show file on disk is not the one that runs. */
  refusal?: string;
}

export interface SetupView {
  /** Absent when the source has no master. */
  master?: {
    connected: boolean;
    highestRateHz: number;
    fixedHeightM: number | null;
    side: SideName;
  };
  survey: SurveyState;
  /** The change of positions that `undo` would take back. */
  undo?: string;
  /** The latest check of the stored positions. */
  check?: CheckView;
  canNumber?: boolean;
  canReplace?: boolean;
  floorPlan?: FloorPlanView;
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

/** The present, and what this browser has missed. `site`, `setup` and `show` come only when changed. */
export interface Snapshot {
  kind: 'frame';
  nowS: number;
  tags: TagView[];
  /** Of the tag that this browser watches. */
  tdoa?: { tag: string; samples: TdoaSample[] };
  log: LogLine[];
  site?: SiteView;
  setup?: SetupView;
  show?: ShowView;
  fixtures?: FixtureView[];
  ended?: ErrorView;
}

export interface Answer {
  problem?: ErrorView;
  coverage?: CoverageView;
  site?: Site;
  /** Whether the tag reports to the master. */
  reports?: boolean;
  /** What came of the command, in sentences. */
  notes?: string[];
}

export interface Reply extends Answer {
  kind: 'reply';
  id: number;
}

export type ServerMessage = Welcome | Snapshot | Reply;
