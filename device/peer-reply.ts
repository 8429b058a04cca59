import { anchorNumber, isFixedAddress } from '../shared/address.js';
import {
  ack,
  codeOf,
  Node,
  replyHead,
  Result,
  Type,
  typeOf,
  type Words,
} from '../shared/messages.js';
import { Area, Peer } from '../shared/native-layout.js';
import { memory, wordsAt } from './native.js';

/** What a board other than the master makes of the master's requests: it knows what it has heard. */
export function peerReply(request: Words): Words {
  const address = codeOf(request);
  if (typeOf(request) !== Type.readNode || !isFixedAddress(address)) {
    return ack(request, Result.unsupported, 0);
  }
  const reply = new Int32Array(Node.parent);
  reply[Node.head] = replyHead(request, Type.node, address);
  const peer = wordsAt(
    memory,
    Area.peers + 4 * Peer.WORDS * anchorNumber(address),
    Peer.placed + 1,
  );
  reply.set(peer, Node.xMm);
  reply[Node.delayTicks] = 0;
  reply[Node.flags] = peer[Peer.placed] & 1;
  return reply;
}
