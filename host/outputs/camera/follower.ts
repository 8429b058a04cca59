import { every, realClock, type Clock } from '../../base/clock.js';
import type { Feed, FeedEvent } from '../../base/feed.js';
import { add, distance } from '../../base/geometry.js';
import { isMeant } from '../../base/tags.js';
import { AxisControl, clamp, DEFAULT_LIMITS, type AxisLimits, type Goal } from './axis.js';
import { anglesTo, wrapDeg, type Pose } from './pose.js';
import { Target } from './target.js';
import * as visca from './visca.js';
import { isAccepted, REPLY_TIMEOUT_S, type Request, type ViscaLink } from './visca-link.js';
import { ZoomControl } from './zoom.js';

const TICK_S = 0.02;
const INQUIRY_PERIOD_S = 0.12;
const ZOOM_PERIOD_S = 0.2;
/** A drive command is repeated this often even when accepted, in case the camera has dropped it. */
const DRIVE_REPEAT_S = 0.5;
/** With no position for this long, steering would be blind. */
const CAMERA_SILENCE_S = 1.2;
/** A tag that crosses behind the camera must get this far past before the camera swings round. */
const SWING_AT_DEG = 190;
const ZOOM_NIBBLES = 4;

export interface FollowOptions {
  pose: Pose;
  /** Name or id. By default, the first tag that gives a fix. */
  tag?: string;
  /** Aim this far above the tag. */
  aboveM?: number;
  /** The width of the picture at the tag, or `true` to keep the present framing. */
  zoom?: number | true;
  limits?: AxisLimits;
  /** Told when the tag or the camera comes or goes. */
  report: (text: string) => void;
}

/** Keeps a camera pointed at a tag. The link must be on the feed's clock. */
export class Follower {
  private readonly clock: Clock;
  private readonly limits: AxisLimits;
  private readonly target = new Target();
  private readonly pan: AxisControl;
  private readonly tilt: AxisControl;
  private readonly stops: (() => void)[];
  private tag: { tag: string; name: string } | undefined;
  private panGoalDeg = 0;
  private tickS: number;
  private heardS: number;
  private status = '';
  private inquiry: { request: Request; isForZoom: boolean; isRead: boolean } | undefined;
  private drive: { request: Request; payload: Buffer } | undefined;
  private zoomControl: ZoomControl | undefined;
  private zoom: { turnS: number; position?: number; request?: Request } = { turnS: -Infinity };
  private droveLast = false;
  private replyWaitS = REPLY_TIMEOUT_S;

  constructor(
    feed: Feed,
    private readonly link: ViscaLink,
    private readonly options: FollowOptions,
  ) {
    this.clock = feed.clock;
    this.limits = options.limits ?? DEFAULT_LIMITS;
    this.pan = new AxisControl(link.profile.panSpeeds, this.limits);
    this.tilt = new AxisControl(link.profile.tiltSpeeds, this.limits);
    this.tickS = this.heardS = feed.clock.nowS();
    link.reset();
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
    if (event.kind === 'log' && event.level === 'warning') this.options.report(event.text);
    if (event.kind === 'lost' && event.tag === this.tag?.tag) this.target.lose();
    if (event.kind !== 'fix') return;
    const choice = this.options.tag;
    if (this.tag ? event.tag !== this.tag.tag : choice !== undefined && !isMeant(choice, event)) {
      return;
    }
    this.tag = event;
    this.target.update(event);
  }

  private tick(): void {
    const nowS = this.clock.nowS();
    const elapsedS = Math.min(nowS - this.tickS, 2 * TICK_S);
    this.tickS = nowS;
    this.readReply();
    const isBlind = nowS - this.heardS > CAMERA_SILENCE_S;
    if (isBlind) this.link.reset();
    const aim = isBlind ? undefined : this.aim(nowS);
    this.tell(isBlind, aim !== undefined);
    const panStep = this.pan.step(nowS, elapsedS, aim?.pan);
    const tiltStep = this.tilt.step(nowS, elapsedS, aim?.tilt);

    // One message at a time. Driving gets at least every other turn.
    if (!this.link.isReady) return;
    if (!this.droveLast && this.sendDrive(nowS, panStep, tiltStep)) return;
    if (this.sendInquiry(nowS) || this.sendZoom(nowS, aim?.distanceM)) this.droveLast = false;
    else this.sendDrive(nowS, panStep, tiltStep);
  }

  private tell(isBlind: boolean, isLive: boolean): void {
    let status = `Waiting for ${this.options.tag ?? 'a tag'}.`;
    if (isBlind) status = 'The camera does not answer; telling it to stop, and trying again.';
    else if (isLive) status = `Following ${this.tag?.name}.`;
    else if (this.tag) status = `${this.tag.name} is lost; holding the shot.`;
    if (status !== this.status) this.options.report((this.status = status));
  }

  private aim(nowS: number): { pan: Goal; tilt: Goal; distanceM: number } | undefined {
    const { pose, aboveM = 0 } = this.options;
    const [first, second] = [0, TICK_S].map((laterS) =>
      this.target.predict(nowS, this.limits.latencyS + laterS),
    );
    if (!first || !second) return undefined;
    const [from, to] = [first, second].map((point) => anglesTo(pose, add(point, [0, 0, aboveM])));
    const unwrappedDeg = this.panGoalDeg + wrapDeg(from.panDeg - this.panGoalDeg);
    this.panGoalDeg = Math.abs(unwrappedDeg) < SWING_AT_DEG ? unwrappedDeg : from.panDeg;
    const { panLimitDeg } = this.link.profile;
    const panDeg = clamp(this.panGoalDeg, -panLimitDeg, panLimitDeg);
    const panSpeed = panDeg === this.panGoalDeg ? wrapDeg(to.panDeg - from.panDeg) / TICK_S : 0;
    return {
      pan: { angleDeg: panDeg, speedDegPerS: panSpeed, isRestless: this.target.isWalking(nowS) },
      tilt: { angleDeg: from.tiltDeg, speedDegPerS: (to.tiltDeg - from.tiltDeg) / TICK_S },
      distanceM: distance(first, pose.position),
    };
  }

  private readReply(): void {
    if (!this.inquiry || this.inquiry.isRead) return;
    const { reply, sentS, repliedS } = this.inquiry.request;
    if (repliedS === undefined) return;
    this.inquiry.isRead = true;
    const angles = this.link.anglesIn(reply);
    const { zoom } = this.options;
    const lens = this.link.profile.zoom;
    if (angles) {
      this.heardS = repliedS;
      this.pan.read((sentS + repliedS) / 2, angles.panDeg);
      this.tilt.read((sentS + repliedS) / 2, angles.tiltDeg);
    } else if (lens && zoom && reply?.kind === 'answer' && reply.nibbles.length === ZOOM_NIBBLES) {
      const position = visca.fromNibbles(reply.nibbles);
      this.zoomControl ??= new ZoomControl(lens, position, zoom === true ? undefined : zoom);
    }
  }

  private sendInquiry(nowS: number): boolean {
    const last = this.inquiry;
    const waitS = last?.isRead ? INQUIRY_PERIOD_S : this.replyWaitS;
    if (last && nowS - last.request.sentS < waitS) return false;
    // Without sequence numbers, a late reply could be taken for the next inquiry's.
    const { sentS = 0, repliedS = Infinity } = last?.request ?? {};
    const overdueS = this.link.profile.framing === 'sony' ? 2 * (repliedS - sentS) : Infinity;
    this.replyWaitS = clamp(overdueS, INQUIRY_PERIOD_S, REPLY_TIMEOUT_S);
    const isForZoom = !!this.options.zoom && !this.zoomControl && last?.isForZoom === false;
    const request = this.link.send(isForZoom ? visca.ZOOM_INQUIRY : visca.POSITION_INQUIRY);
    this.inquiry = { request, isForZoom, isRead: false };
    return true;
  }

  private sendDrive(nowS: number, panStep: number, tiltStep: number): boolean {
    const payload = visca.driveCommand(panStep, tiltStep);
    const last = this.drive;
    const isInForce = last?.payload.equals(payload) && isAccepted(last.request);
    if (last && isInForce && nowS - last.request.sentS < DRIVE_REPEAT_S) return false;
    this.drive = { request: this.link.send(payload), payload };
    this.pan.sent(nowS, panStep);
    this.tilt.sent(nowS, tiltStep);
    this.droveLast = true;
    return true;
  }

  private sendZoom(nowS: number, distanceM: number | undefined): boolean {
    const last = this.zoom;
    if (!this.zoomControl || distanceM === undefined) return false;
    if (nowS - last.turnS < ZOOM_PERIOD_S) return false;
    const unconfirmed = isAccepted(last.request) ? undefined : last.position;
    const position = this.zoomControl.next(distanceM) ?? unconfirmed;
    if (position === undefined) return false;
    this.zoom = { turnS: nowS, position, request: this.link.send(visca.zoomCommand(position)) };
    return true;
  }
}
