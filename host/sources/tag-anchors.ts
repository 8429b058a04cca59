import { Values } from '../../shared/messages.js';
import { decodeNeighbour } from '../../shared/neighbour.js';
import { Address } from '../../shared/protocol.js';
import { sleep } from '../base/clock.js';
import type { AnchorInfo } from '../base/feed.js';
import type { CableBoard } from '../network/board.js';
import { positionOf } from '../network/decode.js';
import { isFirstRelease } from '../network/versions.js';

/** Each question costs the board some milliseconds of JavaScript. */
const ASK_EVERY_S = 0.03;
const PASS_EVERY_S = 3;
const LOW_ADDRESSES = Array.from({ length: Address.lastAnchor + 1 }, (_, address) => address);

/** Of the 48 high addresses, only those that the board hears are worth asking for. */
async function highAddresses(board: CableBoard, signal: AbortSignal): Promise<number[]> {
  const addresses: number[] = [];
  for (let isMore = !isFirstRelease(board.identity); isMore;) {
    const code = (addresses.at(-1) ?? Address.lastTag) + 1;
    const reply = await board.request({ kind: 'readNeighbours', code }, { signal });
    const heard = Array.from({ length: Values.WORDS - 1 }, (_, i) => reply[`value${i}` as 'value0'])
      .flatMap((word) => decodeNeighbour(word)?.address ?? [])
      .filter((address) => address >= code);
    addresses.push(...heard);
    isMore = heard.length === Values.WORDS - 1;
  }
  return addresses;
}

/** Asks a tag or a gateway, again and again, which fixed nodes it hears and where they say they are. */
export function watchAnchors(
  board: CableBoard,
  signal: AbortSignal,
  onPass: (anchors: AnchorInfo[]) => void,
): void {
  const readAll = async (): Promise<AnchorInfo[]> => {
    const anchors = new Map<number, AnchorInfo>();
    for (const address of [...LOW_ADDRESSES, ...(await highAddresses(board, signal))]) {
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
    while (!board.link.isClosed) {
      const anchors = await readAll().catch(() => []);
      if (anchors.length > 0 && !signal.aborted) onPass(anchors);
      await sleep(board.clock, anchors.length > 0 ? PASS_EVERY_S : PASS_EVERY_S / 10, signal);
    }
  };
  watch().catch((error: unknown) => {
    if (!signal.aborted) throw error;
  });
}
