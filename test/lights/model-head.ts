// A moving head as a mechanism, with geometry of its own so that it checks the product's.

const RADIANS = Math.PI / 180;
const STEP_S = 0.002;

/** Right-handed, about x (0), y (1) or z (2). */
function turned(vector, axis, angleDeg) {
  const [cos, sin] = [Math.cos(angleDeg * RADIANS), Math.sin(angleDeg * RADIANS)];
  const [a, b] = [(axis + 1) % 3, (axis + 2) % 3];
  return vector
    .with(a, cos * vector[a] - sin * vector[b])
    .with(b, sin * vector[a] + cos * vector[b]);
}

export const FIXTURE = {
  tag: 'Ada',
  address: 1,
  pan: [1, 2],
  tilt: [3, 4],
  panDeg: 540,
  tiltDeg: 270,
};

export const levelsOf = ({ bytes }) => bytes.subarray(bytes.length - 512);

/** Of a fixture patched like `FIXTURE`. */
export function anglesIn(packet, address = 1) {
  const share = (at) => levelsOf(packet).readUInt16BE(address - 1 + at) / 65535 - 0.5;
  return [540 * share(0), 270 * share(2)];
}

export class ModelHead {
  angles = [0, 0];
  private speeds = [0, 0];
  private wanted = [0, 0];
  private queue = [];
  private timeS = undefined;

  /** `turnsDeg`: its base is turned about x, then y, then z. `signs`: -1 for a reversed motor. */
  constructor(
    readonly position,
    private readonly model = {},
  ) {}

  direction([panDeg, tiltDeg] = this.angles) {
    const { turnsDeg = [0, 0, 0], signs = [1, 1] } = this.model;
    const beam = turned(turned([0, 0, -1], 0, signs[1] * tiltDeg), 2, signs[0] * panDeg);
    return turnsDeg.reduce((vector, angleDeg, axis) => turned(vector, axis, angleDeg), beam);
  }

  /** From the beam's centre line. */
  missM(point, angles = this.angles) {
    const line = point.map((metres, axis) => metres - this.position[axis]);
    const beam = this.direction(angles);
    const alongM = Math.max(
      0,
      line.reduce((sum, metres, axis) => sum + metres * beam[axis], 0),
    );
    return Math.hypot(...line.map((metres, axis) => metres - alongM * beam[axis]));
  }

  /** The pan and tilt at which an operator, by trial, finds the beam on the point. */
  anglesOnto(point) {
    let best = [0, 0];
    const tryOut = (angles) =>
      this.missM(point, angles) < this.missM(point, best) && (best = angles);
    for (let pan = -90; pan < 90; pan += 10) {
      for (let tilt = -130; tilt <= 130; tilt += 10) tryOut([pan, tilt]);
    }
    for (let stepDeg = 5; stepDeg > 1e-3; stepDeg *= 0.9) {
      for (const [pan, tilt] of [
        [1, 0],
        [-1, 0],
        [0, 1],
        [0, -1],
      ]) {
        tryOut([best[0] + stepDeg * pan, best[1] + stepDeg * tilt]);
      }
    }
    return best;
  }

  command(timeS, angles) {
    this.queue.push({ dueS: timeS + (this.model.delayS ?? 0.15), angles });
  }

  /** Each motor goes as fast as it may while it can still stop at the last angle that it got. */
  advanceTo(timeS) {
    const { speedDegPerS = 150, accelerationDegPerS2: acceleration = 300 } = this.model;
    for (this.timeS ??= timeS; this.timeS < timeS; this.timeS += STEP_S) {
      while (this.queue[0]?.dueS <= this.timeS) this.wanted = this.queue.shift().angles;
      for (const axis of [0, 1]) {
        const wayDeg = this.wanted[axis] - this.angles[axis];
        const speed =
          Math.sign(wayDeg) *
          Math.min(speedDegPerS, Math.sqrt(2 * acceleration * Math.abs(wayDeg)));
        const change = speed - this.speeds[axis];
        this.speeds[axis] += Math.sign(change) * Math.min(Math.abs(change), acceleration * STEP_S);
        this.angles[axis] += this.speeds[axis] * STEP_S;
      }
    }
  }
}
