import { every, type Clock } from '../base/clock.js';
import type { TagFix, TagLost } from '../base/feed.js';
import type { Vec3 } from '../base/geometry.js';
import type { Output, TagLabel } from './output.js';
import { dataPackets, infoPackets, type Tracker } from './psn-packets.js';
import type { PacketSink } from './udp.js';

const SYSTEM_NAME = 'espruino-uwb';
const DEFAULT_RATE_HZ = 60;
const INFO_PERIOD_S = 1;
/** A frame lists all trackers, so it repeats a slow one. Past this age it does not count as live. */
const MAX_AGE_S = 0.5;

/** Y up, and still right-handed. */
const yUp = ([x, y, z]: Vec3): Vec3 => [x, z, -y];

/** Sends a frame of all trackers when any has news, up to the rate, and at least once a second. */
export class PsnOutput implements Output {
  private readonly trackers = new Map<number, Tracker>();
  private readonly startS: number;
  private readonly periodS: number;
  private readonly maxAgeS: number;
  private readonly stopInfo: () => void;
  private cancelFrame: (() => void) | undefined;
  private nextFrameS = 0;
  private namesChanged = false;
  private dataFrames = 0;
  private infoFrames = 0;

  constructor(
    private readonly sink: PacketSink,
    private readonly clock: Clock,
    rateHz = DEFAULT_RATE_HZ,
  ) {
    this.startS = clock.nowS();
    this.periodS = 1 / rateHz;
    this.maxAgeS = MAX_AGE_S + this.periodS;
    this.stopInfo = every(clock, INFO_PERIOD_S, () => {
      this.sendInfo();
      if (this.uptimeS() > this.nextFrameS + this.periodS) this.requestFrame();
    });
  }

  tag(event: TagFix | TagLost, { number: id }: TagLabel): void {
    const known = this.trackers.get(id);
    if (event.kind === 'fix') {
      this.namesChanged ||= known?.name !== event.name;
      this.trackers.set(id, {
        id,
        name: event.name,
        position: yUp(event.position),
        velocity: yUp(event.velocity),
        valid: true,
        timeS: event.timeS - this.startS,
      });
      this.requestFrame();
    } else if (known) {
      known.valid = false;
      this.sendFrame();
    }
  }

  async close(): Promise<void> {
    this.stopInfo();
    for (const tracker of this.trackers.values()) tracker.valid = false;
    this.sendFrame();
    await this.sink.close();
  }

  private uptimeS(): number {
    return this.clock.nowS() - this.startS;
  }

  private requestFrame(): void {
    const waitS = Math.max(0, this.nextFrameS - this.uptimeS());
    this.cancelFrame ??= this.clock.after(waitS, () => this.sendFrame());
  }

  private sendFrame(): void {
    this.cancelFrame?.();
    this.cancelFrame = undefined;
    if (this.trackers.size === 0) return;
    if (this.namesChanged) this.sendInfo();
    const nowS = this.uptimeS();
    const isOnTime = nowS >= this.nextFrameS - 1e-3 && nowS < this.nextFrameS + this.periodS;
    this.nextFrameS = (isOnTime ? this.nextFrameS : nowS) + this.periodS;
    // A lost tracker keeps its place, since a desk that ignores validity would swing to the origin.
    const trackers = [...this.trackers.values()].map((tracker): Tracker =>
      tracker.valid && nowS - tracker.timeS <= this.maxAgeS
        ? tracker
        : { ...tracker, valid: false, velocity: [0, 0, 0] },
    );
    this.send(dataPackets(trackers, nowS, ++this.dataFrames % 256));
  }

  private sendInfo(): void {
    this.namesChanged = false;
    const trackers = [...this.trackers.values()];
    this.send(infoPackets(SYSTEM_NAME, trackers, this.uptimeS(), ++this.infoFrames % 256));
  }

  private send(packets: Buffer[]): void {
    for (const packet of packets) this.sink.send(packet);
  }
}
