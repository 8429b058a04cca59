// The keys of a show file. Each kind of output brings its own.
import { z } from 'zod';
import { terminalSafe } from '../../base/text.js';
import { parseBroker } from '../../network/link/broker.js';
import { LONGEST_NAME, MAX_TAG_NUMBER } from '../../network/site/site-file.js';
import { camera } from '../../outputs/camera/output.js';
import { timecode } from '../../outputs/export/timecode-listener.js';
import { OUTPUT_TYPES } from '../../outputs/registry.js';
import { parsedText, pointSchema, tagSchema } from '../../outputs/settings.js';

export const SHOW_VERSION = 1;
const MAX_ITEMS = 256;
const SOURCES = ['sim', 'ports', 'replay', 'broker'] as const;

const path = z.string().trim().min(1);
const name = z
  .string()
  .trim()
  .min(1)
  .max(LONGEST_NAME)
  .refine((text) => terminalSafe(text) === text, 'Leave the control characters out.');

const sourceSchema = z
  .strictObject({
    ports: z
      .union([path, z.array(path).min(1).max(MAX_ITEMS)], {
        error: 'Write auto, or a list of ports and device ids.',
      })
      .optional()
      .describe('auto for every attached board, or a list of ports and device ids'),
    sim: path.optional().describe('A scenario file, or demo'),
    replay: path.optional().describe('A recording'),
    broker: parsedText((text) => (parseBroker(text), text))
      .optional()
      .describe('mqtt://[USER:PASSWORD@]HOST[:PORT][/PREFIX]'),
    site: path.optional().describe("A site file to take tags' names and numbers from"),
    seed: z.int().min(0).max(0xffffffff).optional().describe('The seed of a simulation'),
    firmware: path
      .optional()
      .describe('An Espruino zip or hex with which to emulate simulated boards'),
  })
  .superRefine((source, context) => {
    const given = SOURCES.filter((key) => source[key] !== undefined);
    const stray = (['seed', 'firmware'] as const).find((key) => source[key] !== undefined);
    if (given.length !== 1) {
      const message = 'Give one of ports, sim, replay and broker, such as { ports: auto }.';
      context.addIssue({ code: 'custom', path: given.slice(1, 2), message });
    } else if (stray && given[0] !== 'sim') {
      context.addIssue({ code: 'custom', path: [stray], message: 'Leave it out, or use sim.' });
    }
  });

const worn = {
  id: tagSchema
    // As the boards' own events spell it.
    .transform((id) => /^(?:0x)?([\da-f]{8})$/i.exec(id)?.[1].toUpperCase() ?? id)
    .describe("The tag's device id, or its index in a scenario"),
  offset: pointSchema.optional().describe('Metres from the tag to the point that is sent'),
};

const performerSchema = z.strictObject({
  ...worn,
  name: name.optional().describe("The performer's name"),
  number: z
    .int()
    .min(1)
    .max(MAX_TAG_NUMBER)
    .optional()
    .describe('What desks know the performer by'),
  second: z.strictObject(worn).optional().describe('Another tag that the same performer wears'),
});

const coordinate = z.number().min(-1e4).max(1e4);
const flatPoint = z.tuple([coordinate, coordinate]);

const zoneSchema = z
  .strictObject({
    name,
    corners: z
      .array(flatPoint)
      .min(2)
      .max(MAX_ITEMS)
      .optional()
      .describe('Two opposite corners of a rectangle, or three or more of a polygon, as [x, y]'),
    centre: flatPoint.optional().describe('The centre of a circle, as [x, y]'),
    radiusM: z.number().positive().max(1e4).optional(),
    heights: z
      .tuple([coordinate, coordinate])
      .refine(([low, high]) => low < high, 'Write the lower height first.')
      .optional()
      .describe('The lowest and highest z that count'),
    marginM: z.number().min(0).max(10).optional().describe('How far outside counts as having left'),
  })
  .refine(
    ({ corners, centre, radiusM }) => (corners ? !centre && !radiusM : centre && radiusM),
    'Give either corners, or a centre and a radiusM.',
  );

const pageSchema = z.strictObject({
  port: z.int().min(0).max(0xffff).optional().describe('8370 or the next free one if left out'),
  host: z.string().min(1).optional().describe('0.0.0.0 lets other computers in, with a token'),
  allowHosts: z.array(z.string().min(1)).optional().describe('Further names for this computer'),
});

/** A key with nothing after it, as when all its items are commented out, is an empty list. */
type List<Item extends z.ZodType> = z.ZodOptional<z.ZodNullable<z.ZodArray<Item>>>;
const list = <Item extends z.ZodType>(item: Item): List<Item> =>
  z.array(item).max(MAX_ITEMS).nullish();

const outputSchemas = Object.values(OUTPUT_TYPES).map(({ schema }) => schema as z.ZodObject);

export const showSchema = z.strictObject({
  $schema: z.string().optional().describe('For editors; it is not read'),
  version: z.literal(SHOW_VERSION, {
    error: `Write version: ${SHOW_VERSION}, without quotes. A later version needs a later uwb.`,
  }),
  name: name.optional().describe('The title on the page'),
  source: sourceSchema,
  tags: list(performerSchema),
  zones: list(zoneSchema),
  page: pageSchema.nullish().describe('Serves the page'),
  record: path.nullish().describe('A folder; each run writes a new, dated file'),
  timecode: timecode.schema.nullish().describe('Puts Art-Net timecode into the recording'),
  outputs: list(z.discriminatedUnion('type', [outputSchemas[0], ...outputSchemas.slice(1)])),
  cameras: list(camera.schema),
});

export type ShowSettings = z.output<typeof showSchema>;

/** As published in docs/reference/show.schema.json. */
export function showJsonSchema(): object {
  const schema = z.toJSONSchema(showSchema, { io: 'input', target: 'draft-7' });
  return { title: 'espruino-uwb show', ...schema };
}
