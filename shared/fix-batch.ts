// Several tags' reports in one serial line. Each byte costs a fixed node an interrupt and 30 µs of
// its line, so what a fix does not need is left out. Nothing is rounded.
import { readSigned, readUnsigned, writeInteger } from './bytes.js';
import { decodeFix, encodeFix, FixByte, FixPacking, type FixMessage } from './fix.js';
import { Type } from './messages.js';

export enum FixBatch {
  /** In the address: the position has 16 bits for each axis, and the velocity 10. */
  shortMark = 0x80,
  shortVelocityBits = 10,
  /** In place of the step from the last fix's time, which starts at 0: the whole time follows. */
  wholeTime = 0x80,
  /**
   * A batch of this many bytes takes no more fixes. That makes five short ones, whose line fits the
   * 127 bytes that Espruino takes without waiting.
   */
  fullBytes = 82,
}

/** Reports without a period. */
export interface FixesMessage {
  kind: 'fixes';
  fixes: FixMessage[];
}

const AXES = [0, 1, 2];
const POSITION_BYTES: number = FixPacking.positionBytes;
const VELOCITY_BYTES: number = FixPacking.velocityBytes;
const VELOCITY_BITS: number = FixBatch.shortVelocityBits;
const positionAt = (axis: number): number => FixByte.position + POSITION_BYTES * axis;
const velocityAt = (axis: number): number => FixByte.velocity + VELOCITY_BYTES * axis;
const signed = (value: number, bits: number): number => (value << (32 - bits)) >> (32 - bits);

export function decodeFixes(bytes: Uint8Array): FixesMessage | undefined {
  const fixes: FixMessage[] = [];
  let [at, time] = [1, 0];
  const take = (count: number): number => readSigned(bytes, (at += count) - count, count);
  for (;;) {
    const fix = new Uint8Array(FixByte.BYTES);
    fix[FixByte.outcome] = take(1);
    const address = take(1);
    fix[FixByte.address] = address & ~FixBatch.shortMark;
    const step = take(1);
    time = (step & 255) === FixBatch.wholeTime ? take(3) : time + step;
    writeInteger(fix, FixByte.time, 3, signed(time, 24));
    let rest: number = FixByte.position;
    if (address & FixBatch.shortMark) {
      for (const axis of AXES) writeInteger(fix, positionAt(axis), POSITION_BYTES, take(2));
      const packed = take(4);
      for (const axis of AXES) {
        const speed = signed(packed >> (VELOCITY_BITS * axis), VELOCITY_BITS);
        writeInteger(fix, velocityAt(axis), VELOCITY_BYTES, speed);
      }
      rest = FixByte.sigma;
    }
    while (rest < FixByte.BYTES) fix[rest++] = take(1);
    if (at > bytes.length) return fixes.length > 0 ? { kind: 'fixes', fixes } : undefined;
    fixes.push(decodeFix(fix) as FixMessage);
  }
}

export function encodeFixes({ fixes }: FixesMessage): Uint8Array {
  const bytes: number[] = [Type.fixes];
  const put = (value: number, count: number): void => {
    for (let i = 0; i < count; i++) bytes.push((value >> (8 * i)) & 255);
  };
  let lastTime = 0;
  for (const fix of fixes.map(encodeFix)) {
    const position = AXES.map((axis) => readSigned(fix, positionAt(axis), POSITION_BYTES));
    const velocity = AXES.map((axis) => readSigned(fix, velocityAt(axis), VELOCITY_BYTES));
    const isShort =
      position.every((value) => value === signed(value, 16)) &&
      velocity.every((value) => value === signed(value, VELOCITY_BITS));
    bytes.push(fix[FixByte.outcome], fix[FixByte.address] | (isShort ? FixBatch.shortMark : 0));
    const time = readUnsigned(fix, FixByte.time, 3);
    if (Math.abs(time - lastTime) < FixBatch.wholeTime) put(time - lastTime, 1);
    else put(FixBatch.wholeTime | (time << 8), 4);
    lastTime = time;
    if (isShort) {
      for (const value of position) put(value, 2);
      const fields = velocity.map((value) => value & ((1 << VELOCITY_BITS) - 1));
      put(fields[0] | (fields[1] << VELOCITY_BITS) | (fields[2] << (2 * VELOCITY_BITS)), 4);
    }
    bytes.push(...fix.subarray(isShort ? FixByte.sigma : FixByte.position, FixByte.BYTES));
  }
  return Uint8Array.from(bytes);
}
