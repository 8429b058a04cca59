import { UwbError } from '../../base/errors.js';
import { distance, type Vec3 } from '../../base/geometry.js';
import { quoted } from '../../base/text.js';
import type { Angles } from '../../maths/pan-tilt/pose.js';
import type { Warn } from '../output.js';
import type { CalibrationFile } from './calibration-file.js';
import { fit, withSighting, type Fit } from './calibration.js';
import type { FixtureView, FollowSpots } from './follow-spots.js';
import type { Fixture } from './patch.js';
import { Spot, type BeamMemory } from './spot.js';

/** A typed position this far from the calibrated one suggests that the fixture has been moved. */
const MOVED_M = 1;

/** The fixtures of one universe, with their calibrations. */
export class Rig implements FollowSpots {
  readonly spots: readonly Spot[];

  constructor(
    fixtures: readonly Fixture[],
    private readonly file: CalibrationFile,
    memoryOf: (fixture: Fixture) => BeamMemory,
    warn: Warn,
  ) {
    let stored: ReturnType<CalibrationFile['load']> = [];
    try {
      stored = file.load(fixtures);
    } catch (error) {
      // The desk's levels pass through here, so the universe must go out all the same.
      if (!(error instanceof UwbError)) throw error;
      warn(`The calibrations are not used. ${error.message}. ${error.remedy}`);
    }
    this.spots = fixtures.map((fixture, index) => {
      const { report, ...calibration } = stored.at(index) ?? { sightings: [] };
      const name = quoted(fixture.name);
      if (report) warn(`The ranges of ${name} have changed since its calibration. ${report}`);
      const [typed, fitted] = [fixture.pose, calibration.placement?.pose];
      const apartM = typed && fitted ? distance(typed.position, fitted.position) : 0;
      if (apartM > MOVED_M) {
        warn(
          `${name} was calibrated ${apartM.toFixed(1)} m from its position in the show file, and the calibration counts. If it has moved, calibrate it again.`,
        );
      }
      return new Spot(fixture, calibration, memoryOf(fixture));
    });
  }

  fixtures(): FixtureView[] {
    return this.spots.map((spot) => spot.view());
  }

  jog(name: string, angles: Angles): void {
    const spot = this.named(name);
    if (Number.isFinite(angles.panDeg) && Number.isFinite(angles.tiltDeg)) return spot.jog(angles);
    throw new UwbError('bad-input', 'Pan and tilt must be numbers.', 'Give them in degrees.');
  }

  release(name: string): void {
    this.named(name).jog(undefined);
  }

  sight(name: string, point: Vec3, sigmaM?: number): string {
    const spot = this.named(name);
    if (!point.every((metres) => Math.abs(metres) <= 1e6)) {
      throw new UwbError('bad-input', 'The point is not in the site.', 'Give x, y, z in metres.');
    }
    const sighting = spot.sighting(point, sigmaM);
    if (sighting) return this.store(spot, withSighting(spot.fixture, spot.calibration, sighting));
    throw new UwbError(
      'refused',
      `${quoted(name)} is following its performer, so its aim says nothing new.`,
      'Steer the beam onto the point first, on the page or from the desk.',
    );
  }

  forget(name: string, index?: number): string {
    const spot = this.named(name);
    const { sightings } = spot.calibration;
    const kept = index === undefined ? [] : sightings.filter((_, each) => each !== index);
    if (index !== undefined && kept.length === sightings.length) {
      const remedy = 'Choose one from its list.';
      throw new UwbError('not-found', `${quoted(name)} has no point ${index + 1}.`, remedy);
    }
    return this.store(spot, fit(spot.fixture, kept));
  }

  private store(spot: Spot, result: Fit): string {
    this.file.save(spot.fixture, result);
    spot.calibration = result;
    return result.report;
  }

  private named(name: string): Spot {
    const spot = this.spots.find(({ fixture }) => fixture.name === name);
    if (spot) return spot;
    const remedy = 'Choose one of the fixtures in the show file.';
    throw new UwbError('not-found', `There is no fixture ${quoted(name)}.`, remedy);
  }
}
