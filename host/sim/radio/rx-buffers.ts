import type { Chip } from './chip.js';
import { Config, DOUBLED_FLAGS, File, Status } from './registers.js';

const { RXFCG, RXDFR, LDEDONE, RXOVRR, HSRBP, ICRBP } = Status;
const { DIS_DRXB } = Config;
const GOOD_FRAME = RXFCG | RXDFR | LDEDONE;
const DOUBLED = DOUBLED_FLAGS;
const FIRST_FILE = File.RX_FINFO;

/** One of the two sets of register files 10 to 15, with its flags. */
export class RxBuffer {
  flags = 0;
  readonly info = new Uint8Array(4);
  readonly data = new Uint8Array(1024);
  readonly quality = new Uint8Array(8);
  readonly trackingInterval = new Uint8Array(4);
  readonly trackingOffset = new Uint8Array(5);
  readonly time = new Uint8Array(14);
  readonly files = [
    this.info,
    this.data,
    this.quality,
    this.trackingInterval,
    this.trackingOffset,
    this.time,
  ];
}

/**
 * The double buffer (UM 4.3), with what sdalu's decawave-drivers measured of it: while both
 * pointers are on one free buffer, the host sees the receiver's own record of its last frame,
 * which only the next enable clears.
 */
export class RxBuffers {
  private readonly buffers = [new RxBuffer(), new RxBuffer()];
  private hostSide = 0;
  private chipSide = 0;
  /** Buffers that the host has yet to give back. */
  private held = 0;
  private lastFrameFlags = 0;

  constructor(private readonly chip: Chip) {}

  reset(): void {
    this.hostSide = this.chipSide = this.held = this.lastFrameFlags = 0;
    for (const buffer of this.buffers) {
      buffer.flags = 0;
      for (const file of buffer.files) file.fill(0);
    }
  }

  /** Where the next frame goes. */
  get filling(): RxBuffer {
    return this.buffers[this.chipSide];
  }

  get full(): boolean {
    return this.held === 2;
  }

  hostFile(file: number): Uint8Array {
    return this.buffers[this.hostSide].files[file - FIRST_FILE];
  }

  /** The doubled flags and the two pointers, as SYS_STATUS shows them. */
  statusBits(): number {
    const flags = this.buffers[this.hostSide].flags | (this.held === 0 ? this.lastFrameFlags : 0);
    return flags | (this.hostSide ? HSRBP : 0) | (this.chipSide ? ICRBP : 0);
  }

  /** Only a good FCS moves the chip on to the other buffer. */
  acceptFrame(flags: number): void {
    this.filling.flags = flags;
    if (this.chip.configured(DIS_DRXB)) return;
    this.lastFrameFlags = flags & GOOD_FRAME;
    this.chipSide ^= 1;
    this.held++;
  }

  receiverEnabled(): void {
    this.lastFrameFlags = 0;
    if (!this.full) this.filling.flags = 0;
  }

  receiverReset(): void {
    this.held = this.hostSide ^ this.chipSide;
    this.chip.status &= ~RXOVRR;
  }

  clearFlags(bits: number, receiverOn: boolean): void {
    if (receiverOn && this.held > 0) return;
    this.buffers[this.hostSide].flags &= ~(bits & DOUBLED);
  }

  /** HRBPT. */
  toggle(receiverOn: boolean): void {
    const chip = this.chip;
    if (chip.configured(DIS_DRXB)) return;
    chip.status &= ~RXOVRR;
    if (this.held > 0) {
      this.buffers[this.hostSide].flags = 0;
      if (--this.held === 0 && this.lastFrameFlags !== 0) chip.counts.ghostFrames++;
    } else {
      // The host now holds a buffer with nothing new in it, and will not see the next frame.
      this.held = 1;
      if (receiverOn)
        chip.violation(
          'extra-toggle',
          'HRBPT was given with the pointers equal and the receiver on',
        );
    }
    this.hostSide ^= 1;
  }

  overrun(): void {
    this.chip.counts.overruns++;
    this.chip.status |= RXOVRR;
    for (const { info, quality, time } of this.buffers) {
      for (const file of [info, quality, time]) file.set(file.map(() => this.chip.random.bits()));
    }
  }
}
