// Faults that other people met with clocks, accuracy and cables. Each is first shown to bite a
// naive method, and then set for the shipped firmware.
import { describe, expect, test } from 'vitest';
import { distance } from '../../host/base/geometry.js';
import { Random } from '../../host/base/random.js';
import { sigmaCodeToMetres } from '../../shared/units.js';
import { SMALL, STUDIO } from '../support/rig.js';
import {
  bareRadios,
  METRES_PER_TICK,
  rangeM,
  signedTicks,
  startedPair,
  TICKS_PER_S,
} from './bare-radio.js';
import { decoded, isUsable, settledRig } from './network-probe.js';

const ONE_NANOSECOND_M = 0.3;

const withAnchors = (...changes: object[]) =>
  SMALL.anchors.map((anchor, i) => ({ ...anchor, ...changes[i] }));
const rms = (values) =>
  Math.sqrt(values.reduce((sum, value) => sum + value ** 2, 0) / values.length);

describe('1: errors of tens of metres from a short timestamp', () => {
  test('32-bit stamps are right after a gap of 60 ms, and 20 m for each ppm out after 70', async () => {
    const { a, b } = await startedPair({}, [{ position: [0, 0, 0], clockPpm: 5 }, [10, 0, 0]]);
    const errorM = (gapS) => {
      const first = b.hear(a);
      a.wait(gapS);
      const second = b.hear(a);
      return (
        (((second.tx - first.tx) >>> 0) / (1 + 5e-6) - ((second.rx - first.rx) >>> 0)) *
        METRES_PER_TICK
      );
    };
    expect(Math.abs(errorM(0.06))).toBeLessThan(0.02);
    expect(errorM(0.07)).toBeCloseTo(100.7, 0);
  });

  test('among 16 anchors, silences of 60, 70 and 140 ms spoil no fix', async () => {
    const anchors = STUDIO.anchors.flatMap(({ position: [x, y, z] }) => [
      { position: [x, y, z] },
      { position: [2 + x / 2, y * 1.2 - 0.6, 3.3 - z] },
    ]);
    const rig = await settledRig({ anchors, radio: { clockPpm: 5 } });
    for (const seconds of [0.06, 0.07, 0.14]) {
      for (const node of ['anchor:5', 'master']) {
        rig.simulation.apply({ node, do: 'block', seconds });
        await rig.runFor(0.3);
      }
    }
    await rig.runFor(0.5);
    expect(rig.counts('anchor:5').unheard).toBeGreaterThan(150);
    rig.expectTracking({ share: 0.75 });
    expect(Math.max(...rig.fixes.slice(-20).map((fix) => fix.anchorsUsed))).toBe(17);
  });

  test('nor does a silence of one whole turn of the 40-bit counter', async () => {
    const rig = await settledRig({ radio: { clockPpm: 5 } });
    rig.simulation.apply({ node: 'anchor:1', do: 'block', seconds: 17.3 });
    rig.simulation.apply({ node: 'tag:0', do: 'block', seconds: 2 ** 40 / TICKS_PER_S });
    // A tag that has heard nothing for long searches rarely, and is back within 3 s.
    await rig.runFor(21.3);
    rig.expectTracking({ share: 0.04 });
    rig.expectTracking({ sinceS: rig.nowS() - 1 });
    expect(Math.max(...rig.fixes.slice(-4).map((fix) => fix.anchorsUsed))).toBe(5);
  });
});

describe('9: outliers from lost frames and reflections', () => {
  test('late arrivals of 0.5, 4 and 25 m throw the report’s method, but not the default', async () => {
    const rig = await settledRig({ ...STUDIO, rateHz: 50, radio: { loss: 0.05 } });
    const random = new Random(9);
    const bursts = new Map<string, { left: number; lateM: number }>();
    rig.simulation.air.tamper = (reception, frame, receiver) => {
      const link = `${frame.sender.name} ${receiver.name}`;
      if (random.chance(0.02))
        bursts.set(link, {
          left: random.chance(0.3) ? 5 : 1,
          lateM: [0.5, 4, 25][Math.floor(random.between(0, 3))],
        });
      const burst = bursts.get(link);
      if (burst && burst.left-- > 0) reception.lateM = burst.lateM;
    };
    await rig.runFor(2);
    rig.simulation.apply({ node: 'anchor:0', do: 'power-off' });
    await rig.runFor(2);
    expect(rig.counts('tag:0').lateArrivals).toBeGreaterThan(40);
    rig.expectTracking({ worstM: 1 });

    await rig.run(rig.network.setParameters({ method: 'paper' }));
    await rig.runFor(2.5);
    expect(rig.statistics({ fromS: rig.nowS() - 1.5 }).worstM).toBeGreaterThan(1);
  });
});

describe('10: a trim step of twice the documented size', () => {
  test('a loop that counts on 1.5 ppm a code hunts at 3.2', async () => {
    const { a, b } = await startedPair({}, [
      [0, 0, 0],
      { position: [10, 0, 0], clockPpm: 5, trimStepPpm: 3.2 },
    ]);
    let code = b.read(0x2b, 0x0e, 1) & 31;
    for (let i = 0; i < 10; i++) {
      b.hear(a);
      const remoteFasterPpm = ((b.read(0x27, 0x28, 3) << 11) >> 11) * -5.7312e-4;
      code = Math.max(0, Math.min(31, Math.round(code - remoteFasterPpm / 1.5)));
      b.write(0x2b, 0x0e, 1, 0x60 + code);
    }
    expect(b.counts.trimSteps).toBe(1 + 10);
  });

  test('the firmware settles with steps of 1 to 4 ppm and a target out of reach, and a step moves no fix', async () => {
    const anchors = withAnchors(
      { clockPpm: 20, trimStepPpm: 1 },
      { clockPpm: 10, trimStepPpm: 2 },
      { clockPpm: 15, trimStepPpm: 3 },
      { clockPpm: -12.3, warmUpPpm: 12, trimStepPpm: 4 },
    );
    const rig = await settledRig({
      master: { ...SMALL.master, clockPpm: -10 },
      anchors,
      radio: { warmUpPpm: 0 },
    });
    const offsetPpm = (name) =>
      Math.abs(rig.radio(name).chip.crystal.ppm - rig.radio('master').chip.crystal.ppm);
    // The last anchor warms up until it needs a step while in service.
    const before = rig.counts('anchor:3').trimSteps;
    while (rig.counts('anchor:3').trimSteps === before && rig.nowS() < 30) await rig.runFor(1);
    const steps = rig.total('trimSteps');
    await rig.runFor(4);
    expect(rig.total('trimSteps')).toBe(steps);
    expect(rig.counts('anchor:3').trimSteps).toBe(before + 1);
    expect(offsetPpm('anchor:0')).toBeGreaterThan(10);
    for (const name of ['anchor:1', 'anchor:2', 'anchor:3'])
      expect(offsetPpm(name)).toBeLessThan(3);
    rig.expectTracking();
  });
});

describe('11: range errors of decimetres from configuration', () => {
  test('the channel number in TC_PGDELAY moves ranges by decimetres, and is flagged', async () => {
    const { a, b, rules } = await startedPair();
    a.write(0x2a, 0x0b, 1, 5);
    expect(Math.abs(rangeM(a, b) - 10)).toBeGreaterThan(0.2);
    expect(rules()).toEqual(['tuning']);
  });

  test('three-node calibration removes delays that are 30 cm wrong or missing from the OTP', async () => {
    const rig = await settledRig({
      anchors: withAnchors({ antennaErrorM: 0.3 }, { antennaErrorM: 0.2 }, { blankOtp: true }),
    });
    const errorM = async (a, b) => {
      const { distanceM } = await rig.run(rig.network.range(a, b));
      return Math.abs(
        distanceM - distance(SMALL.anchors[a - 1].position, SMALL.anchors[b - 1].position),
      );
    };
    expect(await errorM(1, 2)).toBeGreaterThan(0.2);
    await rig.run(rig.network.calibrate([1, 2, 3]));
    for (const [a, b] of [
      [1, 2],
      [2, 3],
    ])
      expect(await errorM(a, b)).toBeLessThan(0.03);
  });
});

describe('12: a clock offset that keeps moving after power-on', () => {
  test('an offset measured once is over a microsecond out in 0.3 s, minutes later', async () => {
    const { a, b } = await startedPair({ wander: 1 }, [
      { position: [0, 0, 0], clockPpm: -14, warmUpPpm: 4 },
      [10, 0, 0],
    ]);
    const disagreementUs = () => {
      const first = b.hear(a);
      a.wait(0.3);
      const second = b.hear(a);
      return (
        ((signedTicks(second.rx - first.rx) - signedTicks(second.tx - first.tx)) / TICKS_PER_S) *
        1e6
      );
    };
    expect(disagreementUs()).toBeCloseTo(4.2, 1);
    a.wait(180);
    expect(disagreementUs()).toBeCloseTo(5.35, 0);
  });

  test('sync stays bounded and is reported truthfully in the steepest part, and after a cold reboot', async () => {
    const anchors = withAnchors(
      { clockPpm: 20, warmUpPpm: 4 },
      { clockPpm: -20, warmUpPpm: -4 },
      { warmUpPpm: 4 },
      {},
    );
    const rig = await settledRig({
      master: { ...SMALL.master, clockPpm: 0, warmUpPpm: 0 },
      anchors,
    });
    const { crystal } = rig.radio('master').chip;
    const errorsM: number[] = [];
    const statedM: number[] = [];
    let masterM = NaN;
    rig.simulation.onFrame((frame) => {
      if (!isUsable(frame)) return;
      const { masterTicks, sigmaCode } = decoded(frame);
      const offM =
        signedTicks(
          masterTicks - crystal.ticksAt(frame.markerS) - frame.markerFineS * TICKS_PER_S,
        ) * METRES_PER_TICK;
      if (frame.sender.name === 'master') masterM = offM;
      else if (!Number.isNaN(masterM)) {
        errorsM.push(offM - masterM);
        statedM.push(sigmaCodeToMetres(sigmaCode));
      }
    });
    await rig.runFor(2);
    rig.simulation.apply({ node: 'anchor:0', do: 'power-off' });
    await rig.runFor(0.5);
    rig.simulation.apply({ node: 'anchor:0', do: 'power-on' });
    const rebooted = rig.framesOf('anchor:0');
    await rig.runFor(4);
    expect(rebooted.filter(isUsable).length).toBeGreaterThan(40);
    expect(Math.max(...errorsM.map(Math.abs))).toBeLessThan(ONE_NANOSECOND_M);
    const normalised = rms(errorsM.map((errorM, i) => errorM / statedM[i]));
    expect(normalised).toBeGreaterThan(0.5);
    expect(normalised).toBeLessThan(2);
  });
});

describe('13: the board’s own clocks are poor', () => {
  test('with them 1 % off, which is many slots a second, the slots hold to a microsecond', async () => {
    const rig = await settledRig({ radio: { rtcPpm: 10_000 } });
    const boardS = () => rig.simulation.node('anchor:3').board.interpreter.clockS();
    const startS = boardS();
    const [syncs, beacons] = [rig.framesOf('master'), rig.framesOf('anchor:3')];
    await rig.runFor(2);
    expect(Math.abs(boardS() - startS - 2)).toBeGreaterThan(0.019);
    const offsetsS = beacons
      .slice(1)
      .map(
        (beacon) =>
          beacon.markerS - syncs.findLast((sync) => sync.markerS < beacon.markerS).markerS,
      );
    expect(offsetsS.length).toBeGreaterThan(70);
    expect(Math.max(...offsetsS) - Math.min(...offsetsS)).toBeLessThan(1e-6);
    rig.expectTracking();
  });
});

describe('14: data lost in the debug probe’s serial port', () => {
  test.each([
    [1_000_000, true],
    [460_800, false],
  ])('a long burst at %i baud loses bytes: %s', async (baud, loses) => {
    const { simulation } = await bareRadios([[0, 0, 0]]);
    const { port, bridge } = simulation.node('master');
    let received = 0;
    port.onData((bytes) => (received += bytes.length));
    port.setBaud(baud);
    for (let i = 1; i <= 1000; i++) bridge.wires.send(0x55, (i * 10) / baud, baud);
    await simulation.runFor(0.1);
    expect(received < 1000).toBe(loses);
  });

  test('the host finds the next message, and blames the cable and not the radio', async () => {
    const rig = await settledRig({
      rateHz: 100,
      radio: { loss: 0 },
      serial: { bufferBytes: 64, bytesPerMs: 24 },
    });
    const tag = await rig.board('tag:0');
    const master = rig.network.master;
    for (const node of ['tag:0', 'master']) {
      rig.simulation.apply({ node, do: 'serial-loss', share: 0.001 });
      rig.simulation.apply({ node, do: 'pause', seconds: 0.1 });
    }
    await rig.runFor(4);
    expect(rig.simulation.node('tag:0').bridge.counts.overflowed).toBeGreaterThan(50);
    expect(tag.serialCounts.damaged).toBeGreaterThan(5);
    expect(master.connected).toBe(true);
    expect(rig.network.nodes.map((node) => node.health)).toEqual(Array(5).fill('ok'));
    expect(rig.logs().join('\n')).toMatch(/serial|cable/i);
    rig.expectTracking({ share: 0.8 });
  });
});
