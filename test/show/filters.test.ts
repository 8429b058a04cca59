import { describe, expect, it } from 'vitest';
import { distance } from '../../host/base/geometry.js';
import { Random } from '../../host/base/random.js';
import { predicted } from '../../host/show/prediction.js';
import { Smoother } from '../../host/show/smoother.js';
import { Zones } from '../../host/show/zones.js';
import { fix, lost } from '../outputs/synthetic-feed.js';
import { heard, oscReceiver, soon, START, startShow } from './harness.js';
import { spreadM, trailS } from './stage-walks.js';

/** Fixes at 50 Hz along x, with scatter. */
function walk(seconds, xAt, { scatterM = 0.03, bound95M = 0.3 } = {}) {
  const random = new Random(1);
  return Array.from({ length: seconds * 50 }, (_, index) => {
    const timeS = index / 50;
    const truth = [xAt(timeS), 0, 1.5];
    const speed = (xAt(timeS) - xAt(timeS - 0.02)) / 0.02;
    const velocity = [speed, 0, 0].map((value) => value + 0.15 * random.gaussian());
    const position = truth.map((value) => value + scatterM * random.gaussian());
    return fix(timeS, position, { velocity, truth, bound95M });
  });
}
function smoothed(fixes) {
  const smoother = new Smoother();
  return fixes.map((one) => smoother.take(one));
}

describe('smoothing', () => {
  it.each([0.03, 0.06])('holds a standing tag whose fixes scatter by %d m', (scatterM) => {
    const raw = walk(25, () => 0, { scatterM });
    const held = smoothed(raw);
    expect(spreadM(raw, 15, 25)).toBeGreaterThan(0.15);
    expect(spreadM(held, 15, 25)).toBeLessThan(0.012);
    expect(held.at(-1).velocity).toEqual([0, 0, 0]);
    expect(distance(held.at(-1).position, raw[0].truth)).toBeLessThan(0.05);
  });

  it('lets go within a step, does not trail, and holds again', () => {
    const raw = walk(12, (timeS) => 1.4 * Math.min(3, Math.max(0, timeS - 6)));
    const out = smoothed(raw);
    expect(out.find(({ timeS, velocity }) => timeS > 5 && velocity[0]).timeS).toBeLessThan(6.25);
    expect(trailS(raw, out)).toBeLessThan(0.02);
    expect(spreadM(out, 10.3, 12)).toBeLessThan(0.01);
    expect(out.at(-1).position[0]).toBeCloseTo(4.2, 1);
  });

  it('follows a creeping tag, sooner where fixes are sure, and owns up to the difference', () => {
    const worstM = (bound95M) => {
      const raw = walk(15, (timeS) => 0.15 * Math.max(0, timeS - 3), { bound95M, scatterM: 0.01 });
      const out = smoothed(raw);
      expect(out.filter((one) => distance(one.position, one.truth) > one.bound95M)).toEqual([]);
      expect(distance(out.at(-1).position, out.at(-1).truth)).toBeLessThan(0.05);
      return Math.max(...out.map(({ position, truth }) => distance(position, truth)));
    };
    expect(worstM(0.08)).toBeLessThan(0.25);
    expect(worstM(5)).toBeLessThan(0.5);
  });

  it('calms the velocity of a steady walk, and keeps up with a turn', () => {
    const raw = walk(6, (timeS) => 1.4 * (4 - Math.abs(timeS - 4)));
    const out = smoothed(raw);
    const jitter = (fixes) =>
      Math.hypot(...fixes.slice(100, 190).map(({ velocity }) => velocity[0] - 1.4));
    expect(jitter(out)).toBeLessThan(jitter(raw) / 2);
    expect(out[203].velocity[0]).toBeLessThan(-1);
  });

  it.each([1, 1.5, 2.5])('does not stick in the turns of a walk to and fro at %d rad/s', (rate) => {
    const raw = walk(60, (timeS) => (1.5 / rate) * Math.sin(rate * timeS));
    const behindM = smoothed(raw).map(({ position, truth }) => distance(position, truth));
    expect(Math.max(...behindM)).toBeLessThan(0.2);
  });

  it('follows a jump that no velocity tells of', () => {
    const raw = walk(4, () => 0).map((one) =>
      one.timeS < 3 ? one : { ...one, position: [2, 0, 1.5] },
    );
    expect(smoothed(raw)[165].position[0]).toBeGreaterThan(1.9);
  });
});

it('predicts to now plus the lead, not far past an old fix, and widens the bound', () => {
  expect(predicted(fix(1), 1.1, 0.1)).toMatchObject({
    timeS: expect.closeTo(1.2),
    position: [expect.closeTo(1.1), expect.closeTo(1.95), 3],
    bound95M: expect.closeTo(Math.hypot(0.08, 0.04), 4),
  });
  expect(predicted(fix(1), 9, 0).position[0]).toBeCloseTo(1.125, 4);
});

it('gives each output its own axes, offset, rate, tags and filter', async () => {
  const [plain, turned, adm, calm] = await Promise.all([1, 2, 3, 4].map(oscReceiver));
  const run = await startShow(`${START}outputs:
- { type: osc, to: '${plain.text}' }
- { type: osc, to: '${turned.text}', axes: 'y,-x,z', offset: [10, 0, 0], rateHz: 10, tags: [B], filter: { leadS: 0.1 } }
- { type: osc, to: '${adm.text}', preset: adm, box: [[0, 0, 0], [4, 4, 4]], tags: [B] }
- { type: osc, to: '${calm.text}', tags: [A], filter: { smooth: true } }
- { type: osc, to: '${plain.text}', enabled: false }`);
  for (let round = 0; round < 100; round++) {
    const wobble = { velocity: [0, 0, 0] };
    run.feed.emit(heard(round / 100, 'A', 1, [(round % 2) / 50, 0, 0], wobble), 0.005);
    run.feed.emit(heard(round / 100, 'B', 2, [1, 2, 3], { velocity: [2, 0, 0] }), 0.005);
    await new Promise(setImmediate);
  }
  await soon(() => expect(plain.messages(/xyz/)).toHaveLength(200));
  expect(turned.messages(/xyz/)).toEqual(
    Array(11).fill(['/tag/B/xyz', 12, expect.closeTo(-1.21, 4), 3]),
  );
  expect(adm.messages()).toEqual(Array(50).fill(['/adm/obj/2/xyz', -0.5, 0, 0.5]));
  const xs = calm
    .messages(/xyz/)
    .slice(-10)
    .map(([, x]) => x);
  expect(Math.max(...xs) - Math.min(...xs)).toBeLessThan(0.001);
  expect(run.show.outputs().map(({ state }) => state)).toEqual(['ok', 'ok', 'ok', 'ok', 'off']);
});

describe('zones', () => {
  function crossings(zone, points) {
    const seen = [];
    const zones = new Zones(({ isEntering, timeS }) => seen.push([isEntering, Math.floor(timeS)]));
    zones.setZones([{ name: 'Z', ...zone }]);
    points.forEach((point, index) =>
      [0, 0.1].forEach((partS) => zones.take(fix(index + partS, point))),
    );
    return seen;
  }

  it('take a performer with a new name or number for the same one', () => {
    const seen = [];
    const zones = new Zones(({ name, isEntering }) => seen.push(`${name} ${isEntering}`));
    zones.setZones([{ name: 'Z', centre: [0, 0], radiusM: 1 }]);
    const steps = [
      ['Lead', 1, 0],
      ['Dancer', 2, 5],
      ['Lead', 2, 0],
      ['Dancer', 1, 5],
      ['Hero', 2, 0],
      ['Hero', 2, 5],
    ];
    steps.forEach(([name, number, x], index) =>
      [0, 0.1].forEach((partS) => zones.take(fix(index + partS, [x, 0, 1], { name, number }))),
    );
    expect(seen).toEqual(['Lead true', 'Hero false']);
  });

  const along = (...xs) => xs.map((x) => [x, 1, 1]);
  const square = {
    corners: [
      [2, 2],
      [0, 0],
    ],
  };

  it('are entered at the edge and left past the margin', () => {
    const path = along(2.1, 1.9, 2.25, 1.9, 2.35);
    expect(crossings(square, path)).toEqual([
      [true, 1],
      [false, 4],
    ]);
    expect(crossings({ ...square, marginM: 0.1 }, path)).toHaveLength(4);
    expect(crossings({ centre: [0, 1], radiusM: 2 }, path)).toEqual([
      [true, 1],
      [false, 4],
    ]);
  });

  it('may be any polygon, between two heights', () => {
    const hook = {
      corners: [
        [0, 0],
        [4, 0],
        [4, 4],
        [3, 4],
        [3, 0.5],
        [0, 0.5],
      ],
      heights: [0.5, 2],
    };
    const path = [
      [1, 2, 1],
      [3.5, 2, 3],
      [3.5, 2, 0],
      [3.5, 2, 1],
      [3.5, 2, 2.4],
    ];
    expect(crossings(hook, path)).toEqual([
      [true, 3],
      [false, 4],
    ]);
  });

  it('send enter and leave, but not for a stray fix, a loss or a changed file', async () => {
    const [desk, renderer] = [await oscReceiver(), await oscReceiver()];
    const text = `${START}tags: [{ id: A, name: Zoë, number: 4 }]
zones: [{ name: Down stage, centre: [0, 0], radiusM: 1 }]
outputs:
- { type: osc, to: '${desk.text}', offset: [50, 0, 0] }
- { type: osc, to: '${renderer.text}', messages: [], zoneAddress: '/cue/{number}/{event}' }\n`;
    const run = await startShow(text);
    const at = (timeS, x) => heard(timeS, 'A', 1, [x, 0, 1]);
    run.emit(
      at(0, 5),
      at(0.1, 0),
      at(0.12, 5),
      at(0.3, 5),
      at(1, 0),
      at(1.1, 0),
      lost(2, { tag: 'A' }),
    );
    await run.save(`${text}name: Act 2`);
    run.emit(at(3, 0), at(3.1, 0), at(4, 5), at(4.1, 5));
    await soon(() =>
      expect(desk.messages(/zone/)).toEqual([
        ['/zone/Down_stage/enter', 'Zoë', 4, 1],
        ['/zone/Down_stage/leave', 'Zoë', 4, 0],
      ]),
    );
    expect(renderer.messages().map(([address]) => address)).toEqual([
      '/cue/4/enter',
      '/cue/4/leave',
    ]);
    expect(run.log()).toMatch(/Zoë enters Down stage/);
  });
});
