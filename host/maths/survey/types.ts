import type { Vec3 } from '../../base/geometry.js';
import type { Anchor, Height, RangeRow } from '../../base/measurements.js';

/** Nodes that pin down the coordinate frame, which ranges alone leave open. */
export interface SurveyFrame {
  /** At x = y = 0, and at z = 0 unless heights are known. The first node by default. */
  readonly origin?: string;
  /** In the direction of +x from the origin. */
  readonly xAxis?: string;
  /** Anywhere on the +y side: to the left, seen from the origin along +x. */
  readonly left?: string;
  /** A node that hangs higher than the average one. */
  readonly up?: string;
  /** Three or more nodes at one height. By default the layout's broadest plane is level. */
  readonly level?: readonly string[];
}

export interface SurveyOptions {
  readonly heights?: readonly Height[];
  /** Nodes whose positions are known. They stay there and give the frame. */
  readonly known?: readonly Anchor[];
  /** Distances measured with a tape: exact, and free of any antenna delay. */
  readonly taped?: readonly RangeRow[];
  /** By how much every range reads long, if that is known. Otherwise it is estimated. */
  readonly offsetM?: number;
  /** Expect each node to have a delay error of its own, as uncalibrated boards do. */
  readonly estimateDelays?: boolean;
  readonly frame?: SurveyFrame;
}

export type Flip = 'top-bottom' | 'left-right';

/** The points that each flip must leave where they are, since the user gave them. */
export type Pivots = { readonly [flip in Flip]?: readonly Vec3[] };

export interface SurveyedNode {
  readonly id: string;
  readonly positionM: Vec3;
  /** One standard deviation on each axis, relative to the known nodes or else to all the others. */
  readonly sigmaM: Vec3;
  /** What this node adds to each of its ranges, half the common offset included. */
  readonly delayM: number;
  readonly delaySigmaM: number;
}

export interface SurveyedPair {
  readonly a: string;
  readonly b: string;
  /** Typical of the pair's repeated ranges. */
  readonly rangeM: number;
  /** The range less the fitted distance and delays. */
  readonly residualM: number;
  readonly isOutlier: boolean;
}

export interface SurveyWarning {
  readonly kind:
    | 'flat' // the nodes lie in one plane, so ranges say little about their heights
    | 'mirrored' // the mirror image fits as well
    | 'tilted' // the vertical is a guess
    | 'not-rigid' // another shape fits as well
    | 'uncertain' // one shape, but poorly determined
    | 'unchecked' // no range is spare, so a wrong one would not show
    | 'poor-fit'
    | 'unit' // some of the input seems not to be in metres
    | 'obstructed' // nodes that are near have no range, so walls may lengthen the others
    | 'unplaced' // no chain of ranges leads to these nodes
    | 'ignored'; // part of the input was of no use
  readonly ids: readonly string[];
  /** Cause and remedy, safe for a terminal. */
  readonly message: string;
}

export interface Survey {
  /** In order of id. */
  readonly nodes: readonly SurveyedNode[];
  readonly pairs: readonly SurveyedPair[];
  /** By how much the average range reads long. */
  readonly offsetM: number;
  readonly offsetSigmaM: number;
  /** Of the pairs that are not outliers. */
  readonly rmsResidualM: number;
  readonly warnings: readonly SurveyWarning[];
  readonly pivots: Pivots;
}
