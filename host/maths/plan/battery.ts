/** What each role draws, from the share of the time that the schedule keeps its parts at work. */
import type { Schedule } from '../../../shared/schedule.js';
import { BOARD_MA, RADIO_MA } from './currents.js';

export interface Drain {
  readonly meanMa: number;
  readonly hours: number;
}

export type Battery = Readonly<Record<'tag' | 'anchor' | 'master', Drain>> & {
  readonly capacityMah: number;
  readonly rateHz: number;
};

/** The processor's times, as simulated. */
const FRAME_WORK_S = 200e-6;
const FIX_WORK_S = 3e-3;
const IDLE_WORK_SHARE = 0.18;
const FRAME_S = 200e-6;

function meanMa(receiving: number, sending: number, awake: number): number {
  const listening = Math.min(receiving, 1 - sending);
  const radioMa =
    RADIO_MA.receiving * listening +
    RADIO_MA.sending * sending +
    RADIO_MA.idle * (1 - listening - sending);
  const processorMa = BOARD_MA.processorAwake * Math.min(1, IDLE_WORK_SHARE + awake);
  return radioMa + processorMa + BOARD_MA.standing + BOARD_MA.led;
}

export function batteryLife(schedule: Schedule, capacityMah: number): Battery {
  const { cycleUs, slotUs, anchorSlots, joinSlots, cyclesPerRound } = schedule;
  const cyclesPerS = 1e6 / cycleUs;
  const rateHz = cyclesPerS / cyclesPerRound;
  const slotS = slotUs / 1e6;
  const drain = (ma: number): Drain => ({ meanMa: ma, hours: capacityMah / ma });
  const slotsPerS = cyclesPerS + rateHz * (joinSlots + anchorSlots);
  const framesWork = slotsPerS * FRAME_WORK_S;
  return {
    capacityMah,
    rateHz,
    tag: drain(meanMa(slotsPerS * slotS, 0, framesWork + rateHz * FIX_WORK_S)),
    anchor: drain(meanMa(slotsPerS * slotS, rateHz * FRAME_S, framesWork)),
    master: drain(meanMa(1, cyclesPerS * FRAME_S, framesWork)),
  };
}
