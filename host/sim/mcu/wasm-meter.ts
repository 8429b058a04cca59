/**
 * Makes a WebAssembly module count its own work: each straight run of code first adds its cost to
 * a word in memory. Opcodes and encodings are those of the WebAssembly core specification, 5.4.
 */
import { WasmQuarterCycles as Cost } from '../costs.js';

/** At the far end of the C stack, which is never reached. */
export const METER_ADDRESS = 8;

const CODE_SECTION = 10;
/** loop, if, else, end and br_if: what follows them may be reached by a jump, or skipped by one. */
const STARTS_RUN = new Set([0x03, 0x04, 0x05, 0x0b, 0x0d]);
/** Integer and single-precision division, and the square root. */
const DIVISIONS = new Set([0x6d, 0x6e, 0x6f, 0x70, 0x91, 0x95]);

class Reader {
  offset = 0;

  constructor(readonly bytes: Uint8Array) {}

  get done(): boolean {
    return this.offset >= this.bytes.length;
  }

  byte(): number {
    return this.bytes[this.offset++];
  }

  /** LEB128. A signed number is only passed over correctly. */
  number(): number {
    for (let value = 0, weight = 1; ; weight *= 128) {
      const byte = this.byte();
      value += (byte & 127) * weight;
      if (byte < 128) return value;
    }
  }

  skipNumbers(count: number): void {
    for (let i = 0; i < count; i++) this.number();
  }

  sized(): Uint8Array {
    const length = this.number();
    return this.bytes.subarray(this.offset, (this.offset += length));
  }
}

/** A number that reads the same as signed and as unsigned LEB128. */
function encode(value: number): number[] {
  return value < 64 ? [value] : [(value & 127) | 128, ...encode(value >>> 7)];
}

const sized = (bytes: number[]): number[] => encode(bytes.length).concat(bytes);

/** Passes over the operands of an instruction, and returns its cost. */
function readInstruction(opcode: number, reader: Reader): number {
  const between = (first: number, last: number): boolean => opcode >= first && opcode <= last;
  if (opcode === 0xfc) {
    const extended = reader.number();
    reader.skipNumbers(extended === 10 ? 2 : extended === 11 ? 1 : 0);
    if (extended > 11 || extended === 8 || extended === 9)
      throw new Error(`Unknown opcode FC ${extended}`);
    return extended < 8 ? Cost.plain : Cost.bulkMemory;
  }
  if (opcode > 0xc4 || between(0x06, 0x0a) || between(0x12, 0x19))
    throw new Error(`Unknown opcode ${opcode}`);
  if (opcode === 0x0e) reader.skipNumbers(reader.number() + 1);
  else if (opcode === 0x11 || between(0x28, 0x3e)) reader.skipNumbers(2);
  else if (opcode === 0x43 || opcode === 0x44) reader.offset += opcode === 0x43 ? 4 : 8;
  else if (
    between(0x02, 0x04) ||
    between(0x0c, 0x0d) ||
    opcode === 0x10 ||
    between(0x20, 0x26) ||
    between(0x3f, 0x42)
  ) {
    reader.number();
  }
  if (opcode <= 0x03 || opcode === 0x0b || opcode === 0x1a) return 0;
  if (between(0x20, 0x24)) return Cost.local;
  if (between(0x41, 0x44)) return Cost.constant;
  if (between(0x10, 0x11)) return Cost.call;
  if (DIVISIONS.has(opcode)) return Cost.divide;
  return between(0x50, 0x5a) || between(0x79, 0x8a) ? Cost.wide : Cost.plain;
}

function meterFunction(body: Uint8Array): number[] {
  const reader = new Reader(body);
  reader.skipNumbers(2 * reader.number());
  const out = [...body.subarray(0, reader.offset)];
  while (!reader.done) {
    const from = reader.offset;
    let cost = 0;
    for (let opcode = -1; !STARTS_RUN.has(opcode);)
      cost += readInstruction((opcode = reader.byte()), reader);
    // i32.const, i32.const, i32.load, i32.const, i32.add, i32.store
    if (cost > 0)
      out.push(
        0x41,
        0,
        0x41,
        0,
        0x28,
        2,
        METER_ADDRESS,
        0x41,
        ...encode(cost),
        0x6a,
        0x36,
        2,
        METER_ADDRESS,
      );
    for (const byte of body.subarray(from, reader.offset)) out.push(byte);
  }
  return out;
}

export function meterModule(module: Uint8Array): Uint8Array<ArrayBuffer> {
  const reader = new Reader(module);
  reader.offset = 8;
  const parts = [[...module.subarray(0, 8)]];
  while (!reader.done) {
    const id = reader.byte();
    const section = reader.sized();
    parts.push([id], sized(id === CODE_SECTION ? meterCode(new Reader(section)) : [...section]));
  }
  return Uint8Array.from(parts.flat());
}

function meterCode(reader: Reader): number[] {
  const count = reader.number();
  return [
    encode(count),
    ...Array.from({ length: count }, () => sized(meterFunction(reader.sized()))),
  ].flat();
}
