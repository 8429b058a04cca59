import { z } from 'zod';
import type { FeedEvent, LostReason } from '../../base/feed.js';
import type { Vec3 } from '../../base/geometry.js';

const MAX_LIST_LENGTH = 256;

/** An array rather than a tuple, because Foxglove does not read tuples in a JSON schema. */
export const vec3Schema = z.array(z.number()).length(3) as unknown as z.ZodType<Vec3>;

const lostReasons: { [Reason in LostReason]: Reason } = {
  'too-few-anchors': 'too-few-anchors',
  'bad-geometry': 'bad-geometry',
  inconsistent: 'inconsistent',
  'no-sync': 'no-sync',
  silent: 'silent',
};

const address = z.int().min(0).max(0xffff);
const tagFields = {
  tag: z.string().min(1).max(64),
  name: z.string().max(1024),
  number: z.int().min(1).max(0xffff).optional(),
  timeS: z.number(),
};

/** What an event from outside the process, a file or a broker, must look like. */
export const eventSchemas = {
  fix: z.object({
    kind: z.literal('fix'),
    ...tagFields,
    position: vec3Schema,
    velocity: vec3Schema,
    sigmaM: vec3Schema,
    correlationXy: z.number(),
    bound95M: z.number().min(0),
    anchorsUsed: z.int().min(0),
  }),
  lost: z.object({ kind: z.literal('lost'), ...tagFields, reason: z.enum(lostReasons) }),
  tdoa: z.object({
    kind: z.literal('tdoa'),
    ...tagFields,
    arrivals: z
      .array(z.object({ address, differenceM: z.number(), timeS: z.number() }))
      .max(MAX_LIST_LENGTH),
  }),
  site: z.object({
    kind: z.literal('site'),
    timeS: z.number(),
    anchors: z
      .array(
        z.object({
          address,
          position: vec3Schema.optional(),
          health: z.string().max(200).optional(),
          volts: z.number().optional(),
          temperatureC: z.number().optional(),
          syncErrorPs: z.number().optional(),
          name: z.string().max(1024).optional(),
          parent: address.optional(),
          hops: z.int().min(0).optional(),
          isRoot: z.boolean().optional(),
        }),
      )
      .max(MAX_LIST_LENGTH),
    rateHz: z.number().min(0).optional(),
    running: z.boolean().optional(),
  }),
  log: z.object({
    kind: z.literal('log'),
    timeS: z.number(),
    level: z.enum(['info', 'warning']),
    text: z.string(),
  }),
} satisfies Record<FeedEvent['kind'], z.ZodType>;

const { fix, lost, tdoa, site, log } = eventSchemas;
const anyEvent = z.discriminatedUnion('kind', [fix, lost, tdoa, site, log]);

export function toEvent(value: unknown): FeedEvent | undefined {
  const event = anyEvent.safeParse(value).data;
  if (event?.kind !== 'site') return event;
  // JSON has no `undefined`, so an anchor that is not placed yet arrives without the key.
  const anchors = event.anchors.map((anchor) => ({ ...anchor, position: anchor.position }));
  return { ...event, anchors };
}

export function jsonOrNothing(bytes: Buffer): unknown {
  try {
    return JSON.parse(bytes.toString());
  } catch {
    return undefined;
  }
}
