import { Emitter } from '../base/emitter.js';
import type { Port } from '../base/port.js';
import type { Random } from '../base/random.js';
import type { Scheduler, Timer } from '../base/scheduler.js';
import type { SerialWires } from './board.js';
import { ByteQueue } from './byte-queue.js';
import type { SerialSpec } from './scenario.js';

const OPENING_BAUD = 115_200;
/** Full-speed USB moves data once a millisecond. */
const USB_FRAME_S = 0.001;
/** A UART reads a byte right if the two rates are this close. */
const BAUD_TOLERANCE = 0.035;
/** What the operating system holds of a host's writes. */
const HOST_QUEUE_BYTES = 65_536;

/** The on-board debug probe as a USB serial bridge, with its small buffer, and the cable. */
export class SerialBridge {
  readonly counts = { toHost: 0, toBoard: 0, lost: 0, overflowed: 0, garbled: 0 };
  /** The share of the bytes, either way, that vanish. */
  loss: number;
  private connected = true;
  private baud = OPENING_BAUD;
  private hostWriteEndS = 0;
  private readonly fromBoard = new ByteQueue();
  private readonly fromHost = new ByteQueue();
  private readonly buffer: Uint8Array;
  private buffered = 0;
  private readonly poll: Timer;
  private readonly dataListeners = new Emitter<[bytes: Uint8Array]>();
  private readonly connectionListeners = new Emitter<[connected: boolean]>();

  readonly wires: SerialWires = {
    send: (byte, endS, baud) => {
      if (!this.connected || this.dataListeners.size === 0) return;
      this.fromBoard.push(byte, endS, baud);
      if (this.poll.atS === Infinity)
        this.poll.set(nextUsbFrameS(Math.max(endS, this.scheduler.nowS)));
    },
    isDriven: () => this.connected,
    nextArrivalS: () => this.fromHost.firstS,
    take: (baud) => {
      const sentBaud = this.fromHost.firstBaud;
      return this.fromHost.length > 0 ? this.carry(this.fromHost.shift(), sentBaud, baud) : -1;
    },
    onInput: () => {},
  };

  /** `onHostEvent` is called whenever host code has been run. */
  constructor(
    private readonly name: string,
    private readonly spec: SerialSpec,
    private readonly scheduler: Scheduler,
    private readonly random: Random,
    private readonly onHostEvent: () => void,
  ) {
    this.loss = spec.loss;
    this.buffer = new Uint8Array(spec.bufferBytes);
    this.poll = scheduler.timer(() => this.deliver());
  }

  /** Closing a port ends its own subscriptions only, so the board can be opened again. */
  open(): Port {
    let closed = false;
    const subscriptions = new Set<() => void>();
    const subscribe = <Value>(
      emitter: Emitter<[Value]>,
      listener: (value: Value) => void,
    ): (() => void) => {
      if (closed) return () => undefined;
      const unsubscribe = emitter.on(listener);
      const end = (): void => void (unsubscribe(), subscriptions.delete(end));
      subscriptions.add(end);
      return end;
    };
    if (this.dataListeners.size === 0) this.baud = OPENING_BAUD;
    return {
      name: this.name,
      write: (bytes) => void (closed || this.write(bytes)),
      onData: (listener) => subscribe(this.dataListeners, listener),
      onConnection: (listener) => subscribe(this.connectionListeners, listener),
      setBaud: (baud) => void (closed || (this.baud = baud)),
      close: () => {
        closed = true;
        for (const end of subscriptions) end();
        return Promise.resolve();
      },
    };
  }

  setConnected(connected: boolean): void {
    if (connected === this.connected) return;
    this.connected = connected;
    this.baud = OPENING_BAUD;
    this.fromBoard.clear();
    this.fromHost.clear();
    this.buffered = this.hostWriteEndS = 0;
    this.connectionListeners.emit(connected);
    this.onHostEvent();
  }

  private write(bytes: Uint8Array): void {
    if (!this.connected) return;
    let endS = Math.max(this.hostWriteEndS, nextUsbFrameS(this.scheduler.nowS));
    for (const byte of bytes.subarray(0, HOST_QUEUE_BYTES - this.fromHost.length)) {
      endS += 10 / this.baud;
      this.fromHost.push(byte, endS, this.baud);
      this.counts.toBoard++;
    }
    this.hostWriteEndS = endS;
    this.wires.onInput();
  }

  /** The byte as the far end reads it, or -1. */
  private carry(byte: number, sentBaud: number, readBaud: number): number {
    if (this.random.chance(this.loss)) {
      this.counts.lost++;
      return -1;
    }
    if (Math.abs(sentBaud / readBaud - 1) <= BAUD_TOLERANCE) return byte;
    this.counts.garbled++;
    return this.random.chance(readBaud / sentBaud) ? this.random.bits() & 0xff : -1;
  }

  private deliver(): void {
    const { fromBoard, buffer, scheduler } = this;
    while (fromBoard.firstS <= scheduler.nowS) {
      const sentBaud = fromBoard.firstBaud;
      const byte = this.carry(fromBoard.shift(), sentBaud, this.baud);
      if (byte < 0) continue;
      if (this.buffered < buffer.length) buffer[this.buffered++] = byte;
      else this.counts.overflowed++;
    }
    const packet = buffer.slice(0, Math.min(this.buffered, this.spec.bytesPerMs));
    buffer.copyWithin(0, packet.length, this.buffered);
    this.buffered -= packet.length;
    if (this.buffered > 0 || fromBoard.length > 0) this.poll.set(nextUsbFrameS(scheduler.nowS));
    if (packet.length === 0) return;
    this.counts.toHost += packet.length;
    this.dataListeners.emit(packet);
    this.onHostEvent();
  }
}

function nextUsbFrameS(afterS: number): number {
  return (Math.floor(afterS / USB_FRAME_S + 1e-6) + 1) * USB_FRAME_S;
}
