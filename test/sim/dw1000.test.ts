import { describe, expect, test } from 'vitest';
import { frameCheck } from '../../host/sim/radio/physics.js';
import { Status } from '../../host/sim/radio/registers.js';
import {
  bareRadios,
  GOOD,
  PREAMBLE_S,
  rangeM,
  signedTicks,
  startedPair,
  TICKS_PER_S,
  WRAP,
} from './bare-radio.js';

const { RXFCG, RXPHE, RXRFTO, RXSFDTO, RXOVRR, TXFRS, HSRBP, ICRBP } = Status;
const FAR = [10, 0, 0];
const bytes = (length) => Array.from({ length }, (_, i) => i);

describe('SPI and start-up', () => {
  test('answers the manual’s example transfers', async () => {
    const { radios, rules } = await bareRadios([[0, 0, 0]]);
    radios[0].pulseReset();
    expect([...radios[0].transfer([0x00, 0, 0, 0, 0]).subarray(1)]).toEqual([
      0x30, 0x01, 0xca, 0xde,
    ]);
    expect([...radios[0].transfer([0x40, 0x02, 0, 0]).subarray(2)]).toEqual([0xca, 0xde]);
    radios[0].transfer([0xee, 0x84, 0x30, 0x34, 0x12]);
    expect(radios[0].read(0x2e, 0x1804, 2)).toBe(0x1234);
    expect(rules()).toEqual([]);
  });

  test.each([
    ['reserved-register', (a) => a.write(0x04, 2, 4, 0)],
    ['otp-programming', (a) => a.write(0x2d, 6, 1, 0x40)],
    ['otp-clock', (a) => a.otp(6)],
    ['clock-selection', (a) => a.write(0x36, 0, 1, 0x30)],
    ['soft-reset', (a) => a.write(0x36, 3, 1, 0)],
    ['tuning', (a) => a.write(0x2b, 0x0e, 1, 0x10)],
    ['tuning', (a) => (a.write(0x28, 0x0c, 4, 0x1e3fe0), a.listen())],
    ['tx-power', (a) => (a.write(0x1e, 0, 4, 0x1f1f1f1f), a.send())],
    ['tx-buffer', (a) => a.write(0x09, 127, 1, 0)],
    ['auto-reenable', (a) => a.write(0x04, 0, 4, 0x20000200)],
    ['send-while-receiving', (a) => (a.listen(), a.send())],
    ['timeout-while-receiving', (a) => (a.listen(), a.write(0x0c, 0, 2, 100))],
    ['extra-toggle', (a) => (a.listen(), a.toggle())],
    ['write-while-sending', (a) => (a.sendWithSlack(1e-4), a.write(0x09, 0, 1, 0))],
    ['command-while-sending', (a) => (a.sendWithSlack(1e-4), a.listen())],
    ['frame-rate', (a) => (a.load([1]), a.write(0x0d, 0, 1, 2), a.wait(9e-4), a.send())],
    [
      'spi-too-soon',
      (a) => {
        a.clockHz = 2e6;
        a.node.radio.holdReset(true, a.nowS);
        a.node.radio.holdReset(false, a.nowS);
        a.write(0x03, 0, 2, 1);
      },
    ],
  ])('punishes %s', async (rule, misuse) => {
    const { a, rules, simulation } = await startedPair();
    expect(rules()).toEqual([]);
    misuse(a);
    expect(rules()).toEqual([rule]);
    await expect(simulation.runFor(1)).rejects.toMatchObject({
      code: 'firmware',
      message: expect.stringContaining(rule),
    });
  });

  test('loses time while its clock is forced to the crystal', async () => {
    const { a } = await startedPair();
    a.clockHz = 2e6;
    a.write(0x36, 0, 1, 1);
    const before = a.time();
    a.wait(1);
    expect(signedTicks(a.time() - before) / TICKS_PER_S).toBeCloseTo(19.2 / 124.8, 3);
  });

  test('converts temperature and voltage, given time', async () => {
    const { radios } = await bareRadios([{ position: [0, 0, 0], temperatureC: 61, volts: 2.9 }]);
    const [a] = radios;
    a.pulseReset();
    a.write(0x36, 0, 1, 1);
    const [at3V3, at23C] = [a.otp(8) & 0xff, a.otp(9) & 0xff];
    a.start();
    a.write(0x28, 0x11, 2, 0x0f80);
    a.write(0x2a, 0, 1, 1);
    expect(a.read(0x2a, 3, 2)).toBe(0);
    a.wait(0.001);
    expect(3.3 + (a.read(0x2a, 3, 1) - at3V3) / 173).toBeCloseTo(2.9, 2);
    expect(Math.abs(23 + 1.14 * (a.read(0x2a, 4, 1) - at23C) - 61)).toBeLessThan(0.6);
  });
});

describe('frames', () => {
  test.each([
    [12, 178.4],
    [41, 208.1],
    [42, 215.3],
    [127, 314.8],
  ])('of %i bytes take %f us', async (length, us) => {
    const { simulation } = await bareRadios([[0, 0, 0]]);
    const frame = simulation.transmit({ position: [0, 0, 0], bytes: new Uint8Array(length - 2) });
    expect((frame.endS - frame.startS) * 1e6).toBeCloseTo(us, 1);
  });

  test('end in the FCS of IEEE 802.15.4', () => {
    expect(frameCheck(Buffer.from('123456789'), 9)).toBe(0x2189);
  });

  test('a delayed send ignores nine bits, adds the antenna delay and keeps the old flags till it starts', async () => {
    const { a, rules } = await startedPair();
    a.send();
    a.sendWithSlack(200e-6);
    expect([a.state(), a.status() & TXFRS]).toEqual([2, TXFRS]);
    a.wait(250e-6);
    expect([a.state(), a.status() & TXFRS]).toEqual([4, 0]);
    a.wait(0.001);
    expect(a.txStamp()).toBe(
      (Math.floor(a.read(0x0a, 0, 5) / 512) * 512 + a.read(0x18, 0, 2)) % WRAP,
    );
    expect(rules()).toEqual([]);
  });

  test('ranging gives the distance between clocks 30 ppm apart, after twelve hours too', async () => {
    const { a, b, rules } = await startedPair({}, [
      { position: [0, 0, 0], clockPpm: 15 },
      { position: FAR, clockPpm: -15 },
    ]);
    expect(rangeM(a, b)).toBeCloseTo(10, 2);
    a.wait(12 * 3600);
    for (let i = 0; i < 20; i++) expect(Math.abs(rangeM(a, b) - 10)).toBeLessThan(0.0047);
    expect(rules()).toEqual([]);
  });

  test('strong signals read short, and smart power makes that depend on the length', async () => {
    const { a, b } = await startedPair({}, [
      [0, 0, 0],
      [5.01, 0, 0],
    ]);
    expect(rangeM(a, b, bytes(65)) - 5.01).toBeCloseTo(-0.069, 2);
    expect(rangeM(a, b, bytes(66)) - 5.01).toBeCloseTo(-0.039, 2);
  });

  test.each([
    [2, -79],
    [14.1, -82],
    [44.7, -90],
  ])('at %f m the power formula gives %f dBm', async (distanceM, dbm) => {
    const { a, b } = await startedPair({}, [
      [0, 0, 0],
      [distanceM, 0, 0],
    ]);
    b.listen();
    a.send();
    const counted = b.read(0x10, 2, 2) >> 4;
    const symbols = counted === b.read(0x27, 0x2c, 2) ? counted - 5 : counted;
    const estimate = 10 * Math.log10((b.read(0x12, 6, 2) * 2 ** 17) / symbols ** 2) - 121.74;
    expect(Math.abs(estimate - dbm)).toBeLessThan(1);
  });

  test('the carrier integrator is negative for a faster sender, until the next enable', async () => {
    const { a, b } = await startedPair({}, [{ position: [0, 0, 0], clockPpm: 10 }, FAR]);
    const ppm = () => ((b.read(0x27, 0x28, 3) << 11) >> 11) * -5.7312e-4;
    b.hear(a);
    expect(ppm()).toBeCloseTo(10, 0);
    b.listen();
    expect(ppm()).not.toBeCloseTo(10, 0);
  });

  test('a counter can gain at each delayed launch, but not when the send is cancelled', async () => {
    const { a, b } = await startedPair({ launchGainPpm: 3.4 });
    const offset = () => (({ tx, rx }) => signedTicks(tx - rx))(b.hear(a));
    const before = offset();
    a.sendWithSlack(500e-6);
    a.off();
    expect(Math.abs(offset() - before)).toBeLessThan(2);
    a.sendWithSlack(500e-6);
    a.wait(0.002);
    const expected = 500e-12 * a.node.radio.chip.specimen.launchGainPpm * TICKS_PER_S;
    expect(expected).toBeGreaterThan(12);
    expect(Math.abs(offset() - before - expected)).toBeLessThan(2);
  });
});

describe('the receiver', () => {
  /** The status after a frame that starts `leadS` after the receiver was enabled. */
  async function statusAfter(leadS, others: object[] = [], prepare = (_b) => {}) {
    const { b, simulation } = await startedPair();
    prepare(b);
    const atS = b.nowS + 0.002;
    simulation.transmit({ position: [0, 0, 0], bytes: new Uint8Array(20), atS });
    for (const other of others)
      simulation.transmit({
        position: [0, 0, 0],
        bytes: new Uint8Array(20),
        atS: atS + 30e-6,
        ...other,
      });
    b.waitUntil(atS - leadS - 4e-6);
    b.listen();
    b.wait(0.001);
    return b.status() & (RXFCG | RXPHE | RXSFDTO | RXRFTO);
  }

  test('needs to turn on and then to hear enough of the preamble', async () => {
    expect(await statusAfter(-50e-6)).toBe(RXFCG);
    expect(await statusAfter(-70e-6)).toBe(RXSFDTO);
    expect(await statusAfter(-PREAMBLE_S)).toBe(0);
  });

  test('loses colliding frames, unless the second is much weaker', async () => {
    expect(await statusAfter(1e-4, [{}])).toBe(RXPHE);
    expect(await statusAfter(1e-4, [{ position: [-30, 0, 0] }])).toBe(RXFCG);
  });

  test('does not receive another preamble code', async () => {
    const { a, b, simulation } = await startedPair();
    b.listen();
    simulation.transmit({ position: [0, 0, 0], bytes: new Uint8Array(20), preambleCode: 10 });
    a.wait(0.002);
    expect(b.status() & RXFCG).toBe(0);
  });

  test('times out in the middle of a frame', async () => {
    const timeout = (us) => (b) => (
      b.write(0x04, 0, 4, 0x10000200),
      b.write(0x0c, 0, 2, us / 1.0256)
    );
    expect(await statusAfter(1e-4, [], timeout(280))).toBe(RXRFTO);
    expect(await statusAfter(1e-4, [], timeout(330))).toBe(RXFCG);
  });

  test('holds two frames in order, with a level on IRQ and a clear that waits for the toggle', async () => {
    const { a, b, rules } = await startedPair();
    const edges: boolean[] = [];
    b.node.radio.onIrq = (level) => edges.push(level);
    b.write(0x0e, 0, 4, RXFCG);
    b.listen();
    a.send([1]);
    expect(b.status() & (HSRBP | ICRBP)).toBe(ICRBP);
    b.listen();
    b.clear();
    expect(b.status() & GOOD).toBe(GOOD);
    expect(edges).toEqual([true, false, true]);
    a.send([2]);
    expect(b.payload()).toEqual([1]);
    b.toggle();
    expect(b.payload()).toEqual([2]);
    expect(edges).toHaveLength(3);
    expect(rules()).toEqual([]);
  });

  test('overruns on a third frame, and spoils the two that it held', async () => {
    const { a, b } = await startedPair();
    for (const value of [1, 2]) {
      b.listen();
      a.send([value]);
    }
    const stamp = b.rxStamp();
    b.listen();
    a.send([3]);
    expect(b.status() & RXOVRR).toBe(RXOVRR);
    expect(b.rxStamp()).not.toBe(stamp);
  });

  test('loses the share of frames that the scenario says, silently and with errors', async () => {
    const { a, b } = await startedPair({ loss: 0.2 });
    for (let i = 0; i < 1000; i++) {
      b.hear(a);
      b.resetReceiver();
    }
    expect(Math.abs(b.counts.received - 800)).toBeLessThan(40);
    expect(Math.abs(b.counts.unheard - 100)).toBeLessThan(30);
    expect(Math.abs(b.counts.receiveErrors - 100)).toBeLessThan(30);
  });
});

describe('a delayed receive', () => {
  const order = (radio, inS) => {
    radio.write(0x0a, 0, 5, (radio.time() + inS * TICKS_PER_S + WRAP) % WRAP);
    radio.write(0x0d, 1, 1, 3);
  };

  test('is deaf until its time', async () => {
    const { a, b, rules } = await startedPair();
    order(b, 0.002);
    a.send();
    expect(b.status() & (RXFCG | Status.HPDWARN)).toBe(0);
    a.wait(0.001);
    a.send();
    expect(b.status() & RXFCG).toBe(RXFCG);
    expect(rules()).toEqual([]);
  });

  test('warns when its time is past, and must then be cancelled', async () => {
    const { b } = await startedPair();
    order(b, -0.0001);
    expect(b.status() & Status.HPDWARN).toBe(Status.HPDWARN);
    b.off();
    expect(b.status() & Status.HPDWARN).toBe(0);
    order(b, -0.0001);
    b.wait(0.003);
    expect(b.simulation.violations.map(({ rule }) => rule)).toEqual(['late-wake-ignored']);
  });

  test('shares its register with a delayed send', async () => {
    const { b, rules } = await startedPair();
    order(b, 0.002);
    b.write(0x0a, 0, 5, 0);
    expect(rules()).toEqual(['write-while-waiting']);
  });
});
