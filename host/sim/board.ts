/**
 * What a microcontroller model gets from the simulation, and what it gives back.
 *
 * Time: a board runs inside its own timers and may run ahead of `scheduler.nowS`, so every call
 * to the radio and the serial line carries the board's own time, which must never go backwards.
 * A lead of up to 130 us is exact, because no frame changes another radio's flags sooner than
 * that after its start. With more, a frame sent meanwhile is noticed late, never early.
 */
import type { Random } from '../base/random.js';
import type { Scheduler } from '../base/scheduler.js';
import type { Role } from '../firmware/build/roles.js';

export type { Role };

/** The DW1000 as the nRF52 sees it. The simulation switches its supply together with the board's. */
export interface RadioPins {
  /** RSTn: true while the nRF pulls it low. */
  holdReset(low: boolean, atS: number): void;
  /** Chip select: true while it is low. A write takes effect when it rises. */
  select(low: boolean, atS: number): void;
  /** Clocks out the first `count` bytes from `startS` on, and replaces them with the answer. */
  exchange(bytes: Uint8Array, count: number, startS: number, clockHz: number): void;
  irqLevel(atS: number): boolean;
  /** The IRQ line will not change by itself before this time, as far as is known now. */
  nextEventS(): number;
  /**
   * Set by the board. Called on both edges: from the scheduler, or from inside any call above, in
   * which case `atS` may lie before that call's time. It must only take note and set a timer.
   */
  onIrq: (level: boolean, atS: number) => void;
}

/** The board's end of the wires to the USB bridge. Bytes at the wrong baud rate are garbled. */
export interface SerialWires {
  /** A byte whose stop bit ends at `endS`. The board does the pacing. */
  send(byte: number, endS: number, baud: number): void;
  /** False while no USB powers the bridge, so that nothing drives the board's input. */
  isDriven(): boolean;
  /** When the host's next byte will be complete; Infinity if none is on its way. */
  nextArrivalS(): number;
  /** Removes that byte and returns it as a UART at `baud` reads it, or -1 if it reads nothing. */
  take(baud: number): number;
  /** Set by the board. Called when the host has written, so `nextArrivalS` may have changed. */
  onInput: () => void;
}

/** Records something that the hardware would punish. `rule` is a short stable name. */
export type ReportViolation = (rule: string, detail: string) => void;

export interface BoardSetup {
  /** Such as `anchor:2`. */
  name: string;
  role: Role;
  /** FICR DEVICEID[0], at 0x10000060, unsigned. */
  deviceId: number;
  /** How fast the 32 kHz clock runs. */
  rtcErrorPpm: number;
  scheduler: Scheduler;
  radio: RadioPins;
  serial: SerialWires;
  random: Random;
  violation: ReportViolation;
  /** Told how many LEDs are lit, whenever one changes. */
  onLeds?: (lit: number, atS: number) => void;
}

/** A board is made switched off. Its flash outlasts power cuts; nothing else does. */
export interface Board {
  powerOn(): void;
  powerOff(): void;
  /** Holds JavaScript up, as a long garbage collection would. Interrupts go on. */
  pauseJavaScript?(durationS: number): void;
  /** Stops JavaScript for good, until a reset. */
  hang?(): void;
  /** Running totals, such as `boots`. The current model takes `awakeS` and `spiS`. */
  statistics(): Record<string, number>;
  close(): void;
}

export type BoardFactory = (setup: BoardSetup) => Board;

/** The nRF52's peripheral registers. Addresses and values may be signed or unsigned. */
export interface Bus {
  peek32(address: number): number;
  poke32(address: number, value: number): void;
}

/** Runs the C for a board whose JavaScript runs in Node. Calls never nest. */
export interface NativeBackend {
  /** The memory that the C, its DMA pointers and JavaScript's flat buffers share. It never moves. */
  readonly ram: Uint8Array;
  /** The address at which the C sees `ram[0]`. */
  readonly ramAddress: number;
  /** Flat buffers go from this address to the end of `ram`, which must be 40 kB or more. */
  readonly heapAddress: number;
  /** Calls the Thumb address (bit 0 set): the module in flash, or the interrupt stub in `ram`. */
  call(address: number, r0: number, r1: number, r2: number, r3: number): number;
  /** CPU cycles run since it was last asked. Asked at bus accesses and after each call. */
  takeCycles(): number;
  close(): void;
}

/** Called once for each board. `module` is the Thumb binary and `moduleAddress` its place in flash. */
export type NativeFactory = (bus: Bus, module: Uint8Array, moduleAddress: number) => NativeBackend;
