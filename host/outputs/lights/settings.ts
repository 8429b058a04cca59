// The keys of the `sacn` and `artnet` outputs.
import { z } from 'zod';
import type { Endpoint } from '../../base/endpoint.js';
import { endpointSchema, outputSchema, pointSchema, tagSchema } from '../settings.js';
import { ARTNET_PORT } from './artnet.js';
import { CHANNELS } from './dmx.js';
import { SACN_PORT } from './sacn.js';

/** As many as have room in a universe. */
const MAX_FIXTURES = CHANNELS / 2;

const channel = z.int().min(1).max(CHANNELS);
const channels = z.array(channel).min(1).max(2);
const degrees = z.number().min(-360).max(360);

const fixtureSchema = z.strictObject({
  name: z.string().min(1).max(64).optional().describe('What the log and the page call it'),
  tag: tagSchema.optional().describe('The performer to follow, by name or id'),
  address: channel.describe('Its first DMX channel'),
  gdtf: z.string().min(1).optional().describe('A GDTF file with its channels and ranges'),
  mode: z.coerce.string().optional().describe('The DMX mode, if the GDTF file has several'),
  pan: channels.optional().describe('The coarse and fine channel, counted from 1 at address'),
  tilt: channels.optional().describe('The coarse and fine channel, counted from 1 at address'),
  panDeg: z.number().min(20).max(1440).optional().describe('The whole range of pan'),
  tiltDeg: z.number().min(20).max(360).optional().describe('The whole range of tilt'),
  invertPan: z.boolean().optional().describe('It pans the other way'),
  invertTilt: z.boolean().optional().describe('It tilts the other way'),
  position: pointSchema.optional().describe('Where its head turns, until it is calibrated'),
  headingDeg: degrees.optional().describe('Its base is turned clockwise, seen from above'),
  pitchDeg: degrees.optional().describe('The side of its base that faces +y is raised'),
  rollDeg: degrees.optional().describe('Clockwise seen from behind; 180 if it stands'),
  dimmer: channels.optional().describe('The channels of intensity, counted from 1 at address'),
  dimOnFlip: z.boolean().optional().describe('Close the dimmer while it swings off an end stop'),
  levels: z
    .record(z.string().regex(/^[1-9]\d{0,2}$/), z.int().min(0).max(255))
    .optional()
    .describe('Levels to send while no desk has been heard, by channel counted from 1 at address'),
  control: z
    .strictObject({
      performer: channel.optional().describe("Its level is a tag's number; 0 means `tag`"),
      fade: channel.optional().describe("0 is the desk's own aim, and 255 the performer"),
    })
    .optional()
    .describe("Channels of the desk's universe"),
});
export type FixtureSettings = z.output<typeof fixtureSchema>;

const fixtures = z.array(fixtureSchema).min(1).max(MAX_FIXTURES);

type DeskSchema = z.ZodType<{ universe: number; listen?: Endpoint }>;

const deskSchema = (universe: z.ZodNumber, port: number): DeskSchema =>
  z.strictObject({
    universe: universe.describe('The universe that the desk sends'),
    listen: endpointSchema(port).optional().describe('The local address and port to listen on'),
  });

const sacnUniverse = z.int().min(1).max(63_999);
export const sacnSchema = outputSchema('sacn', {
  to: endpointSchema(SACN_PORT).optional().describe("HOST:PORT; the universe's group if left out"),
  universe: sacnUniverse,
  priority: z.int().min(0).max(200).optional(),
  desk: deskSchema(sacnUniverse, SACN_PORT).optional(),
  fixtures,
});

const artnetUniverse = z.int().min(0).max(32_767);
export const artnetSchema = outputSchema('artnet', {
  to: endpointSchema(ARTNET_PORT),
  universe: artnetUniverse.describe('Counted from 0'),
  desk: deskSchema(artnetUniverse, ARTNET_PORT).optional(),
  fixtures,
});

export type LightsSettings = z.output<typeof sacnSchema> | z.output<typeof artnetSchema>;
