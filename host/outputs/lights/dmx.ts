// What sACN and Art-Net have in common.

export const CHANNELS = 512;
export const DEFAULT_RATE_HZ = 40;
/** A DMX line carries no more whole universes than this. */
export const MAX_RATE_HZ = 44;

/** The levels of one universe, as received. */
export interface DmxFrame {
  /** Tells one desk from another. */
  sender: string;
  universe: number;
  priority: number;
  /** Absent if the sender does not number its packets. */
  sequence?: number;
  /** The sender is stopping, and the levels mean nothing. */
  isLast: boolean;
  /** From channel 1. May be fewer than `CHANNELS`. */
  levels: Uint8Array;
}

/** Into a zeroed field, cut at a whole character so that a zero byte always ends it. */
export function writeText(packet: Buffer, text: string, at: number, fieldBytes: number): void {
  packet.write(text.replace(/\p{Cc}/gu, ' '), at, fieldBytes - 1);
}
