import { every } from '../../base/clock.js';
import type { SiteUpdate, TagFix, TagLost } from '../../base/feed.js';
import { RADIANS_PER_DEG } from '../../maths/pan-tilt/pose.js';
import type { OutputContext } from '../output-type.js';
import type { Output, OutputHealth } from '../output.js';
import type { PacketSink } from '../udp.js';
import type { FrameJumps } from './frame-jumps.js';
import {
  encodeFrame,
  FrameReader,
  heartbeat,
  isFromAutopilot,
  setOrigin,
  timesyncAnswer,
  visionPosition,
  type Address,
  type GlobalOrigin,
  type Message,
  type VisionPosition,
} from './mavlink-frames.js';

/** MAV_COMP_ID_VISUAL_INERTIAL_ODOMETRY */
const COMPONENT = 197;
const HEARTBEAT_PERIOD_S = 1;
const AUTOPILOT_TIMEOUT_S = 5;
/** An autopilot takes a position as recent, so one that was held up is worse than none. */
const MAX_AGE_S = 0.5;

export interface MavlinkLink extends PacketSink {
  onPacket(listener: (bytes: Uint8Array) => void): void;
}

export interface MavlinkOptions {
  /** Of the site's +y, clockwise from north. */
  bearingDeg: number;
  system: number;
  origin?: GlobalOrigin;
}

function northEastDown(fix: TagFix, bearingDeg: number): Omit<VisionPosition, 'resets'> {
  const cos = Math.cos(bearingDeg * RADIANS_PER_DEG);
  const sin = Math.sin(bearingDeg * RADIANS_PER_DEG);
  const [x, y, z] = fix.position;
  const [xx, yy, zz] = fix.sigmaM.map((sigma) => sigma ** 2);
  const xy = fix.correlationXy * fix.sigmaM[0] * fix.sigmaM[1];
  return {
    timeS: fix.timeS,
    position: [y * cos - x * sin, y * sin + x * cos, -z],
    variance: [
      yy * cos ** 2 + xx * sin ** 2 - 2 * xy * sin * cos,
      yy * sin ** 2 + xx * cos ** 2 + 2 * xy * sin * cos,
      zz,
    ],
    covarianceNorthEast: (yy - xx) * sin * cos + xy * (cos ** 2 - sin ** 2),
  };
}

/** Tells one vehicle where it is. It must be given that vehicle's tag and no other. */
export class MavlinkOutput implements Output {
  private readonly self: Address;
  private readonly stopHeartbeat: () => void;
  private sequence = 0;
  private sentS = -Infinity;
  private autopilot: { system: number; heardS: number } | undefined;
  private hasOrigin = false;

  constructor(
    private readonly link: MavlinkLink,
    private readonly options: MavlinkOptions,
    private readonly jumps: FrameJumps,
    private readonly context: Pick<OutputContext, 'clock' | 'drops' | 'inform' | 'warn'>,
  ) {
    this.self = { system: options.system, component: COMPONENT };
    const reader = new FrameReader();
    link.onPacket((bytes) => reader.read(bytes).forEach((message) => this.receive(message)));
    this.stopHeartbeat = every(context.clock, HEARTBEAT_PERIOD_S, () => this.beat());
    this.beat();
  }

  tag(event: TagFix | TagLost): void {
    if (event.kind !== 'fix') return void (this.sentS = -Infinity);
    const nowS = this.context.clock.nowS();
    if (nowS - event.timeS > MAX_AGE_S) return this.context.drops.count('the position is too old');
    const resets = this.jumps.countAt(event);
    this.send(visionPosition({ ...northEastDown(event, this.options.bearingDeg), resets }));
    this.sentS = nowS;
  }

  site(event: SiteUpdate): void {
    this.jumps.site(event);
  }

  health(): OutputHealth {
    if (this.context.clock.nowS() - this.sentS > HEARTBEAT_PERIOD_S) {
      return { state: 'waiting', text: 'Its tag has no position, so only heartbeats are sent.' };
    }
    const { autopilot, self } = this;
    if (!autopilot) return { state: 'warning', text: 'Sending, but no autopilot answers.' };
    if (autopilot.system === self.system) return { state: 'ok', text: 'The autopilot answers.' };
    const text = `The autopilot is system ${autopilot.system}. If it is the right one, set system to that.`;
    return { state: 'warning', text };
  }

  close(): Promise<void> {
    this.stopHeartbeat();
    return this.link.close();
  }

  private beat(): void {
    const { origin, system } = this.options;
    if (this.autopilot && this.context.clock.nowS() - this.autopilot.heardS > AUTOPILOT_TIMEOUT_S) {
      this.context.warn('The autopilot no longer answers.');
      this.autopilot = undefined;
      // It may be restarting, which loses its origin.
      this.hasOrigin = false;
    }
    this.send(heartbeat());
    if (origin && !this.hasOrigin && this.autopilot?.system === system) {
      this.send(setOrigin(origin, system));
    }
  }

  private receive(message: Message & Address): void {
    const nowS = this.context.clock.nowS();
    const isOurs = message.system === this.self.system;
    if (message.kind === 'timesync') {
      const answer = timesyncAnswer(message, this.self, nowS);
      if (answer) this.send(answer);
    } else if (message.kind === 'origin') {
      this.hasOrigin ||= isOurs;
    } else if (
      isFromAutopilot(message) &&
      (isOurs || this.autopilot?.system !== this.self.system)
    ) {
      if (!this.autopilot)
        this.context.inform(`The autopilot of system ${message.system} answers.`);
      this.autopilot = { system: message.system, heardS: nowS };
    }
  }

  private send(message: Message): void {
    this.link.send(encodeFrame(message, this.self, this.sequence++));
  }
}
