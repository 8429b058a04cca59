// What a survey says when the ranges leave something open, or do not fit what else was given.
import { describe, expect, it } from 'vitest';
import { distance, norm, scale, type Vec3 } from '../../host/base/geometry.js';
import { Random } from '../../host/base/random.js';
import { checkedSurvey } from '../../host/maths/check/checked-survey.js';
import { locateNode, survey } from '../../host/maths/survey/index.js';
import { flipped } from '../../host/maths/survey/mirror.js';
import { alignedErrorsM, box, measure, rooms, studio, throughWalls } from './sites.js';

const kinds = ({ warnings }) => warnings.map(({ kind }) => kind);
const messages = ({ warnings }) => warnings.map(({ message }) => message).join('\n');
const heightsOf = ({ nodes }) => nodes.map(({ positionM }) => positionM[2]);
const worstM = ({ nodes }, truth) =>
  Math.max(...nodes.map(({ positionM }, node) => distance(positionM, truth[node])));

/** Six nodes on a raked truss, and two on the floor. */
const TRUSS: Vec3[] = [[0, 0, 5], [8, 0, 5.5], [16, 0, 5], [16, 9, 6], [8, 9, 6], [0, 9, 6], [0, 4, 0.2], [16, 4, 0.2]]; // prettier-ignore

describe('a rig of which only high nodes have heights', () => {
  const { ranges, heights } = measure(TRUSS, new Random(1));
  const options = {
    heights: [0, 2, 3].map((node) => heights[node]),
    frame: { origin: '0', xAxis: '2', left: '5' },
  };
  const result = survey(ranges, options);

  it("hangs above its other nodes, and the doubt asks for a low node's height", () => {
    expect(worstM(result, TRUSS)).toBeLessThan(0.15);
    expect(messages(result)).toMatch(/"[67]" was put at a height of 0.2 m.* 10.\d m.*a low node/);
    const settled = survey(ranges, { ...options, heights: [...options.heights, heights[6]] });
    expect(settled.warnings).toEqual([]);
  });

  it('flips with the given heights and all distances kept, and flips back', () => {
    const image = flipped(result, 'top-bottom');
    expect([0, 2, 3].map((node) => heightsOf(image)[node])).toEqual(
      [5, 5, 6].map((z) => expect.closeTo(z)),
    );
    expect(heightsOf(image)[6]).toBeGreaterThan(10);
    expect(Math.max(...alignedErrorsM(image.nodes, TRUSS))).toBeLessThan(0.15);
    expect(image.warnings).toEqual([]);
    const both = flipped(flipped(image, 'left-right'), 'top-bottom');
    expect(
      worstM(
        both,
        TRUSS.map(([x, y, z]) => [x, -y, z]),
      ),
    ).toBeLessThan(0.15);
  });

  it('does not flip against what was given', () => {
    const known = [0, 2, 3].map((node) => ({ id: `${node}`, positionM: TRUSS[node] }));
    const fixed = survey(ranges, { heights, known });
    expect(() => flipped(fixed, 'top-bottom')).toThrow('The heights that were given rule out');
    expect(() => flipped(fixed, 'left-right')).toThrow('The positions that were given rule out');
  });

  it('stands on its low nodes when those are the ones with heights', () => {
    const truth = box(new Random(1));
    const low = measure(truth, new Random(1));
    const found = survey(low.ranges, { heights: low.heights.slice(0, 3) });
    expect(heightsOf(found)).toEqual(truth.map(([, , z]) => expect.closeTo(z, 0)));
  });
});

describe('locating one node under anchors in a plane', () => {
  const locate = (anchorsZ, z) => {
    const anchors: Vec3[] = [[0, 0, anchorsZ], [8, 0, anchorsZ], [8, 6, anchorsZ], [0, 6, anchorsZ]]; // prettier-ignore
    return locateNode(
      anchors.map((anchorM) => ({ anchorM, rangeM: distance(anchorM, [3, 2, z]) })),
    );
  };

  it.each([
    ['the lower image', 3, 1],
    ['the upper one if the lower is under the floor', 0.3, 2.5],
  ])('takes %s', (_, anchorsZ, z) => {
    const located = locate(anchorsZ, z);
    expect(distance(located.positionM, [3, 2, z])).toBeLessThan(0.01);
    expect(kinds(located)).toEqual(['mirrored']);
  });
});

describe('the stated uncertainty', () => {
  const covered = (result, truth) =>
    alignedErrorsM(result.nodes, truth).map(
      (errorM, node) => errorM < 2 * norm(result.nodes[node].sigmaM),
    );

  it.each([0.03, 0.14])('of a flat site with %f m of noise covers a false bulge', (noiseM) => {
    for (let seed = 1; seed <= 8; seed++) {
      const random = new Random(seed);
      const truth = studio(random)
        .slice(2)
        .map(([x, y]): Vec3 => [x, y, 3]);
      const result = survey(measure(truth, random, { noiseM }).ranges);
      expect(kinds(result), `${seed}`).toContain('flat');
      expect(covered(result, truth), `${seed}`).not.toContain(false);
    }
  });

  it('covers what walls do to a row of rooms', () => {
    const truth = rooms(new Random(1), 4, 1);
    const { ranges, heights } = measure(truth, new Random(1), {
      noiseM: 0.05,
      walls: throughWalls,
    });
    const result = survey(ranges, { heights });
    expect(kinds(result)).toContain('obstructed');
    expect(covered(result, truth).filter(Boolean).length).toBeGreaterThanOrEqual(22);
  });
});

describe('input that does not fit', () => {
  const truth = box(new Random(1));
  const { ranges, heights } = measure(truth, new Random(1), { noiseM: 0.03 });
  const known = truth.slice(0, 6).map((positionM, node) => ({ id: `${node}`, positionM }));
  const times = (rows, factor) => rows.map((row) => ({ ...row, rangeM: row.rangeM * factor }));
  const taped = [{ a: '0', b: '3', rangeM: distance(truth[0], truth[3]) }];
  const FEET = 1 / 0.3048;

  it.each([
    [
      'heights seem to be in feet',
      ranges,
      { heights: heights.map(({ id, zM }) => ({ id, zM: zM * FEET })) },
    ],
    ['ranges seem to be in feet', times(ranges, FEET), { known }],
    [
      'taped distances seem to be in centimetres',
      ranges,
      { heights, taped: times([{ a: '0', b: '1', rangeM: distance(truth[0], truth[1]) }], 100) },
    ],
    [
      'positions seem to be in feet',
      ranges,
      { known: known.map((one) => ({ ...one, positionM: scale(one.positionM, FEET) })) },
    ],
    ['ranges are probably in centimetres', times(ranges, 90), {}],
    [
      'that of "1" seems wrong',
      ranges,
      { known: known.with(1, { id: '1', positionM: [9.5, 0, 0.3] }) },
    ],
    [
      '"5" and "0" seem to be swapped',
      ranges,
      { known: known.map((one) => ({ ...one, id: { 0: '5', 5: '0' }[one.id] ?? one.id })) },
    ],
  ])('is named: %s', (text, someRanges, options) => {
    expect(messages(checkedSurvey(someRanges, options))).toContain(text);
  });

  it('is suspected when the heights of a truss fit in feet too', () => {
    const truss = measure(TRUSS, new Random(1));
    const inFeet = [0, 2, 3].map((node) => ({ id: `${node}`, zM: TRUSS[node][2] * FEET }));
    expect(messages(checkedSurvey(truss.ranges, { heights: inFeet }))).toContain('may be in feet');
  });

  it('is not seen where all fits', () => {
    expect(checkedSurvey(ranges, { heights, known, taped }).warnings).toEqual([]);
  });
});

it('keeps 0010 apart from 000A', () => {
  const hex = (id) => (Number(id) + 8).toString(16).toUpperCase().padStart(4, '0');
  const truth = box(new Random(1));
  const { ranges, heights } = measure(truth, new Random(1));
  const result = survey(
    ranges.map(({ a, b, rangeM }) => ({ a: hex(a), b: hex(b), rangeM })),
    { heights: heights.map(({ id, zM }) => ({ id: hex(id), zM })) },
  );
  expect(result.nodes.map(({ id }) => id)).toEqual(heights.map(({ id }) => hex(id)));
  expect(heightsOf(result)).toEqual(truth.map(([, , z]) => z));
  expect(result.rmsResidualM).toBeLessThan(0.02);
});
