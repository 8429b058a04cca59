/** The site file: everything that a master stores but the key, and boards' names and numbers. */
import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { z } from 'zod';
import { Address } from '../../../shared/protocol.js';
import { UwbError } from '../../base/errors.js';
import { terminalSafe } from '../../base/text.js';
import { readJsonFile } from '../../files/tables/json.js';
import type { ReadOptions } from '../../files/tables/text.js';
import { writeFailure } from '../../files/write-failure.js';
import { BOARD_SETTINGS, PARAMETERS, type ParameterTable } from '../parameters.js';
import { FARTHEST_M, LONGEST_DELAY_M } from '../table.js';
import type { NetworkParameters, Site } from '../types.js';

export type { Site };

export const SITE_FORMAT = 'espruino-uwb site';
export const LONGEST_NAME = 64;
export const MAX_LABELS = 1000;
/** PosiStageNet has 16 bits for it. */
export const MAX_TAG_NUMBER = 0xffff;
/** Version 2 added anchors' names, tags' numbers and the addresses beyond 32. */
export const SITE_VERSION = 2;

/** For the small files in the host's own folder. */
export const versionSchema = z.literal(
  1,
  'this program reads version 1; a later one needs a later uwb',
);

const siteVersionSchema = z.literal(
  [1, SITE_VERSION],
  `this program reads versions 1 and ${SITE_VERSION}; a later one needs a later uwb`,
);

export const deviceIdSchema = z
  .string()
  .regex(/^(?!0{8})[0-9a-f]{8}$/i, 'it must be 8 hexadecimal digits, not all 0')
  .toUpperCase();

const byDeviceId = <Value>(value: z.ZodType<Value>): z.ZodType<Record<string, Value>> =>
  z
    .record(deviceIdSchema, value)
    .refine((all) => Object.keys(all).length <= MAX_LABELS, `it has over ${MAX_LABELS} entries`);

export const namesSchema = byDeviceId(z.string().min(1).max(LONGEST_NAME));

export const numbersSchema = byDeviceId(z.int().min(1).max(MAX_TAG_NUMBER)).superRefine(
  (all, context) => {
    const numbers = Object.values(all);
    const id = Object.keys(all).find((_, index) => numbers.indexOf(numbers[index]) < index);
    if (id) context.addIssue({ code: 'custom', path: [id], message: 'another tag has it too' });
  },
);

function schemasOf<Values>(table: ParameterTable<Values>): {
  [Name in keyof Values]: z.ZodType<Values[Name]>;
} {
  const entries = (Object.keys(table) as (keyof Values)[]).map((name) => {
    const { encode, allowed } = table[name];
    return [name, z.custom((value) => encode(value) !== undefined, `it must be ${allowed}`)];
  });
  return Object.fromEntries(entries) as ReturnType<typeof schemasOf<Values>>;
}

const metres = z.number().min(-FARTHEST_M).max(FARTHEST_M);

// Strict, so that a misspelt key does not quietly take a position away.
const node = z.strictObject({
  address: z.int().min(Address.master).max(Address.last),
  deviceId: deviceIdSchema,
  position: z.tuple([metres, metres, metres]).readonly().optional(),
  delayM: z.number().min(-LONGEST_DELAY_M).max(LONGEST_DELAY_M).default(0),
});

const nodes = z
  .array(node)
  .max(Address.last + 1)
  .superRefine((all, context) => {
    for (const key of ['address', 'deviceId'] as const) {
      const index = all.findIndex((one, i) => all.findIndex((n) => n[key] === one[key]) < i);
      if (index < 0) continue;
      context.addIssue({ code: 'custom', path: [index, key], message: 'another node has it too' });
    }
    if (all.some(({ address }) => address === Address.master)) return;
    context.addIssue({ code: 'custom', message: 'the master, address 0, is missing' });
  });

const { networkId, preambleCode } = schemasOf(BOARD_SETTINGS);
const parameters: z.ZodType<Partial<NetworkParameters>> = z
  .strictObject(schemasOf(PARAMETERS))
  .partial();

export const siteSchema: z.ZodType<Site> = z.object({
  format: z.literal(SITE_FORMAT, 'this is not a site file'),
  version: siteVersionSchema,
  networkId,
  preambleCode,
  keyed: z.boolean().default(false),
  running: z.boolean(),
  parameters,
  nodes,
  tagNames: namesSchema.default({}),
  tagNumbers: numbersSchema.optional(),
  anchorNames: namesSchema.optional(),
});

export function checkSite(site: unknown): Site {
  const result = siteSchema.safeParse(site);
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues;
  const cause = terminalSafe(`The site is wrong at ${path.join('.') || 'its top'}: ${message}.`);
  throw new UwbError('bad-input', cause, 'Nothing was changed. Correct it and import it again.');
}

/** `onWarning` is told of keys that mean nothing, such as a misspelt `tagNumbers`. */
export const readSiteFile = (path: string, options?: ReadOptions): Site =>
  readJsonFile(path, siteSchema, options);

/** A crash leaves the old file or the new one, never a part. */
export function writeJsonFile(path: string, value: unknown, { makeFolder = false } = {}): void {
  const temporary = `${path}.${process.pid}.tmp`;
  try {
    if (makeFolder) mkdirSync(dirname(path), { recursive: true });
    try {
      writeFileSync(temporary, `${JSON.stringify(value, undefined, 2)}\n`, { flush: true });
      renameSync(temporary, path);
    } finally {
      if (existsSync(temporary)) rmSync(temporary);
    }
  } catch (error) {
    throw writeFailure(path, error);
  }
}

export const writeSiteFile = (path: string, site: Site): void =>
  writeJsonFile(path, checkSite(site));
