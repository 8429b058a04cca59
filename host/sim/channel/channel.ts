/**
 * What lies between two antennas: distance, walls, bodies and, in the `room` channel, reflections.
 * It knows nothing of frames or boards, so it can feed a solver by itself.
 */
import type { Random } from '../../base/random.js';
import { type ChannelName, RoomFigures } from '../../maths/channel/figures.js';
import { obstructionBetween, type Wall } from '../../maths/channel/walls.js';
import type { Pose, Trajectory } from '../trajectory.js';
import { Body, shadowDepth } from './body.js';
import { LineField, LinkField } from './waves.js';

const { NODE_SIGMA_M, SLOW_SIGMA_M, PLACE_SHARE, PLACE_LENGTH_M, DRIFT_LENGTH_M } = RoomFigures;
const PLACE_SIGMA_M = SLOW_SIGMA_M * Math.sqrt(PLACE_SHARE);
const DRIFT_SIGMA_M = SLOW_SIGMA_M * Math.sqrt(1 - PLACE_SHARE);
/** Walls that lose this much make a link as blocked as a body does. */
const BLOCKING_LOSS_DB = 10;

export interface Antenna {
  /** Its links are drawn by this name, whatever other antennas there are. */
  readonly name: string;
  readonly trajectory: Trajectory;
  /** A body shadows the side behind it. */
  readonly worn?: boolean;
}

/** A link at one moment. It is the same both ways, and stays as it is while neither end moves. */
export interface Propagation {
  readonly distanceM: number;
  /** How much longer than that it reads. */
  readonly biasM: number;
  /** Beyond that of free space. */
  readonly lossDb: number;
  /** 0 for a clear line of sight, and up to 1 behind a wall or a body. */
  readonly blockage: number;
  /** How strong the reflections are against the first path, in standard deviations. */
  readonly clutter: number;
}

class LinkState implements Propagation {
  distanceM = 0;
  biasM = 0;
  lossDb = 0;
  blockage = 0;
  clutter = 0;
  /** The values hold while these two do. */
  travelledM = NaN;
  walls: readonly Wall[] | undefined;

  constructor(readonly room?: { constantM: number; drift: LineField; detour: LineField }) {}
}

export class Channel {
  private readonly links = new WeakMap<Antenna, WeakMap<Antenna, LinkState>>();
  private readonly place: LinkField;

  /** Assign another list to `walls` to open or close a door. */
  constructor(
    readonly name: ChannelName,
    private readonly random: Random,
    public walls: readonly Wall[] = [],
  ) {
    this.place = new LinkField(random.fork('place'), PLACE_LENGTH_M);
  }

  /** The result is valid until the next call for the same two antennas. */
  between(a: Antenna, b: Antenna, timeS: number): Propagation {
    const link = this.links.get(a)?.get(b) ?? this.addLink(a, b);
    const poseA = a.trajectory.poseAt(timeS);
    const poseB = b.trajectory.poseAt(timeS);
    const travelledM = poseA.travelledM + poseB.travelledM;
    if (travelledM === link.travelledM && link.walls === this.walls) return link;
    link.travelledM = travelledM;
    link.walls = this.walls;
    link.distanceM = separationM(poseA, poseB);
    const shadow =
      (a.worn ? shadowDepth(poseA, poseB, link.distanceM) : 0) +
      (b.worn ? shadowDepth(poseB, poseA, link.distanceM) : 0);
    const { lossDb, delayM } = obstructionBetween(this.walls, poseA.position, poseB.position);
    link.biasM = delayM + shadow * Body.DELAY_M;
    link.lossDb = lossDb + shadow * Body.LOSS_DB;
    link.blockage = Math.min(1, shadow + lossDb / BLOCKING_LOSS_DB);
    if (!link.room) return link;

    const place = this.place.at(poseA.position, poseB.position);
    const drift = link.room.drift.at(travelledM);
    link.biasM += link.room.constantM + PLACE_SIGMA_M * place.first + DRIFT_SIGMA_M * drift.first;
    link.lossDb += RoomFigures.FADING_SIGMA_DB * place.second;
    link.clutter = drift.second;
    if (shadow > 0) {
      const spread = Body.REFLECTION_LOG_SIGMA * link.room.detour.at(travelledM).first;
      link.biasM += shadow * Body.REFLECTION_MEDIAN_M * Math.exp(spread);
    }
    return link;
  }

  /** The white noise that the room adds to one arrival, beyond the chip's own. */
  drawNoiseM(random: Random): number {
    return this.name === 'room' ? RoomFigures.NOISE_M * random.gaussian() : 0;
  }

  /** Usually 0. Positive for an arrival that the room makes late, and negative for an early one. */
  drawSpikeM(random: Random): number {
    if (this.name !== 'room') return 0;
    let draw = random.uniform();
    if ((draw -= RoomFigures.LATE_SHARE) < 0) return random.exponential(RoomFigures.LATE_MEAN_M);
    if ((draw -= RoomFigures.EARLY_SHARE) < 0) return -random.exponential(RoomFigures.EARLY_MEAN_M);
    if (draw >= RoomFigures.FALSE_PATH_SHARE) return 0;
    return -RoomFigures.FALSE_PATH_STEP_M * (random.chance(0.5) ? 1 : 2);
  }

  private addLink(a: Antenna, b: Antenna): LinkState {
    const link = this.name === 'room' ? this.drawRoomLink(a.name, b.name) : new LinkState();
    for (const [from, to] of [
      [a, b],
      [b, a],
    ]) {
      const links = this.links.get(from) ?? new WeakMap<Antenna, LinkState>();
      this.links.set(from, links.set(to, link));
    }
    return link;
  }

  private drawRoomLink(a: string, b: string): LinkState {
    const constantM = (name: string): number =>
      NODE_SIGMA_M * this.random.fork(`node ${name}`).gaussian();
    const random = this.random.fork(`link ${[a, b].sort().join(' ')}`);
    return new LinkState({
      constantM: constantM(a) + constantM(b),
      drift: new LineField(random, DRIFT_LENGTH_M),
      detour: new LineField(random, DRIFT_LENGTH_M),
    });
  }
}

function separationM({ position: a }: Pose, { position: b }: Pose): number {
  const x = a[0] - b[0];
  const y = a[1] - b[1];
  const z = a[2] - b[2];
  return Math.sqrt(x * x + y * y + z * z);
}
