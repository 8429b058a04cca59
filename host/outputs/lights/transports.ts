// What differs between sACN and Art-Net, for an output that sends one universe and hears another.
import { createHash } from 'node:crypto';
import { hostname, networkInterfaces } from 'node:os';
import type { Endpoint } from '../../base/endpoint.js';
import { EVERY_ADDRESS, listenUdp, type UdpListener } from '../udp-listener.js';
import { artDmxPacket, ARTNET_PORT, artPollReply, isArtPoll, parseArtDmx } from './artnet.js';
import type { DmxFrame } from './dmx.js';
import {
  DEFAULT_PRIORITY,
  parseSacn,
  SACN_PORT,
  sacnGroup,
  sacnPacket,
  TERMINATION_PACKETS,
} from './sacn.js';
import type { LightsSettings } from './settings.js';

export interface Transport {
  /** `count` is the number of packets sent before. */
  packet(count: number, levels: Uint8Array): Buffer;
  /** What tells receivers that the stream has ended. */
  lastPackets(count: number, levels: Uint8Array): Buffer[];
  /** A desk repeats its levels within this. To send before that would black the rig out. */
  readonly deskWaitS: number;
  /** A desk that is silent for this long has gone. */
  readonly deskTimeoutS: number;
  listen(
    desk: NonNullable<LightsSettings['desk']>,
    onFrame: (frame: DmxFrame) => void,
  ): Promise<UdpListener>;
}

export const destination = ({ to, universe }: LightsSettings): Endpoint =>
  to ?? { host: sacnGroup(universe), port: SACN_PORT };

/** The same in every run of one show on one computer, so that a restart is no new source. */
function sourceUuid(showPath = ''): Buffer {
  const uuid = createHash('sha256').update(`${hostname()}\0${showPath}`).digest().subarray(0, 16);
  // RFC 9562: version 8, and the variant.
  uuid[6] = 0x80 | (uuid[6] & 0x0f);
  uuid[8] = 0x80 | (uuid[8] & 0x3f);
  return uuid;
}

function sacn(settings: LightsSettings & { type: 'sacn' }, showPath?: string): Transport {
  const { universe, priority = DEFAULT_PRIORITY, name = 'espruino-uwb' } = settings;
  const cid = sourceUuid(showPath);
  const source = { cid, name, priority, universe };
  const self = cid.toString('hex');
  return {
    packet: (count, levels) => sacnPacket(source, count, levels),
    lastPackets: (count, levels) =>
      Array.from({ length: TERMINATION_PACKETS }, (_, index) =>
        sacnPacket(source, count + index, levels, true),
      ),
    deskWaitS: 1.5,
    deskTimeoutS: 2.5,
    listen: (desk, onFrame) =>
      listenUdp(
        desk.listen ?? { host: EVERY_ADDRESS, port: SACN_PORT },
        {
          purpose: 'the desk',
          group: sacnGroup(desk.universe),
          groupInterface: settings.interface,
        },
        (packet) => {
          const frame = parseSacn(packet);
          if (frame && frame.sender !== self) onFrame(frame);
        },
      ),
  };
}

/** This computer's address on the network that `peer` is on. */
export function localAddressFor(peer: string, all = networkInterfaces()): string | undefined {
  const bytes = (address: string): number[] => address.split('.').map(Number);
  return Object.values(all)
    .flatMap((addresses) => addresses ?? [])
    .filter(({ family }) => family === 'IPv4')
    .find(({ address, netmask }) =>
      bytes(netmask).every((mask, at) => ((bytes(address)[at] ^ bytes(peer)[at]) & mask) === 0),
    )?.address;
}

/** The universes that this process asks desks for. An index is the port's number in its replies. */
const offeredUniverses: number[] = [];

function artnet(settings: LightsSettings): Transport {
  return {
    packet: (count, levels) => artDmxPacket(settings.universe, count, levels),
    lastPackets: () => [],
    // A desk may repeat unchanged levels only every four seconds.
    deskWaitS: 4.5,
    deskTimeoutS: 10,
    async listen({ universe, listen = { host: EVERY_ADDRESS, port: ARTNET_PORT } }, onFrame) {
      if (!offeredUniverses.includes(universe)) offeredUniverses.push(universe);
      const bindIndex = 1 + (offeredUniverses.indexOf(universe) % 255);
      const listener = await listenUdp(listen, { purpose: 'the desk' }, (packet, from) => {
        const frame = parseArtDmx(packet, from.address);
        if (frame) onFrame(frame);
        const local = isArtPoll(packet) && (settings.interface ?? localAddressFor(from.address));
        if (local) listener.reply(artPollReply(local, universe, bindIndex), from);
      });
      return listener;
    },
  };
}

export const transportOf = (settings: LightsSettings, showPath?: string): Transport =>
  settings.type === 'sacn' ? sacn(settings, showPath) : artnet(settings);
