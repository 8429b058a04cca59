// The binding to native/: its memory, its one entry, and its place in the radio's interrupt.
import type { Counter } from '../shared/counters.js';
import { Wire } from '../shared/dw1000.js';
import { Flash } from '../shared/flash-layout.js';
import { Area, Filter, Op, Size, Word } from '../shared/native-layout.js';
import { Role } from '../shared/protocol.js';

// nRF52832 Product Specification, chapter GPIOTE.
const GPIOTE_CONFIG = 0x40006510;
const GPIOTE_CHANNELS = 8;
const EVENT_ON_BOTH_EDGES = 0x30001;
const EVENT_ON_RISING_EDGE = 0x10001;
const MODE_PIN_AND_EDGE = 0x31f03;

export const memory = new ArrayBuffer(
  Area.role +
    (ROLE === Role.master
      ? Size.masterBytes
      : ROLE === Role.anchor
        ? Size.anchorBytes
        : Size.tagBytes),
);
export const memoryAddress = E.getAddressOf(memory, true);
export const words = new Int32Array(memory, 0, Filter.accepted + 1);

if (!memoryAddress) throw new Error('uwb: no memory for the native module');
// The module runs from flash, at the address for which it was linked.
export const entry = E.nativeCall(Flash.nativeAddress | 1, 'int(int,int,int,int)');

export function native(op: Op, a: number, b: number): number {
  return entry(memoryAddress, op, a, b);
}

/** `access` is a Reg plus a Width. */
export function readRadio(access: number): number {
  return entry(memoryAddress, Op.read, access, 0);
}

export function writeRadio(access: number, value: number): void {
  entry(memoryAddress, Op.write, access, value);
}

/**
 * Espruino reads a typed array byte by byte with interrupts on, so a word that the C changes by
 * more than its low byte must be read this way. `index` counts words from the context's start.
 */
export const wholeWord = (index: number): number => peek32(memoryAddress + 4 * index) | 0;

export function count(counter: Counter): void {
  words[Word.counters + counter]++;
}

export function wordsAt(buffer: ArrayBufferLike, byteOffset: number, length: number): Int32Array {
  return new Int32Array(buffer, byteOffset, length);
}

export function attachInterrupt(): void {
  // Espruino passes a handler no context, so it gets a stub that loads ours:
  // ldr r0, [pc, #4]; movs r1, #Op.interrupt; ldr.w pc, [pc, #4]
  words.set([0x21004801, 0xf004f8df | 0, memoryAddress, Flash.nativeAddress | 1], Word.stub);
  const handler = E.nativeCall((memoryAddress + 4 * Word.stub) | 1, 'void(bool)');
  setWatch(handler, D19, { repeat: true, edge: 'rising', irq: true, hispeed: true });
  // It also ignores `edge`, which would cost each frame a second, empty interrupt.
  for (let channel = 0; channel < GPIOTE_CHANNELS; channel++) {
    const config = GPIOTE_CONFIG + 4 * channel;
    if ((peek32(config) & MODE_PIN_AND_EDGE) === (EVENT_ON_BOTH_EDGES | (Wire.irq << 8))) {
      poke32(config, EVENT_ON_RISING_EDGE | (Wire.irq << 8));
    }
  }
}
