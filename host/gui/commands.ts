// What a browser may send. These checks bound sizes and types; the library knows the ranges.
import { z } from 'zod';
import { RowLimit } from '../../shared/settings.js';
import { UwbError } from '../base/errors.js';
import { SIDES } from '../maths/solve/options.js';
import { placementSchema } from './floor-plan.js';
import { LONGEST_NAME, MAX_SITE_BYTES } from './page/limits.js';

const MAX_METRES = RowLimit.coordinateMm / 1000;
const MAX_ADDRESS = 0xff;

const lengthRule = `Lengths go from -${MAX_METRES} to ${MAX_METRES} metres.`;
const metres = z.number(lengthRule).min(-MAX_METRES, lengthRule).max(MAX_METRES, lengthRule);
const point = z.tuple([metres, metres, metres]);
const address = z.int().min(0).max(MAX_ADDRESS);
const tag = z.string().max(256);
const fixture = z.string().max(256);
const name = z.string().max(LONGEST_NAME);
const serial = z.int().min(0);

const command = <const Name extends string, Shape extends z.ZodRawShape>(
  verb: Name,
  shape: Shape,
): z.ZodObject<{ do: z.ZodLiteral<Name> } & Shape, z.core.$strict> =>
  z.strictObject({ do: z.literal(verb), ...shape });

const surveySchema = command('survey', {
  heights: z.array(z.strictObject({ address, heightM: metres })).max(MAX_ADDRESS),
  keep: z.array(address).max(MAX_ADDRESS),
  frame: z.partialRecord(z.enum(['origin', 'xAxis', 'left', 'up']), address),
  estimateDelays: z.boolean(),
});

/** These change the network, and so run one at a time. */
const CHANGES = [
  z.strictObject({ do: z.enum(['start', 'stop', 'undo', 'check']) }),
  command('rate', { rateHz: z.number() }),
  command('place', { address, position: point }),
  surveySchema,
  command('apply', { survey: serial }),
  command('height', { fixedHeightM: metres.nullable(), side: z.enum(SIDES) }),
  command('flip', { how: z.enum(['top-bottom', 'left-right']), survey: serial.optional() }),
  command('correct', { finding: z.string().max(4096) }),
  command('export-site', {}),
  command('import-site', {
    file: z.string().max(256),
    base64: z.base64().max(Math.ceil(MAX_SITE_BYTES / 3) * 4),
  }),
] as const;

const TAG_COMMANDS = [
  command('name', { tag, name }),
  command('number', { tag, number: z.number() }),
  command('replace', { tag, spare: tag }),
  command('reports', { tag, isOn: z.boolean().optional() }),
] as const;

const SHOW_COMMANDS = [
  command('switch', { output: z.string().max(1024), isOn: z.boolean() }),
  command('jog', { fixture, panDeg: z.number(), tiltDeg: z.number() }),
  command('release', { fixture }),
  command('sight', { fixture, at: z.union([point, z.strictObject({ tag })]) }),
  command('forget', { fixture, index: serial.optional() }),
] as const;

const commandSchema = z.discriminatedUnion('do', [
  ...CHANGES,
  ...TAG_COMMANDS,
  ...SHOW_COMMANDS,
  command('discard', {}),
  command('coverage', { heightM: metres }),
  command('blink', { address, seconds: z.number() }),
  command('name-anchor', { address, name }),
  command('place-plan', { placement: placementSchema }),
  command('remove-plan', {}),
]);

const messageSchema = z.discriminatedUnion('kind', [
  z.strictObject({ kind: z.literal('seen') }),
  z.strictObject({ kind: z.literal('watch'), tag }),
  z.strictObject({ kind: z.literal('command'), id: serial, command: z.unknown() }),
]);

export type Command = z.infer<typeof commandSchema>;
export type Change = z.infer<(typeof CHANGES)[number]>;
export type TagCommand = z.infer<(typeof TAG_COMMANDS)[number]>;
export type ShowCommand = z.infer<(typeof SHOW_COMMANDS)[number]>;
export type SurveyCommand = z.infer<typeof surveySchema>;
export type ClientMessage = z.infer<typeof messageSchema>;

/** Undefined for what the page would never send. */
export function parseMessage(text: string): ClientMessage | undefined {
  try {
    return messageSchema.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}

/** A command holds what a user typed, so a bad one deserves an answer. */
export function parseCommand(value: unknown): Command {
  const result = commandSchema.safeParse(value);
  if (result.success) return result.data;
  throw new UwbError('bad-input', 'That value is not allowed.', result.error.issues[0].message);
}
