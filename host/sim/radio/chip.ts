import type { Random } from '../../base/random.js';
import type { ReportViolation } from '../board.js';
import type { Air, Station } from './air.js';
import { Crystal } from './crystal.js';
import { File, Registers } from './registers.js';
import type { Specimen } from './specimen.js';

/** The transmit path's share of the antenna delay. Only the sum can be measured. */
const TX_DELAY_SHARE = 0.44;

/** Running totals. They outlast resets, and let a test see that a trap really fired. */
export class RadioCounts {
  resets = 0;
  transfers = 0;
  sent = 0;
  received = 0;
  unheard = 0;
  receiveErrors = 0;
  collisions = 0;
  /** The receiver came on too late in a preamble. */
  shortPreambles = 0;
  timeouts = 0;
  /** A time-out or TRXOFF ended a reception in progress. */
  interrupted = 0;
  lateArrivals = 0;
  wildStamps = 0;
  /** Stamps made wrong by a missing receiver reset. */
  spoiltStamps = 0;
  cutFrames = 0;
  ghostFrames = 0;
  overruns = 0;
  irqGlitches = 0;
  lateSends = 0;
  lateWakes = 0;
  powerUpErrors = 0;
  /** Accepted, and never sent. */
  stuckSends = 0;
  trimSteps = 0;
}

/** What the parts of one DW1000 have in common. */
export class Chip {
  readonly registers = new Registers();
  readonly counts = new RadioCounts();
  readonly crystal: Crystal;
  /** The latched flags of SYS_STATUS that are not doubled. */
  status = 0;
  /** The moment of the latest event or access. */
  timeS = 0;
  ldeLoaded = false;
  /** The next read of the status lacks LDEDONE. */
  ldeIsLate = false;
  readonly lateLde: Random;
  /** The receiver's parameter set for preambles of 64 symbols is loaded. */
  length64Set = false;
  /** After an injected fault the firmware cannot know the chip's state, until it resets it. */
  excused = false;

  constructor(
    readonly station: Station,
    readonly specimen: Specimen,
    readonly air: Air,
    readonly random: Random,
    private readonly report: ReportViolation,
  ) {
    this.lateLde = random.fork('late LDE');
    this.crystal = new Crystal(specimen.crystal, random.fork('crystal'));
  }

  violation(rule: string, detail: string): void {
    if (!this.excused) this.report(rule, detail);
  }

  configured(bit: number): boolean {
    return (this.registers.bits(File.SYS_CFG) & bit) !== 0;
  }

  txDelayS(): number {
    return this.antennaDelayS() * TX_DELAY_SHARE;
  }

  rxDelayS(): number {
    return this.antennaDelayS() * (1 - TX_DELAY_SHARE);
  }

  /** DX_TIME, whose low nine bits are ignored (UM 7.2.12). */
  delayedTicks(): number {
    return Math.floor(this.registers.get(File.DX_TIME, 0, 5) / 512) * 512;
  }

  /** Steps the 12-bit event counter at this offset of file 2F, if the counters are running. */
  countEvent(offset: number): void {
    const registers = this.registers;
    if (registers.files[File.DIAG][0] & 1) {
      registers.set(File.DIAG, offset, 2, (registers.get(File.DIAG, offset, 2) + 1) & 0xfff);
    }
  }

  private antennaDelayS(): number {
    return this.specimen.antennaDelayS(this.registers.files[File.TX_CAL][0x0b]);
  }
}
