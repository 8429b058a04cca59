// The show file's `timecode`: Art-Net timecode goes into the recording, for `uwb export`.
import { z } from 'zod';
import { endpointText } from '../../base/endpoint.js';
import { TIMECODE_TOPIC, timecodeMarkSchema } from '../../files/mcap/timecode.js';
import { ARTNET_PORT, parseArtTimecode } from '../lights/artnet.js';
import { defineOutput } from '../output-type.js';
import { endpointSchema, routeShape } from '../settings.js';
import { EVERY_ADDRESS, listenUdp } from '../udp-listener.js';

const CHANNEL = { topic: TIMECODE_TOPIC, schemaName: 'uwb.timecode', schema: timecodeMarkSchema };
const EVERYWHERE = { host: EVERY_ADDRESS, port: ARTNET_PORT };
const SILENCE_S = 2;

export const timecode = defineOutput({
  schema: z.strictObject({
    enabled: routeShape.enabled,
    listen: endpointSchema(ARTNET_PORT)
      .optional()
      .describe('The local address and port on which to hear Art-Net timecode'),
  }),
  title: ({ listen = EVERYWHERE }) => `Timecode on ${endpointText(listen)}`,
  async open({ listen = EVERYWHERE }, context) {
    let last = { timeS: -Infinity, sender: '', label: '' };
    const isRunning = (): boolean => context.clock.nowS() - last.timeS < SILENCE_S;
    const listener = await listenUdp(listen, { purpose: 'timecode' }, (packet, { address }) => {
      const heard = parseArtTimecode(packet);
      // Two senders would read as one that jumps to and fro.
      if (!heard || (isRunning() && address !== last.sender)) return;
      const { hours, minutes, seconds, frames, rate } = heard;
      const parts = [hours, minutes, seconds, frames].map((part) => String(part).padStart(2, '0'));
      const label = `${parts.join(':')} at ${rate} fps`;
      // A desk that is paused repeats its last frame.
      if (label === last.label) return;
      if (!isRunning()) context.inform(`Running from ${label}.`);
      last = { timeS: context.clock.nowS(), sender: address, label };
      context.record(CHANNEL, { version: 1, timeS: last.timeS, ...heard });
    });
    return {
      tag: () => undefined,
      health: () =>
        isRunning()
          ? { state: 'ok', text: last.label }
          : { state: 'waiting', text: 'No timecode is running.' },
      close: () => Promise.resolve(listener.close()),
    };
  },
});
