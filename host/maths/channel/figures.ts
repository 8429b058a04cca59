/**
 * What a furnished room does to a link, as public DW1000 recordings show it. The simulator draws
 * from these figures and the planner predicts with them. docs/reference/simulator.md has the sources.
 */

export const CHANNELS = ['clean', 'room'] as const;
export type ChannelName = (typeof CHANNELS)[number];

export const RoomFigures = {
  /** Each board adds a constant to all its links. Its own range-bias curve brings that near 7 cm. */
  NODE_SIGMA_M: 0.05,
  /** The slow part, from reflections close behind the first path and from the antennas' patterns. */
  SLOW_SIGMA_M: 0.125,
  /** The share of its variance that comes back with the place. The rest drifts as an end moves. */
  PLACE_SHARE: 1 / 3,
  PLACE_LENGTH_M: 0.6,
  DRIFT_LENGTH_M: 0.8,
  /** With the chip's own 115 ps, this makes 6.5 cm. */
  NOISE_M: 0.055,
  LATE_SHARE: 0.04,
  LATE_MEAN_M: 0.6,
  /** Noise ahead of the first path is taken for it. */
  EARLY_SHARE: 0.005,
  EARLY_MEAN_M: 0.6,
  /** DWM1001s in a corridor were seen to read one or two such steps short. */
  FALSE_PATH_SHARE: 0.0005,
  FALSE_PATH_STEP_M: 41,
  FADING_SIGMA_DB: 2,
} as const;
