import { renameSync, writeFileSync } from 'node:fs';
import { z } from 'zod';
import { UwbError } from '../../base/errors.js';
import { distance } from '../../base/geometry.js';
import { readJsonFile } from '../../files/tables/json.js';
import { PROFILES, profileSchema, type Profile } from './profiles.js';
import { MIN_SIGHTINGS, resect, type Sighting } from './resection.js';

export const CAMERA_FILE_VERSION = 1;
const MAX_SIGHTINGS = 32;
/** Aiming again this close to an earlier point replaces that sighting. */
const SAME_POINT_M = 0.3;
const MAX_MISS_DEG = 1.5;
const MAX_RELATIVE_SIGMA = 0.05;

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
    .array(z.strictObject({ point, panDeg: degrees, tiltDeg: degrees }))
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
    throw new UwbError(
      'io',
      `Cannot write ${path}: ${(error as Error).message}.`,
      'Check that the folder exists and that you may write to it.',
    );
  }
}

/** Adds a sighting, and the pose once the sightings determine it. Refuses one that does not fit. */
export function withSighting(
  camera: CameraFile,
  sighting: Sighting,
): { camera: CameraFile; report: string } {
  const others = camera.sightings.filter(
    (old) => distance(old.point, sighting.point) > SAME_POINT_M,
  );
  const sightings = [...others, sighting].slice(-MAX_SIGHTINGS);
  const unsolved = { ...camera, sightings };
  if (sightings.length < MIN_SIGHTINGS) {
    const report = `Point ${sightings.length} is saved. The pose needs ${MIN_SIGHTINGS} or more.`;
    return { camera: unsolved, report };
  }

  const { pose, missesDeg, relativeSigma } = resect(sightings);
  const worstDeg = Math.max(...missesDeg);
  if (!(worstDeg <= MAX_MISS_DEG)) {
    throw new UwbError(
      'unsolvable',
      `No pose fits this point and the earlier ones: the best is ${worstDeg.toFixed(1)} degrees off. Nothing was saved.`,
      'Check the coordinates and the model, and aim again. Aiming at an earlier point replaces it. For a camera that has moved, start a new file.',
    );
  }
  if (!(relativeSigma <= MAX_RELATIVE_SIGMA)) {
    const report = `Point ${sightings.length} is saved, but the points do not fix the pose yet. Add one far to the side, or much nearer.`;
    return { camera: unsolved, report };
  }
  const place = pose.position.map((value) => value.toFixed(2)).join(', ');
  const report =
    `The camera is at ${place} m, heading ${pose.headingDeg.toFixed(1)} degrees. ` +
    `The worst of ${sightings.length} points is ${worstDeg.toFixed(2)} degrees off.`;
  return { camera: { ...unsolved, pose }, report };
}
