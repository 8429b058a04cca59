import type { Vec3 } from '../base/geometry.js';
import type { Random } from '../base/random.js';
import { type Air, Frame, type Station } from './radio/air.js';
import type { StrangerSpec } from './scenario.js';
import { Trajectory } from './trajectory.js';

/** Boards run ahead of the scheduler, so a frame is announced this long before it starts. */
const NOTICE_S = 0.001;
/** What smart power adds to a short frame. */
const BOOST_DB = 6;

export interface Transmission {
  position: Vec3;
  /** Without the FCS. */
  bytes: Uint8Array;
  /** The start of the preamble. By default, a millisecond from now. */
  atS?: number;
  preambleCode?: number;
}

function stationAt(position: Vec3): Station {
  return { name: 'stranger', trajectory: Trajectory.fixed(position), blockedUntilS: 0 };
}

/** Sends one frame from a transmitter that is not a node. */
export function transmit(
  air: Air,
  { position, bytes, atS, preambleCode = 9 }: Transmission,
  sender = stationAt(position),
): Frame {
  const frame = new Frame(sender, bytes, atS ?? air.scheduler.nowS + NOTICE_S, 128, preambleCode);
  frame.boostDb = BOOST_DB;
  air.scheduler.at(frame.startS - NOTICE_S, () => air.post(frame));
  air.scheduler.at(frame.endS, () => air.announce(frame));
  return frame;
}

export function startStranger(air: Air, spec: StrangerSpec, random: Random): void {
  const { position, preambleCode, hex, length } = spec;
  const sender = stationAt(position);
  const timer = air.scheduler.timer(() => {
    const bytes = hex ? Buffer.from(hex, 'hex') : Uint8Array.from({ length }, () => random.bits());
    transmit(air, { position, bytes, preambleCode }, sender);
    timer.set(air.scheduler.nowS + random.exponential(1 / spec.framesPerS));
  });
  timer.set(random.exponential(1 / spec.framesPerS));
}
