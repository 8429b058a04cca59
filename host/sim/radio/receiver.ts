import { type Frame, Reception } from './air.js';
import type { Chip } from './chip.js';
import { drawReception, storePayload, storeQuality, storeStamps } from './measurement.js';
import { Physics, wrapTicks } from './physics.js';
import { Config, File, Status } from './registers.js';
import { RxBuffers } from './rx-buffers.js';

const { SYMBOL_S, SFD_SYMBOLS, TIMER_UNIT_S } = Physics;
const { RXPRD, RXSFDD, RXPHD, RXPHE, RXDFR, RXFCG, RXFCE, RXRFSL, RXRFTO, RXPTO, RXSFDTO } = Status;
const { LDEDONE, LDEERR, AFFREJ } = Status;
const { RXWTOE, RXAUTR } = Config;
const { DRX, RX_FWTO } = File;

const TURN_ON_S = 16e-6;
const PAC_SYMBOLS = 8;
const DETECTION_S = 2 * PAC_SYMBOLS * SYMBOL_S;
/** With less of the preamble than this, it is detected but the SFD is not found. */
const NEEDED_SYMBOLS = 56;
/** The leading-edge search ends this long after the header, and a little after the frame at least. */
const LDE_S = 50e-6;
const LDE_AFTER_FRAME_S = 4e-6;
/** How soon RXAUTR brings the receiver back after TRXOFF has cut a frame short. Not documented. */
const AUTO_RESTART_S = 2e-6;
/** A driver that has not cancelled a late start by then has missed the warning. */
const LATE_WAKE_GRACE_S = 0.002;
/** Frames whose LDEDONE the first look at the status misses ("LDE late" in Decawave's uwb-dw1000). */
const LATE_LDE_SHARE = 0.02;

const EARLY_FLAGS = RXPRD | RXSFDD | RXPHD;
const CLEARED_BY_ENABLE = EARLY_FLAGS | RXPHE | RXRFSL | RXRFTO | RXPTO | RXSFDTO | LDEERR | AFFREJ;
const EVENT_COUNTERS: Record<number, number> = {
  [RXPHE]: 0x04,
  [RXRFSL]: 0x06,
  [RXFCE]: 0x0a,
  [RXSFDTO]: 0x10,
  [RXPTO]: 0x12,
  [RXRFTO]: 0x14,
};

/** Each phase ends at `phaseEndS`. */
const [OFF, WAITING, HUNTING, FALSE_LOCK, PREAMBLE, HEADER, PAYLOAD, LEADING_EDGE] = [
  0, 1, 2, 3, 4, 5, 6, 7,
];

const readyS = (frame: Frame): number =>
  Math.max(frame.endS + LDE_AFTER_FRAME_S, frame.headerEndS + LDE_S);
const preambleEndS = (frame: Frame): number => frame.markerS - SFD_SYMBOLS * SYMBOL_S;

/** The receiver's sequence (UM 4.1). It does nothing between the calls of `step`. */
export class Receiver {
  readonly buffers: RxBuffers;
  /** When `step` is next due. */
  dueS = Infinity;
  /** Fault: a delayed start comes this much after its time. */
  wakeLateS = 0;
  /** Until when a delayed start is more than half a turn of the counter away. */
  private halfPeriodUntilS = 0;
  private wakeS = 0;
  private phase = OFF;
  private phaseEndS = Infinity;
  private huntingFromS = 0;
  private frameTimeoutS = Infinity;
  private preambleTimeoutS = Infinity;
  /** The frame being received or, while hunting, the one that will be detected next. */
  private frame: Frame | undefined;
  /** Frames that went unheard during this hunt, as far as they are still on the air. */
  private readonly ignored: Frame[] = [];
  private readonly reception = new Reception();
  private symbols = 0;
  private needsReset = false;

  constructor(private readonly chip: Chip) {
    this.buffers = new RxBuffers(chip);
  }

  get on(): boolean {
    return this.phase !== OFF;
  }

  /** False while a delayed start is still to come, for which the chip idles. */
  get listening(): boolean {
    return this.phase > WAITING;
  }

  get hunting(): boolean {
    return this.phase === HUNTING;
  }

  /** Bits 23:0 of SYS_STATE. */
  state(): number {
    return this.phase === WAITING || this.chip.timeS < this.huntingFromS ? 0x030000 : 0x050500;
  }

  powerUp(): void {
    this.enter(OFF, Infinity);
    this.needsReset = false;
    this.buffers.reset();
  }

  /** The receiver-only reset of UM 4.1.6. */
  reset(): void {
    if (this.on)
      this.chip.violation('reset-while-receiving', 'the receiver was reset without TRXOFF');
    this.enter(OFF, Infinity);
    this.needsReset = false;
    this.buffers.receiverReset();
  }

  /** RXDLYE (UM 4.2): the chip idles until DX_TIME, and goes round the counter if that is past. */
  enableDelayed(atS: number): void {
    const { chip } = this;
    const waitS = chip.crystal.secondsFor(
      wrapTicks(chip.delayedTicks() - chip.crystal.ticksAt(atS)),
    );
    const beyondHalfS = waitS - chip.crystal.secondsFor(Physics.WRAP_TICKS / 2);
    this.enableLater(atS + waitS + this.wakeLateS);
    if (beyondHalfS <= 0) return;
    chip.counts.lateWakes++;
    chip.countEvent(0x18);
    this.halfPeriodUntilS = atS + beyondHalfS;
    this.enter(WAITING, atS + LATE_WAKE_GRACE_S);
  }

  get waiting(): boolean {
    return this.phase === WAITING;
  }

  get halfPeriodWarning(): boolean {
    return this.waiting && this.chip.timeS < this.halfPeriodUntilS;
  }

  enableLater(atS: number): void {
    this.wakeS = atS;
    this.halfPeriodUntilS = 0;
    this.frameTimeoutS = Infinity;
    this.enter(WAITING, atS);
  }

  enable(atS: number): void {
    const { chip } = this;
    const registers = chip.registers;
    chip.status &= ~CLEARED_BY_ENABLE;
    this.buffers.receiverEnabled();
    registers.set(DRX, 0x28, 3, chip.random.bits() & 0x1fffff);
    this.huntingFromS = atS + TURN_ON_S;
    const frameWait = chip.configured(RXWTOE) ? registers.get(RX_FWTO, 0, 2) : 0;
    const timerFromS = chip.specimen.timeoutAwaitsHunt ? this.huntingFromS : atS;
    this.frameTimeoutS = frameWait ? timerFromS + frameWait * TIMER_UNIT_S : Infinity;
    const pacs = registers.get(DRX, 0x24, 2);
    this.preambleTimeoutS = pacs
      ? this.huntingFromS + (pacs + 1) * PAC_SYMBOLS * SYMBOL_S
      : Infinity;
    if (this.ignored.length > 0) this.ignored.length = 0;
    this.hunt();
  }

  /** TRXOFF. */
  stop(atS: number): void {
    const restarts =
      this.phase >= PREAMBLE && this.phase < LEADING_EDGE && this.chip.configured(RXAUTR);
    this.interrupt();
    this.enter(OFF, Infinity);
    if (restarts) this.enableLater(atS + AUTO_RESTART_S);
  }

  /** Ends whatever is going on with an error flag. */
  fail(flag: number, atS: number): void {
    const { chip } = this;
    if (flag === RXFCE) {
      if (!this.buffers.full) this.buffers.filling.flags = RXDFR | RXFCE | LDEDONE;
    } else chip.status |= flag;
    if (flag in EVENT_COUNTERS) chip.countEvent(EVENT_COUNTERS[flag]);
    if (flag !== RXPTO && flag !== RXSFDTO) this.needsReset = true;
    const timedOut = flag === RXRFTO || flag === RXPTO;
    if (timedOut) chip.counts.timeouts++;
    else chip.counts.receiveErrors++;
    this.enter(OFF, Infinity);
    if (!timedOut && chip.configured(RXAUTR)) this.enableLater(atS + AUTO_RESTART_S);
  }

  /** Looks for the first frame with enough preamble left to be detected. */
  hunt(): void {
    const { air, station } = this.chip;
    this.frame = undefined;
    let detectedS = Infinity;
    for (const frame of air.frames) {
      const atS = Math.max(frame.startS, this.huntingFromS) + DETECTION_S;
      if (atS > preambleEndS(frame) || atS > frame.cutS) continue;
      if (frame.sender === station || this.ignored.includes(frame)) continue;
      this.frame = frame;
      detectedS = atS;
      break;
    }
    this.enter(HUNTING, Math.min(detectedS, this.preambleTimeoutS));
  }

  /** No flag that `mask` enables changes before this time. Waking less often is what makes the model fast. */
  quietUntilS(mask: number): number {
    const { frame, phase } = this;
    if (frame === undefined || phase < HUNTING || phase === FALSE_LOCK || mask & EARLY_FLAGS)
      return this.dueS;
    if (phase === HUNTING)
      return Math.min(frame.markerS, this.preambleTimeoutS, this.frameTimeoutS);
    const troubled = this.reception.errorFlag !== 0 || frame.overlapped || this.buffers.full;
    return troubled || this.frameTimeoutS < readyS(frame) ? this.dueS : readyS(frame);
  }

  step(): void {
    const atS = this.dueS;
    const frame = this.frame as Frame;
    if (atS < this.phaseEndS) {
      // The timer runs until RXFCG is set (UM 7.2.14), so it can cut a frame as TRXOFF does.
      this.interrupt();
      return this.fail(RXRFTO, atS);
    }
    switch (this.phase) {
      case WAITING:
        if (atS >= this.wakeS) return this.enable(atS);
        this.chip.violation(
          'late-wake-ignored',
          'a delayed receive with HPDWARN was not cancelled, so the node is deaf for up to 17 s',
        );
        return this.enter(WAITING, this.wakeS);
      case HUNTING:
        return atS === this.preambleTimeoutS ? this.fail(RXPTO, atS) : this.detect(frame, atS);
      case FALSE_LOCK:
        return this.fail(RXSFDTO, atS);
      case PREAMBLE:
        this.chip.status |= RXSFDD;
        return this.enter(HEADER, frame.headerEndS);
      case HEADER:
        return this.endHeader(frame, atS);
      case PAYLOAD:
        return this.endPayload(frame, atS);
      default:
        return this.deliver(frame, atS);
    }
  }

  private enter(phase: number, endS: number): void {
    this.phase = phase;
    this.phaseEndS = endS;
    this.dueS = phase === OFF ? endS : Math.min(endS, this.frameTimeoutS);
  }

  private interrupt(): void {
    const { counts } = this.chip;
    if (this.phase >= PREAMBLE) counts.interrupted++;
    if (this.phase !== LEADING_EDGE || this.reception.errorFlag !== 0) return;
    // The payload and its flags arrive, but the stamp is the old one and the pointer stays.
    counts.cutFrames++;
    storePayload(this.buffers.filling, this.frame as Frame, this.symbols);
    this.buffers.filling.flags = RXDFR | RXFCG;
  }

  private detect(frame: Frame, atS: number): void {
    const { chip, reception } = this;
    drawReception(chip, frame, reception);
    if (reception.unheard) {
      chip.counts.unheard++;
      if (this.ignored.push(frame) > 16) this.ignored.shift();
      return this.hunt();
    }
    chip.status |= RXPRD;
    this.symbols = Math.round((preambleEndS(frame) - atS + DETECTION_S) / SYMBOL_S);
    const tooShort = this.symbols < NEEDED_SYMBOLS;
    if (tooShort) chip.counts.shortPreambles++;
    const sfdTimeoutS = atS + chip.registers.get(DRX, 0x20, 2) * SYMBOL_S;
    if (tooShort || reception.errorFlag === RXSFDTO || sfdTimeoutS < frame.markerS) {
      return this.enter(FALSE_LOCK, sfdTimeoutS);
    }
    this.symbols -= PAC_SYMBOLS;
    this.enter(PREAMBLE, frame.markerS);
  }

  private spoilt(frame: Frame, fromS: number, toS: number): boolean {
    const { air, station, random, counts } = this.chip;
    if (frame.cutS < toS) return true;
    if (!air.collides(frame, station, this.reception.powerDbm, fromS, toS, random)) return false;
    counts.collisions++;
    return true;
  }

  private endHeader(frame: Frame, atS: number): void {
    const fromS = Math.max(frame.startS, this.huntingFromS);
    if (this.reception.errorFlag === RXPHE || this.spoilt(frame, fromS, atS))
      return this.fail(RXPHE, atS);
    this.chip.status |= RXPHD;
    if (!this.buffers.full) return this.enter(PAYLOAD, frame.endS);
    this.buffers.overrun();
    this.chip.countEvent(0x0e);
    this.needsReset = true;
    this.enter(OFF, Infinity);
  }

  private endPayload(frame: Frame, atS: number): void {
    const reception = this.reception;
    if (this.spoilt(frame, frame.headerEndS, atS))
      reception.errorFlag = this.chip.random.chance(0.5) ? RXRFSL : RXFCE;
    if (reception.errorFlag === RXRFSL) return this.fail(RXRFSL, atS);
    this.enter(LEADING_EDGE, readyS(frame));
  }

  private deliver(frame: Frame, atS: number): void {
    const { chip, reception } = this;
    const buffer = this.buffers.filling;
    const errorFlag = reception.errorFlag;
    storePayload(buffer, frame, this.symbols);
    if (errorFlag === RXFCE) buffer.data[(chip.random.bits() >>> 1) % frame.bytes.length] ^= 0x10;
    if (errorFlag !== 0 && errorFlag !== LDEERR) return this.fail(errorFlag, atS);

    if (errorFlag === LDEERR) {
      // The frame is good, but the buffer keeps the stamp of an older one.
      chip.status |= LDEERR;
      chip.counts.receiveErrors++;
      this.needsReset = true;
    } else {
      storeStamps(chip, buffer, frame, reception, this.staleStateErrorM());
      storeQuality(chip, buffer, frame, reception, this.symbols);
      chip.counts.received++;
    }
    chip.countEvent(0x08);
    chip.ldeIsLate = chip.lateLde.chance(LATE_LDE_SHARE);
    // Without the microcode users saw RXFCG, while the manual expects RXDFR alone (UM 7.2.17).
    const checked = chip.ldeLoaded || chip.random.chance(0.5) ? RXFCG : 0;
    this.buffers.acceptFrame(RXDFR | checked | (chip.ldeLoaded && errorFlag === 0 ? LDEDONE : 0));
    this.enter(OFF, Infinity);
    if (chip.configured(RXAUTR) && !chip.configured(Config.DIS_DRXB))
      this.enableLater(atS + AUTO_RESTART_S);
  }

  /** The first stamp after an error is wrong unless the receiver was reset. By how much is not documented. */
  private staleStateErrorM(): number {
    if (!this.needsReset) return 0;
    const chip = this.chip;
    this.needsReset = false;
    chip.counts.spoiltStamps++;
    chip.violation(
      'no-receiver-reset',
      'a frame was stamped after an error or time-out with no receiver reset between',
    );
    return chip.random.between(1, 30) * (chip.random.chance(0.5) ? 1 : -1);
  }
}
