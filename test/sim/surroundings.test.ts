// What a scenario's channel, walls and events do to bare radios.
import { describe, expect, it } from 'vitest';
import { CurrentMeter } from '../../host/sim/energy/meter.js';
import { Status } from '../../host/sim/radio/registers.js';
import { Otp } from '../../host/sim/radio/specimen.js';
import { parseScenario } from '../../host/sim/scenario-file.js';
import { Simulation } from '../../host/sim/simulation.js';
import { bareRadios, rangeM, TICKS_PER_S } from './bare-radio.js';

const PAIR = [
  [0, 0, 0],
  [10, 0, 0],
];
const ACROSS = { from: [5, -1], to: [5, 1] };
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i + 1));

async function started(more = {}, { radio = {}, nodes = PAIR, seed = 1 } = {}) {
  const { simulation, radios } = await bareRadios(nodes, radio, seed, more);
  const [a, b, c] = radios.map((bare) => bare.start());
  return { simulation, a, b, c };
}

function hears(receiver, sender) {
  const { status } = receiver.hear(sender);
  receiver.resetReceiver();
  return (status & Status.RXFCG) !== 0;
}

const rangeThrough = async (wall) => {
  const { a, b } = await started({ walls: wall ? [{ ...ACROSS, ...wall }] : [] });
  return rangeM(a, b);
};

describe('a wall', () => {
  it('lengthens a range by its delay, given or from its material', async () => {
    const freeM = await rangeThrough();
    expect((await rangeThrough({ delayM: 0.4 })) - freeM).toBeCloseTo(0.4, 2);
    expect((await rangeThrough({ material: 'concrete', lossDb: 0 })) - freeM).toBeCloseTo(0.26, 2);
    // A signal that is 5 dB weaker also reads 38 mm longer.
    expect((await rangeThrough({ material: 'brick' })) - freeM).toBeCloseTo(0.11 + 0.038, 2);
  });

  it('stops frames while it is closed', async () => {
    const walls = [{ ...ACROSS, material: 'concrete', name: 'door', open: true }];
    const events = [
      { at: 1, do: 'close', wall: 'door' },
      { at: 2, do: 'open', wall: 'door' },
    ];
    const { a, b } = await started({ walls, events });
    const heard = [0.5, 1.5, 2.5].map((timeS) => (a.waitUntil(timeS), [hears(a, b), hears(b, a)]));
    expect(heard).toEqual([
      [true, true],
      [false, false],
      [true, true],
    ]);
  });

  it('shields a receiver from a frame that would collide', async () => {
    const survives = async (walls) => {
      const { simulation, a, b } = await started({ walls });
      b.listen();
      simulation.transmit({
        position: [10, 5, 0],
        bytes: new Uint8Array(20),
        atS: a.nowS + 0.0011,
      });
      a.wait(0.001);
      a.send();
      return (b.status() & Status.RXFCG) !== 0;
    };
    expect(await survives([])).toBe(false);
    expect(await survives([{ from: [9, 2], to: [11, 2], material: 'concrete' }])).toBe(true);
  });
});

it('a partition parts its nodes from the others, for its time', async () => {
  const events = [{ at: 1, do: 'partition', nodes: ['master', 'anchor:1'], seconds: 1 }];
  const { a, b, c } = await started({ events }, { nodes: [...PAIR, [5, 5, 0]] });
  a.waitUntil(1.5);
  expect([hears(a, b), hears(b, c), hears(a, c), hears(c, a)]).toEqual([false, false, true, true]);
  a.waitUntil(2.1);
  expect(hears(a, b)).toBe(true);
});

it('early arrivals shorten ranges by their mean', async () => {
  const { a, b } = await started({}, { radio: { earlyShare: 0.5, earlyMeanM: 2 } });
  const meanM = times(200, () => rangeM(a, b)).reduce((sum, valueM) => sum + valueM) / 200;
  expect(meanM).toBeGreaterThan(8.75);
  expect(meanM).toBeLessThan(9.25);
});

describe('chips', () => {
  const specimens = async (radio, more = {}) => {
    const nodes = times(60, (x) => ({ position: [x, 0, 0], ...more }));
    const { simulation } = await bareRadios(nodes, radio);
    return simulation.nodes.map((node) => node.radio.chip.specimen);
  };
  const spansM = (all) => all.map((chip) => chip.rangeBiasM(-87) - chip.rangeBiasM(-63));

  it("have Decawave's range bias in the clean channel, and each its own in a room", async () => {
    expect(new Set(spansM(await specimens({})))).toEqual(new Set([0.062 + 0.105]));
    expect(spansM(await specimens({}, { rangeBiasScale: 2 }))[0]).toBeCloseTo(0.334, 6);
    const ownM = spansM(await specimens({ channel: 'room' }));
    expect(Math.min(...ownM)).toBeLessThan(0.13);
    expect(Math.max(...ownM)).toBeGreaterThan(0.24);
  });

  it('leave the factory with trims from 14 to 25', async () => {
    const trims = (await specimens({})).map(({ otp }) => otp[Otp.TRIM] & 31);
    expect([Math.min(...trims), Math.max(...trims)]).toEqual([14, 25]);
  });

  it('tell a blocked link from a clear one no better than recorded ones do', async () => {
    const flaggedShare = async (walls) => {
      let flagged = 0;
      for (let seed = 1; seed <= 150; seed++) {
        const nodes = [
          [3, 0, 0],
          [7, 0, 0],
        ];
        const { a, b } = await started({ walls }, { radio: { channel: 'room' }, seed, nodes });
        b.listen();
        a.send();
        const [amplitude, total] = [b.read(0x12, 2, 2), b.read(0x12, 6, 2)];
        if (10 * Math.log10((total * 2 ** 17) / (3 * amplitude ** 2)) > 6) flagged++;
      }
      return flagged / 150;
    };
    expect(Math.abs((await flaggedShare([])) - 0.2)).toBeLessThan(0.1);
    expect(Math.abs((await flaggedShare([{ ...ACROSS, lossDb: 10 }])) - 0.67)).toBeLessThan(0.1);
  });
});

describe('the current', () => {
  it("follows the radio's state", async () => {
    const { simulation, a } = await started();
    const radioMa = (during) => {
      const meter = new CurrentMeter(simulation);
      during();
      return meter.read().master.radioMa;
    };
    expect(radioMa(() => a.wait(1))).toBeCloseTo(18, 6);
    expect(radioMa(() => (a.listen(), a.wait(0.25), a.off(), a.wait(0.75)))).toBeCloseTo(47, 1);
    // A frame of 5 bytes takes 171 us, and one leaves every 1.052 ms.
    expect(radioMa(() => times(100, () => a.send()))).toBeCloseTo(18 + (65 * 171) / 1052, 0);
    const listenLater = () => {
      a.write(0x0a, 0, 5, (a.time() + 0.9 * TICKS_PER_S) % 2 ** 40);
      a.write(0x0d, 1, 1, 3);
      a.wait(1);
    };
    expect(radioMa(listenLater)).toBeCloseTo(18 + 0.1 * 116, 1);
  });

  it('counts the processor, SPI and LEDs, and nothing while the board is off', async () => {
    const totals = { awakeS: 0, spiS: 0 };
    let setLeds;
    const board = ({ onLeds }) => {
      setLeds = onLeds;
      return { powerOn() {}, powerOff() {}, statistics: () => totals, close() {} };
    };
    const events = [{ at: 2, node: 'master', do: 'power-off' }];
    const scenario = parseScenario({ master: { position: [0, 0, 0] }, anchors: [], events });
    const simulation = await Simulation.create(scenario, { board });
    const meter = new CurrentMeter(simulation);
    setLeds(2, 1);
    Object.assign(totals, { awakeS: 1, spiS: 0.5 });
    await simulation.runFor(4);
    expect(meter.read().master).toMatchObject({
      radioMa: 9,
      processorMa: 2.5,
      ledsMa: 1,
      meanMa: 12.5,
    });
  });
});
