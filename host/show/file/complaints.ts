// What the schema finds wrong, in words for the person who wrote the file.
import type { z } from 'zod';
import type { UwbError } from '../../base/errors.js';
import { counted, listed } from '../../base/format.js';
import { quoted } from '../../base/text.js';
import { nearestKey, type KeyPath } from '../../files/tables/unknown-keys.js';
import type { ShowDocument } from './document.js';
import { showJsonSchema } from './schema.js';

interface JsonSchema {
  properties?: Record<string, JsonSchema>;
  items?: JsonSchema;
  anyOf?: JsonSchema[];
  oneOf?: JsonSchema[];
  const?: unknown;
  description?: string;
}

const WANTED: Record<string, string> = {
  string: 'Give text, in quotes if need be.',
  number: 'Give a plain number, with a decimal point and no unit or quotes.',
  int: 'Give a whole number.',
  boolean: 'Write true or false.',
  array: 'Give a list, such as [a, b], or lines that start with a dash.',
  tuple: 'Give a list of numbers in square brackets, such as [1, 2, 0.5].',
  object: 'Give keys and their values, such as { key: value }.',
};

export const keyText = (path: KeyPath): string =>
  path
    .map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`))
    .join('')
    .replace(/^\./, '');

const memberOf = (value: unknown, step: string | number): unknown =>
  (value as Record<string | number, unknown> | null | undefined)?.[step];

/** Of a schema's alternatives, the one that `value` is meant for. */
function branchFor(schema: JsonSchema, value: unknown): JsonSchema {
  const branches = schema.anyOf ?? schema.oneOf;
  if (!branches) return schema;
  const typed = branches.find(
    (one) => one.properties?.type?.const === (memberOf(value, 'type') ?? {}),
  );
  return branchFor(typed ?? branches[0], value);
}

function schemaAt(root: unknown, path: KeyPath): JsonSchema {
  let [schema, value] = [showJsonSchema() as JsonSchema, root];
  for (const step of path) {
    value = memberOf(value, step);
    const member = typeof step === 'number' ? schema.items : schema.properties?.[step];
    schema = { description: member?.description, ...branchFor(member ?? {}, value) };
  }
  return schema;
}

function choiceRemedy(given: unknown, choices: readonly unknown[]): string {
  const names = choices.map(String);
  const typed = String(given);
  // `rate` lacks its unit, though it is nearer in letters to `name`.
  const longer = names.filter((name) => typed.length > 2 && name.startsWith(typed));
  const { nearest, isClose } = nearestKey(typed, longer.length > 0 ? longer : names);
  return isClose ? `Did you mean ${nearest}?` : `Choose from ${listed(names)}.`;
}

function remedyFor(issue: z.core.$ZodIssue, given: unknown): string {
  if (issue.message !== '') return issue.message;
  if (issue.code === 'invalid_value') return choiceRemedy(given, issue.values);
  if (issue.code === 'invalid_union' && 'options' in issue && issue.options) {
    return choiceRemedy(given, issue.options);
  }
  if (issue.code === 'invalid_union') return remedyFor(issue.errors[0][0], given);
  if (issue.code === 'invalid_type') return WANTED[issue.expected] ?? `Give a ${issue.expected}.`;
  if (issue.code !== 'too_small' && issue.code !== 'too_big') return 'Correct it.';
  const isLow = issue.code === 'too_small';
  const limit = Number(isLow ? issue.minimum : issue.maximum);
  const bound = isLow ? (issue.inclusive === false ? 'more than' : 'at least') : 'at most';
  if (issue.origin === 'string') return `Give ${bound} ${counted(limit, 'character')}.`;
  return `Give ${bound} ${issue.origin === 'array' ? counted(limit, 'item') : limit}.`;
}

/** A broker's address may hold a password. */
function shown(value: unknown): string {
  const text = typeof value === 'string' ? value : JSON.stringify(value);
  if (value === null) return 'cannot be empty';
  const isPlain = typeof value !== 'object' || Array.isArray(value);
  return isPlain && !/@|:\/\/|[{"]/.test(text) ? `cannot be ${quoted(text)}` : 'is not valid';
}

/**
 * `issues` must come from a parse whose general messages are empty, so that a message which is
 * there is one that a schema chose.
 */
export function complaint(document: ShowDocument, issues: readonly z.core.$ZodIssue[]): UwbError {
  const root = document.value;
  // A later version has other keys, and a misspelt key is the cause of the one that is missing.
  const issue =
    issues.find(({ path }) => path[0] === 'version' && memberOf(root, 'version') !== undefined) ??
    issues.find(({ code }) => code === 'unrecognized_keys') ??
    issues[0];
  const path = issue.path.filter((step) => typeof step !== 'symbol');
  if (issue.code === 'unrecognized_keys') {
    const [key] = issue.keys;
    const known = Object.keys(schemaAt(root, path).properties ?? {}).filter(
      (one) => one[0] !== '$',
    );
    const cause = `${keyText(path) || 'a show'} has no key ${quoted(key)}`;
    return document.error([...path, key], cause, choiceRemedy(key, known));
  }
  const given = path.reduce(memberOf, root);
  const name = keyText(path);
  if (given !== undefined)
    return document.error(path, `${name} ${shown(given)}`, remedyFor(issue, given));
  const about = schemaAt(root, path).description;
  const isChoice = issue.message !== '' || 'options' in issue;
  const remedy = isChoice
    ? remedyFor(issue, '')
    : `Add ${path.at(-1)}${about ? ` (${about})` : ''}.`;
  return document.error(path, `${name} is missing`, remedy);
}
