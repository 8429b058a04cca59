import { Emitter } from '../../base/emitter.js';
import type { Random } from '../../base/random.js';
import type { Scheduler } from '../../base/scheduler.js';
import type { Antenna, Channel, Propagation } from '../channel/channel.js';
import type { RadioSpec } from '../scenario.js';
import { frameCheck, payloadS, Physics, receivedDbm } from './physics.js';

const { SYMBOL_S, SFD_SYMBOLS, HEADER_S } = Physics;

/** Longer than any board runs ahead of, or any radio lags behind, the scheduler. */
const FRAME_MEMORY_S = 0.002;
/** A frame survives another on its own preamble code if it is this much stronger. */
const CAPTURE_DB = 10;
/** Other codes give little isolation: the margin is only lower, and varies from case to case. */
const OTHER_CODE_CAPTURE_DB = -6;
const OTHER_CODE_SPREAD_DB = 4;

export interface Station extends Antenna {
  /** Until then, as if inside a metal case. */
  blockedUntilS: number;
}

export class Frame {
  /** With the FCS. */
  readonly bytes: Uint8Array;
  /** When the header begins (RMARKER), to within a microsecond or so. */
  readonly markerS: number;
  readonly headerEndS: number;
  readonly endS: number;
  /** When the transmitter was stopped, if that was before the end. */
  cutS = Infinity;
  /** Over the legal mean power. */
  boostDb = 0;
  ranging = false;
  overlapped = false;
  /** The marker really leaves the antenna this long after `markerS`. Valid after `settle`. */
  markerFineS = 0;
  senderPpm = 0;
  /** Fixes the two values above, which depend on the sender's clock up to the moment of sending. */
  settle: () => void = () => {};

  constructor(
    readonly sender: Station,
    payload: Uint8Array,
    readonly startS: number,
    readonly preambleSymbols: number,
    readonly code: number,
  ) {
    const check = frameCheck(payload, payload.length);
    this.bytes = new Uint8Array(payload.length + 2);
    this.bytes.set(payload);
    this.bytes[payload.length] = check;
    this.bytes[payload.length + 1] = check >> 8;
    this.markerS = startS + (preambleSymbols + SFD_SYMBOLS) * SYMBOL_S;
    this.headerEndS = this.markerS + HEADER_S;
    this.endS = this.headerEndS + payloadS(this.bytes.length);
  }
}

/** What becomes of one frame at one receiver. */
export class Reception {
  distanceM = 0;
  /** What walls, bodies and the room add to the distance, as long as neither end moves. */
  biasM = 0;
  blockage = 0;
  clutter = 0;
  powerDbm = 0;
  /** The receiver notices nothing. */
  unheard = false;
  /** The SYS_STATUS error flag that ends it, or 0. */
  errorFlag = 0;
  /** The extra path of a reflection that is taken for the first arrival; negative if early. */
  lateM = 0;
  /** The corrected stamp is nonsense, though the raw stamp is right. */
  wildStamp = false;
}

export type Tamper = (reception: Reception, frame: Frame, receiver: Station) => void;

/** The frames that are on the air or armed. Receivers look here when they need to know. */
export class Air {
  /** In order of their start. */
  readonly frames: Frame[] = [];
  /** For tests: may change any reception after chance has had its turn. */
  tamper: Tamper | undefined;
  /** Told of each frame when it has been sent in full. */
  readonly listeners = new Emitter<[frame: Frame]>();
  private readonly receivers: (() => void)[] = [];
  private partitions: readonly { side: ReadonlySet<Station>; untilS: number }[] = [];

  constructor(
    readonly spec: RadioSpec,
    readonly scheduler: Scheduler,
    readonly channel: Channel,
  ) {}

  /** `onChange` is called whenever a frame is added or withdrawn. */
  attach(onChange: () => void): void {
    this.receivers.push(onChange);
  }

  post(frame: Frame): void {
    const frames = this.frames;
    while (frames.length > 0 && frames[0].endS < this.scheduler.nowS - FRAME_MEMORY_S)
      frames.shift();
    let index = frames.push(frame) - 1;
    for (; index > 0 && frames[index - 1].startS > frame.startS; index--)
      frames[index] = frames[index - 1];
    frames[index] = frame;
    for (const other of frames) {
      if (other === frame || other.startS >= frame.endS || other.endS <= frame.startS) continue;
      other.overlapped = frame.overlapped = true;
    }
    for (const onChange of this.receivers) onChange();
  }

  /** The sender stops at `atS`. */
  cut(frame: Frame, atS: number): void {
    frame.cutS = atS;
    const index = this.frames.indexOf(frame);
    if (atS <= frame.startS && index >= 0) this.frames.splice(index, 1);
    for (const onChange of this.receivers) onChange();
  }

  announce(frame: Frame): void {
    this.listeners.emit(frame);
  }

  /** Until `untilS`, the stations of `side` hear only each other. */
  partition(side: ReadonlySet<Station>, untilS: number): void {
    const lasting = this.partitions.filter((other) => other.untilS > this.scheduler.nowS);
    this.partitions = [...lasting, { side, untilS }];
  }

  /** Whether a fault keeps the frame from the receiver, however near that is. */
  isCutOff({ sender, startS }: Frame, receiver: Station): boolean {
    if (Math.max(receiver.blockedUntilS, sender.blockedUntilS) > startS) return true;
    for (const { side, untilS } of this.partitions) {
      if (untilS > startS && side.has(sender) !== side.has(receiver)) return true;
    }
    return false;
  }

  propagation(frame: Frame, receiver: Station): Propagation {
    return this.channel.between(frame.sender, receiver, frame.markerS);
  }

  /** Whether another frame spoils this one, heard at `powerDbm`, between the two times. */
  collides(
    frame: Frame,
    receiver: Station,
    powerDbm: number,
    fromS: number,
    toS: number,
    random: Random,
  ): boolean {
    if (!frame.overlapped) return false;
    return this.frames.some((other) => {
      if (other === frame || other.sender === receiver || this.isCutOff(other, receiver))
        return false;
      if (other.startS >= toS || Math.min(other.endS, other.cutS) <= fromS) return false;
      const neededDb =
        other.code === frame.code
          ? CAPTURE_DB
          : OTHER_CODE_CAPTURE_DB + OTHER_CODE_SPREAD_DB * random.gaussian();
      const { distanceM, lossDb } = this.propagation(other, receiver);
      return powerDbm - receivedDbm(other.boostDb - lossDb, distanceM) < neededDb;
    });
  }
}
