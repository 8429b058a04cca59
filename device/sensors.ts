// The DW1000's supply voltage and die temperature (User Manual 6.4). On the DWM1001-DEV the supply
// is the regulated 3.3 V rail, which falls only when the battery can no longer hold it up.
import { Reg, Width } from '../shared/dw1000.js';
import { Word } from '../shared/native-layout.js';
import { drainCable } from './cable.js';
import { readRadio, words, writeRadio } from './native.js';
import { factory } from './radio.js';

const CONVERSION_MS = 2;
const STEP_COUNTS = 32;
const STEP_READINGS = 3;
const NEXT_LOOK_MS = 30;
const LEAP_COUNTS = 96;
const LEAP_READINGS = 6;

/** 0 until measured, and for good where the factory's reference is missing. */
export const sensors = { millivolts: 0, centiCelsius: 0 };

/** A reading, in counts from the factory's reference, and the last that leapt, with how many agreed. */
const voltage = { counts: 0, doubted: 0, leap: 0 };
const temperature = { counts: 0, doubted: 0, leap: 0 };

// Users report that a reading taken soon after a reception can have its top bit wrong (Qorvo forum
// threads 6492 and 7195), and ours nearly all are. So a leap counts only once it has lasted. A step
// must be seen thrice, for a real one in the other direction can hide most of a leap.
function believe(sensor: typeof voltage, counts: number): number {
  const change = Math.abs(counts - sensor.counts);
  if (change > STEP_COUNTS) {
    if (Math.abs(counts - sensor.leap) > LEAP_COUNTS) sensor.doubted = 0;
    sensor.leap = counts;
    const isLeap = change > LEAP_COUNTS;
    if (++sensor.doubted < (isLeap ? LEAP_READINGS : STEP_READINGS)) {
      if (!isLeap) setTimeout(measure, NEXT_LOOK_MS);
      return sensor.counts;
    }
  }
  sensor.doubted = 0;
  return (sensor.counts = counts);
}

function collect(): void {
  if (!words[Word.active]) return;
  writeRadio(Reg.TC_SARC + Width.byte, 0);
  const raw = readRadio(Reg.TC_SARL + Width.half);
  drainCable();
  if (raw === 0xffff) return; // the chip has stopped answering
  // 173 counts a volt, and 1.14 degrees a count.
  sensors.millivolts =
    factory.voltage && (3300 + believe(voltage, (raw & 255) - factory.voltage) * 5.78) | 0;
  sensors.centiCelsius =
    factory.temperature && 2300 + believe(temperature, (raw >> 8) - factory.temperature) * 114;
}

export function measure(): void {
  if (!words[Word.active]) return;
  writeRadio(Reg.SAR_BIAS + Width.byte, 0x80);
  writeRadio(Reg.SAR_POWER + Width.byte, 0x0a);
  writeRadio(Reg.SAR_POWER + Width.byte, 0x0f);
  writeRadio(Reg.TC_SARC + Width.byte, 0);
  writeRadio(Reg.TC_SARC + Width.byte, 1);
  setTimeout(collect, CONVERSION_MS);
}
