import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { distance, norm, type Vec3 } from '../../host/base/geometry.js';
import { Random } from '../../host/base/random.js';
import { readAnchors, readHeights, readRanges } from '../../host/files/tables/index.js';
import { survey, type Survey } from '../../host/maths/survey/index.js';
import { mean, quantile, rootMeanSquare } from '../../host/maths/survey/model.js';
import { hasOneShape } from '../../host/maths/survey/rigidity.js';
import { needsData } from '../support/needs.js';
import { alignedRmseM, box, hall, measure, studio, type Radio } from './sites.js';

const kinds = ({ warnings }: Survey) => warnings.map(({ kind }) => kind);
const worstErrorM = ({ nodes }: Survey, truth: readonly Vec3[]) =>
  Math.max(...nodes.map(({ id, positionM }) => distance(positionM, truth[Number(id)])));

function scene(site: (random: Random) => Vec3[], radio: Radio = {}, seed = 1) {
  const random = new Random(seed);
  const truth = site(random);
  return { truth, ...measure(truth, random, radio) };
}

const arena = needsData('bitcraze-arena-ranges');

describe.skipIf(!arena)('on recorded ranges', () => {
  it.each([
    [false, 0.28],
    [true, 0.21],
  ])('with heights %s it is within %f m', (hasHeights, limitM) => {
    const truthFile = join(arena!, 'anchors.csv');
    const heights = hasHeights ? readHeights(truthFile) : [];
    const { nodes } = survey(readRanges(join(arena!, 'ranges.csv')), { heights });
    const truth = readAnchors(truthFile).map(({ positionM }) => positionM);
    expect(alignedRmseM(nodes, truth)).toBeLessThan(limitM);
  });
});

describe('bad ranges', () => {
  it('finds a blocked pair and a grossly short one', () => {
    const { truth, ranges, heights } = scene(studio);
    ranges[5].rangeM += 0.8;
    ranges[20].rangeM = 0.5;
    const result = survey(ranges, { heights });
    expect(
      result.pairs
        .filter((pair) => pair.isOutlier)
        .map(({ a, b }) => a + b)
        .sort(),
    ).toEqual([ranges[5], ranges[20]].map(({ a, b }) => a + b).sort());
    expect(alignedRmseM(result.nodes, truth)).toBeLessThan(0.03);
  });

  it.each([-0.4, 0.6, 37, 154.6])('finds a common offset of %f m', (offsetM) => {
    const { truth, ranges, heights } = scene(studio, { offsetM });
    const result = survey(ranges, { heights });
    expect(Math.abs(result.offsetM - offsetM)).toBeLessThan(0.05);
    expect(alignedRmseM(result.nodes, truth)).toBeLessThan(0.04);
  });

  it('is not moved by wild repeats, failed ranges or the order of rows', () => {
    const { ranges } = scene(box);
    const noisy = ranges.flatMap(({ a, b, rangeM }) => [
      ...[0, 0, 9].map((extraM) => ({ a: b, b: a, rangeM: rangeM + extraM })),
      { a, b, rangeM: 0 },
      { a, b: a, rangeM: 1 },
    ]);
    const result = survey(noisy.reverse());
    expect(result.nodes).toEqual(survey(ranges).nodes);
    expect(kinds(result)).toContain('ignored');
  });

  it('takes the good direction of a pair whose two directions disagree', () => {
    const { truth, ranges } = scene(box);
    const bad = ranges.slice(0, 9).map(({ a, b, rangeM }) => ({ a: b, b: a, rangeM: rangeM + 2 }));
    expect(alignedRmseM(survey([...ranges, ...bad]).nodes, truth)).toBeLessThan(0.04);
  });

  it.each([
    [7, 4, 1],
    [8, 8, 3],
  ])('unfolds a sparse uncalibrated hall of %i x %i', (columns, rows, seed) => {
    const radio = {
      noiseM: 0.08,
      delayM: 0.15,
      blocked: 0.1,
      offsetM: 154.6,
      reachM: 14,
      missing: 0.2,
    };
    const { truth, ranges, heights } = scene((random) => hall(random, columns, rows), radio, seed);
    expect(ranges.length).toBeLessThan((truth.length * (truth.length - 1)) / 4);
    expect(alignedRmseM(survey(ranges, { heights }).nodes, truth)).toBeLessThan(0.4);
  });
});

describe('delays up to 30 cm wrong', () => {
  const runs = (hasHeights: boolean) =>
    [1, 2, 3, 4, 5, 6, 7].slice(0, hasHeights ? 3 : 7).map((seed) => {
      const { truth, ranges, heights, delaysM } = scene(box, { delayM: 0.3 }, seed);
      const { nodes } = survey(ranges, {
        estimateDelays: true,
        heights: hasHeights ? heights : [],
      });
      return {
        errorM: alignedRmseM(nodes, truth),
        statedM: rootMeanSquare(nodes.map(({ sigmaM }) => norm(sigmaM))),
        delayErrorM: rootMeanSquare(nodes.map(({ delayM }, node) => delayM - delaysM[node])),
      };
    });

  it('usually gives 5 cm from ranges alone, and states its error fairly', () => {
    const results = runs(false);
    expect(
      quantile(
        results.map(({ errorM }) => errorM),
        0.5,
      ),
    ).toBeLessThan(0.05);
    const ratio = mean(results.map(({ errorM, statedM }) => errorM / statedM));
    expect(ratio).toBeGreaterThan(0.5);
    expect(ratio).toBeLessThan(1.3);
  });

  it('gives 5 cm in every run with heights, and finds the delays', () => {
    for (const { errorM, delayErrorM } of runs(true)) {
      expect(errorM).toBeLessThan(0.05);
      expect(delayErrorM).toBeLessThan(0.04);
    }
  });

  it('lets a tape separate offset from size among four nodes', () => {
    const corners = (random: Random) => box(random).slice(0, 4);
    const { truth, ranges, heights } = scene(corners, { offsetM: 0.5, noiseM: 0 });
    const taped = [{ a: '0', b: '3', rangeM: distance(truth[0], truth[3]) }];
    const withTape = survey(ranges, { heights, taped });
    expect(alignedRmseM(withTape.nodes, truth)).toBeLessThan(0.02);
    expect(withTape.offsetSigmaM).toBeLessThan(survey(ranges, { heights }).offsetSigmaM);
  });
});

describe('the frame', () => {
  const room: Vec3[] = [[0, 0, 0], [8, 0, 0], [8, 6, 0], [0, 6, 2.5], [1, 1, 3], [7, 1, 2.8], [7, 5, 3], [4, 3, 3]]; // prettier-ignore
  const { ranges, heights } = scene(() => room, { noiseM: 0.002 });
  const known = (...nodes: number[]) => nodes.map((i) => ({ id: `${i}`, positionM: room[i] }));

  it.each([
    [
      'named nodes',
      { frame: { origin: '0', xAxis: '1', left: '3', up: '7', level: ['0', '1', '2'] } },
    ],
    ['heights', { heights, frame: { left: '2' } }],
    ['three heights and up', { heights: heights.slice(0, 3), frame: { left: '2', up: '4' } }],
    ['four known positions', { known: known(1, 2, 3, 4) }],
    ['three known positions and up', { known: known(0, 1, 2), frame: { up: '7' } }],
    [
      'two known positions, heights and left',
      { known: known(0, 1), heights, frame: { left: '6' } },
    ],
    [
      'one known position and an axis',
      { known: known(0), heights, frame: { xAxis: '1', left: '6' } },
    ],
  ])('is fixed by %s', (_, options) => {
    const result = survey(ranges, options);
    expect(worstErrorM(result, room)).toBeLessThan(0.03);
    expect(result.warnings).toEqual([]);
  });

  it('follows another origin and axis', () => {
    const result = survey(ranges, { heights, frame: { origin: '2', xAxis: '1', left: '0' } });
    expect(
      worstErrorM(
        result,
        room.map(([x, y, z]) => [6 - y, 8 - x, z]),
      ),
    ).toBeLessThan(0.03);
  });

  it('says what it had to guess', () => {
    expect(kinds(survey(ranges))).toEqual(['tilted', 'mirrored', 'mirrored']);
    expect(kinds(survey(ranges, { heights }))).toEqual(['mirrored']);
    const two = survey(ranges, { heights: [heights[0], heights[6]] });
    expect(kinds(two)).toContain('tilted');
    expect(alignedRmseM(two.nodes, room)).toBeLessThan(0.02);
  });

  it('refuses a frame that says nothing or too much', () => {
    expect(() => survey(ranges, { frame: { up: '9' } })).toThrow(/no node "9"/);
    expect(() => survey(ranges, { heights, frame: { xAxis: '0' } })).toThrow(/no direction/);
    expect(() => survey(ranges, { heights, frame: { left: '1' } })).toThrow(/on the axis/);
    expect(() => survey(ranges, { known: known(1), frame: { origin: '0' } })).toThrow(/already/);
    expect(() => survey(ranges, { heights: [{ id: 'x', zM: 1 }] })).toThrow(/heights are for "x"/);
  });
});

describe('weak layouts still give a result', () => {
  it('keeps a flat layout flat and admits that its heights are uncertain', () => {
    const ceiling = (random: Random) => studio(random).map(([x, y]): Vec3 => [x, y, 2]);
    const { truth, ranges } = scene(ceiling, { noiseM: 0.03 });
    const result = survey(ranges);
    expect(kinds(result)).toContain('flat');
    expect(alignedRmseM(result.nodes, truth)).toBeLessThan(0.06);
    expect(result.nodes[0].sigmaM[2]).toBeGreaterThan(0.3);
  });

  it('names a node that hangs on too few ranges', () => {
    const { ranges, heights } = scene(studio);
    const result = survey(
      ranges.filter(({ a, b }) => b !== '8' || Number(a) < 2),
      { heights },
    );
    expect(result.warnings).toContainEqual(
      expect.objectContaining({ kind: 'not-rigid', ids: ['8'] }),
    );
    expect(norm(result.nodes[8].sigmaM)).toBeGreaterThan(1);
  });

  it('sees a hinge between two well-ranged parts', () => {
    const clique = (nodes: number[]) =>
      nodes.flatMap((b) => nodes.filter((a) => a < b).map((a) => [a, b] as const));
    const hinged = [...clique([0, 1, 2, 3, 4]), ...clique([3, 4, 5, 6, 7]).slice(1)];
    expect(hasOneShape(8, hinged, 2)).toBe(false);
    expect(hasOneShape(8, [...hinged, [0, 7]], 2)).toBe(true);
    const { ranges, heights } = scene(studio);
    const kept = ranges.filter(({ a, b }) => hinged.some((pair) => pair.join('') === a + b));
    expect(kinds(survey(kept, { heights }))).toContain('not-rigid');
  });

  it('leaves out nodes that no range connects', () => {
    const result = survey([...scene(box).ranges, { a: 'x', b: 'y', rangeM: 3 }]);
    expect(result.nodes).toHaveLength(9);
    expect(result.warnings[0]).toMatchObject({ kind: 'unplaced', ids: ['x', 'y'] });
  });

  it('solves a bare triangle and says that nothing checks it', () => {
    const triangle: Vec3[] = [[0, 0, 0], [4, 0, 0], [0, 3, 0]]; // prettier-ignore
    const result = survey(scene(() => triangle, { noiseM: 0 }).ranges);
    expect(worstErrorM(result, triangle)).toBeLessThan(0.01);
    expect(kinds(result)).toEqual(expect.arrayContaining(['flat', 'unchecked']));
  });

  it('calls ranges that fit no layout a poor fit', () => {
    const random = new Random(1);
    const ranges = scene(box).ranges.map((range) => ({ ...range, rangeM: random.between(1, 20) }));
    expect(kinds(survey(ranges))).toContain('poor-fit');
  });

  it('refuses too few nodes, too many, and millimetres', () => {
    const chain = (count: number, rangeM = 5) =>
      Array.from({ length: count - 1 }, (_, i) => ({ a: `${i}`, b: `${i + 1}`, rangeM }));
    expect(() => survey(chain(2))).toThrow(/at least three/);
    expect(() => survey(chain(66))).toThrow(/at most 65/);
    expect(() => survey(chain(5, 5000))).toThrow(/over 1000 m/);
  });
});
