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

/** The receiver comes on before the first slot that it needs, and stays on after the last begins. */
const WINDOW_MARGIN_S = 365e-6;
const FRAME_S = 200e-6;
/** The processor's times, as simulated. */
const FRAME_WORK_S = 170e-6;
const FIX_WORK_S = 1e-3;
const IDLE_WORK_SHARE = 0.12;
/** A tag that has a network only flashes its LED. */
const TAG_LIT_SHARE = 0.2;

/** Shares of the time. */
interface Duty {
  receiving: number;
  sending: number;
  working: number;
  lit: number;
}

function meanMa({ receiving, sending, working, lit }: Duty): number {
  const listening = Math.min(receiving, 1 - sending);
  const radioMa =
    RADIO_MA.receiving * listening +
    RADIO_MA.sending * sending +
    RADIO_MA.idle * (1 - listening - sending);
  const processorMa = BOARD_MA.processorAwake * Math.min(1, IDLE_WORK_SHARE + working);
  return radioMa + processorMa + BOARD_MA.standing + BOARD_MA.led * lit;
}

/**
 * The master always listens. An anchor listens to the fixed nodes' slots in every cycle. A tag does
 * so in rounds, and in the other cycles only to its parent.
 */
export function batteryLife(schedule: Schedule, capacityMah: number): Battery {
  const { cycleUs, slotUs, anchorSlots, joinSlots, cyclesPerRound } = schedule;
  const cyclesPerS = 1e6 / cycleUs;
  const rateHz = cyclesPerS / cyclesPerRound;
  const slotsS = ((joinSlots + anchorSlots) * slotUs) / 1e6;
  const drain = (duty: Duty): Drain => ({
    meanMa: meanMa(duty),
    hours: capacityMah / meanMa(duty),
  });
  const fixed = {
    sending: cyclesPerS * FRAME_S,
    working: cyclesPerS * (1 + anchorSlots) * FRAME_WORK_S,
    lit: 1,
  };
  return {
    capacityMah,
    rateHz,
    tag: drain({
      receiving: cyclesPerS * WINDOW_MARGIN_S + rateHz * slotsS,
      sending: 0,
      working: (cyclesPerS + rateHz * anchorSlots) * FRAME_WORK_S + rateHz * FIX_WORK_S,
      lit: TAG_LIT_SHARE,
    }),
    anchor: drain({ ...fixed, receiving: cyclesPerS * (WINDOW_MARGIN_S + slotsS - slotUs / 1e6) }),
    master: drain({ ...fixed, receiving: 1 }),
  };
}
