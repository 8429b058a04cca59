import { z } from 'zod';

const rises = (values: number[]): boolean =>
  values.every((value, index) => index === 0 || value >= values[index - 1]);
const speedsSchema = z.array(z.number().positive()).min(1).max(0x7f).refine(rises, 'must rise');
const countsSchema = z.number().refine((counts) => Math.abs(counts) >= 1, 'is too small');

export const profileSchema = z.strictObject({
  /** `sony` puts the 8-byte header before each payload; `bare` sends payloads alone. */
  framing: z.enum(['sony', 'bare']),
  port: z.int().min(1).max(0xffff),
  panNibbles: z.int().min(4).max(5),
  tiltNibbles: z.int().min(4).max(5),
  /** Negative if the count falls towards the right, or upwards. */
  panCountsPerDeg: countsSchema,
  tiltCountsPerDeg: countsSchema,
  panLimitDeg: z.number().positive().max(180),
  /** Degrees a second at step 1, 2 and so on. */
  panSpeeds: speedsSchema,
  tiltSpeeds: speedsSchema,
  zoom: z
    .strictObject({
      /** Horizontal angle of view at the wide end. */
      wideViewDeg: z.number().positive().max(170),
      /** Pairs of magnification and zoom position, over the optical range. */
      curve: z
        .array(z.tuple([z.number().min(1), z.int().min(0).max(0x7fff)]))
        .min(2)
        .refine((curve) => [0, 1].every((at) => rises(curve.map((pair) => pair[at]))), 'must rise'),
    })
    .optional(),
});
export type Profile = z.infer<typeof profileSchema>;

const SONY = { framing: 'sony', port: 52381, panLimitDeg: 170 } as const;

// Counts, speeds (slow mode off) and zoom positions are those of Sony's command lists.
const BRC_X400_SPEEDS = [
  1.1, 1.3, 1.6, 2.2, 2.9, 6.7, 11, 23, 24, 27, 41, 43, 47, 49, 54, 57, 62, 64, 69, 72, 80, 84, 91,
];
const BRC_X400: Profile = {
  ...SONY,
  ...{ panNibbles: 4, tiltNibbles: 4, panCountsPerDeg: 51.2, tiltCountsPerDeg: 51.2 },
  panSpeeds: [...BRC_X400_SPEEDS, 101],
  tiltSpeeds: BRC_X400_SPEEDS,
  zoom: {
    wideViewDeg: 70,
    // prettier-ignore
    curve: [
      [1, 0], [2, 0x0dc1], [3, 0x186c], [4, 0x2015], [5, 0x2594], [7, 0x2cfb], [10, 0x342d],
      [15, 0x3b90], [20, 0x4000],
    ],
  },
};

const ZOOM_30X: Profile['zoom'] = {
  wideViewDeg: 63.7,
  // prettier-ignore
  curve: [
    [1, 0], [2, 0x16a1], [3, 0x2063], [4, 0x2628], [5, 0x2a1d], [7, 0x2f6d], [10, 0x3486],
    [15, 0x3a0a], [20, 0x3d60], [30, 0x4000],
  ],
};

const FR7_SPEEDS = [
  0.05, 0.1, 0.2, 0.4, 0.5, 0.8, 1.1, 1.4, 1.9, 2.5, 3.2, 4, 5.1, 6.4, 8, 10, 12.5, 15.5, 19.6,
  24.2, 30.1, 37.8, 47.1, 60,
];

const evenSteps = (count: number, slowest: number, fastest: number): number[] =>
  Array.from({ length: count }, (_, step) => slowest + ((fastest - slowest) * step) / (count - 1));

export const PROFILES = {
  'brc-x400': BRC_X400,
  'srg-300h': {
    ...BRC_X400,
    tiltSpeeds: [...BRC_X400_SPEEDS.slice(0, 7), 16, 26, 29, 31, 34, 50, 52, 54, 57, 62, 64, 69],
    zoom: ZOOM_30X,
  },
  // The lens is exchangeable, so there is no zoom curve.
  'ilme-fr7': {
    ...SONY,
    ...{ panNibbles: 5, tiltNibbles: 5, panCountsPerDeg: 235.9, tiltCountsPerDeg: 235.9 },
    panSpeeds: FR7_SPEEDS,
    tiltSpeeds: FR7_SPEEDS,
  },
  // An estimate: with no table of speeds to go by, the steps are taken as even.
  ptzoptics: {
    ...{ framing: 'bare', port: 1259, panLimitDeg: 170 },
    ...{ panNibbles: 4, tiltNibbles: 4, panCountsPerDeg: 14.4, tiltCountsPerDeg: 14.4 },
    panSpeeds: evenSteps(0x18, 1.7, 100),
    tiltSpeeds: evenSteps(0x14, 1.7, 70),
  },
} satisfies Record<string, Profile>;
