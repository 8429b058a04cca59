import { createSocket, type Socket } from 'node:dgram';
import { lookup as lookupLater } from 'node:dns';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import { endpointText, type Endpoint } from '../base/endpoint.js';
import { UwbError } from '../base/errors.js';
import { dropsFor, type Drops, type Warn } from './output.js';

const MAX_PENDING_PACKETS = 1024;
const CLOSE_WAIT_MS = 200;

export interface UdpOptions {
  /** Names the link in messages. */
  purpose: string;
  warn: Warn | Drops;
  /** The address of the network interface to send from. */
  localAddress?: string;
  localPort?: number;
}

export interface PacketSink {
  send(packet: Uint8Array): void;
  close(): Promise<void>;
}

async function resolve({ host }: Endpoint): Promise<{ address: string; family: number }> {
  // Stage gear listens on IPv4, also where its name has an IPv6 address, as `localhost` does.
  return lookup(host, { family: isIPv6(host) ? 6 : 4 }).catch(() => {
    throw new UwbError('not-found', `Cannot find the host ${host}.`, 'Give its IP address.');
  });
}

async function bind(socket: Socket, family: number, options: UdpOptions): Promise<void> {
  const { localAddress, localPort = 0, purpose } = options;
  try {
    const isListening = once(socket, 'listening');
    socket.bind(localPort, localAddress);
    await isListening;
    if (family === 6) return;
    socket.setBroadcast(true);
    if (localAddress) socket.setMulticastInterface(localAddress);
  } catch (error) {
    socket.close();
    throw new UwbError(
      'io',
      `Cannot open a socket for ${purpose}: ${(error as Error).message}.`,
      'The local address must be one of this computer, and the local port must be free.',
    );
  }
}

/** A socket of its own to one receiver, which drops packets rather than wait or queue. */
export class UdpLink implements PacketSink {
  private pending = 0;
  private onIdle: (() => void) | undefined;
  private closing: Promise<void> | undefined;

  private constructor(
    private readonly socket: Socket,
    private readonly target: Endpoint,
    private readonly drops: Drops,
  ) {
    socket.on('error', (error) => this.countError(error));
  }

  /** The name is looked up once, here, so that no packet waits for a name server. */
  static async open(endpoint: Endpoint, options: UdpOptions): Promise<UdpLink> {
    const { address, family } = await resolve(endpoint);
    const socket = createSocket({
      type: family === 6 ? 'udp6' : 'udp4',
      // Node's own look-up answers only after all the work in hand, and the packet would wait.
      lookup: (host, _, found) =>
        host === address ? found(null, host, family) : lookupLater(host, { family }, found),
    });
    await bind(socket, family, options);
    const drops = dropsFor(`${options.purpose} to ${endpointText(endpoint)}`, options.warn);
    return new UdpLink(socket, { host: address, port: endpoint.port }, drops);
  }

  send(packet: Uint8Array): void {
    if (this.closing) return;
    if (this.pending >= MAX_PENDING_PACKETS) return this.drops.count('the network is too slow');
    this.pending++;
    this.socket.send(packet, this.target.port, this.target.host, (error) => {
      if (error) this.countError(error);
      if (--this.pending === 0) this.onIdle?.();
    });
  }

  /** Listens to the receiver, and to no other host. */
  onPacket(listener: (packet: Buffer) => void): void {
    this.socket.on('message', (packet, { address }) => {
      if (address === this.target.host) listener(packet);
    });
  }

  close(): Promise<void> {
    return (this.closing ??= this.drainAndClose());
  }

  private async drainAndClose(): Promise<void> {
    if (this.pending > 0) {
      await new Promise<void>((resolve) => {
        this.onIdle = resolve;
        setTimeout(resolve, CLOSE_WAIT_MS).unref();
      });
    }
    this.socket.close();
    this.drops.report();
  }

  private countError(error: NodeJS.ErrnoException): void {
    this.drops.count(error.code ?? 'send failed');
  }
}
