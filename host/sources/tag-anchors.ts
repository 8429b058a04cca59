import { Address } from '../../shared/protocol.js';
import { sleep } from '../base/clock.js';
import type { AnchorInfo } from '../base/feed.js';
import type { CableBoard } from '../network/board.js';
import { positionOf } from '../network/decode.js';

/** Each question costs the tag some milliseconds of JavaScript. */
const ASK_EVERY_S = 0.03;
const PASS_EVERY_S = 3;

/** Asks a tag, again and again, which fixed nodes it has heard and where they say they are. */
export function watchAnchors(
  tag: CableBoard,
  signal: AbortSignal,
  onPass: (anchors: AnchorInfo[]) => void,
): void {
  const readAll = async (): Promise<AnchorInfo[]> => {
    const anchors: AnchorInfo[] = [];
    for (let address = 0; address <= Address.lastAnchor; address++) {
      const position = positionOf(
        await tag.request({ kind: 'readNode', code: address }, { signal }),
      );
      if (position) anchors.push({ address, position });
      await sleep(tag.clock, ASK_EVERY_S, signal);
    }
    return anchors;
  };
  const watch = async (): Promise<void> => {
    while (!tag.link.isClosed) {
      const anchors = await readAll().catch(() => []);
      if (anchors.length > 0) onPass(anchors);
      await sleep(tag.clock, anchors.length > 0 ? PASS_EVERY_S : PASS_EVERY_S / 10, signal);
    }
  };
  watch().catch((error: unknown) => {
    if (!signal.aborted) throw error;
  });
}
