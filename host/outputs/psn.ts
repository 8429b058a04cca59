import { z } from 'zod';
import { every, type Clock } from '../base/clock.js';
import { endpointText } from '../base/endpoint.js';
import type { TagFix, TagLost } from '../base/feed.js';
import type { Vec3 } from '../base/geometry.js';
import { PSN_DEFAULT, PSN_FRAMES, PSN_PORT, PSN_PRESET_NAMES } from './arguments.js';
import type { Output, TagLabel } from './output.js';
import { defineOutput } from './output-type.js';
import { dataPackets, infoPackets, type Tracker } from './psn-packets.js';
import { RateLimit } from './rate-limit.js';
import { endpointSchema, outputSchema } from './settings.js';
import type { PacketSink } from './udp.js';

const SYSTEM_NAME = 'espruino-uwb';
const DEFAULT_RATE_HZ = 60;
const INFO_PERIOD_S = 1;
/** A desk holds a tracker's last word, so a fix must be taken back when it is this overdue. */
const OVERDUE = { s: 0.5, periods: 3 };
/** The longest that a fix waits for the rest of its round: one frame at the protocol's usual rate. */
const MAX_ROUND_WAIT_S = 1 / DEFAULT_RATE_HZ;
const ZERO: Vec3 = [0, 0, 0];

export interface PsnDialect {
  up: 'y' | 'z';
  /** Whether a frame has the tracker that has news, or all of them in the order of their numbers. */
  frames: (typeof PSN_FRAMES)[number];
  /** The receiver reads this many trackers by their place in the frame, and not by their id. */
  slots?: number;
}

/** VYV's reference decoder replaces its trackers with each frame, so it loses any that is left out. */
export const PSN_PRESETS = {
  standard: { up: 'y', frames: 'whole' },
  'z-up': { up: 'z', frames: 'whole' },
  blenderdmx: { up: 'z', frames: 'whole', slots: 10 },
} as const satisfies Record<string, PsnDialect>;

interface Entry {
  tracker: Tracker;
  limit: RateLimit;
  /** Between its last two fixes. */
  periodS: number;
  isSent: boolean;
}

/** Frames follow the fixes, and no timer of their own, which would repeat some and age the rest. */
export class PsnOutput implements Output {
  private readonly entries = new Map<number, Entry>();
  private readonly startS: number;
  private readonly stopInfo: () => void;
  private cancelWait: (() => void) | undefined;
  private namesChanged = false;
  private dataFrames = 0;
  private infoFrames = 0;

  constructor(
    private readonly sink: PacketSink,
    private readonly clock: Clock,
    private readonly rateHz = DEFAULT_RATE_HZ,
    private readonly dialect: PsnDialect = PSN_PRESETS.standard,
  ) {
    this.startS = startOf(clock);
    this.stopInfo = every(clock, INFO_PERIOD_S, () => {
      this.sendInfo();
      this.repeatLosses();
    });
  }

  tag(event: TagFix | TagLost, { number }: TagLabel): void {
    if (number > (this.dialect.slots ?? Infinity)) return;
    if (event.kind === 'fix') return this.takeFix(event, number);
    const entry = this.entries.get(number);
    if (!entry) return;
    invalidate(entry);
    this.sendFrame();
  }

  async close(isReplaced = false): Promise<void> {
    this.stopInfo();
    if (!isReplaced) this.entries.forEach(invalidate);
    if ([...this.entries.values()].some(({ isSent }) => !isSent)) this.sendFrame();
    await this.sink.close();
  }

  private takeFix(fix: TagFix, id: number): void {
    const before = this.entries.get(id);
    const limit = before?.limit ?? new RateLimit(this.rateHz);
    if (!limit.admits(fix.timeS)) return;
    const timeS = fix.timeS - this.startS;
    const [position, velocity] = [this.turned(fix.position), this.turned(fix.velocity)];
    const tracker = { id, name: fix.name, position, velocity, valid: true, timeS };
    const periodS = before ? timeS - before.tracker.timeS : 1 / this.rateHz;
    if (before?.isSent === false) this.sendFrame();
    this.namesChanged ||= before?.tracker.name !== fix.name;
    this.entries.set(id, { tracker, limit, periodS, isSent: false });
    if (this.dialect.frames === 'news' || this.isRoundOver(timeS, periodS)) this.sendFrame();
    else this.cancelWait ??= this.clock.after(MAX_ROUND_WAIT_S, () => this.sendFrame());
  }

  /** A tag that is slower, or has missed its turn, is not waited for. */
  private isRoundOver(timeS: number, periodS: number): boolean {
    const roundS = Math.min(periodS, 2 * MAX_ROUND_WAIT_S);
    return ![...this.entries.values()].some((one) => {
      const dueInS = one.tracker.timeS + one.periodS - timeS;
      const isDue = dueInS > -roundS / 4 && dueInS < 0.75 * Math.min(roundS, one.periodS);
      return one.isSent && one.tracker.valid && isDue;
    });
  }

  /** For a desk that came late or missed a packet. */
  private repeatLosses(): void {
    const lost = [...this.entries.values()].filter(({ tracker }) => !tracker.valid);
    const isIdle = lost.length === this.entries.size;
    if (lost.length === 0 || (this.dialect.frames === 'whole' && !isIdle)) return;
    lost.forEach(invalidate);
    this.sendFrame();
  }

  /** Either way it is right-handed. */
  private turned([x, y, z]: Vec3): Vec3 {
    return this.dialect.up === 'y' ? [x, z, -y] : [x, y, z];
  }

  private uptimeS(): number {
    return this.clock.nowS() - this.startS;
  }

  private sendFrame(): void {
    this.cancelWait?.();
    this.cancelWait = undefined;
    if (this.namesChanged) this.sendInfo();
    const nowS = this.uptimeS();
    const news: Tracker[] = [];
    for (const entry of this.entries.values()) {
      const isOverdue = nowS - entry.tracker.timeS > OVERDUE.s + OVERDUE.periods * entry.periodS;
      if (entry.tracker.valid && entry.isSent && isOverdue) invalidate(entry);
      if (!entry.isSent) news.push(entry.tracker);
      entry.isSent = true;
    }
    const trackers = this.dialect.frames === 'news' ? news : this.allTrackers();
    this.send(dataPackets(trackers, nowS, ++this.dataFrames % 256));
  }

  /** By number. With slots, the numbers that no tag has yet keep their places. */
  private allTrackers(): Tracker[] {
    const known = [...this.entries.values()].map(({ tracker }) => tracker);
    if (this.dialect.slots === undefined) return known.sort((a, b) => a.id - b.id);
    const length = Math.max(0, ...this.entries.keys());
    return Array.from({ length }, (_, index) => {
      const empty = { name: '', position: ZERO, velocity: ZERO, valid: false, timeS: 0 };
      return this.entries.get(index + 1)?.tracker ?? { id: index + 1, ...empty };
    });
  }

  private sendInfo(): void {
    this.namesChanged = false;
    this.send(
      infoPackets(SYSTEM_NAME, this.allTrackers(), this.uptimeS(), ++this.infoFrames % 256),
    );
  }

  private send(packets: Buffer[]): void {
    for (const packet of packets) this.sink.send(packet);
  }
}

/** A lost tracker keeps its place, since a desk that ignores validity would swing to the origin. */
function invalidate(entry: Entry): void {
  entry.tracker = { ...entry.tracker, valid: false, velocity: ZERO };
  entry.isSent = false;
  entry.limit.reset();
}

const startsS = new WeakMap<Clock, number>();

/** The server's time must not run back when a changed show file opens the output anew. */
function startOf(clock: Clock): number {
  const startS = startsS.get(clock) ?? clock.nowS();
  startsS.set(clock, startS);
  return startS;
}

export const psn = defineOutput({
  schema: outputSchema('psn', {
    to: endpointSchema(PSN_PORT).prefault(PSN_DEFAULT),
    preset: z.enum(PSN_PRESET_NAMES).optional().describe('The receiver'),
    frames: z
      .enum(PSN_FRAMES)
      .optional()
      .describe('Each fix at once in a frame of its own, or all trackers once a round'),
  }),
  title: ({ to }) => `PSN to ${endpointText(to)}`,
  async open({ to, rateHz, preset = 'standard', frames }, context) {
    const dialect = { ...PSN_PRESETS[preset], frames: frames ?? PSN_PRESETS[preset].frames };
    return new PsnOutput(await context.udp(to), context.clock, rateHz, dialect);
  },
});
