import type { Source } from './types.js';

/** Exactly one of `port`, `sim`, `replay` and `broker`. */
export interface SourceOptions {
  port?: readonly string[];
  sim?: string;
  seed?: number;
  firmware?: string;
  replay?: string;
  broker?: string;
  site?: string;
}

export interface SourceNeeds {
  /** False runs a simulation or recording flat out, from the first `subscribe` on. */
  paced?: boolean;
  /** A simulation's time passes only inside `Source.run`. */
  stepped?: boolean;
  /** Ask the tags on cables for their TDoA values too. */
  tdoa?: boolean;
}

export declare function openSource(options: SourceOptions, needs?: SourceNeeds): Promise<Source>;
