import { STAMP_WRAP_TICKS, TICKS_PER_SECOND } from '../../shared/units.js';

const WRAP_S = STAMP_WRAP_TICKS / TICKS_PER_SECOND;
/** The most by which the master's crystal and the host's clock differ. */
const DRIFT = 150e-6;
/** Later than this, a message was either held up or comes from a master that has restarted. */
const LATE_S = 0.05;
/** A backlog goes on from the message before it. A restart lands anywhere in the wrap. */
const CONTINUES_S = 0.25;
/** No backlog is worked off as slowly as this. */
const LONGEST_BACKLOG_S = 1;
/** No chain of relays holds a report for longer. */
const LONGEST_RELAY_S = 1.5;

/** The shortest way round the wrap of the master's clock. */
export const wrapped = (seconds: number): number => seconds - WRAP_S * Math.round(seconds / WRAP_S);

interface Stamp {
  masterS: number;
  hostS: number;
  arrivalS: number;
}

/**
 * Puts times of the master's clock, which wraps, on the host's. A message can be late but never
 * early, so the offset between the clocks is that of the quickest message, allowing for drift.
 */
export class FixClock {
  private last: Stamp | undefined;
  private late: { sinceS: number; leastS: number } | undefined;

  /** `arrivalS` is the latest moment on the host's clock that `masterS` can stand for. */
  take(masterS: number, arrivalS: number): number {
    const latencyS = this.latencyS(masterS, arrivalS);
    this.last = { masterS, hostS: arrivalS - latencyS, arrivalS };
    return this.last.hostS;
  }

  /** As `take`, for a report that relays may have held up, so that lateness means no restart. */
  takeRelayed(masterS: number, arrivalS: number): number {
    const latencyS = this.last ? this.lagS(this.last, masterS, arrivalS) : 0;
    if (latencyS <= 0 || latencyS > LONGEST_RELAY_S) return this.take(masterS, arrivalS);
    this.last = { masterS, hostS: arrivalS - latencyS, arrivalS };
    return this.last.hostS;
  }

  /** For when sync was lost: a restarted master's clock can land near the old by chance. */
  forget(): void {
    this.last = this.late = undefined;
  }

  /** How late the message is if the clocks still differ as they did for `last`. */
  private lagS(last: Stamp, masterS: number, arrivalS: number): number {
    const stepS = wrapped(masterS - last.masterS);
    return wrapped(arrivalS - last.hostS - stepS) - DRIFT * (arrivalS - last.arrivalS);
  }

  private latencyS(masterS: number, arrivalS: number): number {
    const { last } = this;
    if (!last) return 0;
    const stepS = wrapped(masterS - last.masterS);
    const latencyS = this.lagS(last, masterS, arrivalS);
    if (latencyS < LATE_S || Math.abs(stepS) > CONTINUES_S) {
      this.late = undefined;
      return latencyS < LATE_S ? Math.max(0, latencyS) : 0;
    }
    this.late ??= { sinceS: arrivalS, leastS: latencyS };
    const { sinceS, leastS } = this.late;
    this.late.leastS = Math.min(leastS, latencyS);
    if (arrivalS - sinceS < LONGEST_BACKLOG_S) return latencyS;
    this.late = undefined;
    return Math.max(0, latencyS - leastS);
  }
}
