// Timecode that was heard while recording.
import { z } from 'zod';

/** The channel has no `format` in its metadata, so that readers from before it pass it over. */
export const TIMECODE_TOPIC = '/uwb/timecode';

export const timecodeMarkSchema = z.object({
  version: z.literal(1),
  /** When the frame's label arrived, on the feed's clock. */
  timeS: z.number(),
  hours: z.int().min(0).max(23),
  minutes: z.int().min(0).max(59),
  seconds: z.int().min(0).max(59),
  frames: z.int().min(0).max(29),
  /** 29.97 is always drop frame. 23.976 is sent as 24, and 29.97 without drop as 30. */
  rate: z.literal([24, 25, 29.97, 30]),
});
export type TimecodeMark = z.output<typeof timecodeMarkSchema>;
