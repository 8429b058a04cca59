import type { BoardSetup, NativeBackend } from '../board.js';
import { Time } from '../costs.js';
import { Pin } from './gpio.js';

/** Word offsets in the register block. */
const [ENABLE, PSEL_SCK, PSEL_MOSI, PSEL_MISO, FREQUENCY, CONFIG, ORC] = [
  0x500, 0x508, 0x50c, 0x510, 0x524, 0x554, 0x5c0,
].map((offset) => offset / 4);
const [RX_POINTER, RX_COUNT, RX_AMOUNT, TX_POINTER, TX_COUNT, TX_AMOUNT] = [
  0x534, 0x538, 0x53c, 0x544, 0x548, 0x54c,
].map((offset) => offset / 4);
const [ENDRX, END, ENDTX] = [0x110, 0x118, 0x120].map((offset) => offset / 4);
const { SCK, MOSI, MISO } = Pin;
const { SPI_OVERHEAD_S } = Time;

/** Polling is skipped to save time, but for the first transfers and a sample, which test its bound. */
const POLLED_AT_FIRST = 200;
const POLLED_EVERY = 251;

type Memory = Pick<NativeBackend, 'ram' | 'ramAddress'>;

/** SPIM2 with EasyDMA, wired to the radio. */
export class Spim {
  readonly registers = new Int32Array(0x400);
  spiS = 0;
  /** When the transfer under way ends; 0 if there is none. */
  endS = 0;
  private transfers = 0;
  private rxOffset = 0;
  private rxCount = 0;
  private readonly bytes = new Uint8Array(256);

  constructor(private readonly setup: BoardSetup) {}

  reset(): void {
    this.registers.fill(0);
    this.endS = this.transfers = 0;
  }

  /** Whether the caller may jump to `endS` and not spin. */
  get maySkipPolling(): boolean {
    return this.transfers > POLLED_AT_FIRST && this.transfers % POLLED_EVERY !== 0;
  }

  start({ ram, ramAddress }: Memory, atS: number): void {
    const { registers, bytes } = this;
    const clockHz = (registers[FREQUENCY] >>> 24) * 62_500;
    const wired =
      registers[PSEL_SCK] === SCK && registers[PSEL_MOSI] === MOSI && registers[PSEL_MISO] === MISO;
    if (
      registers[ENABLE] !== 7 ||
      !wired ||
      registers[CONFIG] !== 0 ||
      clockHz === 0 ||
      clockHz > 8e6
    ) {
      return this.setup.violation(
        'spi-setup',
        'SPIM2 was started without being enabled, in mode 0, on the radio’s pins',
      );
    }
    if (this.endS > atS)
      return this.setup.violation('spi-busy', 'SPIM2 was started during a transfer');
    const txCount = registers[TX_COUNT] & 0xff;
    const rxCount = registers[RX_COUNT] & 0xff;
    const txOffset = registers[TX_POINTER] - ramAddress;
    const rxOffset = registers[RX_POINTER] - ramAddress;
    const txInRam = txCount === 0 || (txOffset >= 0 && txOffset + txCount <= ram.length);
    const rxInRam = rxCount === 0 || (rxOffset >= 0 && rxOffset + rxCount <= ram.length);
    if (!txInRam || !rxInRam || (registers[TX_COUNT] | registers[RX_COUNT]) >>> 8 !== 0) {
      return this.setup.violation('spi-dma', 'EasyDMA needs buffers in RAM, of at most 255 bytes');
    }
    // Anomaly 58: one byte too many is clocked out.
    const count = rxCount === 1 && txCount <= 1 ? 2 : Math.max(txCount, rxCount);
    for (let i = 0; i < txCount; i++) bytes[i] = ram[txOffset + i];
    for (let i = txCount; i < count; i++) bytes[i] = registers[ORC];
    this.setup.radio.exchange(bytes, count, atS + SPI_OVERHEAD_S / 2, clockHz);
    const durationS = (8 * count) / clockHz + SPI_OVERHEAD_S;
    this.endS = atS + durationS;
    this.spiS += durationS;
    this.transfers++;
    this.rxOffset = rxOffset;
    this.rxCount = rxCount;
    registers[RX_AMOUNT] = rxCount;
    registers[TX_AMOUNT] = txCount;
  }

  /** What was received reaches memory only when the transfer is over. */
  catchUp({ ram }: Memory, atS: number): void {
    if (this.endS === 0 || atS < this.endS) return;
    const { registers, bytes, rxOffset, rxCount } = this;
    this.endS = 0;
    for (let i = 0; i < rxCount; i++) ram[rxOffset + i] = bytes[i];
    registers[ENDRX] = registers[END] = registers[ENDTX] = 1;
  }
}
