import { sleep, type Clock } from '../../base/clock.js';
import { UwbError } from '../../base/errors.js';
import type { Angles } from './pose.js';
import type { Profile } from './profiles.js';
import * as visca from './visca.js';

const MAX_PENDING = 16;
export const REPLY_TIMEOUT_S = 0.3;
/** A camera takes one message per video frame, and holds no more than two commands. */
const UNANSWERED_GAP_S = 0.035;
const RESET_GAP_S = 0.5;
const READ_ATTEMPTS = 8;
const STOP_GAP_S = 0.05;
const STOP_ATTEMPTS = { least: 3, most: 20 };

export interface Transport {
  send(packet: Uint8Array): void;
  onPacket(listener: (packet: Buffer) => void): void;
}

export interface Request {
  readonly sentS: number;
  /** The first reply. */
  reply?: visca.Reply;
  repliedS?: number;
  /** The camera's error code, if it said no: at once, or after it had accepted the command. */
  refusal?: number;
}

interface Pending {
  request: Request;
  sequence: number;
  isInquiry: boolean;
}

/** Sends payloads to one camera and pairs its replies with them. Any packet may be lost. */
export class ViscaLink {
  private pending: Pending[] = [];
  private latest: Request | undefined;
  private sequence = 0;
  private resetS = -Infinity;

  constructor(
    private readonly transport: Transport,
    readonly profile: Profile,
    private readonly clock: Clock,
  ) {
    transport.onPacket((packet) => this.receive(packet));
  }

  /** Whether the last message has been answered, or has had its time. */
  get isReady(): boolean {
    const latest = this.latest;
    return !latest || !!latest.reply || this.clock.nowS() - latest.sentS >= UNANSWERED_GAP_S;
  }

  send(payload: Buffer): Request {
    const request = (this.latest = { sentS: this.clock.nowS() });
    const sequence = (this.sequence = (this.sequence + 1) >>> 0);
    const entry = { request, sequence, isInquiry: visca.isInquiry(payload) };
    this.pending = [...this.pending.slice(1 - MAX_PENDING), entry];
    this.transport.send(this.profile.framing === 'sony' ? visca.wrap(payload, sequence) : payload);
    return request;
  }

  /** Starts the sequence numbers again, as a camera needs after it or its controller restarts. */
  reset(): void {
    if (this.profile.framing !== 'sony' || this.clock.nowS() - this.resetS < RESET_GAP_S) return;
    this.resetS = this.clock.nowS();
    this.sequence = 0;
    this.pending = [];
    this.transport.send(visca.RESET_PACKET);
  }

  /** The angles in the reply to a position inquiry, if it is one of this model's. */
  anglesIn(reply: visca.Reply | undefined): Angles | undefined {
    const { panNibbles, tiltNibbles, panCountsPerDeg, tiltCountsPerDeg } = this.profile;
    if (reply?.kind !== 'answer' || reply.nibbles.length !== panNibbles + tiltNibbles) return;
    return {
      panDeg: visca.fromNibbles(reply.nibbles.subarray(0, panNibbles)) / panCountsPerDeg,
      tiltDeg: visca.fromNibbles(reply.nibbles.subarray(panNibbles)) / tiltCountsPerDeg,
    };
  }

  async readAngles(): Promise<Angles> {
    let reply: visca.Reply | undefined;
    for (let attempt = 0; attempt < READ_ATTEMPTS; attempt++) {
      this.reset();
      const request = this.send(visca.POSITION_INQUIRY);
      while (!request.reply && this.clock.nowS() - request.sentS < REPLY_TIMEOUT_S) {
        await sleep(this.clock, UNANSWERED_GAP_S);
      }
      const angles = this.anglesIn(request.reply);
      if (angles) return angles;
      reply = request.reply ?? reply;
    }
    if (reply?.kind === 'error') {
      const { cause, remedy } = visca.refusal('to give its position', reply.code);
      throw new UwbError('refused', cause, remedy);
    }
    throw reply
      ? new UwbError(
          'refused',
          'The camera answers, but not with a position as this model gives it.',
          'Check the model, and that the camera is not in standby.',
        )
      : new UwbError(
          'timeout',
          'The camera does not answer.',
          'Check its address and model, and that VISCA over IP is switched on.',
        );
  }

  /**
   * A camera keeps moving until it hears a stop, so this insists. It waits on `clock`, because a
   * feed's own clock stands still once the feed has ended.
   */
  async stopMoving(clock: Clock): Promise<void> {
    const requests: Request[] = [];
    while (requests.length < STOP_ATTEMPTS.most) {
      requests.push(this.send(visca.driveCommand(0, 0)));
      await sleep(clock, STOP_GAP_S);
      if (requests.length >= STOP_ATTEMPTS.least && requests.some(isAccepted)) return;
    }
    throw new UwbError(
      requests.some(({ refusal }) => refusal !== undefined) ? 'refused' : 'timeout',
      'The camera did not confirm that it has stopped.',
      'Look at it. If it still turns, stop it with its remote control.',
    );
  }

  private receive(packet: Buffer): void {
    const { sequence, payload, needsReset } =
      this.profile.framing === 'sony' ? (visca.unwrap(packet) ?? {}) : { payload: packet };
    if (needsReset) return this.reset();
    for (const reply of payload ? visca.parseReplies(payload) : []) {
      const request = this.requestFor(reply, sequence);
      if (request && reply.kind === 'error' && reply.code !== visca.CANCELLED) {
        request.refusal = reply.code;
      }
      if (!request || request.reply) continue;
      request.reply = reply;
      request.repliedS = this.clock.nowS();
    }
  }

  /** Without a sequence number (some makes send 0), the oldest request that the reply can be to. */
  private requestFor(reply: visca.Reply, sequence: number | undefined): Request | undefined {
    if (sequence) return this.pending.find((entry) => entry.sequence === sequence)?.request;
    if (reply.kind === 'finished') return undefined;
    const oldestS = this.clock.nowS() - REPLY_TIMEOUT_S;
    return this.pending.find(
      ({ request, isInquiry }) =>
        !request.reply &&
        request.sentS > oldestS &&
        (reply.kind === 'error' || isInquiry === (reply.kind === 'answer')),
    )?.request;
  }
}

export function isAccepted(request: Request | undefined): boolean {
  return request?.reply !== undefined && request.refusal === undefined;
}
