/** Settings as users know them: names, units and ranges over the words that boards store. */
import { Method } from '../../shared/protocol.js';
import { Timing } from '../../shared/schedule.js';
import { Limit, Setting, SETTING_LIMITS, settingIsAllowed } from '../../shared/settings.js';
import { UwbError } from '../base/errors.js';
import { readNumber } from '../base/numbers.js';
import { quoted } from '../base/text.js';
import {
  DURATION_UNITS,
  LENGTH_UNITS,
  RATE_UNITS,
  TEMPERATURE_UNITS,
  VOLTAGE_UNITS,
  type Units,
} from '../base/units.js';
import { METHODS, SIDES } from '../maths/solve/options.js';
import type { BoardSettings, NetworkParameters } from './types.js';

export type Write = readonly [setting: Setting, word: number];

export interface Parameter<Value> {
  about: string;
  unit: string;
  /** Such as `1 to 20`. */
  allowed: string;
  /** Reads what a user typed. Throws with the allowed values, calling it `typedName`. */
  parse(text: string, typedName?: string): Value;
}

interface Coding<Value> {
  unit: string;
  allowed: string;
  /** Anything that `encode` refuses will do for bad text. */
  read(text: string): unknown;
  decode(words: readonly number[]): Value;
  encode(value: unknown): Write[] | undefined;
}

export type ParameterTable<Values> = {
  readonly [Name in keyof Values]: Parameter<Values[Name]> & Coding<Values[Name]>;
};

const limitOf = (setting: Setting, limit: Limit): number =>
  SETTING_LIMITS[setting * Limit.WORDS + limit];

const checked = (setting: Setting, word: number): Write[] | undefined =>
  settingIsAllowed(setting, word) ? [[setting, word]] : undefined;

/** The units that may follow a value, by the unit that it is shown in. */
const UNITS_FOR: Record<string, Units | undefined> = {
  m: LENGTH_UNITS,
  s: DURATION_UNITS,
  us: DURATION_UNITS,
  Hz: RATE_UNITS,
  V: VOLTAGE_UNITS,
  C: TEMPERATURE_UNITS,
};

const readIn = (unit: string) => (text: string) =>
  readNumber(text, UNITS_FOR[unit], UNITS_FOR[unit]?.get(unit.toLowerCase()));

/** The word is the value times `perUnit`. With 1, the value must be whole. */
function scaled(setting: Setting, unit = '', perUnit = 1): Coding<number> {
  const [lowest, highest] = [Limit.lowest, Limit.highest].map((l) => limitOf(setting, l) / perUnit);
  return {
    unit,
    allowed: `${perUnit === 1 ? 'a whole number from ' : ''}${lowest} to ${highest} ${unit}`.trim(),
    read: readIn(unit),
    decode: (words) => words[setting] / perUnit,
    encode: (value) =>
      typeof value === 'number' && value >= lowest && (perUnit > 1 || Number.isInteger(value))
        ? checked(setting, Math.round(value * perUnit))
        : undefined,
  };
}

/** Stored as a period in microseconds, and read back as the shortest decimal that gives it. */
function rate(setting: Setting, allowed: string): Coding<number> {
  const periodUs = (rateHz: number): number => Math.max(1, Math.round(1e6 / rateHz));
  return {
    unit: 'Hz',
    allowed,
    read: readIn('Hz'),
    decode(words) {
      for (let digits = 1; digits < 12; digits++) {
        const rateHz = Number((1e6 / words[setting]).toPrecision(digits));
        if (periodUs(rateHz) === words[setting]) return rateHz;
      }
      return 1e6 / words[setting];
    },
    encode(value) {
      if (typeof value !== 'number' || !(value > 0)) return undefined;
      // One round a minute is written as 0.0166 as often as it is as 0.0167.
      const longestUs = limitOf(setting, Limit.highest);
      const isLongest = periodUs(value) > longestUs && periodUs(value) < 1.005 * longestUs;
      return checked(setting, isLongest ? longestUs : periodUs(value));
    },
  };
}

const SWITCH_WORDS = new Map([
  ...['on', 'true', 'yes', '1'].map((word) => [word, true] as const),
  ...['off', 'false', 'no', '0'].map((word) => [word, false] as const),
]);

const onOff = (setting: Setting): Coding<boolean> => ({
  unit: '',
  allowed: 'on or off',
  read: (text) => SWITCH_WORDS.get(text),
  decode: (words) => words[setting] !== 0,
  encode: (value) => (typeof value === 'boolean' ? [[setting, Number(value)]] : undefined),
});

const method: Coding<NetworkParameters['method']> = {
  unit: '',
  allowed: 'robust, paper or bancroft',
  read: (text) => text,
  decode: (words) => METHODS.find((name) => Method[name] === words[Setting.method]) ?? 'robust',
  encode(value) {
    const name = METHODS.find((one) => one === value);
    return name && [[Setting.method, Method[name]]];
  },
};

const side: Coding<NetworkParameters['side']> = {
  unit: '',
  allowed: `${SIDES.slice(0, -1).join(', ')} or ${SIDES.at(-1)}`,
  read: (text) => text.replace('\u2212', '-'),
  decode: (words) => SIDES[words[Setting.side]] ?? 'any',
  encode: (value) =>
    checked(
      Setting.side,
      SIDES.findIndex((one) => one === value),
    ),
};

const ownRate = rate(Setting.tagPeriodUs, '');

const tagRate: Coding<number | null> = {
  unit: 'Hz',
  allowed: `off, or 1/60 to ${1e6 / Timing.shortestCycleUs} Hz`,
  read: (text) => (/^(off|none|0)$/.test(text) ? null : ownRate.read(text)),
  decode: (words) => (words[Setting.tagPeriodUs] ? ownRate.decode(words) : null),
  encode(value) {
    if (value === null) return [[Setting.tagPeriodUs, 0]];
    return Number(value) <= 1e6 / Timing.shortestCycleUs ? ownRate.encode(value) : undefined;
  },
};

const powerSaving: Coding<boolean> = {
  ...onOff(Setting.alwaysListen),
  decode: (words) => words[Setting.alwaysListen] === 0,
  encode: (value) =>
    typeof value === 'boolean' ? [[Setting.alwaysListen, Number(!value)]] : undefined,
};

const height = scaled(Setting.heightMm, 'm', 1000);

const fixedHeight: Coding<number | null> = {
  unit: 'm',
  allowed: `off, or ${height.allowed}`,
  read: (text) => (text === 'off' || text === 'none' ? null : height.read(text)),
  decode: (words) => (words[Setting.heightIsFixed] ? height.decode(words) : null),
  encode(value) {
    if (value === null) return [[Setting.heightIsFixed, 0]];
    return height.encode(value)?.concat([[Setting.heightIsFixed, 1]]);
  },
};

function notAllowed(name: string, given: string, allowed: string): UwbError {
  return new UwbError(
    'out-of-range',
    `${name} cannot be ${given}; it must be ${allowed}.`,
    'Nothing was changed. Give an allowed value.',
  );
}

function table<Values>(entries: {
  [Name in keyof Values]: [about: string, coding: Coding<Values[Name]>];
}): ParameterTable<Values> {
  const pairs = Object.entries<[string, Coding<unknown>]>(entries).map(
    ([name, [about, coding]]) => {
      const parse = (text: string, typedName = name): unknown => {
        const value = coding.read(text.trim().toLowerCase());
        if (!coding.encode(value)) throw notAllowed(typedName, quoted(text), coding.allowed);
        return value;
      };
      return [name, { ...coding, about, parse }];
    },
  );
  return Object.fromEntries(pairs) as ParameterTable<Values>;
}

export const PARAMETERS = table<NetworkParameters>({
  rateHz: [
    'rounds a second',
    rate(
      Setting.periodUs,
      `from 1/60 Hz to what the slots allow, at most ${1e6 / Timing.shortestCycleUs} Hz`,
    ),
  ],
  slotUs: [
    'length of a slot; 0 takes what fits',
    {
      ...scaled(Setting.slotUs, 'us'),
      allowed: `0, or a whole number from ${Timing.shortestSlotUs} to ${Timing.longestSlotUs} us`,
    },
  ],
  anchorSlots: ['slots kept even if fewer anchors have joined', scaled(Setting.anchorSlots)],
  reportRateHz: [
    'fixes a second that each reporting tag sends, if there is room',
    rate(Setting.reportPeriodUs, '1 to 100 Hz'),
  ],
  method: ["the tags' solver", method],
  iterations: ['iterations of the paper method', scaled(Setting.iterations)],
  damping: ['lambda of the paper method', scaled(Setting.dampingMilli, '', 1000)],
  fixedHeightM: ['the height of every tag, for anchors in one plane', fixedHeight],
  side: ['where the tags are, seen from anchors in one plane', side],
  lowestVolts: ['an anchor below this is flat', scaled(Setting.lowestMillivolts, 'V', 1000)],
  highestCelsius: ['an anchor above this is hot', scaled(Setting.highestCelsius, 'C')],
  movedM: [
    'an anchor whose distances change by this has moved; 0 for never',
    scaled(Setting.movedMm, 'm', 1000),
  ],
});

export const BOARD_SETTINGS = table<Required<BoardSettings>>({
  networkId: ['the network that the board belongs to', scaled(Setting.networkId)],
  preambleCode: ["the radio's preamble code", scaled(Setting.preambleCode)],
  reports: ['a tag sends its fixes to the master', onOff(Setting.reports)],
  plainHz: ['plain POS lines a second from a tag with no host', scaled(Setting.plainHz, 'Hz')],
  tagRateHz: ["a tag's own rate, below the network's", tagRate],
  powerSaving: ['the radio rests between the frames that it needs', powerSaving],
});

export function decodeSettings<Values>(
  parameters: ParameterTable<Values>,
  words: readonly number[],
): Values {
  const entries = Object.entries<Coding<unknown>>(parameters);
  return Object.fromEntries(entries.map(([name, one]) => [name, one.decode(words)])) as Values;
}

/** Throws at the first unknown name or wrong value. */
export function encodeSettings<Values>(
  parameters: ParameterTable<Values>,
  changes: Partial<Values>,
): Write[] {
  const codings = new Map(Object.entries<Coding<unknown>>(parameters));
  return Object.entries(changes).flatMap(([name, value]) => {
    const coding = codings.get(name);
    if (!coding) {
      const remedy = `Choose from ${[...codings.keys()].join(', ')}.`;
      throw new UwbError('bad-input', `There is no parameter ${quoted(name)}.`, remedy);
    }
    const writes = value === undefined ? [] : coding.encode(value);
    if (writes) return writes;
    const given = typeof value === 'number' ? String(value) : quoted(String(value));
    throw notAllowed(name, given, coding.allowed);
  });
}

/** Puts the writes that make room in the schedule first, so that no step on the way is refused. */
export function roomFirst(writes: readonly Write[], words: readonly number[]): Write[] {
  const takesRoom = ([setting, word]: Write): boolean => {
    if (setting === Setting.periodUs) return word < words[setting];
    return (setting === Setting.slotUs || setting === Setting.anchorSlots) && word > words[setting];
  };
  // A shorter period goes last, so that a refusal names the highest rate for the new slots.
  const rank = (write: Write): number =>
    takesRoom(write) ? 1 + Number(write[0] === Setting.periodUs) : 0;
  return writes.toSorted((a, b) => rank(a) - rank(b));
}

/** Rounded down, so that it can be asked for. */
export const rateWithin = (periodUs: number): number => Math.floor(1e7 / periodUs) / 10;

export function impossibleRate(shortestPeriodUs: number): UwbError {
  return new UwbError(
    'out-of-range',
    `The slots do not fit in a round: the highest possible rate is ${rateWithin(shortestPeriodUs)} Hz.`,
    'Choose that rate or a lower one, shorter slots or fewer anchors.',
  );
}
