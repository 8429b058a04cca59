// The output type `ros`.
import { z } from 'zod';
import { parseEndpoint } from '../../base/arguments.js';
import { endpointText } from '../../base/endpoint.js';
import { UwbError } from '../../base/errors.js';
import type { TagFix } from '../../base/feed.js';
import { defineOutput, type SettingsProblem } from '../output-type.js';
import type { TagLabel } from '../output.js';
import { outputSchema, parsedText, tagSchema } from '../settings.js';

const USUAL_PORT = 9090;
const MESSAGE_TYPE = 'geometry_msgs/msg/PoseWithCovarianceStamped';
const DEFAULT_TOPIC = '/uwb/{name}/pose';
const DEFAULT_FRAME = 'map';
/** ROS has no way to leave an orientation out. Filters give one with this variance no weight. */
const UNKNOWN_ANGLE_VARIANCE = 1e6;
const TOPIC = /^(\/[a-z_]\w*)+$/i;

function parseUrl(text: string): string {
  if (!text.includes('://')) return `ws://${endpointText(parseEndpoint('to', text, USUAL_PORT))}`;
  if (/^wss?:\/\/[^#]+$/i.test(text) && URL.canParse(text)) return text;
  throw new UwbError('bad-input', 'It is no WebSocket address.', 'Write ws://HOST:9090 or HOST.');
}

const fill = (template: string, name: string, number: number): string =>
  template.replaceAll('{name}', name).replaceAll('{number}', String(number));

/** A part of a topic has only letters, digits and single underscores, and no digit comes first. */
function topicPart({ segment }: TagLabel): string {
  const part = segment.replace(/[\W_]+/g, '_').replace(/^_|_$/g, '');
  return /^[a-z]/i.test(part) ? part : `tag${part}`;
}

/** Gives each tag a topic of its own, even if two names differ only in what ROS does not allow. */
function topicNamer(template: string): (label: TagLabel) => string {
  const parts = new Map<number, { segment: string; part: string }>();
  return (label) => {
    const { number, segment } = label;
    let known = parts.get(number);
    if (known?.segment !== segment) {
      parts.delete(number);
      const taken = new Set([...parts.values()].map(({ part }) => part));
      known = { segment, part: topicPart(label) };
      while (taken.has(known.part)) known.part += `_${number}`;
      parts.set(number, known);
    }
    return fill(template, known.part, number);
  };
}

/** `unixS` is the time of day of the fix. */
function poseMessage(fix: TagFix, frame: string, unixS: number): object {
  const [x, y, z] = fix.position;
  const [sx, sy, sz] = fix.sigmaM;
  const variances = [sx ** 2, sy ** 2, sz ** 2, ...Array<number>(3).fill(UNKNOWN_ANGLE_VARIANCE)];
  const covariance = Array<number>(36).fill(0);
  variances.forEach((variance, axis) => (covariance[7 * axis] = variance));
  covariance[1] = covariance[6] = fix.correlationXy * sx * sy;
  const sec = Math.floor(unixS);
  return {
    header: { stamp: { sec, nanosec: Math.floor((unixS - sec) * 1e9) }, frame_id: frame },
    pose: { pose: { position: { x, y, z }, orientation: { x: 0, y: 0, z: 0, w: 1 } }, covariance },
  };
}

const schema = outputSchema('ros', {
  to: parsedText(parseUrl).describe('rosbridge, as ws://HOST:9090 or HOST'),
  tag: tagSchema.optional().describe('The only tag to send, by name or id'),
  topic: z
    .string()
    .max(200)
    .refine(
      (template) => TOPIC.test(fill(template, 'a', 1)),
      'Write a topic such as /uwb/{name}/pose: letters, digits and underscores, with no digit after a slash.',
    )
    .optional()
    .describe("{name} and {number} stand for the tag's"),
  frame: z.string().min(1).max(200).optional().describe("The header's frame_id"),
});

function problemOf({
  tag,
  tags,
  topic = DEFAULT_TOPIC,
}: z.output<typeof schema>): SettingsProblem | undefined {
  if (tag !== undefined && tags) {
    return { path: ['tags'], message: 'Both tag and tags are given.', remedy: 'Keep one.' };
  }
  if (tag !== undefined || tags?.length === 1 || topic.includes('{')) return undefined;
  return {
    path: ['topic'],
    message: 'Every tag would be published on this one topic.',
    remedy: 'Put {name} into the topic, or choose one tag with tag.',
  };
}

export const ros = defineOutput({
  schema,
  title: ({ to }) => `ROS 2 to ${new URL(to).host}`,
  defaults: ({ tag }) => (tag === undefined ? {} : { tags: [tag] }),
  namedTags: ({ tag }) => (tag === undefined ? [] : [tag]),
  check: (settings) => Promise.resolve(problemOf(settings)),
  async open({ to, topic = DEFAULT_TOPIC, frame = DEFAULT_FRAME }, context) {
    const bridge = new (await import('./rosbridge.js')).Rosbridge(to, context);
    const topicOf = topicNamer(topic);
    return {
      tag(event, label) {
        if (event.kind !== 'fix') return;
        const unixS = Date.now() / 1000 - (context.clock.nowS() - event.timeS);
        bridge.publish(topicOf(label), MESSAGE_TYPE, poseMessage(event, frame, unixS));
      },
      health: () => bridge.health(),
      close: () => bridge.close(),
    };
  },
});
