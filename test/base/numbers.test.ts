import { describe, expect, it } from 'vitest';
import { parseDuration, parseLength, parsePoint } from '../../host/base/arguments.js';
import { parseQuantity, readDuration, readLength, readNumber } from '../../host/base/numbers.js';
import * as units from '../../host/base/units.js';
import { BOARD_SETTINGS, PARAMETERS } from '../../host/network/parameters.js';

const SIZES = {
  LENGTH_UNITS: {
    'm metre metres meter meters': 1,
    'dm decimetre decimetres decimeter decimeters': 0.1,
    'cm centimetre centimetres centimeter centimeters': 0.01,
    'mm millimetre millimetres millimeter millimeters': 0.001,
    'ft foot feet': 0.3048,
    'in inch inches': 0.0254,
  },
  DURATION_UNITS: {
    's sec secs second seconds': 1,
    'ms msec millis milliseconds': 1e-3,
    'us \u00b5s \u03bcs usec micros microseconds': 1e-6,
    'ns nsec nanoseconds': 1e-9,
    'ps picoseconds': 1e-12,
    'min mins minute minutes': 60,
    'h hr hour hours': 3600,
  },
  RATE_UNITS: { 'Hz hertz': 1, kHz: 1000 },
  ANGLE_UNITS: { 'deg degree degrees \u00b0': 1, rad: 57.29577951 },
  VOLTAGE_UNITS: { 'V volt volts': 1, mV: 0.001 },
  TEMPERATURE_UNITS: { 'C \u00b0C Celsius': 1 },
};

it.each(Object.entries(SIZES))('knows the size of each of %s', (kind, sizes) => {
  const spellings = Object.entries(sizes).flatMap(([names, size]) =>
    names.split(' ').map((name) => [name, size] as const),
  );
  expect(spellings).toHaveLength(units[kind].size);
  for (const [name, size] of spellings) {
    expect(readNumber(`2.5${name}`, units[kind]) / size, name).toBeCloseTo(2.5, 7);
    expect(readNumber(`-4 ${name}`, units[kind]) / size, name).toBeCloseTo(-4, 7);
  }
});

it('takes a difference in arrival as a length, a time or ticks', () => {
  expect(readNumber('10ns', units.PATH_UNITS)).toBeCloseTo(2.997, 2);
  expect(readNumber('1000 ticks', units.PATH_UNITS)).toBeCloseTo(4.69, 2);
});

describe('feet and inches', () => {
  it.each([
    [`12'6"`, 3.81],
    [`12' 6"`, 3.81],
    [`12'-6"`, 3.81],
    [`12'6''`, 3.81],
    ['12\u20326\u2033', 3.81],
    ['12\u2019 6\u201d', 3.81],
    ['12ft 6in', 3.81],
    ['12 feet 6 inches', 3.81],
    [`12'6`, 3.81],
    [`12.5'`, 3.81],
    [`150"`, 3.81],
    [`-12'6"`, -3.81],
    [`-0'6"`, -0.1524],
    [`12' 6 1/2"`, 3.8227],
    [`12' 6-1/2"`, 3.8227],
    [`12' 1/2"`, 3.6703],
    [`11/16"`, 0.0174625],
  ])('reads %s, typed or in a column of millimetres', (text, metres) => {
    expect(readLength(text)).toBeCloseTo(metres, 9);
    const style = { units: units.LENGTH_UNITS, unitSize: 0.001 };
    expect(parseQuantity(text, style)).toBeCloseTo(metres, 9);
  });

  it('leaves a Swiss thousand alone', () => {
    expect(parseQuantity(`1'005`, { units: units.LENGTH_UNITS, unitSize: 0.001 })).toBeCloseTo(
      1.005,
      9,
    );
  });

  it.each([`3'14"`, `'`, `"`, `6"2'`, `5'"`, `5' 1/0"`, `5'-`])('refuses %s', (text) => {
    expect(readLength(text)).toBeUndefined();
  });
});

it('reads numbers as people type them, and guesses at nothing', () => {
  const typed = [' 2,5', '-.75', '\u22123', '4.', '1e3', '0x10', '1/4', '1,250', '1.250mm'];
  expect(typed.map(readLength)).toEqual([2.5, -0.75, -3, 4, 1000, 16, 0.25, 1.25, 0.00125]);
  for (const text of ['', '2 s', '1,250mm', '1e999', 'Infinity', '1/0', '2 3', 'm']) {
    expect(readLength(text), text).toBeUndefined();
  }
  expect(['3,600', '2m', `5'`].map(readDuration)).toEqual([undefined, undefined, undefined]);
  expect(readNumber('2m')).toBeUndefined();
});

it('gives flags their units, and checks the limits in metres and seconds', () => {
  expect(parseLength('--height', '30cm', 0, 1)).toBe(0.3);
  expect(parseDuration('--seconds', '2min')).toBe(120);
  expect(parsePoint('--aim', `1ft,-20cm,5'6"`)).toEqual([0.3048, -0.2, 1.6764]);
  expect(() => parseLength('--height', '4ft', 0, 1)).toThrow('--height cannot be "4ft".');
  expect(() => parseDuration('--seconds', '-1s')).toThrow('--seconds cannot be');
});

it('gives settings their units', () => {
  expect(PARAMETERS.fixedHeightM.parse('30cm')).toBe(0.3);
  expect(PARAMETERS.movedM.parse('1ft')).toBe(0.3048);
  expect(PARAMETERS.slotUs.parse('2ms')).toBe(2000);
  expect(PARAMETERS.slotUs.parse('900us')).toBe(900);
  expect(PARAMETERS.rateHz.parse('1/60 Hz')).toBe(1 / 60);
  expect(PARAMETERS.lowestVolts.parse('2900mV')).toBe(2.9);
  expect(BOARD_SETTINGS.networkId.parse('0x1234')).toBe(0x1234);
  expect(() => PARAMETERS.rateHz.parse('30cm')).toThrow(/cannot be "30cm"/);
});
