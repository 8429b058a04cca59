import type { AnchorInfo } from '../../base/feed.js';
import type { OutputView } from '../views.js';

/** A node that has yet to confirm a change is not ill, and a tag can tell nothing of health. */
export const isUnwell = ({ health = 'ok' }: AnchorInfo): boolean =>
  health !== 'ok' && health !== 'pending';

export const isInTrouble = ({ state }: OutputView): boolean =>
  state === 'failed' || state === 'warning';
