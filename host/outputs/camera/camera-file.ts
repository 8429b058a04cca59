import { renameSync, writeFileSync } from 'node:fs';
import { z } from 'zod';
import { readJsonFile } from '../../files/tables/json.js';
import { writeFailure } from '../../files/write-failure.js';
import { MAX_SIGHTINGS } from './calibration.js';
import { PROFILES, profileSchema, type Profile } from './profiles.js';

export { withSighting } from './calibration.js';

export const CAMERA_FILE_VERSION = 1;

const metres = z.number().min(-1e6).max(1e6);
const degrees = z.number().min(-360).max(360);
const point = z.tuple([metres, metres, metres]).readonly();
export const modelSchema = z.enum(Object.keys(PROFILES) as (keyof typeof PROFILES)[]);

const cameraSchema = z.strictObject({
  version: z.literal(CAMERA_FILE_VERSION, 'is not 1; update espruino-uwb to read this file'),
  /** HOST or HOST:PORT. */
  address: z.string(),
  model: modelSchema,
  /** Whatever differs from the model's profile. */
  profile: profileSchema.partial().optional(),
  sightings: z
    .array(
      z.strictObject({
        point,
        panDeg: degrees,
        tiltDeg: degrees,
        sigmaM: metres.min(0).optional(),
      }),
    )
    .max(MAX_SIGHTINGS)
    .default([]),
  pose: z
    .strictObject({
      position: point,
      headingDeg: degrees,
      pitchDeg: degrees.default(0),
      rollDeg: degrees.default(0),
    })
    .optional(),
});
export type CameraFile = z.output<typeof cameraSchema>;

export const readCameraFile = (path: string): CameraFile => readJsonFile(path, cameraSchema);

export const profileOf = ({ model, profile }: CameraFile): Profile => ({
  ...PROFILES[model],
  ...profile,
});

/** Replaces the file in one step, so that a failure leaves the old one. */
export function writeCameraFile(path: string, camera: CameraFile): void {
  const draft = `${path}.${process.pid}.tmp`;
  try {
    writeFileSync(draft, `${JSON.stringify(camera, undefined, 2)}\n`, { flush: true });
    renameSync(draft, path);
  } catch (error) {
    throw writeFailure(path, error);
  }
}
