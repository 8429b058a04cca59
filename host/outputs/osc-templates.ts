// What an OSC receiver is sent for each fix: addresses with places for the tag, and named values.
import { toBuffer, type OscArgInput } from 'osc-min';
import { z } from 'zod';
import type { TagFix } from '../base/feed.js';
import { norm } from '../base/geometry.js';
import type { TagLabel } from './output.js';
import { shareOf, type Box } from './stage-box.js';

const MAX_MESSAGES = 8;
const MAX_ARGUMENTS = 16;

export interface Sample {
  fix: TagFix;
  label: TagLabel;
  box: Box;
  /** Whether the user gave the box. The anchors' box has the floor at 0 in every scale. */
  isBoxGiven: boolean;
}

const float = (value: number): OscArgInput => ({ type: 'float', value });
export const integer = (value: number): OscArgInput => ({ type: 'integer', value });
/** A zero byte would end the string early, and shift the arguments after it. */
export const text = (value: string): OscArgInput => ({
  type: 'string',
  value: value.replace(/\p{Cc}/gu, ' '),
});

const share = ({ box, fix }: Sample, axis: number): number => shareOf(box, fix.position, axis);

type Value = (sample: Sample) => OscArgInput;
/** Keeps the names, and gives the values a type that the package's declarations can spell. */
const named = <Name extends string>(values: Record<Name, Value>): Record<Name, Value> => values;

const IN_METRES = named({
  x: ({ fix }) => float(fix.position[0]),
  y: ({ fix }) => float(fix.position[1]),
  z: ({ fix }) => float(fix.position[2]),
  vx: ({ fix }) => float(fix.velocity[0]),
  vy: ({ fix }) => float(fix.velocity[1]),
  vz: ({ fix }) => float(fix.velocity[2]),
  speed: ({ fix }) => float(norm(fix.velocity)),
  bound95: ({ fix }) => float(fix.bound95M),
  number: ({ label }) => integer(label.number),
  name: ({ fix }) => text(fix.name),
});

const IN_THE_BOX = named({
  u: (sample) => float(share(sample, 0)),
  v: (sample) => float(share(sample, 1)),
  w: (sample) => float(share(sample, 2)),
  nx: (sample) => float(2 * share(sample, 0) - 1),
  ny: (sample) => float(2 * share(sample, 1) - 1),
  nz: (sample) => float(sample.isBoxGiven ? 2 * share(sample, 2) - 1 : share(sample, 2)),
});

const VALUES = { ...IN_METRES, ...IN_THE_BOX };
type ValueName = keyof typeof VALUES;

export interface Template {
  address: string;
  args: readonly (ValueName | number)[];
}

/** An OSC 1.0 address, in which each of `places` may stand between braces. */
export function addressSchema(places: readonly string[]): z.ZodString {
  const listed = places.map((place) => `{${place}}`).join(', ');
  return z
    .string()
    .max(256)
    .regex(
      new RegExp(`^/(?:\\{(?:${places.join('|')})\\}|(?![#*,?{}[\\]])[!-~])+$`),
      `Start it with /, and leave out spaces, accents and # * , ? [ ]. It may hold ${listed}.`,
    );
}

const valueNames = Object.keys(VALUES) as ValueName[];
const argumentSchema = z.union([z.enum(valueNames), z.number().min(-1e9).max(1e9)], {
  error: `Give a number, or one of ${valueNames.join(', ')}.`,
});

export const templatesSchema = z
  .array(
    z.strictObject({
      address: addressSchema(['name', 'number']),
      args: z.array(argumentSchema).max(MAX_ARGUMENTS).default(['x', 'y', 'z']),
    }),
  )
  .max(MAX_MESSAGES);

export const needsBox = (templates: readonly Template[]): boolean =>
  templates.some(({ args }) => args.some((arg) => arg in IN_THE_BOX));

export function filled(address: string, label: TagLabel, more?: Record<string, string>): string {
  const places: Record<string, string> = {
    name: label.segment,
    number: `${label.number}`,
    ...more,
  };
  return address.replace(/\{(\w+)\}/g, (_, place: string) => places[place]);
}

export function oscMessage(address: string, args: OscArgInput[]): Uint8Array {
  const view = toBuffer({ address, args });
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}

export function messageFor({ address, args }: Template, sample: Sample): Uint8Array {
  const values = args.map((arg) => {
    if (typeof arg === 'string') return VALUES[arg](sample);
    return Number.isInteger(arg) ? integer(arg) : float(arg);
  });
  return oscMessage(filled(address, sample.label), values);
}
