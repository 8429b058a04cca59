import { describe, expect, it } from 'vitest';
import { Random } from '../../host/base/random.js';
import { obstructionBetween } from '../../host/maths/channel/walls.js';
import { Channel } from '../../host/sim/channel/channel.js';
import { Trajectory } from '../../host/sim/trajectory.js';

const fixed = (name, position) => ({ name, trajectory: Trajectory.fixed(position) });
const walker = (path, more = {}) => ({
  name: 'tag',
  trajectory: new Trajectory(path, true),
  ...more,
});
const room = (seed, walls = []) => new Channel('room', new Random(seed), walls);
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i + 1));
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const rms = (values) => Math.sqrt(mean(values.map((value) => value ** 2)));

/** There and back along x, at 1 m/s, with a rest of 2 s at the far end. */
const SHUTTLE = [
  [0, 0, 0, 1.5],
  [10, 10, 0, 1.5],
  [12, 10, 0, 1.5],
  [22, 0, 0, 1.5],
];

describe('the room channel', () => {
  it('is the same both ways, whichever is asked first and however often', () => {
    const ask = (isReversed, beforeS) => {
      const [channel, ends] = [
        room(3),
        [fixed('anchor', [3, 4, 3]), walker(SHUTTLE, { worn: true })],
      ];
      if (isReversed) ends.reverse();
      for (const timeS of beforeS) channel.between(...ends, timeS);
      const { biasM, lossDb } = channel.between(...ends, 7);
      return [biasM, lossDb];
    };
    const [biasM, lossDb] = ask(false, []);
    expect(ask(true, [1, 2, 30])).toEqual([expect.closeTo(biasM, 9), expect.closeTo(lossDb, 9)]);
    expect(biasM).not.toBe(0);
  });

  it('keeps a bias while neither end moves, and changes it with a move', () => {
    const [channel, anchor, tag] = [room(1), fixed('anchor', [3, 4, 3]), walker(SHUTTLE)];
    const biasAt = (timeS) => channel.between(anchor, tag, timeS).biasM;
    const restingM = biasAt(10);
    biasAt(5);
    expect(biasAt(11.9)).toBe(restingM);
    anchor.trajectory.bump([0.5, 0, 0], 11);
    expect(biasAt(10.5)).toBe(restingM);
    expect(Math.abs(biasAt(11.9) - restingM)).toBeGreaterThan(0.001);
  });

  it('has the recorded size, fades along the way, and only partly repeats in a place', () => {
    const samples = times(1500, (seed) => {
      const [channel, anchor, tag] = [room(seed), fixed('anchor', [3, 4, 3]), walker(SHUTTLE)];
      return [1, 1.3, 9, 21].map((timeS) => channel.between(anchor, tag, timeS).biasM);
    });
    const covariance = (i) => mean(samples.map((sample) => sample[0] * sample[i]));
    // Each correlation has a standard error of 0.035.
    const constantM2 = 2 * 0.05 ** 2;
    const correlation = (i) => (covariance(i) - constantM2) / (covariance(0) - constantM2);
    expect(Math.sqrt(covariance(0))).toBeCloseTo(Math.hypot(0.125, 0.05, 0.05), 2);
    expect(correlation(1)).toBeCloseTo(0.66, 1);
    expect(Math.abs(correlation(2))).toBeLessThan(0.125);
    expect(correlation(3)).toBeGreaterThan(0.25);
    expect(correlation(3)).toBeLessThan(0.42);
  });

  it('adds noise, late arrivals and early ones, where the clean channel adds nothing', () => {
    const random = new Random(1);
    const [channel, clean] = [room(1), new Channel('clean', new Random(1))];
    const spikesM = times(100_000, () => channel.drawSpikeM(random));
    const lateM = spikesM.filter((spikeM) => spikeM > 0);
    expect(lateM.length / 100_000).toBeCloseTo(0.04, 2);
    expect(mean(lateM)).toBeCloseTo(0.6, 1);
    expect(spikesM.filter((spikeM) => spikeM < 0 && spikeM > -20).length / 500).toBeCloseTo(1, 0);
    expect(new Set(spikesM.filter((spikeM) => spikeM < -20))).toEqual(new Set([-41, -82]));
    expect(rms(times(5000, () => channel.drawNoiseM(random)))).toBeCloseTo(0.055, 2);
    const link = clean.between(fixed('a', [0, 0, 0]), fixed('b', [3, 4, 0]), 0);
    expect(link).toMatchObject({ distanceM: 5, biasM: 0, lossDb: 0, blockage: 0 });
    expect([clean.drawSpikeM(random), clean.drawNoiseM(random)]).toEqual([0, 0]);
  });
});

describe('a worn tag', () => {
  const shadow = (position, timeS, worn = true) => {
    const channel = new Channel('clean', new Random(1));
    const { biasM, lossDb } = channel.between(
      fixed('anchor', position),
      walker(SHUTTLE, { worn }),
      timeS,
    );
    return [biasM, lossDb];
  };

  it('is shadowed from behind, and not from the front, the side or above', () => {
    expect(shadow([-5, 0, 1.5], 5)).toEqual([0.1, 10]);
    expect(shadow([-5, 0, 1.5], 5, false)).toEqual([0, 0]);
    for (const position of [
      [15, 0, 1.5],
      [5, 5, 1.5],
      [4.5, 0, 6],
    ])
      expect(shadow(position, 5)).toEqual([0, 0]);
    expect(shadow([0, 5, 1.5], 5)[1]).toBeCloseTo(5, 6);
  });

  it('faces as it last walked, and turns when it walks back', () => {
    expect(shadow([-5, 0, 1.5], 11)[1]).toBe(10);
    expect(shadow([-5, 0, 1.5], 13)[1]).toBe(0);
    expect(shadow([15, 0, 1.5], 13)[1]).toBe(10);
  });

  it('reads up to half a metre long in a room, where reflections take over', () => {
    const extraM = times(400, (seed) => {
      const [worn, free] = [true, false].map(
        (worn) =>
          room(seed).between(fixed('anchor', [-5, 0, 1.5]), walker(SHUTTLE, { worn }), 5).biasM,
      );
      return worn - free;
    }).sort((a, b) => a - b);
    expect(extraM[200]).toBeCloseTo(0.17, 1);
    expect(extraM[380]).toBeGreaterThan(0.4);
  });
});

describe('walls', () => {
  const wall = (from, to) => ({ from, to, lossDb: 5, delayM: 0.125 });
  const lossDb = (walls, a, b) => {
    expect(obstructionBetween(walls, b, a)).toEqual(obstructionBetween(walls, a, b));
    return obstructionBetween(walls, a, b).lossDb;
  };

  it('add up along a path, and spare one that passes their end or stops short', () => {
    const walls = [wall([2, -1], [2, 1]), wall([4, 1], [4, -1])];
    expect(obstructionBetween(walls, [0, 0], [5, 0])).toEqual({ lossDb: 10, delayM: 0.25 });
    expect(lossDb(walls, [0, 0], [3, 0])).toBe(5);
    expect(lossDb(walls, [0, 2], [5, 2])).toBe(0);
  });

  it('count once at a joint, and not for a node that hangs on them', () => {
    expect(lossDb([wall([2, -1], [2, 0]), wall([2, 0], [2, 1])], [0, 0], [5, 0])).toBe(5);
    expect(lossDb([wall([2, -1], [2, 0]), wall([2, 1], [2, 0])], [0, 0], [5, 0])).toBe(5);
    expect(lossDb([wall([2, -1], [2, 1])], [2, 0], [5, 0])).toBe(0);
  });
});
