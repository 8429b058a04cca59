/** The library's public types for ranging, calibration, survey and the site check. */
import type { Vec3 } from '../../base/geometry.js';
import type { Pivots, Survey, SurveyOptions } from '../../maths/survey/types.js';
import type { LongCall } from '../board-types.js';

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
