import type { FeedEvent, TagFix, TagLost } from '../base/feed.js';
import { lengthText } from '../base/format.js';
import { add, distance, scale, type Vec3 } from '../base/geometry.js';
import { extended } from '../base/objects.js';
import type { Warn } from '../outputs/output.js';
import type { Role } from './cast.js';

/** The other tag's fix is blended in while it is at most this old. */
const MAX_PARTNER_AGE_S = 0.15;
/** Two tags that are further apart than this and their error bounds are not on one body. */
const MAX_APART_M = 1;
const MIN_BOUND_M = 0.01;

interface Worn {
  latest: TagFix | TagLost;
  periodS: number;
}

interface State {
  /** By `isSecond`. */
  worn: [Worn | undefined, Worn | undefined];
  sent: TagFix | TagLost | undefined;
  isApart: boolean;
}

const positionAt = (fix: TagFix, timeS: number): Vec3 =>
  add(fix.position, scale(fix.velocity, timeS - fix.timeS));

/** The errors of two tags on one body are far from independent, so the bound does not shrink. */
function blended(fix: TagFix, other: TagFix): TagFix {
  const weight = ({ bound95M }: TagFix): number => Math.max(bound95M, MIN_BOUND_M) ** -2;
  const share = weight(other) / (weight(fix) + weight(other));
  const mix = (a: Vec3, b: Vec3): Vec3 => add(scale(a, 1 - share), scale(b, share));
  return {
    ...fix,
    position: mix(fix.position, positionAt(other, fix.timeS)),
    velocity: mix(fix.velocity, other.velocity),
    sigmaM: mix(fix.sigmaM, other.sigmaM),
    bound95M: (1 - share) * fix.bound95M + share * other.bound95M,
  };
}

/** Turns the events of tags into those of performers: offset, and one stream from two tags. */
export class Performers {
  private readonly states = new Map<string, State>();

  constructor(
    private readonly emit: (event: FeedEvent) => void,
    private readonly warn: Warn,
  ) {}

  take(event: TagFix | TagLost, role: Role): void {
    const { performer: tag, name, number, offset } = role;
    const own = extended(event, { tag, name, number });
    if (own.kind === 'fix' && offset) own.position = add(own.position, offset);
    const state = this.states.get(tag) ?? {
      worn: [undefined, undefined],
      sent: undefined,
      isApart: false,
    };
    this.states.set(tag, state);
    const next = role.wearsTwo ? this.merge(state, own, role.isSecond) : own;
    if (next) this.emit((state.sent = next));
  }

  /** Receivers are told that nobody is behind the performer's number any more. */
  retire({ performer: tag, name, number }: Role, timeS: number): void {
    const wasLive = this.states.get(tag)?.sent?.kind === 'fix';
    this.states.delete(tag);
    if (wasLive) this.emit({ kind: 'lost', tag, name, number, timeS, reason: 'silent' });
  }

  private merge(
    state: State,
    event: TagFix | TagLost,
    isSecond: boolean,
  ): TagFix | TagLost | undefined {
    const before = state.worn[Number(isSecond)]?.latest;
    const periodS = before?.kind === 'fix' ? event.timeS - before.timeS : 0;
    state.worn[Number(isSecond)] = { latest: event, periodS };
    const partner = state.worn[Number(!isSecond)];
    const other = partner?.latest;
    if (!partner || other?.kind !== 'fix') {
      // A second tag that lies in the dressing room must not take over when the first is lost.
      if (isSecond && state.isApart) return undefined;
      return event;
    }
    if (event.kind === 'lost') return state.isApart && !isSecond ? event : undefined;

    const isFresh = event.timeS - other.timeS <= Math.max(MAX_PARTNER_AGE_S, 1.5 * partner.periodS);
    if (isFresh) this.judgeDistance(state, event, other);
    if (state.isApart) return isSecond ? undefined : event;
    // Both report each round, and the round is sent once, with the first to arrive.
    if (state.sent?.kind === 'fix' && event.timeS - state.sent.timeS <= periodS / 2)
      return undefined;
    return isFresh ? blended(event, other) : event;
  }

  private judgeDistance(state: State, fix: TagFix, other: TagFix): void {
    const apartM = distance(fix.position, positionAt(other, fix.timeS));
    const limitM = MAX_APART_M + (state.isApart ? 0 : fix.bound95M + other.bound95M);
    const isApart = apartM > limitM;
    if (isApart && !state.isApart) {
      this.warn(
        `The two tags of ${fix.name} are ${lengthText(apartM)} apart, so only the first is followed. Check that both are worn.`,
      );
    }
    state.isApart = isApart;
  }
}
