// Faults that other people met with the DW1000's sequences. Each is first shown to bite a naive
// driver, and then set for the shipped firmware.
import { describe, expect, test } from 'vitest';
import { shippedFirmware } from '../../host/sim/espruino/firmware.js';
import { VmBoard } from '../../host/sim/espruino/vm-board.js';
import { wasmBackend } from '../../host/sim/mcu/wasm-backend.js';
import { Status } from '../../host/sim/radio/registers.js';
import { encodeAirFrame } from '../../shared/air-frame.js';
import {
  bareRadios,
  GOOD,
  METRES_PER_TICK,
  signedTicks,
  startedPair,
  TICKS_PER_S,
  WRAP,
} from './bare-radio.js';
import {
  beforeWrite,
  decoded,
  isDelayedSend,
  isReceiverEnable,
  isUsable,
  settledRig,
} from './network-probe.js';

const {
  RXFCG,
  RXDFR,
  LDEDONE,
  RXPHE,
  RXFCE,
  RXRFSL,
  RXRFTO,
  RXPTO,
  RXSFDTO,
  LDEERR,
  AFFREJ,
  RXOVRR,
} = Status;
const { RXPHD, TXFRS, HPDWARN, HSRBP, ICRBP } = Status;
const CYCLE_S = 1 / 40;

describe('2: range spikes after receive errors', () => {
  test.each([RXPHE, RXRFSL, RXRFTO])(
    'without a receiver reset, the stamp after flag %i is metres out',
    async (flag) => {
      const { a, b, rules } = await startedPair();
      const pathM = () => (({ tx, rx }) => signedTicks(rx - tx) * METRES_PER_TICK)(b.hear(a));
      const clean = pathM();
      const fail = () => (b.listen(), b.node.radio.raiseError(flag, b.nowS));
      fail();
      b.resetReceiver();
      expect(pathM()).toBeCloseTo(clean, 1);
      fail();
      expect(Math.abs(pathM() - clean)).toBeGreaterThan(1);
      expect(rules()).toEqual(['no-receiver-reset']);
    },
  );

  test('the firmware lets no spike through at 5 % errors, and fails once its resets are taken away', async () => {
    const rig = await settledRig({ radio: { loss: 0.05, errorShare: 1 } });
    await rig.runFor(3);
    expect(rig.total('receiveErrors')).toBeGreaterThan(100);
    expect(rig.total('spoiltStamps')).toBe(0);
    rig.expectTracking({ share: 0.8 });
    rig.radio('tag:0').receiver.reset = () => {};
    await expect(rig.runFor(3)).rejects.toThrow('no-receiver-reset');
  });
});

describe('3: a radio that is silent from boot', () => {
  test('fast SPI on the crystal clock leaves every register at all ones until RSTn', async () => {
    const { a, rules } = await startedPair();
    a.write(0x36, 0, 1, 1);
    expect(a.read(0, 0, 4)).toBe(0xffffffff);
    a.clockHz = 2e6;
    expect(a.read(0, 0, 4)).toBe(0xffffffff);
    a.pulseReset();
    expect([a.read(0, 0, 4), rules()]).toEqual([0xdeca0130, ['spi-too-fast']]);
  });

  test('the firmware never causes it, and when it is forced, resets the chip and counts that', async () => {
    const rig = await settledRig();
    expect(rig.total('resets')).toBe(rig.simulation.nodes.length);
    rig.radio('anchor:1').wedge(rig.nowS());
    const frames = rig.framesOf('anchor:1');
    await rig.runFor(2);
    expect(rig.counts('anchor:1').resets).toBe(2);
    expect(frames.filter(isUsable).length).toBeGreaterThan(20);
    expect((await rig.counters(2)).radioStarts).toBe(2);
  });
});

describe('4: a delayed send that never completes', () => {
  test('around the deadline lie a warning, a brief power-up error and a silent band', async () => {
    const { a, rules } = await startedPair();
    const outcome = (slackUs) => {
      a.sendWithSlack(slackUs * 1e-6);
      const warning = a.read(0x0f, 3, 2) & 0x408;
      a.wait(0.001);
      const sent = a.status() & TXFRS;
      a.off();
      a.clear();
      return warning ? (warning === 8 ? 'late' : 'power-up') : sent ? 'sent' : 'stuck';
    };
    expect([-0.1, 5.3, 5.5, 5.7, 5.9].map(outcome)).toEqual([
      'late',
      'power-up',
      'stuck',
      'stuck',
      'sent',
    ]);
    expect(new Set(Array(12).fill(1).map(outcome))).toEqual(new Set(['sent', 'stuck']));
    a.write(0x36, 0, 1, 0x20);
    expect(outcome(5.5)).toBe('sent');
    a.sendWithSlack(-1e-6);
    a.wait(8);
    expect([a.state(), a.status() & (HPDWARN | TXFRS)]).toEqual([2, HPDWARN]);
    expect(rules()).toEqual(['tx-clock', 'late-send-ignored']);
  });

  test('with the command swept across it, each slot is sent or counted lost, and the next is on time', async () => {
    const rig = await settledRig({ rateHz: 100, radio: { loss: 0 } });
    const node = rig.simulation.node('master');
    const before = await rig.counters(0);
    const frames = rig.framesOf('master');
    const slacksUs = Array.from({ length: 80 }, (_, i) => -1 + i / 10);
    const delayedS: number[] = [];
    let sends = 0;
    beforeWrite(node, (bytes, atS) => {
      if (!isDelayedSend(bytes) || sends++ % 2 || slacksUs.length === 0) return;
      const slackS = node.radio.transmitter.slackS(atS);
      delayedS.push(atS + slackS);
      return slackS - slacksUs.shift()! * 1e-6;
    });
    while (slacksUs.length > 0) await rig.runFor(0.1);
    await rig.runFor(0.3);
    const after = await rig.counters(0);

    const sentAt = (timeS) => frames.some((frame) => Math.abs(frame.startS - timeS) < 2e-6);
    const { lateSends, powerUpErrors, stuckSends } = rig.counts('master');
    expect(Math.min(lateSends, powerUpErrors, stuckSends)).toBeGreaterThan(5);
    expect(delayedS.filter((timeS) => !sentAt(timeS + 0.01))).toEqual([]);
    expect(after.lateSends - before.lateSends).toBe(
      delayedS.filter((timeS) => !sentAt(timeS)).length,
    );
  });
});

describe('5: a node that is deaf for seconds', () => {
  test('a reply scheduled from a nonsense stamp waits for seconds, though the raw stamp was right', async () => {
    const { a, b } = await startedPair({ wildStampShare: 1 });
    const { rx } = b.hear(a);
    b.toggle();
    expect(Math.abs(signedTicks(b.read(0x15, 9, 5) - b.time())) / TICKS_PER_S).toBeLessThan(0.002);
    b.load([1]);
    b.write(0x0a, 0, 5, (rx + 0.002 * TICKS_PER_S) % WRAP);
    b.write(0x0d, 0, 1, 6);
    b.wait(0.5);
    expect(b.state()).toBe(2);
  });

  test('the firmware drops such frames, and takes each counter’s wrap within 1 ms of a frame', async () => {
    const wrapsS = new Map<string, number>();
    const board = (setup) => {
      const { crystal } = setup.radio.chip;
      const usePll = crystal.usePll.bind(crystal);
      const wrapS = 3 + 0.1007 * wrapsS.size;
      wrapsS.set(setup.name, wrapS);
      // The counter is set as the chip leaves its crystal clock, before the firmware has read it.
      crystal.usePll = (onPll, atS) => {
        usePll(onPll, atS);
        crystal.jump(-crystal.ticksAt(atS) - (wrapS - atS) * TICKS_PER_S);
      };
      return new VmBoard(setup, shippedFirmware(setup.role), wasmBackend);
    };
    const rig = await settledRig({ rateHz: 250, radio: { wildStampShare: 0.02 } }, { board });
    const nearWrap = new Set<string>();
    rig.simulation.onFrame(({ markerS }) => {
      for (const [name, wrapS] of wrapsS) {
        if (Math.abs(markerS - wrapS) > 0.002) continue;
        if (
          Math.abs(signedTicks(rig.radio(name).chip.crystal.ticksAt(markerS))) <
          0.001 * TICKS_PER_S
        )
          nearWrap.add(name);
      }
    });
    await rig.runFor(3.8 - rig.nowS());
    expect(nearWrap.size).toBe(6);
    rig.expectTracking();
    expect(rig.statistics({ fromS: rig.fromS }).longestGapS).toBeLessThan(0.02);
    const wild = rig.counts('anchor:0').wildStamps;
    expect(wild).toBeGreaterThan(20);
    expect((await rig.counters(1)).badStamps).toBeGreaterThanOrEqual(wild - 1);
    expect(rig.total('lateSends')).toBe(0);
  });
});

describe('6: frames arrive, and their stamps are zero', () => {
  test('microcode that was given too little time to load gives no stamps', async () => {
    const { radios, rules } = await bareRadios([
      [0, 0, 0],
      [5, 0, 0],
    ]);
    const { rx, status } = radios[1].start({ ldeWaitS: 100e-6 }).hear(radios[0].start());
    expect([rx, status & (RXDFR | LDEDONE), rules()]).toEqual([0, RXDFR, ['lde-load']]);
  });

  test('after a brown-out of the radio alone, each role sets it up again in full', async () => {
    const rig = await settledRig();
    for (const node of ['anchor:2', 'tag:0', 'master']) {
      rig.simulation.apply({ node, do: 'brown-out' });
      expect(rig.radio(node).chip.ldeLoaded).toBe(false);
      await rig.runFor(1.5);
      expect(rig.radio(node).chip).toMatchObject({ ldeLoaded: true, excused: false });
      expect(rig.simulation.statistics()[node].board.boots).toBe(1);
    }
    await rig.runFor(1);
    rig.expectTracking({ sinceS: rig.nowS() - 1 });
    // While an anchor is out, the other four fix the height only to a few decimetres.
    rig.expectTracking({ share: 0.5, worstM: 1 });
  });
});

describe('7: an anchor that stops until it is power-cycled', () => {
  test('a handler that clears only the good frame’s flags never gets another edge', async () => {
    const { a, b } = await startedPair();
    b.write(0x04, 0, 4, 0x1200);
    b.write(0x0e, 0, 4, RXFCG | RXPHE);
    let edges = 0;
    b.node.radio.onIrq = (level) => (edges += Number(level));
    b.hear(a);
    b.listen();
    b.node.radio.raiseError(RXPHE, b.nowS);
    const seen = edges;
    b.clear(GOOD);
    a.send();
    expect([edges - seen, b.node.radio.irqLevel(b.nowS), b.state()]).toEqual([0, true, 1]);
  });

  test('the firmware listens again after every error: alone, with a good frame, and inside its handler', async () => {
    const rig = await settledRig({ radio: { loss: 0 } });
    const node = rig.simulation.node('anchor:1');
    const { radio } = node;
    let [withFrame, inHandler] = [0, 0];
    const onIrq = radio.onIrq;
    radio.onIrq = (level, atS) => {
      if (level && radio.receiver.buffers.statusBits() & RXFCG)
        [radio.chip.status, withFrame] = [radio.chip.status | withFrame, 0];
      onIrq(level, atS);
    };
    let justEnabled = false;
    beforeWrite(node, (bytes, atS) => {
      if (justEnabled && inHandler && radio.raiseError(inHandler, atS)) inHandler = 0;
      justEnabled = isReceiverEnable(bytes);
    });
    for (const flag of [RXPHE, RXFCE, RXRFSL, RXRFTO, RXPTO, RXSFDTO, LDEERR, AFFREJ, RXOVRR]) {
      const ways = [
        () => radio.raiseError(flag, rig.nowS()),
        () => (withFrame = flag),
        () => (inHandler = flag),
      ];
      // An overrun takes two more frames, so it cannot begin inside the handler.
      for (const raise of ways.slice(0, flag === RXOVRR ? 2 : 3)) {
        while (!raise()) await rig.runFor(0.001);
        await rig.runFor(CYCLE_S);
        expect([withFrame, inHandler]).toEqual([0, 0]);
        const before = { ...radio.chip.counts };
        await rig.runFor(CYCLE_S);
        expect(
          radio.chip.counts.received - before.received,
          `${flag}, ${raise}`,
        ).toBeGreaterThanOrEqual(3);
      }
    }
    expect((await rig.counters(2)).stalls).toBe(0);
    rig.expectTracking();
  });
});

describe('8: duplicate frames and old stamps with double buffering', () => {
  test('TRXOFF just after a frame leaves good flags with an old stamp, and a toggle while idle a ghost', async () => {
    const { a, b, simulation } = await startedPair();
    const stamps = [b.hear(a, [1]).rx, b.hear(a, [2]).rx];
    b.clear();
    expect([b.status() & (GOOD | RXPHD), b.payload()]).toEqual([GOOD, [1]]);

    b.listen();
    b.waitUntil(simulation.transmit({ position: [0, 0, 0], bytes: Uint8Array.of(3) }).endS);
    b.off();
    expect(b.status() & (RXFCG | LDEDONE | HSRBP | ICRBP)).toBe(RXFCG);
    expect([b.payload(), b.rxStamp()]).toEqual([[3], stamps[0]]);
  });

  test('with a neighbour’s frame slid across its own send, the firmware takes each frame once', async () => {
    const rig = await settledRig({ rateHz: 100, radio: { loss: 0 } });
    const { simulation } = rig;
    const master = simulation.node('master');
    const before = await rig.counters(0);
    const ghostsBefore = rig.counts('master').ghostFrames;
    let delivered = 0;
    const { buffers } = master.radio.receiver;
    const accept = buffers.acceptFrame.bind(buffers);
    const bytes = encodeAirFrame({
      networkId: 0x1234,
      destination: 0xffff,
      source: 3,
      flags: 0,
      sigmaCode: 0,
      cycle: 1,
      masterTicks: 0,
      positionMm: [0, 0, 0],
    });
    buffers.acceptFrame = (flags) => {
      if (buffers.filling.data[3] === bytes[3]) delivered++;
      accept(flags);
    };
    // The neighbour's frame ends from 360 us to 10 us before the master's begins.
    let leadUs = 360;
    const frames = rig.framesOf('master');
    simulation.onFrame((frame) => {
      if (frame.sender !== master || leadUs < 10) return;
      simulation.transmit({
        position: [4, 4, 3],
        bytes,
        atS: frame.startS + 0.01 - (201 + leadUs--) * 1e-6,
      });
    });
    await rig.runFor(3.6);
    const after = await rig.counters(0);

    expect(leadUs).toBe(9);
    expect(rig.counts('master').interrupted).toBeGreaterThan(50);
    expect(rig.counts('master').cutFrames).toBeGreaterThan(5);
    expect(rig.counts('master').ghostFrames).toBeGreaterThan(ghostsBefore + 20);
    expect(after.otherNetwork - before.otherNetwork).toBe(delivered);
    expect(decoded(frames.at(-1)).cycle - decoded(frames[0]).cycle).toBe(frames.length - 1);
    expect(rig.total('overruns')).toBe(0);
    rig.expectTracking();
  });
});
