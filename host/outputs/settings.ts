// The values that several parts of a show file have in common. A message here says what is wanted;
// the reader of the file adds the line and the key.
import { isIPv4 } from 'node:net';
import { z } from 'zod';
import { parseEndpoint } from '../base/arguments.js';
import type { Endpoint } from '../base/endpoint.js';
import { UwbError } from '../base/errors.js';
import { parseAxes } from './arguments.js';

const MAX_COORDINATE_M = 1e6;
export const MAX_LEAD_S = 1;

/** Text that a parser of the command line reads. Its remedy becomes the message. */
export function parsedText<Value>(parse: (text: string) => Value): z.ZodType<Value, string> {
  return z.string().transform((text, context) => {
    try {
      return parse(text);
    } catch (error) {
      if (!(error instanceof UwbError)) throw error;
      context.addIssue({ code: 'custom', message: error.remedy });
      return z.NEVER;
    }
  });
}

/** `HOST:PORT`, or `HOST` alone if the protocol has a usual port. */
export function endpointSchema(defaultPort?: number): z.ZodType<Endpoint, string> {
  const usual = defaultPort === undefined ? '' : `; the port is ${defaultPort} if left out`;
  return parsedText((text) => parseEndpoint('to', text, defaultPort)).describe(`HOST:PORT${usual}`);
}

const metres = z.number().min(-MAX_COORDINATE_M).max(MAX_COORDINATE_M);
export const pointSchema = z.tuple([metres, metres, metres]).describe('[x, y, z] in metres');

/** A tag's name or id. */
export const tagSchema = z.union([z.string().min(1), z.int().min(0)]).transform(String);

export const interfaceSchema = z
  .string()
  .refine(isIPv4, "Give this computer's IPv4 address on the network to send to.")
  .describe('The local IPv4 address to send from');

/** The keys of every output. The show applies them, so an output type need not read them. */
export const routeShape = {
  name: z.string().min(1).max(64).optional().describe('What the log and the page call it'),
  enabled: z.boolean().optional().describe('false switches it off'),
  axes: parsedText((text) => parseAxes('axes', text))
    .optional()
    .describe("The site's axes to send as x, y and z, such as y,-x,z"),
  offset: pointSchema.optional().describe('Metres to add after the axes'),
  rateHz: z.number().min(0.01).max(1000).optional().describe('The most fixes a second for a tag'),
  tags: z.array(tagSchema).min(1).optional().describe('Names or ids of the only tags to send'),
  filter: z
    .strictObject({
      smooth: z.boolean().optional().describe('Hold a standing performer still'),
      leadS: z
        .number()
        .min(0)
        .max(MAX_LEAD_S)
        .optional()
        .describe('Predict to the moment of sending, plus this many seconds'),
    })
    .optional(),
  interface: interfaceSchema.optional(),
};

export type RouteSettings = z.output<z.ZodObject<typeof routeShape>>;

/** The schema of one entry of `outputs`: its `type`, the keys of every output, and its own. */
export function outputSchema<const Type extends string, Shape extends z.ZodRawShape>(
  type: Type,
  shape: Shape,
): z.ZodObject<{ type: z.ZodLiteral<Type> } & typeof routeShape & Shape, z.core.$strict> {
  return z.strictObject({ type: z.literal(type), ...routeShape, ...shape });
}
