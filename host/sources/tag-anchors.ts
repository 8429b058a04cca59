import { anchorAddress, Capacity } from '../../shared/address.js';
import { Address } from '../../shared/protocol.js';
import { sleep } from '../base/clock.js';
import type { AnchorInfo } from '../base/feed.js';
import type { CableBoard } from '../network/board.js';
import { positionOf } from '../network/decode.js';
import { isFirstRelease } from '../network/versions.js';

/** Each question costs the board some milliseconds of JavaScript. */
const ASK_EVERY_S = 0.03;
const PASS_EVERY_S = 3;
/** Most sites have no anchor at the 48 high addresses, so those are asked for less often. */
const WIDE_PASS_EVERY = 4;

/** Asks a tag or a gateway, again and again, which fixed nodes it hears and where they say they are. */
export function watchAnchors(
  board: CableBoard,
  signal: AbortSignal,
  onPass: (anchors: AnchorInfo[]) => void,
): void {
  const readAll = async (isWide: boolean): Promise<AnchorInfo[]> => {
    const anchors = new Map<number, AnchorInfo>();
    const count = isWide && !isFirstRelease(board.identity) ? Capacity.anchors : Address.lastAnchor;
    for (let number = 0; number <= count; number++) {
      const address = anchorAddress(number);
      const row = await board.request({ kind: 'readNode', code: address }, { signal });
      const position = positionOf(row);
      if (position) anchors.set(address, { address, position });
      await sleep(board.clock, ASK_EVERY_S, signal);
    }
    if (board.identity.role === 'anchor') {
      const { address } = await board.identify({ signal });
      const { position } = await board.status({ signal });
      if (address && position) anchors.set(address, { address, position });
    }
    return [...anchors.values()].sort((a, b) => a.address - b.address);
  };
  const watch = async (): Promise<void> => {
    for (let pass = 0, hasHigh = false; !board.link.isClosed; pass++) {
      const anchors: AnchorInfo[] = await readAll(hasHigh || pass % WIDE_PASS_EVERY === 1).catch(
        () => [],
      );
      hasHigh = anchors.some(({ address }) => address > Address.lastAnchor);
      if (anchors.length > 0 && !signal.aborted) onPass(anchors);
      await sleep(board.clock, anchors.length > 0 ? PASS_EVERY_S : PASS_EVERY_S / 10, signal);
    }
  };
  watch().catch((error: unknown) => {
    if (!signal.aborted) throw error;
  });
}
