/** Keys that a schema lets through and nothing reads: misspelt, misplaced, or of a later version. */
import { closest, distance } from 'fastest-levenshtein';
import { z } from 'zod';

export type KeyPath = readonly (string | number)[];

export interface UnknownKey {
  /** Ends with the key. */
  readonly path: KeyPath;
  /** Of the keys that belong there. */
  readonly nearest: string;
  /** Whether the two are so alike that one is probably a slip for the other. */
  readonly isClose: boolean;
}

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Case and separators do not count, and a key that only lacks its unit, as `rate` does, is close. */
export function nearestKey(key: string, known: readonly string[]): Omit<UnknownKey, 'path'> {
  const plain = (text: string): string => text.toLowerCase().replace(/[\s_-]/g, '');
  const typed = plain(key.slice(0, 100));
  const plainKeys = known.map(plain);
  const nearest = closest(typed, plainKeys);
  // Two letters that have changed places are two edits.
  const isSlip = distance(typed, nearest) <= Math.max(typed.length > 3 ? 2 : 1, typed.length / 3);
  const sharesStart = (other: string): boolean =>
    Math.min(typed.length, other.length) >= 3 &&
    (other.startsWith(typed) || typed.startsWith(other));
  const started = distance(typed, nearest) <= 1 ? undefined : plainKeys.find(sharesStart);
  const index = plainKeys.indexOf(started ?? nearest);
  return { nearest: known[index], isClose: isSlip || started !== undefined };
}

/** `value` must be one that `schema` accepts. */
export function* unknownKeys(
  schema: z.core.$ZodType,
  value: unknown,
  path: KeyPath = [],
): Generator<UnknownKey> {
  if (schema instanceof z.ZodObject && isRecord(value)) {
    const shape: Record<string, z.ZodType> = schema.shape;
    for (const [key, member] of Object.entries(value)) {
      if (Object.hasOwn(shape, key)) yield* unknownKeys(shape[key], member, [...path, key]);
      else if (key !== '$schema')
        yield { path: [...path, key], ...nearestKey(key, Object.keys(shape)) };
    }
  } else if (schema instanceof z.ZodArray && Array.isArray(value)) {
    for (const [index, item] of value.entries())
      yield* unknownKeys(schema.element, item, [...path, index]);
  } else if (schema instanceof z.ZodUnion) {
    const option = schema.options.find((candidate) => z.safeParse(candidate, value).success);
    if (option) yield* unknownKeys(option, value, path);
  } else if ('innerType' in schema._zod.def) {
    yield* unknownKeys(schema._zod.def.innerType as z.ZodType, value, path);
  }
}
