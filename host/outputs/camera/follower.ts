import { every, realClock, type Clock } from '../../base/clock.js';
import type { Feed, FeedEvent, TagFix } from '../../base/feed.js';
import { add, clamp, distance } from '../../base/geometry.js';
import { isMeant, type Named } from '../../base/tags.js';
import { anglesTo, wrapDeg, type Pose } from '../../maths/pan-tilt/pose.js';
import type { OutputHealth } from '../output.js';
import { DEFAULT_LIMITS, type AxisLimits } from './axis.js';
import { CameraDriver, type Aim } from './driver.js';
import { Health, type AxisName } from './health.js';
import { Target } from './target.js';
import type { ViscaLink } from './visca-link.js';

const TICK_S = 0.02;
/** A tag that crosses behind the camera must get this far past before the camera swings round. */
const SWING_AT_DEG = 190;
/** A tag less far beyond a limit is as good as centred. */
const OUT_OF_REACH_DEG = 1;
/** A trouble is shown at least this long, so that a tag on the edge does not fill the log. */
const TROUBLE_S = 1;
const AXES: readonly AxisName[] = ['pan', 'tilt'];

export interface FollowOptions {
  pose: Pose;
  /** Name or id. By default, the first tag that gives a fix. */
  tag?: string;
  /** Aim this far above the tag. */
  aboveM?: number;
  /** The width of the picture at the tag, or `true` to keep the present framing. */
  zoom?: number | true;
  limits?: AxisLimits;
  /** Told whenever `health` changes. */
  report: (text: string, state?: OutputHealth['state']) => void;
}

/** Keeps a camera pointed at a tag. The link must be on the feed's clock. */
export class Follower {
  health: OutputHealth;
  private readonly clock: Clock;
  private readonly limits: AxisLimits;
  private readonly target = new Target();
  private readonly driver: CameraDriver;
  private readonly stops: (() => void)[];
  private tag: Named | undefined;
  private firstHeard: TagFix | undefined;
  /** Where the tag is, which may be beyond the pan's range. */
  private tagPanDeg = 0;
  private tickS: number;
  private told = '';
  private trouble: { health: OutputHealth; timeS: number } | undefined;

  constructor(
    feed: Feed,
    private readonly link: ViscaLink,
    private readonly options: FollowOptions,
  ) {
    this.clock = feed.clock;
    this.limits = options.limits ?? DEFAULT_LIMITS;
    this.tickS = feed.clock.nowS();
    this.health = Health.waiting(options.tag);
    this.driver = new CameraDriver(link, this.limits, options.zoom, this.tickS);
    this.stops = [
      feed.subscribe((event) => this.take(event)),
      every(feed.clock, TICK_S, () => this.tick()),
    ];
  }

  get hasSeenTag(): boolean {
    return this.tag !== undefined;
  }

  /** Rejects if the camera does not confirm. */
  stop(clock: Clock = realClock): Promise<void> {
    for (const stop of this.stops) stop();
    return this.link.stopMoving(clock);
  }

  private take(event: FeedEvent): void {
    if (event.kind === 'lost' && event.tag === this.tag?.tag) this.target.lose();
    if (event.kind !== 'fix' || !this.isFollowed(event)) return;
    if (event.tag !== this.tag?.tag) this.target.lose();
    this.tag = event;
    this.target.update(event);
  }

  /** A tag stays followed when it is renamed, until another one takes over the chosen name. */
  private isFollowed(fix: TagFix): boolean {
    const { name, number } = (this.firstHeard ??= fix);
    const choice = this.options.tag ?? name;
    if (fix.tag === this.tag?.tag) return true;
    // With none chosen, only a spare takes over from the first, and that has its number too.
    const isSpare = number !== undefined && fix.number === number;
    if (this.options.tag === undefined && this.tag && !isSpare) return false;
    const isTaken = this.tag && isMeant(choice, this.tag) && this.target.isLive(fix.timeS);
    return isMeant(choice, fix) && !isTaken;
  }

  private tick(): void {
    const nowS = this.clock.nowS();
    const elapsedS = Math.min(nowS - this.tickS, 2 * TICK_S);
    this.tickS = nowS;
    const fault = this.driver.listen(nowS);
    // Steering an axis that turns the wrong way would run it into its end stop.
    const reversed = AXES.find((axis) => this.driver[axis].watch.isReversed);
    // A camera that refuses is still asked to move, or its change of mind would never show.
    const isSafe = this.driver.isSeen(nowS) && !reversed;
    const aim = isSafe ? this.aim(nowS) : undefined;
    this.tell(fault ?? (reversed ? Health.reversed(reversed) : this.judge(nowS, aim)));
    this.driver.steer(nowS, elapsedS, aim);
  }

  private judge(nowS: number, aim: Aim | undefined): OutputHealth {
    if (!this.tag) return Health.waiting(this.options.tag);
    if (!aim) return Health.lost(this.tag.name);
    if (!this.driver.isConnected) return Health.connecting;
    const health = this.troubleWith(aim, this.tag.name);
    if (health) this.trouble = { health, timeS: nowS };
    if (this.trouble && nowS - this.trouble.timeS < TROUBLE_S) return this.trouble.health;
    return Health.following(this.tag.name);
  }

  private troubleWith(aim: Aim, name: string): OutputHealth | undefined {
    const beyondDeg = this.tagPanDeg - aim.pan.angleDeg;
    if (Math.abs(beyondDeg) > OUT_OF_REACH_DEG) return Health.atLimit(name, 'pan', beyondDeg);
    for (const axis of AXES) {
      const { watch, angleDeg = 0 } = this.driver[axis];
      const shortDeg = (aim[axis].angleDeg - angleDeg) * watch.direction;
      if (shortDeg < Math.max(OUT_OF_REACH_DEG, this.limits.deadZoneDeg)) continue;
      if (watch.response === 'stuck') return Health.atLimit(name, axis, watch.direction);
      if (watch.doubt) return Health.overruled(axis);
    }
    const { zoomRefusal } = this.driver;
    return zoomRefusal === undefined ? undefined : Health.refusingZoom(zoomRefusal);
  }

  private tell(health: OutputHealth): void {
    this.health = health;
    if (health.text !== this.told) this.options.report((this.told = health.text), health.state);
  }

  private aim(nowS: number): Aim | undefined {
    const { pose, aboveM = 0 } = this.options;
    const [first, second] = [0, TICK_S].map((laterS) =>
      this.target.predict(nowS, this.limits.latencyS + laterS),
    );
    if (!first || !second) return undefined;
    const [from, to] = [first, second].map((point) => anglesTo(pose, add(point, [0, 0, aboveM])));
    const unwrappedDeg = this.tagPanDeg + wrapDeg(from.panDeg - this.tagPanDeg);
    this.tagPanDeg = Math.abs(unwrappedDeg) < SWING_AT_DEG ? unwrappedDeg : from.panDeg;
    const { panLimitDeg } = this.link.profile;
    const panDeg = clamp(this.tagPanDeg, -panLimitDeg, panLimitDeg);
    const panSpeed = panDeg === this.tagPanDeg ? wrapDeg(to.panDeg - from.panDeg) / TICK_S : 0;
    return {
      pan: { angleDeg: panDeg, speedDegPerS: panSpeed, isRestless: this.target.isWalking(nowS) },
      tilt: { angleDeg: from.tiltDeg, speedDegPerS: (to.tiltDeg - from.tiltDeg) / TICK_S },
      distanceM: distance(first, pose.position),
    };
  }
}
