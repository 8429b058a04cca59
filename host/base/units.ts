import { LIGHT_METRES_PER_SECOND, METRES_PER_TICK } from '../../shared/units.js';

/** Units that a header or a cell may name, each with its size in metres or seconds. */
export type Units = ReadonlyMap<string, number>;

function units(...groups: [spellings: string, size: number][]): Units {
  return new Map(groups.flatMap(([names, size]) => names.split(' ').map((name) => [name, size])));
}

const metric = (prefix: string): string =>
  ['metre', 'metres', 'meter', 'meters'].map((name) => prefix + name).join(' ');

export const LENGTH_UNITS = units(
  [`m ${metric('')}`, 1],
  [`dm ${metric('deci')}`, 0.1],
  [`cm ${metric('centi')}`, 0.01],
  [`mm ${metric('milli')}`, 0.001],
  ['ft foot feet', 0.3048],
  ['in inch inches', 0.0254],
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
