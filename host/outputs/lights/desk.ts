import { CHANNELS, type DmxFrame } from './dmx.js';

const MAX_SENDERS = 16;
/** E1.31 section 6.7.2: a step back of this much or more is a restart, and not a late packet. */
const RESTART_STEP = -20;

interface Sender {
  priority: number;
  sequence: number | undefined;
  heardS: number;
  levels: Uint8Array;
}

/**
 * The levels that a lighting desk sends on one universe. Of several desks the one with the highest
 * priority counts, and of equals the earlier: merging them byte by byte would corrupt 16-bit values.
 */
export class DeskUniverse {
  private readonly senders = new Map<string, Sender>();
  private inCharge: Sender | undefined;

  constructor(
    private readonly universe: number,
    private readonly timeoutS: number,
  ) {}

  take(frame: DmxFrame, nowS: number): void {
    if (frame.universe !== this.universe) return;
    this.expire(nowS);
    const known = this.senders.get(frame.sender);
    if (known?.sequence !== undefined && frame.sequence !== undefined) {
      const step = ((frame.sequence - known.sequence) << 24) >> 24;
      if (step <= 0 && step > RESTART_STEP) return;
    }
    if (frame.isLast) {
      this.senders.delete(frame.sender);
    } else if (known || this.senders.size < MAX_SENDERS) {
      const levels = new Uint8Array(CHANNELS);
      levels.set(frame.levels);
      const { priority, sequence } = frame;
      this.senders.set(frame.sender, { priority, sequence, heardS: nowS, levels });
    }
    this.choose();
  }

  /** The last levels stay when every desk has gone, as they do in a fixture. */
  read(nowS: number): { levels: Uint8Array; priority: number; isLive: boolean } | undefined {
    this.expire(nowS);
    this.choose();
    if (!this.inCharge) return undefined;
    const { levels, priority } = this.inCharge;
    return { levels, priority, isLive: this.senders.size > 0 };
  }

  private expire(nowS: number): void {
    for (const [id, { heardS }] of this.senders) {
      if (nowS - heardS > this.timeoutS) this.senders.delete(id);
    }
  }

  private choose(): void {
    let best: Sender | undefined;
    for (const sender of this.senders.values()) {
      if (!best || sender.priority > best.priority) best = sender;
    }
    this.inCharge = best ?? this.inCharge;
  }
}
