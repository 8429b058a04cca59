import { describe, expect, it } from 'vitest';
import { distance, type Vec3 } from '../../host/base/geometry.js';
import { Random } from '../../host/base/random.js';
import { calibrateDelays, locateNode, surveyRectangle } from '../../host/maths/survey/index.js';
import { box, measure } from './sites.js';

const near = (values: readonly number[], digits = 3) =>
  values.map((v) => expect.closeTo(v, digits));

describe('a rectangle', () => {
  const corners: Vec3[] = [[0, 0, 2], [8, 6, 2], [8, 0, 2], [0, 6, 2]]; // prettier-ignore
  const ids = ['0', '1', '2', '3'];
  const rangesOf = (points: Vec3[]) => measure(points, new Random(1), { noiseM: 0 }).ranges;

  it('is found although the ids do not go round it', () => {
    const { nodes, warnings } = surveyRectangle(ids, rangesOf(corners), { heightM: 2 });
    expect(nodes).toEqual([0, 2, 1, 3].map((i) => ({ id: `${i}`, positionM: near(corners[i]) })));
    expect(warnings.map(({ kind }) => kind)).toEqual(['mirrored']);
  });

  it('warns of a skewed one, and needs all six ranges', () => {
    const skewed = corners.map(([x, y, z]): Vec3 => [x + y / 6, y, z]);
    expect(surveyRectangle(ids, rangesOf(skewed)).warnings[0].kind).toBe('poor-fit');
    expect(() => surveyRectangle(ids, rangesOf(corners).slice(1))).toThrow(/"0" and "1"/);
  });
});

describe('locating one node', () => {
  const here: Vec3 = [2, 4, 1];
  const rangesTo = (anchors: Vec3[]) =>
    anchors.map((anchorM) => ({ anchorM, rangeM: distance(anchorM, here) }));

  it('sets a blocked range aside', () => {
    const ranges = rangesTo(box(new Random(1)));
    ranges[3].rangeM += 1.5;
    const { positionM, residuals, warnings } = locateNode(ranges);
    expect(distance(positionM, here)).toBeLessThan(0.01);
    expect(residuals.flatMap(({ isOutlier }, i) => (isOutlier ? i : []))).toEqual([3]);
    expect(warnings).toEqual([]);
  });

  it('takes the place below a ceiling of anchors and names the one above', () => {
    const ranges = rangesTo([[0, 0, 3], [8, 0, 3], [8, 6, 3], [0, 6, 3]]); // prettier-ignore
    const { positionM, warnings } = locateNode(ranges);
    expect(positionM).toEqual(near(here, 2));
    expect(warnings[0].message).toContain('2.00, 4.00, 5.00');
    expect(locateNode(ranges, { heightM: 1 }).warnings).toEqual([]);
    expect(() => locateNode(ranges.slice(2))).toThrow(/at least 3/);
  });
});

describe('calibrating delays', () => {
  const range = (a: string, b: string, errorM: number) => ({ a, b, rangeM: 5 + errorM, trueM: 5 });
  const delaysOf = (ranges: ReturnType<typeof range>[]) =>
    calibrateDelays(ranges).nodes.map((n) => n.delayM);
  const triangle = [range('1', '2', 0.1), range('1', '3', 0.5), range('2', '3', 0)];

  it('is the three-node formula for three nodes', () => {
    expect(delaysOf(triangle)).toEqual(near([0.3, -0.2, 0.2], 6));
  });

  it('averages and reports what is left for more', () => {
    const ranges = [...triangle, range('4', '1', 0.42), range('1', '4', 0.38)];
    expect(delaysOf(ranges)).toEqual(near([0.3, -0.2, 0.2, 0.1], 6));
    expect(calibrateDelays(ranges).residualsM).toEqual(near([0, 0, 0, 0.02, -0.02], 6));
  });

  it('refuses pairs that cannot separate the delays', () => {
    const ring = [range('1', '2', 0), range('2', '3', 0), range('3', '4', 0), range('4', '1', 0)];
    expect(() => calibrateDelays(ring)).toThrow(/do not separate/);
  });
});
