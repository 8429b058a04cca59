// What a browser may send. These checks bound sizes and types; the library knows the ranges.
import { z } from 'zod';
import { Address } from '../../shared/protocol.js';
import { RowLimit } from '../../shared/settings.js';
import { UwbError } from '../base/errors.js';
import { LONGEST_NAME } from './page/limits.js';

const MAX_METRES = RowLimit.coordinateMm / 1000;
const FIXED_NODES = Address.lastAnchor + 1;

const lengthRule = `Lengths go from -${MAX_METRES} to ${MAX_METRES} metres.`;
const metres = z.number(lengthRule).min(-MAX_METRES, lengthRule).max(MAX_METRES, lengthRule);
const address = z.int().min(0).max(Address.lastAnchor);
const tag = z.string().max(256);
const serial = z.int().min(0);

const surveySchema = z.strictObject({
  do: z.literal('survey'),
  heights: z.array(z.strictObject({ address, heightM: metres })).max(FIXED_NODES),
  keep: z.array(address).max(FIXED_NODES),
  frame: z.partialRecord(z.enum(['origin', 'xAxis', 'left', 'up']), address),
  estimateDelays: z.boolean(),
});

const commandSchema = z.discriminatedUnion('do', [
  z.strictObject({ do: z.enum(['start', 'stop', 'undo', 'discard']) }),
  z.strictObject({ do: z.literal('rate'), rateHz: z.number() }),
  z.strictObject({ do: z.literal('place'), address, position: z.tuple([metres, metres, metres]) }),
  z.strictObject({ do: z.literal('name'), tag, name: z.string().max(LONGEST_NAME) }),
  z.strictObject({ do: z.literal('coverage'), heightM: metres }),
  z.strictObject({ do: z.literal('apply'), survey: serial }),
  surveySchema,
]);

const messageSchema = z.discriminatedUnion('kind', [
  z.strictObject({ kind: z.literal('seen') }),
  z.strictObject({ kind: z.literal('watch'), tag }),
  z.strictObject({ kind: z.literal('command'), id: serial, command: z.unknown() }),
]);

export type Command = z.infer<typeof commandSchema>;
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
