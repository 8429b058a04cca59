// What a show is to do, whether a show file or a command's flags said so.
import type { Vec3 } from '../base/geometry.js';
import type { OutputType } from '../outputs/output-type.js';
import type { RouteSettings } from '../outputs/settings.js';
import type { PageSettings } from './types.js';

export interface WornTag {
  id: string;
  /** From the tag to the point that is sent, along the site's axes. */
  offset?: Vec3;
}

export interface Performer extends WornTag {
  name?: string;
  number?: number;
  second?: WornTag;
}

/** An upright prism or cylinder in the site's frame. */
export interface Zone {
  name: string;
  corners?: readonly (readonly [x: number, y: number])[];
  centre?: readonly [x: number, y: number];
  radiusM?: number;
  heights?: readonly [lowM: number, highM: number];
  marginM?: number;
}

export interface OutputEntry {
  /** `camera`, or a key of the registry. */
  kind: string;
  type: OutputType;
  settings: RouteSettings;
  /** Where the show file has it. */
  path: readonly (string | number)[];
  /** As `--tag` does: the order of `settings.tags` gives the numbers. */
  numbersByOrder?: boolean;
}

/** A folder for dated files, or one file. A `lossless` one may hold the source up. */
export type RecordPlan = { folder: string } | { path: string; lossless: boolean };

export interface ShowPlan {
  title: string;
  /** The show file, as an absolute path. */
  path?: string;
  tags?: readonly Performer[];
  zones?: readonly Zone[];
  outputs?: readonly OutputEntry[];
  record?: RecordPlan;
  page?: PageSettings;
}

/** An entry that no file describes. */
export const entryOf = <Settings extends RouteSettings>(
  kind: string,
  type: OutputType<Settings>,
  settings: Settings,
): OutputEntry => ({ kind, type, settings, path: [] });
