import type { Scheduler, Timer } from '../../base/scheduler.js';
import type { SerialWires } from '../board.js';
import { ByteQueue } from '../byte-queue.js';
import { Time } from '../costs.js';

export const UART_CLOCK_HZ = 16e6;
const OUT_BYTES = 128;
const IN_BYTES = 1024;
/** What the UART itself holds while its interrupt cannot run. */
const FIFO_BYTES = 6;
/** Bytes are handed to the bridge in batches, at most this late. */
const BATCH_S = 0.00025;
const { UART_BYTE_S, UART_GAP_S } = Time;

/** The UART with Espruino's two buffers. Bytes move when someone looks. */
export class Uart {
  readonly counts = { uartOverruns: 0, inputOverflows: 0, uartInterruptS: 0 };
  baud = 9600;
  rxConnected = false;
  /** The RC oscillator's error does not count while the crystal runs. */
  crystalRuns = false;
  private divider = 1;
  private txConnected = false;
  private readonly output = new ByteQueue();
  private readonly input = new ByteQueue();
  /** When the byte at the head of `output` began, or may begin. */
  private lineFreeS = 0;
  private stalledUntilS = 0;
  private fifoRoom = 0;
  private readonly batch: Timer;

  constructor(
    private readonly wires: SerialWires,
    scheduler: Scheduler,
    private readonly rcClockHz: number,
    private readonly onSetUp: (atS: number) => void,
  ) {
    this.batch = scheduler.timer(() => this.transmit(scheduler.nowS));
  }

  private get byteS(): number {
    return 10 / this.baud + UART_GAP_S;
  }

  /** As after a reset: not on the bridge's pins, and with nothing buffered. */
  reset(atS: number): void {
    this.crystalRuns = false;
    this.setup(9600, false, false, atS);
    this.output.clear();
    this.input.clear();
  }

  /** Bytes still in the buffer go out at the new rate, and the one under way is lost. */
  setup(baud: number, txConnected: boolean, rxConnected: boolean, atS: number): void {
    this.transmit(atS);
    this.receive(atS);
    if (this.output.length > 0) this.output.shift();
    // The divider is a whole number: asked for 460,800 baud, the UART gives 470,588.
    this.divider = Math.floor(UART_CLOCK_HZ / baud);
    this.useClock(this.crystalRuns);
    this.txConnected = txConnected;
    this.rxConnected = rxConnected;
    if (rxConnected) this.onSetUp(atS);
  }

  useClock(crystalRuns: boolean): void {
    this.crystalRuns = crystalRuns;
    this.baud = (crystalRuns ? UART_CLOCK_HZ : this.rcClockHz) / this.divider;
  }

  /** How much longer work takes at `atS` for the UART's interrupts. */
  slowdown(atS: number): number {
    const sending = this.output.length > 0 && atS < this.emptyS();
    const receiving = this.rxConnected && Math.abs(this.wires.nextArrivalS() - atS) < 0.002;
    if (!sending && !receiving) return 1;
    return 1 / Math.max(0.2, 1 - ((sending && receiving ? 2 : 1) * UART_BYTE_S) / this.byteS);
  }

  emptyS(): number {
    return this.lineFreeS + this.output.length * this.byteS;
  }

  /** Buffers what fits of `bytes` from `from` on, and returns where it stopped. */
  write(bytes: Uint8Array, from: number, atS: number): number {
    this.transmit(atS);
    if (this.output.length === 0) this.lineFreeS = Math.max(this.lineFreeS, atS);
    const end = Math.min(bytes.length, from + OUT_BYTES - this.output.length);
    for (let i = from; i < end; i++) this.output.push(bytes[i], 0, 0);
    this.planBatch(atS);
    return end;
  }

  /** When there will be room for so many more bytes, or for a good part of them. */
  roomS(count: number): number {
    const missing = this.output.length + Math.min(count, OUT_BYTES / 4) - OUT_BYTES;
    return this.lineFreeS + (missing + 0.01) * this.byteS;
  }

  /** When `read` will next have something. */
  nextInputS(): number {
    return this.input.length > 0 ? 0 : this.wires.nextArrivalS();
  }

  /** The next byte that has arrived by `atS`, or -1. */
  read(atS: number): number {
    this.receive(atS);
    return this.input.length > 0 ? this.input.shift() : -1;
  }

  /** The CPU stands still between these times: nothing is sent, and input overruns. */
  stall(fromS: number, toS: number): void {
    this.transmit(fromS);
    this.receive(fromS);
    this.lineFreeS = Math.max(this.lineFreeS, toS);
    this.stalledUntilS = toS;
    this.fifoRoom = FIFO_BYTES;
  }

  private receive(toS: number): void {
    for (let atS = this.wires.nextArrivalS(); atS <= toS; atS = this.wires.nextArrivalS()) {
      const byte = this.wires.take(this.baud);
      if (byte < 0 || !this.rxConnected) continue;
      this.counts.uartInterruptS += UART_BYTE_S;
      if (atS < this.stalledUntilS && this.fifoRoom-- <= 0) this.counts.uartOverruns++;
      else if (this.input.length < IN_BYTES) this.input.push(byte, 0, 0);
      else this.counts.inputOverflows++;
    }
  }

  private transmit(toS: number): void {
    const { output, byteS } = this;
    while (output.length > 0 && this.lineFreeS + byteS <= toS) {
      this.lineFreeS += byteS;
      this.counts.uartInterruptS += UART_BYTE_S;
      const byte = output.shift();
      if (this.txConnected) this.wires.send(byte, this.lineFreeS, this.baud);
    }
    this.planBatch(toS);
  }

  private planBatch(nowS: number): void {
    if (this.output.length === 0 || this.batch.atS !== Infinity) return;
    this.batch.set(Math.max(nowS + BATCH_S, this.lineFreeS + this.byteS));
  }
}
