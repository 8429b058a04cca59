import type { FixMessage } from '../../shared/fix.js';
import { FixStatus } from '../../shared/protocol.js';
import type { LostReason, TagFix, TagLost } from '../base/feed.js';
import { bound95M } from '../maths/solve/error-bound.js';
import { lostReason } from '../maths/solve/native-solver.js';

/** A few failed rounds, or a pause of the board's JavaScript, do not make a tag lost. */
const GRACE_S = 0.25;
const SILENT_ROUNDS = 3;
/** Until the rate is known. */
const ASSUMED_PERIOD_S = 0.5;
/** Reports take over this soon after the cable falls silent. */
const HANDOVER_S = 0.15;
/** Keeps times in order when the offset between the clocks is corrected. */
const MIN_STEP_S = 1e-4;

export type Route = 'cable' | 'air';
type Unnamed<Event> = Omit<Event, 'tag' | 'name'>;

/** One tag's fixes, by whichever route, as events: in order, once each, and lost when they stop. */
export class TagTrack {
  private cableS = -Infinity;
  private heardS = -Infinity;
  private fixedS: number | undefined;
  private last: { masterS: number; timeS: number } | undefined;
  private lost: LostReason | undefined;
  private gapsS: number[] = [];

  /** The median of the last three, so that one outage does not count. */
  get periodS(): number | undefined {
    return this.gapsS.toSorted((a, b) => a - b)[(this.gapsS.length - 1) >> 1];
  }

  take(
    fix: FixMessage,
    route: Route,
    timeS: number,
    nowS: number,
  ): Unnamed<TagFix> | Unnamed<TagLost> | undefined {
    if (route === 'cable') this.cableS = nowS;
    else if (nowS - this.cableS < HANDOVER_S) return undefined;
    this.heardS = nowS;
    this.fixedS ??= nowS;
    const { last } = this;
    if (fix.status !== FixStatus.noSync) {
      if (last?.masterS === fix.masterTimeS) return undefined;
      timeS = Math.max(timeS, (last?.timeS ?? -Infinity) + MIN_STEP_S);
      if (last) this.gapsS = [...this.gapsS.slice(-2), timeS - last.timeS];
      this.last = { masterS: fix.masterTimeS, timeS };
    }
    if (fix.status !== FixStatus.ok) {
      if (nowS - this.fixedS < GRACE_S) return undefined;
      return this.lose(lostReason(fix.status), timeS);
    }
    this.fixedS = nowS;
    this.lost = undefined;
    const { positionM, velocityMps, sigmaM, correlationXy, anchorsUsed } = fix;
    return {
      kind: 'fix',
      timeS,
      position: positionM,
      velocity: velocityMps,
      sigmaM,
      correlationXy,
      bound95M: bound95M(sigmaM, correlationXy),
      anchorsUsed,
    };
  }

  /** `expectedS` is the period that the master was set to, if one is attached. */
  check(nowS: number, expectedS: number | undefined): Unnamed<TagLost> | undefined {
    const periodS = Math.max(expectedS ?? 0, this.periodS ?? 0) || ASSUMED_PERIOD_S;
    // A tag that has lost the master says so only now and then.
    const leastS = this.lost === 'no-sync' ? ASSUMED_PERIOD_S : 0;
    const limitS = GRACE_S + SILENT_ROUNDS * Math.max(periodS, leastS);
    return nowS - this.heardS > limitS ? this.lose('silent', nowS) : undefined;
  }

  private lose(reason: LostReason, timeS: number): Unnamed<TagLost> | undefined {
    if (reason === this.lost) return undefined;
    this.lost = reason;
    return { kind: 'lost', timeS, reason };
  }
}
