// DW1000 models with no firmware: the tests drive the pins themselves, rightly or wrongly.
import { Status } from '../../host/sim/radio/registers.js';
import { parseScenario } from '../../host/sim/scenario-file.js';
import { Simulation } from '../../host/sim/simulation.js';
import { readUnsigned, writeInteger } from '../../shared/bytes.js';

export const TICKS_PER_S = 63_897_600_000;
export const METRES_PER_TICK = 299_792_458 / TICKS_PER_S;
export const WRAP = 2 ** 40;
export const PREAMBLE_S = 136 * 1.01763e-6;
export const GOOD = Status.RXFCG | Status.RXDFR | Status.LDEDONE;

/** Nothing random but what a test turns on. */
const PERFECT = {
  timestampNoisePs: 0,
  clockPpm: 0,
  loss: 0,
  wander: 0,
  warmUpPpm: 0,
  antennaSigmaM: 0,
};

/** File, offset, length and value, for preamble 128 on code 9. */
const TUNING = [
  [0x04, 0, 4, 0x200],
  [0x1f, 0, 4, 0x4a480055],
  [0x23, 0x04, 2, 0x889b],
  [0x23, 0x0c, 4, 0x2502a907],
  [0x23, 0x12, 2, 0x35],
  [0x27, 0x02, 2, 1],
  [0x27, 0x04, 2, 0x8d],
  [0x27, 0x06, 2, 0x20],
  [0x27, 0x08, 4, 0x313b006b],
  [0x27, 0x20, 2, 129],
  [0x27, 0x26, 2, 0x28],
  [0x28, 0x0b, 1, 0xd8],
  [0x28, 0x0c, 4, 0x1e3fe3],
  [0x2b, 0x07, 4, 0x0800041d],
  [0x2b, 0x0b, 1, 0xbe],
  [0x2e, 0x806, 1, 0x6d],
  [0x2e, 0x1806, 2, 0x607],
  [0x2e, 0x2804, 2, 0x28f4],
];

export const signedTicks = (ticks) => ticks - Math.round(ticks / WRAP) * WRAP;

export class BareRadio {
  clockHz = 2e6;

  constructor(
    readonly simulation,
    readonly node,
  ) {}

  get nowS() {
    return this.simulation.scheduler.nowS;
  }

  get counts() {
    return this.node.radio.chip.counts;
  }

  wait(seconds) {
    this.simulation.scheduler.runUntil(this.nowS + seconds);
  }

  waitUntil(timeS) {
    this.simulation.scheduler.runUntil(timeS);
  }

  transfer(out) {
    const bytes = Uint8Array.from(out);
    const { radio } = this.node;
    radio.select(true, this.nowS);
    radio.exchange(bytes, bytes.length, this.nowS, this.clockHz);
    this.wait((8 * bytes.length) / this.clockHz);
    radio.select(false, this.nowS);
    return bytes;
  }

  readBytes(file, offset, length) {
    return this.transfer([
      0x40 | file,
      0x80 | offset,
      offset >> 7,
      ...new Uint8Array(length),
    ]).subarray(3);
  }

  writeBytes(file, offset, bytes) {
    this.transfer([0xc0 | file, 0x80 | offset, offset >> 7, ...bytes]);
  }

  read(file, offset, length) {
    return readUnsigned(this.readBytes(file, offset, length), 0, length);
  }

  write(file, offset, length, value) {
    const bytes = new Uint8Array(length);
    writeInteger(bytes, 0, length, value);
    this.writeBytes(file, offset, bytes);
  }

  pulseReset() {
    this.clockHz = 2e6;
    this.node.radio.holdReset(true, this.nowS);
    this.wait(0.002);
    this.node.radio.holdReset(false, this.nowS);
    this.wait(0.005);
  }

  otp(address) {
    this.write(0x2d, 4, 2, address);
    this.write(0x2d, 6, 1, 3);
    this.write(0x2d, 6, 1, 0);
    return this.read(0x2d, 0x0a, 4);
  }

  start({ ldeWaitS = 150e-6 } = {}) {
    this.pulseReset();
    this.write(0x36, 0, 1, 1);
    const [ldo, power, delay, trim] = [0x04, 0x19, 0x1c, 0x1e].map((address) => this.otp(address));
    if (ldo & 0xff) this.write(0x2d, 0x12, 1, 2);
    this.write(0x2b, 0x0e, 1, 0x60 + (trim & 31 || 16));
    this.write(0x36, 0, 2, 0x301);
    this.write(0x2d, 6, 2, 0x8000);
    this.wait(ldeWaitS);
    this.write(0x36, 0, 2, 0x200);
    for (const [file, offset, length, value] of TUNING) this.write(file, offset, length, value);
    this.write(0x1e, 0, 4, power || 0x22426282);
    this.write(0x2a, 0x0b, 1, (trim >> 16) & 0xff || 0xb5);
    const oneWay = delay >>> (delay >>> 16 > 24_000 ? 17 : 16) || 16450;
    this.write(0x18, 0, 2, oneWay);
    this.write(0x2e, 0x1804, 2, oneWay);
    this.clockHz = 8e6;
    return this;
  }

  status = () => this.read(0x0f, 0, 4) | 0;
  clear = (bits = 0x3fffffff) => this.write(0x0f, 0, 4, bits);
  time = () => this.read(0x06, 0, 5);
  state = () => this.read(0x19, 2, 1);
  listen = () => this.write(0x0d, 1, 1, 1);
  off = () => this.write(0x0d, 0, 1, 0x40);
  toggle = () => this.write(0x0d, 3, 1, 1);
  rxStamp = () => this.read(0x15, 0, 5);
  txStamp = () => this.read(0x17, 0, 5);
  payload = () => [...this.readBytes(0x11, 0, (this.read(0x10, 0, 1) & 127) - 2)];

  resetReceiver() {
    this.off();
    this.write(0x36, 3, 1, 0xe0);
    this.write(0x36, 3, 1, 0xf0);
    this.clear();
  }

  load(payload) {
    this.writeBytes(0x09, 0, payload);
    this.write(0x08, 0, 4, 0x164000 + payload.length + 2);
  }

  /** Sends at once, waits for the frame and the pause after it, and returns its stamp. */
  send(payload = [1, 2, 3]) {
    this.load(payload);
    this.write(0x0d, 0, 1, 2);
    this.wait(0.001);
    return this.txStamp();
  }

  /** Gives the delayed-send command exactly `slackS` before the preamble should start. */
  sendWithSlack(slackS) {
    this.load([1, 2, 3]);
    this.write(0x0a, 0, 5, this.time() + 0.001 * TICKS_PER_S);
    const commandS = 32 / this.clockHz;
    this.wait(this.node.radio.transmitter.slackS(this.nowS) - slackS - commandS);
    this.write(0x0d, 0, 1, 6);
  }

  /** Receives one frame from `sender` properly, and returns both stamps. */
  hear(sender, payload?) {
    this.listen();
    const tx = sender.send(payload);
    const status = this.status();
    const rx = this.rxStamp();
    if (status & Status.RXFCG) this.toggle();
    return { tx, rx, status };
  }
}

/** One radio at each position, powered but not set up. A position may be a whole node. */
export async function bareRadios(nodes, radio = {}, seed = 1, more = {}) {
  const [master, ...anchors] = nodes.map((node) =>
    Array.isArray(node) ? { position: node } : node,
  );
  const board = () => ({ powerOn() {}, powerOff() {}, statistics: () => ({}), close() {} });
  const scenario = parseScenario({ master, anchors, radio: { ...PERFECT, ...radio }, ...more });
  const simulation = await Simulation.create(scenario, { board, seed });
  return {
    simulation,
    radios: simulation.nodes.map((node) => new BareRadio(simulation, node)),
    rules: () => [...new Set(simulation.violations.map(({ rule }) => rule))],
  };
}

/** Two radios, set up, at the distance where the power bias is zero for short frames. */
export async function startedPair(
  radio = {},
  nodes: unknown[] = [
    [0, 0, 0],
    [10, 0, 0],
  ],
) {
  const bench = await bareRadios(nodes, radio);
  const [a, b, c] = bench.radios.map((bare) => bare.start());
  return { ...bench, a, b, c };
}

/** Double-sided two-way ranging. */
export function rangeM(a, b, payload?) {
  const [poll, reply, last] = [b.hear(a, payload), a.hear(b, payload), b.hear(a, payload)];
  const [roundA, delayA] = [signedTicks(reply.rx - poll.tx), signedTicks(last.tx - reply.rx)];
  const [roundB, delayB] = [signedTicks(last.rx - reply.tx), signedTicks(reply.tx - poll.rx)];
  a.wait(0.001);
  return (
    ((roundA * roundB - delayA * delayB) / (roundA + roundB + delayA + delayB)) * METRES_PER_TICK
  );
}
