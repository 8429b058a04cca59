import { LIGHT_METRES_PER_SECOND, METRES_PER_TICK } from '../../shared/units.js';

/** Units that a header, a cell or a typed value may name, each with its size in the first of them. */
export type Units = ReadonlyMap<string, number>;

function units(...groups: [spellings: string, size: number][]): Units {
  return new Map(groups.flatMap(([names, size]) => names.split(' ').map((name) => [name, size])));
}

const metric = (prefix: string): string =>
  ['metre', 'metres', 'meter', 'meters'].map((name) => prefix + name).join(' ');

export const INCH_M = 0.0254;
export const FOOT_M = 0.3048;

export const LENGTH_UNITS = units(
  [`m ${metric('')}`, 1],
  [`dm ${metric('deci')}`, 0.1],
  [`cm ${metric('centi')}`, 0.01],
  [`mm ${metric('milli')}`, 0.001],
  ['ft foot feet', FOOT_M],
  ['in inch inches', INCH_M],
);

export const TIME_UNITS = units(
  ['s sec secs second seconds', 1],
  ['ms msec millis milliseconds', 1e-3],
  ['us \u00b5s \u03bcs usec micros microseconds', 1e-6],
  ['ns nsec nanoseconds', 1e-9],
  ['ps picoseconds', 1e-12],
);

/** A difference in arrival may be a length, or the time that light takes for it. */
export const PATH_UNITS: Units = new Map([
  ...LENGTH_UNITS,
  ...[...TIME_UNITS].map(([name, seconds]): [string, number] => [
    name,
    seconds * LIGHT_METRES_PER_SECOND,
  ]),
  ...units(['tick ticks', METRES_PER_TICK]),
]);

/** How long something lasts. A table's times are not in these: `t_min` is as likely a minimum. */
export const DURATION_UNITS: Units = new Map([
  ...TIME_UNITS,
  ...units(['min mins minute minutes', 60], ['h hr hour hours', 3600]),
]);

export const RATE_UNITS = units(['hz hertz', 1], ['khz', 1000]);
export const ANGLE_UNITS = units(['deg degree degrees \u00b0', 1], ['rad', 180 / Math.PI]);
export const VOLTAGE_UNITS = units(['v volt volts', 1], ['mv', 0.001]);
export const TEMPERATURE_UNITS = units(['c \u00b0c celsius', 1]);
export const NO_UNITS = units();

/** The units that lengths turn out to be in when they were taken for metres. */
export const MISTAKEN_UNITS = [
  { name: 'feet', symbol: 'ft', size: FOOT_M },
  { name: 'inches', symbol: 'in', size: INCH_M },
  { name: 'centimetres', symbol: 'cm', size: 0.01 },
  { name: 'millimetres', symbol: 'mm', size: 0.001 },
] as const;
