// A running show, as the page and the console see it.
import type { Feed, LostReason } from '../base/feed.js';
import type { Source } from '../network/types.js';
import type { Output, OutputHealth } from '../outputs/output.js';

/** A tag that the show file lists or that has been heard. */
export interface ShowTag {
  /** The id in the feed's events. */
  id: string;
  /** The performer's name and number, which two tags on one performer share. */
  name: string;
  /** Absent for a tag that is to get its number from the site and has not been heard. */
  number: number | undefined;
  state: 'live' | 'lost' | 'unheard';
  reason?: LostReason;
  /** Whether the show file lists it. */
  isListed: boolean;
}

export interface OutputStatus {
  /** `camera`, `recording`, or the `type` of an entry of `outputs`. */
  type: string;
  title: string;
  /** Where the show file has it, such as `['outputs', 2]`, for `Show.edit`. */
  path: readonly (string | number)[];
  state: OutputHealth['state'] | 'off';
  text: string;
  /** Fixes that it was given in the last second. */
  fixesPerS: number;
}

/** As the last step of a path, the place after a list's last item. */
export const APPEND = -1;

/** Sets the value at a path of the show file, or with `undefined` removes it. */
export interface ShowEdit {
  path: readonly (string | number)[];
  value: unknown;
}

export interface Show {
  /** Tells the user what they are looking at. */
  readonly title: string;
  /** The show file's absolute path. A show that flags describe has none. */
  readonly path: string | undefined;
  /**
   * Its feed has each tag where it is, under the show's names and numbers, and the show's log.
   * `network` and `portNames` change as boards come and go. `nameTag` keeps to the show file.
   */
  readonly source: Source;
  /** One stream for each performer, with the show file's offsets: what outputs are fed from. */
  readonly performers: Feed;
  tags(): ShowTag[];
  /** Outputs, cameras and the recording. */
  outputs(): OutputStatus[];
  /** The outputs that are open now, for what a kind of output offers beyond `Output`. */
  openOutputs(): Output[];
  /** Why the show file on disk is not the one that runs, with the remedy. */
  readonly refusal: string | undefined;
  /** The spare takes the name and number of a performer or tag, for good. Both by name or id. */
  replaceTag(tag: string, spare: string): Promise<string>;
  /**
   * Changes the show file, keeping its comments, and applies it. Throws a `UwbError` and changes
   * nothing if the result would be refused or there is no file.
   */
  edit(edits: readonly ShowEdit[]): Promise<void>;
}

/** The `page` of a show file. */
export interface PageSettings {
  host: string;
  /** Left out, the first free one from the usual port. */
  port?: number;
  allowHosts: readonly string[];
}
