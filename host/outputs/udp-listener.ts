import { createSocket, type RemoteInfo, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { Emitter } from '../base/emitter.js';
import { endpointText, type Endpoint } from '../base/endpoint.js';
import { UwbError } from '../base/errors.js';

export const EVERY_ADDRESS = '0.0.0.0';

export interface UdpListener {
  /** From the port that is listened on. A packet that cannot be sent is dropped. */
  reply(packet: Uint8Array, to: RemoteInfo): void;
  close(): void;
}

export interface ListenOptions {
  /** Names the sender in messages. */
  purpose: string;
  /** Joined only when listening on every address, since no other socket would hear it. */
  group?: string;
  /** The local address of the network on which to join. */
  groupInterface?: string;
}

interface SharedSocket {
  socket: Socket;
  bound: Promise<unknown>;
  packets: Emitter<[Buffer, RemoteInfo]>;
  groups: Set<string>;
  users: number;
}

/** Of several sockets on one port only one would get a unicast packet, so listeners share theirs. */
const sockets = new Map<string, SharedSocket>();

function bind({ host, port }: Endpoint): SharedSocket {
  // Desk software and visualisers on the same computer listen on these ports too.
  const socket = createSocket({ type: 'udp4', reuseAddr: true });
  const packets = new Emitter<[Buffer, RemoteInfo]>();
  socket.on('message', (packet, from) => packets.emit(packet, from)).on('error', () => undefined);
  const bound = once(socket, 'listening');
  socket.bind(port, host);
  return { socket, bound, packets, groups: new Set(), users: 0 };
}

export async function listenUdp(
  at: Endpoint,
  { purpose, group, groupInterface }: ListenOptions,
  onPacket: (packet: Buffer, from: RemoteInfo) => void,
): Promise<UdpListener> {
  const key = endpointText(at);
  const shared = sockets.get(key) ?? bind(at);
  sockets.set(key, shared);
  shared.users++;
  function leave(): void {
    if (--shared.users > 0) return;
    sockets.delete(key);
    shared.socket.close();
  }
  try {
    await shared.bound;
    const membership = `${group} ${groupInterface}`;
    if (group && at.host === EVERY_ADDRESS && !shared.groups.has(membership)) {
      shared.socket.addMembership(group, groupInterface);
      shared.groups.add(membership);
    }
  } catch (error) {
    leave();
    throw new UwbError(
      'io',
      `Cannot listen for ${purpose} on ${key}: ${(error as Error).message}.`,
      'Give an address of this computer, connect its network, and close any program that keeps the port to itself.',
    );
  }
  let unsubscribe: (() => void) | undefined = shared.packets.on(onPacket);
  return {
    reply(packet, { port, address }) {
      if (port > 0) shared.socket.send(packet, port, address, () => undefined);
    },
    close() {
      if (!unsubscribe) return;
      unsubscribe();
      unsubscribe = undefined;
      leave();
    },
  };
}
