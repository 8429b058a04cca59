import { add, clamp, distance, norm, scale, type Vec3 } from '../../base/geometry.js';
import { offAxisDeg, type Angles } from '../../maths/pan-tilt/pose.js';
import type { OutputContext } from '../output-type.js';
import { Aimer, type Aim } from './aimer.js';
import { sightedAngles, type Calibration, type DmxSighting } from './calibration.js';
import type { FixtureState, FixtureView } from './follow-spots.js';
import {
  aimAt,
  asCamera,
  beamDirection,
  readAngle,
  usableRange,
  valueOfAngle,
  writeAngle,
  type Placement,
  type Range,
} from './head.js';
import type { Fixture } from './patch.js';

const FULL = 255;
/** A slow head, for the time that the dimmer stays closed in a flip. */
const FLIP_DEG_PER_S = 150;
const FLIP_SETTLING_S = 0.4;
const MAX_BEAM_M = 15;

export type Performers = Pick<OutputContext, 'latest' | 'latestByNumber'>;

/** Where a beam has been sent. It outlives a change of the show file. */
export interface BeamMemory {
  sent?: Angles;
  /** Our own aim, before the fade, and the number of the performer that it is on. */
  own?: Aim & { performer: number };
}

/** One fixture: what its pan and tilt are in each frame. */
export class Spot {
  state: FixtureState = 'holding';
  private readonly panRange: Range;
  private readonly tiltRange: Range;
  private readonly aimer: Aimer;
  private byHand: Angles | undefined;
  private performerName: string | undefined;
  private throwM: number | undefined;
  private darkUntilS = -Infinity;

  constructor(
    readonly fixture: Fixture,
    public calibration: Calibration,
    private readonly memory: BeamMemory,
  ) {
    this.panRange = usableRange(fixture.pan);
    this.tiltRange = usableRange(fixture.tilt);
    this.aimer = new Aimer(this.panRange, this.tiltRange);
    if (!this.placement) this.state = 'unplaced';
  }

  private get placement(): Placement | undefined {
    const { pose } = this.fixture;
    return this.calibration.placement ?? (pose && { pose, panSign: 1 });
  }

  private get sent(): Angles {
    return this.memory.sent ?? this.withinRanges({ panDeg: 0, tiltDeg: 0 });
  }

  /** `levels` has the desk's on entry, if `hasDesk`, and the fixture's on return. */
  render(
    levels: Uint8Array,
    hasDesk: boolean,
    performers: Performers,
    nowS: number,
    periodS: number,
  ): void {
    const { fixture, memory } = this;
    const { pan, tilt, fadeSlot, dimmerSlots } = fixture;
    if (!hasDesk) for (const [slot, level] of fixture.levels) levels[slot] = level;
    const desk = hasDesk && { panDeg: readAngle(levels, pan), tiltDeg: readAngle(levels, tilt) };
    const fade = hasDesk && fadeSlot !== undefined ? levels[fadeSlot] / FULL : 1;

    this.throwM = undefined;
    if (this.byHand || !this.placement || fade === 0) {
      this.state = this.byHand ? 'by-hand' : this.placement ? 'desk' : 'unplaced';
      memory.own = undefined;
    } else {
      const isDark = hasDesk && dimmerSlots.length > 0 && levels[dimmerSlots[0]] === 0;
      const from = memory.sent ?? (desk || this.sent);
      this.track(this.placement, this.performerIn(levels, performers), from, isDark, nowS, periodS);
    }

    const own = this.byHand ?? memory.own;
    if (desk && !own) return void (memory.sent = desk);
    const share = this.byHand ? 1 : fade;
    const ours = own ?? this.sent;
    const base = desk || ours;
    this.send(levels, {
      panDeg: base.panDeg + share * (ours.panDeg - base.panDeg),
      tiltDeg: base.tiltDeg + share * (ours.tiltDeg - base.tiltDeg),
    });
    if (fixture.dimOnFlip && nowS < this.darkUntilS) {
      for (const slot of dimmerSlots) levels[slot] = 0;
    }
  }

  jog(angles: Angles | undefined): void {
    this.byHand = angles && this.withinRanges(angles);
    if (!this.byHand) return;
    this.memory.sent = this.byHand;
    this.state = 'by-hand';
  }

  /** The beam as it is now, whether the page or the desk has aimed it; nothing while we aim it. */
  sighting(point: Vec3, sigmaM?: number): DmxSighting | undefined {
    if (this.state === 'following' || this.state === 'out-of-reach') return undefined;
    const pan = valueOfAngle(this.fixture.pan, this.sent.panDeg);
    return { point, pan, tilt: valueOfAngle(this.fixture.tilt, this.sent.tiltDeg), sigmaM };
  }

  view(): FixtureView {
    const { placement, sent, calibration } = this;
    const fitted = calibration.placement;
    return {
      name: this.fixture.name,
      state: this.state,
      performer: this.performerName ?? this.fixture.tag,
      ...sent,
      panRangeDeg: this.panRange,
      tiltRangeDeg: this.tiltRange,
      position: placement?.pose.position,
      beam: placement && this.beam(placement),
      sightings: calibration.sightings.map((sighting) => {
        const { point } = sighting;
        const angles = sightedAngles(this.fixture, sighting);
        const misses = fitted && offAxisDeg(fitted.pose, asCamera(angles, fitted.panSign), point);
        return { point, ...angles, missDeg: misses && Math.hypot(...misses) };
      }),
      calibrated: fitted !== undefined,
    };
  }

  private performerIn(levels: Uint8Array, all: Performers): ReturnType<Performers['latest']> {
    const { performerSlot, tag } = this.fixture;
    const number = performerSlot === undefined ? 0 : levels[performerSlot];
    const found =
      number > 0 ? all.latestByNumber(number) : tag === undefined ? undefined : all.latest(tag);
    this.performerName = found?.event.name ?? (number > 0 ? `number ${number}` : undefined);
    return found;
  }

  private track(
    placement: Placement,
    performer: ReturnType<Performers['latest']>,
    from: Angles,
    isDark: boolean,
    nowS: number,
    periodS: number,
  ): void {
    if (performer?.event.kind !== 'fix') return void (this.state = 'holding');
    const { position, velocity } = performer.event;
    this.throwM = distance(position, placement.pose.position);
    const angles = aimAt(placement, position);
    const sight = { angles, distanceM: this.throwM, speedMPerS: norm(velocity) };
    const { own } = this.memory;
    const aim =
      own?.performer === performer.label.number
        ? this.aimer.follow(own, sight, periodS, isDark)
        : this.aimer.pickUp(from, sight);
    if (aim.flipDeg > 0) this.darkUntilS = nowS + aim.flipDeg / FLIP_DEG_PER_S + FLIP_SETTLING_S;
    this.memory.own = { ...aim, performer: performer.label.number };
    this.state = aim.isOutOfReach ? 'out-of-reach' : 'following';
  }

  private send(levels: Uint8Array, angles: Angles): void {
    this.memory.sent = angles;
    writeAngle(levels, this.fixture.pan, angles.panDeg);
    writeAngle(levels, this.fixture.tilt, angles.tiltDeg);
  }

  private withinRanges({ panDeg, tiltDeg }: Angles): Angles {
    return { panDeg: clamp(panDeg, ...this.panRange), tiltDeg: clamp(tiltDeg, ...this.tiltRange) };
  }

  private beam(placement: Placement): { from: Vec3; to: Vec3 } {
    const from = placement.pose.position;
    const direction = beamDirection(placement, this.sent);
    const toFloorM = from[2] > 0 && direction[2] < 0 ? -from[2] / direction[2] : Infinity;
    return { from, to: add(from, scale(direction, this.throwM ?? Math.min(toFloorM, MAX_BEAM_M))) };
  }
}
