// The output type `mavlink`.
import { z } from 'zod';
import { endpointText } from '../../base/endpoint.js';
import { KeptState } from '../kept-state.js';
import { defineOutput, type OutputContext, type SettingsProblem } from '../output-type.js';
import { endpointSchema, outputSchema, tagSchema } from '../settings.js';
import { FrameJumps } from './frame-jumps.js';
import { POSITION_FRAME_BYTES } from './mavlink-frames.js';
import { MavlinkOutput, type MavlinkLink } from './mavlink-output.js';

const USUAL_PORT = 14_550;
const DEFAULT_BAUD = 57_600;
const DEFAULT_RATE_HZ = 30;
const BITS_PER_BYTE = 10;
/** The rest of a serial line is left for heartbeats, time sync and jitter. */
const MAX_LINE_SHARE = 0.8;

const schema = outputSchema('mavlink', {
  to: endpointSchema(USUAL_PORT).optional(),
  localPort: z
    .int()
    .min(1)
    .max(0xffff)
    .optional()
    .describe('The UDP port to send from and hear on'),
  port: z.string().min(1).optional().describe('A serial port, in place of to'),
  baud: z.int().min(9600).max(3_000_000).optional(),
  tag: tagSchema.describe('The tag on the vehicle, by name or id'),
  // It has no default, since a wrong guess would fly the vehicle sideways.
  bearingDeg: z
    .number()
    .min(-360)
    .max(360)
    .describe("The compass bearing of the site's +y axis, in degrees clockwise from north"),
  system: z.int().min(1).max(255).optional().describe("The vehicle's MAVLink system id"),
  origin: z
    .tuple([
      z.number().min(-90).max(90),
      z.number().min(-180).max(180),
      z.number().min(-1e4).max(1e4),
    ])
    .optional()
    .describe("Latitude, longitude and metres above sea level of the site's origin"),
});
type Settings = z.output<typeof schema>;

function problemOf(settings: Settings): SettingsProblem | undefined {
  const { to, port, baud = DEFAULT_BAUD, rateHz = DEFAULT_RATE_HZ } = settings;
  const at = (key: string, message: string, remedy: string): SettingsProblem => ({
    path: [key],
    message,
    remedy,
  });
  if ((to === undefined) === (port === undefined)) {
    const remedy = 'Give either to: HOST:PORT for UDP, or port: for a serial port.';
    return at('to', 'MAVLink needs exactly one of to and port.', remedy);
  }
  const stray = (to ? (['baud'] as const) : (['localPort'] as const)).find((key) => settings[key]);
  if (stray) return at(stray, `${stray} does not go with ${to ? 'to' : 'port'}.`, 'Take it out.');
  if (settings.tags)
    return at('tags', 'A vehicle has one position.', 'Name its tag with tag alone.');
  if (settings.axes) {
    return at('axes', 'MAVLink is always north, east, down.', 'Take axes out, and set bearingDeg.');
  }
  const maxRateHz = Math.floor((MAX_LINE_SHARE * baud) / (BITS_PER_BYTE * POSITION_FRAME_BYTES));
  if (port === undefined || rateHz <= maxRateHz) return undefined;
  return at(
    'rateHz',
    `${rateHz} positions a second do not fit through ${baud} baud.`,
    `Set rateHz to ${maxRateHz} or less, or raise baud at both ends.`,
  );
}

async function serialLink(
  path: string,
  baud: number,
  context: OutputContext,
): Promise<MavlinkLink> {
  const { openSerialPort } = await import('../../network/link/serial-port.js');
  const port = await openSerialPort(path);
  let isConnected = true;
  port.setBaud(baud);
  port.onConnection((connected) => {
    isConnected = connected;
    if (!connected) return context.warn(`${path} is unplugged.`);
    port.setBaud(baud);
    context.inform(`${path} is back.`);
  });
  return {
    send: (frame) => (isConnected ? port.write(frame) : context.drops.count('unplugged')),
    onPacket: (listener) => void port.onData(listener),
    close: () => port.close(),
  };
}

const vehicles = new KeptState<FrameJumps>();

export const mavlink = defineOutput({
  schema,
  title: ({ to, port }) => `MAVLink to ${to ? endpointText(to) : port}`,
  defaults: ({ tag }) => ({ tags: [tag], rateHz: DEFAULT_RATE_HZ }),
  namedTags: ({ tag }) => [tag],
  check: (settings) => Promise.resolve(problemOf(settings)),
  async open(settings, context) {
    const { to, localPort, port = '', baud = DEFAULT_BAUD, system = 1, origin } = settings;
    const { bearingDeg, tag, offset } = settings;
    const link = to ? await context.udp(to, { localPort }) : await serialLink(port, baud, context);
    const vehicle = `${to ? endpointText(to) : port} ${system}`;
    const jumps = vehicles.get(context.clock, vehicle, () => new FrameJumps());
    jumps.configure(JSON.stringify([bearingDeg, tag, offset]));
    return new MavlinkOutput(link, { bearingDeg, system, origin }, jumps, context);
  },
});
