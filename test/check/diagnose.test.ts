import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { add, scale, type Vec3 } from '../../host/base/geometry.js';
import { Random } from '../../host/base/random.js';
import { readAnchors, readRanges } from '../../host/files/tables/index.js';
import { diagnoseSite } from '../../host/maths/check/index.js';
import { survey } from '../../host/maths/survey/index.js';
import { needsData } from '../support/needs.js';
import { box, hall, measure } from '../survey/sites.js';
import { anySite, asMeasured, asStored, MISTAKES, RADIOS, worstErrorM } from './mistakes.js';

const SMALL: Vec3[] = [[4, 3, 3], [0, 0, 0.3], [8, 0, 3], [8, 6, 0.3], [0, 6, 3]]; // prettier-ignore

const distances = (truth, radio = {}, seed = 1) =>
  asMeasured(measure(truth, new Random(seed), radio).ranges);

const findings = (stored, measured, options = {}) =>
  diagnoseSite(asStored(stored), measured, options).findings;

describe('a sound site', () => {
  it.each(['clean', 'room'])('raises no alarm with %s ranges', (radio) => {
    for (let seed = 1; seed <= 25; seed++) {
      const truth = anySite(new Random(seed), 4 + (seed % 13));
      expect(findings(truth, distances(truth, RADIOS[radio], seed)), `${seed}`).toEqual([]);
    }
  });

  it('may have a blocked path, a node behind a wall, and boards that all read long', () => {
    const truth = box(new Random(1));
    const measured = distances(truth, { offsetM: 0.3 }).map((pair, index) => ({
      ...pair,
      rangeM: pair.rangeM + (index === 7 ? 2.5 : 0) + (pair.b === 8 ? 0.3 : 0),
    }));
    expect(findings(truth, measured)).toEqual([]);
  });

  it('has its residuals, and names the nodes that could not be checked', () => {
    const measured = distances(SMALL, { noiseM: 0, offsetM: 0.1 }).filter(
      ({ a, b }) => b < 4 || a < 2,
    );
    const strays = [{ a: 0, b: 9, rangeM: 3 }, { a: 2, b: 4, rangeM: NaN }]; // prettier-ignore
    const { pairs, rmsResidualM, unchecked } = diagnoseSite(asStored(SMALL), [
      ...measured,
      ...strays,
    ]);
    expect(pairs.map(({ residualM }) => residualM)).toEqual(Array(8).fill(expect.closeTo(0.1)));
    expect(rmsResidualM).toBeCloseTo(0.1);
    expect(unchecked).toEqual([4]);
    expect(diagnoseSite([], []).findings).toEqual([]);
  });
});

describe('a mistake', () => {
  it.each(Object.keys(MISTAKES).slice(1))('%s is named and corrected in a room', (name) => {
    const random = new Random(2);
    const truth = box(random);
    const { stored, kind, nodes } = MISTAKES[name](truth, random);
    const found = findings(stored, distances(truth, RADIOS.room));
    expect(found).toMatchObject([{ kind, addresses: nodes }]);
    expect(found[0].corrections).toHaveLength(nodes.length || 9);
    expect(worstErrorM(found[0].corrections, truth)).toBeLessThan(0.4);
  });

  it('in one coordinate is corrected in that one alone', () => {
    const [found] = findings(SMALL.with(2, [9, 0, 3]), distances(SMALL));
    expect(found.corrections).toEqual([{ address: 2, positionM: [expect.closeTo(8, 1), 0, 3] }]);
    expect(found).toMatchObject({ misfitM: expect.closeTo(0.96, 1), hasMoved: false });
  });

  it.each([
    ['feet', 0.3048],
    ['inches', 0.0254],
    ['centimetres', 0.01],
    ['millimetres', 0.001],
  ])('of unit is known as %s, for all axes or for the heights', (unit, factor) => {
    const measured = distances(SMALL, RADIOS.clean);
    const whole = SMALL.map((position) => scale(position, 1 / factor));
    expect(findings(whole, measured)).toMatchObject([{ unit, factor, isHeightOnly: false }]);
    const heights = SMALL.map(([x, y, z]): Vec3 => [x, y, z / factor]);
    expect(findings(heights, measured)).toMatchObject([{ unit, factor, isHeightOnly: true }]);
  });

  it('does not hide a second one', () => {
    const truth = box(new Random(1));
    const stored = truth
      .with(1, truth[6])
      .with(6, truth[1])
      .with(3, add(truth[3], [0, -2, 0]));
    expect(findings(stored, distances(truth, RADIOS.clean))).toMatchObject([
      { kind: 'swapped', addresses: [1, 6] },
      { kind: 'misplaced', addresses: [3] },
    ]);
  });

  it('gets no correction where two nodes could be to blame', () => {
    const truth = SMALL.slice(1);
    const measured = distances(truth).map((pair, index) => {
      return index === 0 ? { ...pair, rangeM: pair.rangeM - 1.5 } : pair;
    });
    const [{ addresses, corrections }] = findings(truth, measured);
    expect(addresses.toSorted()).toEqual([0, 1]);
    expect(corrections).toEqual([]);
  });

  it("that is another site's positions is only a poor fit", () => {
    const [truth, other] = [box(new Random(1)), hall(new Random(2), 3, 3)];
    expect(findings(other, distances(truth))).toMatchObject([
      { kind: 'poor-fit', corrections: [] },
    ]);
  });

  it('is found among 64 nodes that hear only their neighbours', () => {
    const truth = hall(new Random(1), 16, 4);
    const measured = distances(truth, { ...RADIOS.room, reachM: 13 });
    expect(findings(truth, measured)).toEqual([]);
    const stored = truth
      .with(5, truth[50])
      .with(50, truth[5])
      .with(9, add(truth[9], [1.5, 0, 0]));
    expect(findings(stored, measured).map(({ addresses }) => addresses)).toEqual([[5, 50], [9]]);
  });
});

describe('against an earlier check', () => {
  const before = distances(SMALL, RADIOS.room, 3);

  it('a lowered master shows, although the room alone could explain its distances', () => {
    const lowered = distances(SMALL.with(0, [4, 3, 2]), RADIOS.room, 3);
    expect(findings(SMALL, lowered)).toEqual([]);
    const [found] = findings(SMALL, lowered, { before });
    expect(found).toMatchObject({ kind: 'misplaced', addresses: [0], hasMoved: true });
    expect(found.corrections[0].positionM).toEqual([4, 3, expect.closeTo(2, 1)]);
  });

  it('two nodes that have changed places are a swap', () => {
    const swapped = distances(SMALL.with(1, SMALL[2]).with(2, SMALL[1]), RADIOS.room, 3);
    expect(findings(SMALL, swapped, { before })).toMatchObject([
      { kind: 'swapped', addresses: [1, 2] },
    ]);
  });

  it('people who step into paths, or out of them, are no move', () => {
    const blocked = before.map((pair) => {
      return pair.b === 4 && pair.a < 2 ? { ...pair, rangeM: pair.rangeM + 0.5 } : pair;
    });
    expect(findings(SMALL, blocked, { before })).toEqual([]);
    expect(findings(SMALL, before, { before: blocked })).toEqual([]);
  });
});

const arena = needsData('bitcraze-arena-ranges');

it.skipIf(!arena)('passes a recorded site, and finds each mistake that is put into it', () => {
  const truth = readAnchors(join(arena!, 'anchors.csv')).map(({ positionM }) => positionM);
  const measured = asMeasured(survey(readRanges(join(arena!, 'ranges.csv'))).pairs);
  expect(findings(truth, measured)).toEqual([]);
  for (const name of ['3 m askew', 'swap', 'feet']) {
    const { stored, kind, nodes } = MISTAKES[name](truth, new Random(1));
    expect(findings(stored, measured), name).toMatchObject([{ kind, addresses: nodes }]);
  }
});
