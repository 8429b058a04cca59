// A pan-tilt-zoom head that knows only VISCA bytes. It shares no code or table with the product.
import { Random } from '../../host/base/random.js';

/** Sony BRC-X400 command list, pan/tilt speed with slow mode off. */
const X400_SPEEDS = [
  1.1, 1.3, 1.6, 2.2, 2.9, 6.7, 11, 23, 24, 27, 41, 43, 47, 49, 54, 57, 62, 64, 69, 72, 80, 84, 91,
  101,
];
const DEFAULTS = {
  speeds: X400_SPEEDS,
  topSteps: [0x18, 0x17],
  countsPerDeg: 51.2,
  nibbles: 4,
  hasHeader: true,
  /** From a command's arrival to the motors. */
  delayS: 0.1,
  /** Each way. */
  networkS: 0.002,
  accelerationDegPerS2: 300,
  loss: 0,
  /** -1 for an axis whose count falls to the right, or upwards. */
  countSigns: [1, 1],
  /** -1 for an axis that is reversed in the camera's menu. */
  driveSigns: [1, 1],
};
const FRAME_S = 1 / 60;
const STEP_S = 0.002;
const RANGES_DEG = [
  [-170, 170],
  [-20, 90],
];

const toNibbles = (value, count) =>
  Array.from({ length: count }, (_, index) => (value >> (4 * (count - 1 - index))) & 15);

export class ModelCamera {
  angles = [0, 0];
  speeds = [0, 0];
  zoom = 0;
  isOnline = true;
  /** Payloads that match get this error code at once, or with `isLate` after they were accepted. */
  refusal = undefined;
  /** After a restart it refuses everything until the sequence has been reset. */
  lastSequence = Infinity;
  errors = 0;
  drives = [];
  private wanted = [0, 0];
  private busySockets = 0;
  private movedS;
  private listeners = [];
  private random = new Random(7);

  constructor(clock, options = {}) {
    this.clock = clock;
    this.options = { ...DEFAULTS, ...options };
    this.movedS = clock.nowS();
  }

  onPacket(listener) {
    this.listeners.push(listener);
  }

  send(packet) {
    this.carry(() => this.receive(Buffer.from(packet)));
  }

  /** Pan and tilt now. */
  look() {
    const change = this.options.accelerationDegPerS2 * STEP_S;
    for (; this.movedS + STEP_S <= this.clock.nowS(); this.movedS += STEP_S) {
      RANGES_DEG.forEach(([low, high], axis) => {
        const gap = this.wanted[axis] - this.speeds[axis];
        this.speeds[axis] += Math.max(-change, Math.min(change, gap));
        const angle = this.angles[axis] + this.speeds[axis] * STEP_S;
        this.angles[axis] = Math.max(low, Math.min(high, angle));
      });
    }
    return [...this.angles];
  }

  private carry(deliver) {
    if (!this.isOnline || this.random.chance(this.options.loss)) return;
    this.clock.after(this.options.networkS, deliver);
  }

  private receive(packet) {
    const { hasHeader } = this.options;
    const sequence = hasHeader ? [...packet.subarray(4, 8)] : [];
    const reply = (bytes, type = [0x01, 0x11]) => {
      const header = hasHeader ? [...type, 0, bytes.length, ...sequence] : [];
      const answer = Buffer.from([...header, ...bytes]);
      this.carry(() => this.listeners.forEach((listener) => listener(answer)));
    };
    if (hasHeader) {
      const type = packet.readUInt16BE(0);
      if (type === 0x0200 && packet[8] === 1) {
        this.lastSequence = -1;
        return reply([1], [2, 1]);
      }
      if (packet.readUInt32BE(4) <= this.lastSequence) return reply([0x0f, 1], [2, 0]);
      this.lastSequence = packet.readUInt32BE(4);
      const fits = packet.readUInt16BE(2) === packet.length - 8;
      if (!fits || type !== (packet[9] === 9 ? 0x0110 : 0x0100)) return this.refuse(reply, 2);
    }
    this.execute(packet.subarray(hasHeader ? 8 : 0), reply);
  }

  private refuse(reply, code) {
    this.errors++;
    reply([0x90, 0x60, code, 0xff]);
  }

  private execute(payload, reply) {
    const { countsPerDeg, nibbles, speeds, topSteps, countSigns, driveSigns } = this.options;
    const hex = payload.toString('hex');
    if (this.refusal?.of.test(hex)) {
      if (this.refusal.isLate) reply([0x90, 0x41, 0xff]);
      return this.refusal.code && this.refuse(reply, this.refusal.code);
    }
    if (hex === '81090612ff') {
      const counts = this.look().flatMap((deg, axis) =>
        toNibbles(Math.round(countSigns[axis] * deg * countsPerDeg), nibbles),
      );
      return this.clock.after(FRAME_S, () => reply([0x90, 0x50, ...counts, 0xff]));
    }
    if (hex === '81090447ff') return reply([0x90, 0x50, ...toNibbles(this.zoom, 4), 0xff]);
    if (/^81010447(0.){4}ff$/.test(hex)) {
      const position = payload.subarray(4, 8).reduce((sum, nibble) => sum * 16 + nibble, 0);
      return this.command(reply, () => (this.zoom = position));
    }
    const steps = [payload[4], payload[5]];
    const areLegal = steps.every((step, axis) => step >= 1 && step <= topSteps[axis]);
    if (!/^81010601....0[123]0[123]ff$/.test(hex) || !areLegal) return this.refuse(reply, 2);
    const signs = [[-1, 1, 0][payload[6] - 1], [1, -1, 0][payload[7] - 1]];
    const wanted = steps.map((step, axis) => driveSigns[axis] * signs[axis] * speeds[step - 1]);
    this.drives.push({ timeS: this.clock.nowS(), wanted });
    this.command(reply, () => (this.wanted = wanted));
  }

  private command(reply, act) {
    if (this.busySockets === 2) return this.refuse(reply, 3);
    const socket = ++this.busySockets;
    reply([0x90, 0x40 | socket, 0xff]);
    this.clock.after(2 * FRAME_S, () => {
      this.busySockets--;
      reply([0x90, 0x50 | socket, 0xff]);
    });
    this.clock.after(this.options.delayS, () => {
      this.look();
      act();
    });
  }
}

/** The angle between a level camera's axis and its line to a point. */
export function missDeg([panDeg, tiltDeg], { position, headingDeg }, point) {
  const [bearing, tilt] = [panDeg + headingDeg, tiltDeg].map((deg) => (deg * Math.PI) / 180);
  const axis = [
    Math.sin(bearing) * Math.cos(tilt),
    Math.cos(bearing) * Math.cos(tilt),
    Math.sin(tilt),
  ];
  const line = point.map((value, index) => value - position[index]);
  const along = line.reduce((sum, value, index) => sum + value * axis[index], 0);
  return (Math.acos(Math.min(1, along / Math.hypot(...line))) * 180) / Math.PI;
}

/** What a level camera reads when it is aimed at a point. */
export function anglesFor({ position, headingDeg }, point) {
  const [x, y, z] = point.map((value, index) => value - position[index]);
  const [bearing, tilt] = [Math.atan2(x, y), Math.atan2(z, Math.hypot(x, y))];
  return [(bearing * 180) / Math.PI - headingDeg, (tilt * 180) / Math.PI];
}
