import type { AnchorInfo } from '../../base/feed.js';

/** A node that has yet to confirm a change is not ill, and a tag can tell nothing of health. */
export const isUnwell = ({ health = 'ok' }: AnchorInfo): boolean =>
  health !== 'ok' && health !== 'pending';
