// The calibrations of a show's fixtures, in a file beside the show file.
import { existsSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { format, parse } from 'node:path';
import { z } from 'zod';
import { UwbError } from '../../base/errors.js';
import { readJsonFile } from '../../files/tables/json.js';
import { writeFailure } from '../../files/write-failure.js';
import { pointSchema } from '../settings.js';
import { fit, MAX_SIGHTINGS, type Calibration } from './calibration.js';
import type { Fixture } from './patch.js';

export const FIXTURES_FILE_VERSION = 1;

const point = pointSchema.readonly();
const degrees = z.number().min(-360).max(360);
const dmxValue = z.int().min(0).max(0xffff);

const entrySchema = z.strictObject({
  universe: z.string(),
  name: z.string(),
  /** The ranges with which the pose was fitted. */
  rangesDeg: z.array(z.number()).length(4),
  sightings: z
    .array(
      z.strictObject({
        point,
        pan: dmxValue,
        tilt: dmxValue,
        sigmaM: z.number().min(0).optional(),
      }),
    )
    .max(MAX_SIGHTINGS)
    .readonly(),
  placement: z
    .strictObject({
      pose: z.strictObject({
        position: point,
        headingDeg: degrees,
        pitchDeg: degrees,
        rollDeg: degrees,
      }),
      panSign: z.literal([1, -1]),
    })
    .optional(),
});
type Entry = z.output<typeof entrySchema>;

const fileSchema = z.strictObject({
  version: z.literal(FIXTURES_FILE_VERSION, 'is not 1; update espruino-uwb to read this file'),
  fixtures: z.array(entrySchema),
});

const rangesOf = ({ pan, tilt }: Fixture): number[] => [...pan.anglesDeg, ...tilt.anglesDeg];

/** The part of the file that belongs to one universe. */
export class CalibrationFile {
  private readonly path: string | undefined;

  constructor(
    showPath: string | undefined,
    private readonly universe: string,
  ) {
    this.path = showPath && format({ ...parse(showPath), base: undefined, ext: '.fixtures.json' });
  }

  /** A fixture that has been given a name since keeps the calibration of its address. */
  load(fixtures: readonly Fixture[]): (Calibration & { report?: string })[] {
    const entries = this.read().filter(({ universe }) => universe === this.universe);
    const named = (name: string): Entry | undefined => entries.find((one) => one.name === name);
    return fixtures.map((fixture) => {
      const entry = named(fixture.name) ?? named(fixture.addressName);
      if (!entry) return { sightings: [] };
      const isCurrent = rangesOf(fixture).every((value, index) => value === entry.rangesDeg[index]);
      return isCurrent ? entry : fit(fixture, entry.sightings);
    });
  }

  /** Replaces the file in one step, so that a failure leaves the old one. */
  save(fixture: Fixture, { sightings, placement }: Calibration): void {
    const { path, universe } = this;
    if (path === undefined) {
      throw new UwbError(
        'bad-input',
        'A calibration is saved beside the show file, and this show has none.',
        'Put the fixtures into a show file, and start it with `uwb run`.',
      );
    }
    const { name, addressName } = fixture;
    const fixtures = this.read().filter(
      (entry) => entry.universe !== universe || ![name, addressName].includes(entry.name),
    );
    if (sightings.length > 0) {
      fixtures.push({ universe, name, rangesDeg: rangesOf(fixture), sightings, placement });
    }
    const text = JSON.stringify({ version: FIXTURES_FILE_VERSION, fixtures }, undefined, 2);
    const draft = `${path}.${process.pid}.tmp`;
    try {
      writeFileSync(draft, `${text}\n`, { flush: true });
      renameSync(draft, path);
    } catch (error) {
      rmSync(draft, { force: true });
      throw writeFailure(path, error);
    }
  }

  private read(): Entry[] {
    return this.path && existsSync(this.path) ? readJsonFile(this.path, fileSchema).fixtures : [];
  }
}
