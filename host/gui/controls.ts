import type { Source } from '../network/types.js';

/** What the page uses of a source. Whatever a source lacks, the page does not offer. */
export type Controls = Pick<Source, 'network' | 'nameTag'> &
  Partial<Pick<Source, 'numberTag' | 'replaceTag' | 'portNames' | 'cables' | 'board'>>;
