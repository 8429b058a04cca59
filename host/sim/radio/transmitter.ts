import { Frame } from './air.js';
import type { Chip } from './chip.js';
import { Physics, powerByteDb, wrapTicks } from './physics.js';
import { Config, Control, File, hex, Status } from './registers.js';
import { isKnownFrameControl, preambleSymbols } from './tuning.js';

const { TICKS_PER_S, WRAP_TICKS, SYMBOL_S, SFD_SYMBOLS } = Physics;
const { TXFRB, TXPRS, TXPHS, TXFRS } = Status;

const POWER_UP_S = 5.4e-6;
/** Erratum TX-1: a send with this much more time than the power-up never starts. */
const SILENT_BAND_S = 0.4e-6;
/** A driver that has not cancelled a late send by then has missed the warning. */
const LATE_SEND_GRACE_S = 0.002;
/** The mean power limit holds over 1 ms, and smart power counts on one frame in that time. */
const FRAME_GAP_S = 0.001;
/** An uncalibrated module may be this far over. */
const POWER_TOLERANCE_DB = 2;

const [IDLE, ARMED, SENDING, STUCK] = [0, 1, 2, 3];

/** Immediate and delayed sending (UM 3), with the traps around the deadline. */
export class Transmitter {
  /** When `step` is next due. */
  dueS = Infinity;
  private phase = IDLE;
  private frame: Frame | undefined;
  private markerTicks = 0;
  private gainTicks = 0;
  private listenAfter = false;
  private halfPeriodUntilS = 0;
  private powerUpErrorUntilS = 0;
  private lastStartS = -Infinity;

  /** `listen` is WAIT4RESP's way to the receiver. */
  constructor(
    private readonly chip: Chip,
    private readonly listen: (atS: number) => void,
  ) {}

  get busy(): boolean {
    return this.phase !== IDLE;
  }

  get sending(): boolean {
    return this.phase === SENDING;
  }

  /** Bits 23:0 of SYS_STATE. */
  state(): number {
    return this.phase === SENDING ? 0x040001 : 0x020000;
  }

  get halfPeriodWarning(): boolean {
    return this.chip.timeS < this.halfPeriodUntilS;
  }

  get powerUpError(): boolean {
    return this.chip.timeS < this.powerUpErrorUntilS;
  }

  /** How long after `atS` the preamble of a delayed send would begin, going round the counter if need be. */
  slackS(atS: number): number {
    const { crystal } = this.chip;
    return crystal.secondsFor(
      wrapTicks(this.chip.delayedTicks() - this.preambleTicks() - crystal.ticksAt(atS)),
    );
  }

  start(command: number, atS: number): void {
    const { chip } = this;
    this.listenAfter = (command & Control.WAIT4RESP) !== 0;
    if (command & Control.TXDLYS) return this.startDelayed(atS);
    const startTicks = chip.crystal.ticksAt(atS) + POWER_UP_S * TICKS_PER_S;
    this.arm(Math.ceil((startTicks + this.preambleTicks()) / 512) * 512, atS + POWER_UP_S, 0);
  }

  /** TRXOFF or a reset. */
  stop(atS: number): void {
    if (this.phase === ARMED || this.phase === SENDING) this.chip.air.cut(this.frame as Frame, atS);
    this.halfPeriodUntilS = this.powerUpErrorUntilS = 0;
    this.enter(IDLE, Infinity);
  }

  quietUntilS(mask: number): number {
    const unseenStart =
      this.phase === ARMED && !(mask & (TXFRB | TXPRS | TXPHS)) && !(this.chip.status & TXFRS);
    return unseenStart && !this.halfPeriodWarning ? (this.frame as Frame).endS : this.dueS;
  }

  step(): void {
    const frame = this.frame as Frame;
    if (this.phase === SENDING) return this.finish(frame);
    if (this.dueS === frame.startS) return this.launch(frame);
    this.chip.violation(
      'late-send-ignored',
      'a delayed send with HPDWARN was not cancelled, so the node is deaf for up to 17 s',
    );
    this.enter(ARMED, frame.startS);
  }

  private enter(phase: number, dueS: number): void {
    this.phase = phase;
    this.dueS = dueS;
  }

  private preambleTicks(): number {
    return (
      (preambleSymbols(this.chip.registers.bits(File.TX_FCTRL)) + SFD_SYMBOLS) *
      SYMBOL_S *
      TICKS_PER_S
    );
  }

  private startDelayed(atS: number): void {
    const { chip } = this;
    const slackS = this.slackS(atS);
    if (slackS < POWER_UP_S) {
      // The manual says that the frame still leaves, and APS022 that it may not.
      chip.counts.powerUpErrors++;
      chip.countEvent(0x1a);
      this.powerUpErrorUntilS = atS + slackS;
      if (chip.random.chance(0.5)) return this.stick();
    } else if (
      slackS < POWER_UP_S + SILENT_BAND_S &&
      (chip.registers.files[File.PMSC][0] & 0x30) !== 0x20
    ) {
      chip.violation(
        'tx-clock',
        'a delayed send was lost to erratum TX-1, because the TX clock was not forced on',
      );
      return this.stick();
    }
    this.arm(
      chip.delayedTicks(),
      atS + slackS,
      slackS * chip.specimen.launchGainPpm * 1e-6 * TICKS_PER_S,
    );
    const beyondHalfS = slackS - WRAP_TICKS / 2 / TICKS_PER_S;
    if (beyondHalfS <= 0) return;
    chip.counts.lateSends++;
    chip.countEvent(0x18);
    this.halfPeriodUntilS = atS + beyondHalfS;
    this.enter(ARMED, atS + LATE_SEND_GRACE_S);
  }

  private stick(): void {
    this.chip.counts.stuckSends++;
    this.enter(STUCK, Infinity);
  }

  private arm(markerTicks: number, startS: number, gainTicks: number): void {
    const { chip } = this;
    const { registers, crystal } = chip;
    const control = registers.bits(File.TX_FCTRL);
    const length = control & 0x3ff;
    if (!isKnownFrameControl(control) || length < 3 || length > 127) {
      chip.violation(
        'frame-control',
        `TX_FCTRL is ${hex(control)}: a wrong rate, PRF, preamble or length`,
      );
    }
    const offset = control >>> 22;
    const payload = registers.files[File.TX_BUFFER].subarray(
      offset,
      offset + Math.max(0, (length & 127) - 2),
    );
    const code = (registers.bits(File.CHAN_CTRL) >> 22) & 31;
    const frame = new Frame(chip.station, payload, startS, preambleSymbols(control), code);
    frame.ranging = (control & 0x8000) !== 0;
    frame.boostDb = this.boostDb(frame);
    frame.senderPpm = crystal.ppm;
    let settled = false;
    frame.settle = (): void => {
      if (settled) return;
      settled = true;
      frame.markerFineS =
        crystal.secondsUntil(markerTicks - gainTicks, frame.markerS) + chip.txDelayS();
    };
    this.frame = frame;
    this.markerTicks = markerTicks;
    this.gainTicks = gainTicks;
    this.enter(ARMED, startS);
    chip.air.post(frame);
  }

  /** Smart power picks a byte of TX_POWER by the frame's length (UM 7.2.31.2). */
  private boostDb({ bytes: { length }, preambleSymbols: symbols }: Frame): number {
    const { chip } = this;
    const step = symbols === 64 && length <= 23 ? 3 : length <= (symbols === 64 ? 123 : 67) ? 2 : 1;
    const byte = chip.registers.files[File.TX_POWER][chip.configured(Config.DIS_STXP) ? 2 : step];
    const boostDb = powerByteDb(byte) - chip.specimen.legalGainDb;
    if (boostDb > 3 * step + POWER_TOLERANCE_DB) {
      chip.violation(
        'tx-power',
        `TX_POWER byte ${hex(byte)} is ${boostDb - 3 * step} dB over the limit for this frame`,
      );
    }
    return boostDb;
  }

  private launch(frame: Frame): void {
    const { chip } = this;
    const gapS = frame.startS - this.lastStartS;
    if (gapS < FRAME_GAP_S) {
      chip.violation(
        'frame-rate',
        `two frames began ${Math.round(gapS * 1e6)} us apart; the limit is one a millisecond`,
      );
    }
    this.lastStartS = frame.startS;
    frame.settle();
    chip.crystal.jump(this.gainTicks);
    // Only now do the last frame's flags go.
    chip.status = (chip.status & ~(TXPRS | TXPHS | TXFRS)) | TXFRB;
    this.enter(SENDING, frame.endS);
  }

  private finish(frame: Frame): void {
    const { chip } = this;
    const registers = chip.registers;
    registers.set(
      File.TX_TIME,
      0,
      5,
      wrapTicks(this.markerTicks + registers.get(File.TX_ANTD, 0, 2)),
    );
    registers.set(File.TX_TIME, 5, 5, wrapTicks(this.markerTicks));
    chip.status |= TXPRS | TXPHS | TXFRS;
    chip.counts.sent++;
    chip.countEvent(0x16);
    this.enter(IDLE, Infinity);
    chip.air.announce(frame);
    if (this.listenAfter)
      this.listen(frame.endS + (registers.bits(File.ACK_RESP_T) & 0xfffff) * Physics.TIMER_UNIT_S);
  }
}
