/** UART0 without DMA, as Espruino drives it (nRF52832 Product Specification, 50). */
import type { SerialWires } from '../../board.js';
import { Pin } from '../../mcu/gpio.js';
import { Peripheral, type Chip } from './peripheral.js';

export const UART_ID = 2;

const STARTRX = 0x000;
const STOPRX = 0x004;
const STARTTX = 0x008;
const STOPTX = 0x00c;
const RXDRDY = 0x108;
const TXDRDY = 0x11c;
const ERROR = 0x124;
const RXTO = 0x144;
const ERRORSRC = 0x480;
const ENABLE = 0x500;
const PSELTXD = 0x50c;
const PSELRXD = 0x514;
const RXD = 0x518;
const TXD = 0x51c;
const BAUDRATE = 0x524;

const ENABLED = 4;
const ENABLED_WITH_DMA = 8;
const OVERRUN = 1;
const FIFO_BYTES = 6;

export class Uart extends Peripheral {
  /** Its first byte is the one in RXD. */
  private readonly fifo: number[] = [];
  private receiving = false;
  private transmitting = false;
  private sending = 0;
  private sentS = Infinity;
  baud = 9600;

  constructor(
    chip: Chip,
    private readonly wires: SerialWires,
    private readonly onOverrun: () => void,
  ) {
    super(chip, UART_ID);
    this.registers[PSELTXD >> 2] = this.registers[PSELRXD >> 2] = -1;
    this.plan();
  }

  get listens(): boolean {
    return this.receiving && this.isWired(PSELRXD, Pin.UART_RX);
  }

  /** Looks again at when the next byte ends, in either direction. */
  plan(): void {
    this.schedule(Math.min(this.sentS, this.wires.nextArrivalS()));
  }

  override fire(): void {
    if (this.sentS <= this.dueS) {
      if (this.isWired(PSELTXD, Pin.UART_TX)) this.wires.send(this.sending, this.sentS, this.baud);
      this.sentS = Infinity;
      this.setEvent(TXDRDY, true);
    } else if (this.wires.nextArrivalS() <= this.dueS) {
      this.receive(this.wires.take(this.baud));
    }
    this.plan();
  }

  override read(offset: number): number {
    if (offset !== RXD) return super.read(offset);
    const byte = this.fifo.shift() ?? 0;
    if (this.fifo.length > 0) this.setEvent(RXDRDY, true);
    return byte;
  }

  override write(offset: number, value: number): void {
    if (offset === TXD) return this.transmit(value & 0xff);
    if (offset === ERRORSRC) return super.write(offset, this.read(offset) & ~value);
    super.write(offset, value);
    // The rate is a whole fraction of 16 MHz: 470,588 where 460,800 is asked for (50.10.10).
    if (offset === BAUDRATE) this.baud = 16e6 / Math.floor(2 ** 32 / (value >>> 0));
    if (offset !== ENABLE || value === ENABLED) return;
    if (value === ENABLED_WITH_DMA)
      this.chip.violation('not-emulated', 'the UART was set to use DMA');
    // A byte that is on its way out is cut off.
    this.receiving = this.transmitting = false;
    this.fifo.length = 0;
    this.sentS = Infinity;
    this.plan();
  }

  protected override task(offset: number): void {
    if (offset === STARTTX || offset === STOPTX) this.transmitting = offset === STARTTX;
    if (offset === STOPRX && this.receiving) this.setEvent(RXTO, true);
    if (offset === STARTRX || offset === STOPRX) this.receiving = offset === STARTRX;
  }

  private isWired(select: number, pin: number): boolean {
    return this.registers[ENABLE >> 2] === ENABLED && this.registers[select >> 2] === pin;
  }

  private transmit(byte: number): void {
    if (!this.transmitting || this.registers[ENABLE >> 2] !== ENABLED) return;
    this.sending = byte;
    this.sentS = this.chip.nowS() + 10 / this.baud;
    this.plan();
  }

  private receive(byte: number): void {
    if (byte < 0 || !this.listens) return;
    if (this.fifo.length === FIFO_BYTES) {
      this.fifo.pop();
      this.registers[ERRORSRC >> 2] |= OVERRUN;
      this.setEvent(ERROR, true);
      this.onOverrun();
    }
    if (this.fifo.push(byte) === 1) this.setEvent(RXDRDY, true);
  }
}
