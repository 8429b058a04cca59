import { clamp } from '../../base/geometry.js';
import type { OutputHealth } from '../output.js';
import { AxisControl, type AxisLimits, type Goal } from './axis.js';
import { Health } from './health.js';
import * as visca from './visca.js';
import { isAccepted, REPLY_TIMEOUT_S, type Request, type ViscaLink } from './visca-link.js';
import { ZoomControl } from './zoom.js';

const INQUIRY_PERIOD_S = 0.12;
const ZOOM_PERIOD_S = 0.2;
/** A drive command is repeated this often even when accepted, in case the camera has dropped it. */
const DRIVE_REPEAT_S = 0.5;
/** With nothing to follow for this long, the camera is left to its operator's joystick. */
const HAND_OVER_S = 1.5;
/** With no position for this long, steering would be blind. */
const CAMERA_SILENCE_S = 1.2;
const ZOOM_NIBBLES = 4;
/** More commands than can be on their way at once. */
const KEPT_COMMANDS = 16;
/** Fewer refusals in a row are a camera that is busy for a moment. */
const MIN_REFUSALS = 5;

export interface Aim {
  pan: Goal;
  tilt: Goal;
  distanceM: number;
}

/** The error code, if the camera has refused the latest of these commands that it answered. */
function refusalOf(requests: readonly Request[]): number | undefined {
  const answered = requests.filter(({ reply }) => reply).slice(-MIN_REFUSALS);
  const isRefusing = answered.length === MIN_REFUSALS && !answered.some(isAccepted);
  return isRefusing ? answered[0].refusal : undefined;
}

const withLatest = (requests: readonly Request[], latest: Request): Request[] => [
  ...requests.slice(1 - KEPT_COMMANDS),
  latest,
];

/** Shares one link between asking where the camera is, turning it and zooming. */
export class CameraDriver {
  readonly pan: AxisControl;
  readonly tilt: AxisControl;
  private heardS: number;
  private confirmedS: number;
  private steeredS: number;
  private oddReply: { reply: visca.Reply; timeS: number } | undefined;
  private inquiry: { request: Request; isForZoom: boolean; isRead: boolean } | undefined;
  private drives: Request[] = [];
  private drivePayload: Buffer | undefined;
  private zoomControl: ZoomControl | undefined;
  private zooms: Request[] = [];
  private zoomPosition: number | undefined;
  private droveLast = false;
  private replyWaitS = REPLY_TIMEOUT_S;

  /** `zoom` is the width of the picture at the tag, or `true` to keep the present framing. */
  constructor(
    private readonly link: ViscaLink,
    limits: AxisLimits,
    private readonly zoom: number | true | undefined,
    nowS: number,
  ) {
    this.pan = new AxisControl(link.profile.panSpeeds, limits);
    this.tilt = new AxisControl(link.profile.tiltSpeeds, limits);
    this.heardS = this.confirmedS = this.steeredS = nowS;
    link.reset();
  }

  /** The camera has given its position, and has taken a command to move or stand. */
  get isConnected(): boolean {
    return this.pan.angleDeg !== undefined && this.drives.some(isAccepted);
  }

  get zoomRefusal(): number | undefined {
    return refusalOf(this.zooms);
  }

  /** Whether its position is fresh enough to steer by. */
  isSeen(nowS: number): boolean {
    return nowS - this.heardS <= CAMERA_SILENCE_S;
  }

  /** Takes in the camera's replies, and says what keeps it from being steered, if anything. */
  listen(nowS: number): OutputHealth | undefined {
    this.readReply();
    const acceptedS = this.drives.findLast(isAccepted)?.repliedS ?? -Infinity;
    this.confirmedS = this.isHandedOver(nowS) ? nowS : Math.max(acceptedS, this.confirmedS);
    const refusal = refusalOf(this.drives);
    if (this.isSeen(nowS)) {
      if (refusal !== undefined) return Health.refusing(refusal);
      const isUnconfirmed = this.heardS - this.confirmedS > CAMERA_SILENCE_S + DRIVE_REPEAT_S;
      return isUnconfirmed ? Health.unconfirmed : undefined;
    }
    this.link.reset();
    this.confirmedS = nowS;
    const odd = this.oddReply;
    if (!odd || nowS - odd.timeS > CAMERA_SILENCE_S) return Health.silent;
    return odd.reply.kind === 'error' ? Health.refusing(odd.reply.code) : Health.otherModel;
  }

  /** With no aim, the camera slows to a stop. */
  steer(nowS: number, elapsedS: number, aim: Aim | undefined): void {
    if (aim || !this.isSeen(nowS)) this.steeredS = nowS;
    const panStep = this.pan.step(nowS, elapsedS, aim?.pan);
    const tiltStep = this.tilt.step(nowS, elapsedS, aim?.tilt);
    // One message at a time. Driving gets at least every other turn.
    if (!this.link.isReady) return;
    if (!this.droveLast && this.sendDrive(nowS, panStep, tiltStep)) return;
    if (this.sendInquiry(nowS) || this.sendZoom(nowS, aim?.distanceM)) this.droveLast = false;
    else this.sendDrive(nowS, panStep, tiltStep);
  }

  /** Each stop that was repeated would cut the operator's move short. */
  private isHandedOver(nowS: number): boolean {
    return nowS - this.steeredS > HAND_OVER_S && isAccepted(this.drives.at(-1));
  }

  private readReply(): void {
    if (!this.inquiry || this.inquiry.isRead) return;
    const { request, isForZoom } = this.inquiry;
    const { reply, sentS, repliedS } = request;
    if (!reply || repliedS === undefined) return;
    this.inquiry.isRead = true;
    const angles = this.link.anglesIn(reply);
    const lens = this.link.profile.zoom;
    if (angles) {
      this.heardS = repliedS;
      this.pan.read((sentS + repliedS) / 2, angles.panDeg);
      this.tilt.read((sentS + repliedS) / 2, angles.tiltDeg);
    } else if (!isForZoom) {
      this.oddReply = { reply, timeS: repliedS };
    } else if (lens && reply.kind === 'answer' && reply.nibbles.length === ZOOM_NIBBLES) {
      const widthM = this.zoom === true ? undefined : this.zoom;
      this.zoomControl ??= new ZoomControl(lens, visca.fromNibbles(reply.nibbles), widthM);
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
    const isForZoom = !!this.zoom && !this.zoomControl && last?.isForZoom === false;
    const request = this.link.send(isForZoom ? visca.ZOOM_INQUIRY : visca.POSITION_INQUIRY);
    if (isForZoom) this.zooms = withLatest(this.zooms, request);
    this.inquiry = { request, isForZoom, isRead: false };
    return true;
  }

  private sendDrive(nowS: number, panStep: number, tiltStep: number): boolean {
    const payload = visca.driveCommand(panStep, tiltStep);
    const last = this.drives.at(-1);
    const isInForce = this.drivePayload?.equals(payload) && isAccepted(last);
    const isDue = !last || (nowS - last.sentS >= DRIVE_REPEAT_S && !this.isHandedOver(nowS));
    if (isInForce && !isDue) return false;
    this.drivePayload = payload;
    this.drives = withLatest(this.drives, this.link.send(payload));
    this.pan.sent(nowS, panStep);
    this.tilt.sent(nowS, tiltStep);
    this.droveLast = true;
    return true;
  }

  private sendZoom(nowS: number, distanceM: number | undefined): boolean {
    const last = this.zooms.at(-1);
    if (!this.zoomControl || distanceM === undefined) return false;
    if (last && nowS - last.sentS < ZOOM_PERIOD_S) return false;
    const unconfirmed = isAccepted(last) ? undefined : this.zoomPosition;
    const position = this.zoomControl.next(distanceM) ?? unconfirmed;
    if (position === undefined) return false;
    this.zoomPosition = position;
    this.zooms = withLatest(this.zooms, this.link.send(visca.zoomCommand(position)));
    return true;
  }
}
