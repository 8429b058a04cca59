// Layouts that leave two places open: what the solver reports, and what the user is told.
import { describe, expect, it } from 'vitest';
import { distance, type Vec3 } from '../../host/base/geometry.js';
import { layoutAdvice } from '../../host/maths/solve/layout-advice.js';
import { NativeSolver } from '../../host/maths/solve/native-solver.js';
import type { SideName, SolveOptions } from '../../host/maths/solve/options.js';
import { LayoutWatch } from '../../host/sources/layout-watch.js';
import { judge } from './judge.js';
import { STUDIO_SITE, trackIn, type Site } from './sites.js';
import { CEILING, exactRound, ROOM } from './walks.js';

const WALL_X = CEILING.map(([x, y]): Vec3 => [0, x, y / 2]);
const WALL_Y = CEILING.map(([x, y]): Vec3 => [x, 0, y / 2]);
const LINE = [0, 2, 4, 6, 8].map((x): Vec3 => [x, 0, 3]);
const CORNERS = [1, 3, 5, 7].map((address) => CEILING[address]);
const level = (heightM: number) => CEILING.map(([x, y]): Vec3 => [x, y, heightM]);

const overSeeds = (site: Site, channel: 'clean' | 'room', seeds = 4) =>
  Array.from({ length: seeds }, (_, seed) => trackIn(site, { channel, seed, seconds: 6 }));

describe('with no side given', () => {
  const nearLine: Site = {
    nodesM: LINE,
    path: [
      [0, 1, 0.8, 1.5],
      [6, 7, 0.8, 1.5],
    ],
    options: { heightM: 1.5 },
  };
  it.each<[string, Site]>([
    ['a plane 0.8 m above the tag', { ...STUDIO_SITE, nodesM: level(2.3) }],
    ['a plane 0.8 m below the tag', { ...STUDIO_SITE, nodesM: level(0.7) }],
    ['a line beside a tag at a fixed height', nearLine],
  ])('covers both places, or gives no fix, for %s', (_, site) => {
    for (const channel of ['clean', 'room'] as const) {
      const fixes = overSeeds(site, channel).flatMap((run) => run.fixes);
      expect(fixes.length).toBeGreaterThan(100);
      expect(judge(fixes).insideBound).toBeGreaterThan(0.95);
      expect(judge(fixes).surelyWrong).toBe(0);
    }
  });

  it('gives no fix beside a line of anchors without a height', () => {
    for (const channel of ['clean', 'room'] as const) {
      expect(judge(trackIn({ ...STUDIO_SITE, nodesM: LINE }, { channel }).fixes).surelyWrong).toBe(
        0,
      );
    }
    expect(new NativeSolver().solve(0, exactRound(LINE, [3, 2, 1], 0)).kind).toBe('lost');
  });

  it('takes the lower place where they fit alike', () => {
    const { fixes } = trackIn({ ...STUDIO_SITE, nodesM: level(2.3) }, { channel: 'clean' });
    expect(judge(fixes).rmseM).toBeLessThan(0.15);
  });

  it('lets one low anchor settle it, and keeps to that side while the anchor is blocked', () => {
    const solver = new NativeSolver({ noiseM: 0.06 });
    const anchors: Vec3[] = [...CEILING, [0, 0, 0.2]];
    const tag: Vec3 = [2, 2, 1];
    const solutions = Array.from({ length: 200 }, (_, round) =>
      solver.solve(round / 50, exactRound(round < 50 ? anchors : CEILING, tag, round / 50)),
    );
    for (const solution of solutions) {
      expect(solution.kind === 'fix' && distance(solution.position, tag)).toBeLessThan(0.01);
      expect(solution.kind === 'fix' && solution.bound95M).toBeLessThan(0.4);
    }
  });

  it('doubts the side again once the tag has been through the plane', () => {
    const solver = new NativeSolver({ noiseM: 0.06 });
    const anchors: Vec3[] = [...CEILING, [0, 0, 0.2]];
    const fixes = Array.from({ length: 400 }, (_, round) => {
      const truth: Vec3 = [2, 2, 1 + round / 100];
      const arrivals = exactRound(round < 20 ? anchors : CEILING, truth, round / 50);
      return { ...solver.solve(round / 50, arrivals), truth };
    }).filter((solution) => solution.kind === 'fix');
    expect(fixes.at(-1)!.truth[2]).toBeGreaterThan(4.9);
    expect(judge(fixes).insideBound).toBeGreaterThan(0.99);
  });
});

describe('side', () => {
  it.each<[SideName, Vec3[], Vec3]>([
    ['below', CEILING, [3, 2, 1]],
    ['above', CEILING, [3, 2, 5]],
    ['-x', WALL_X, [-2, 3, 1]],
    ['+x', WALL_X, [2, 3, 1]],
    ['-y', WALL_Y, [3, -2, 1]],
    ['+y', WALL_Y, [3, 2, 1]],
  ])('%s picks that place, with nine anchors or five', (side, anchors, tag) => {
    for (const count of [9, 5]) {
      const solver = new NativeSolver({ side, noiseM: 0.06 });
      const five = [0, 1, 3, 5, 7].map((address) => anchors[address]);
      const solutions = [0, 1, 2, 3, 4].map((round) =>
        solver.solve(round / 50, exactRound(count === 5 ? five : anchors, tag, round / 50)),
      );
      const last = solutions[4];
      expect(last.kind === 'fix' && distance(last.position, tag)).toBeLessThan(0.02);
      expect(last.kind === 'fix' && last.bound95M).toBeLessThan(1);
    }
  });

  it('tracks in 3D under a flat ceiling in a real room', () => {
    const runs = overSeeds({ ...STUDIO_SITE, nodesM: CEILING, options: { side: 'below' } }, 'room');
    const fixes = runs.flatMap((run) => run.fixes);
    expect(Math.min(...runs.map(({ share }) => share))).toBeGreaterThan(0.95);
    expect(judge(fixes).rmseM).toBeLessThan(0.35);
    expect(judge(fixes).insideBound).toBeGreaterThan(0.9);
    expect(fixes.every(({ position }) => position[2] < 3.1)).toBe(true);
  });

  it('tracks beside a line of anchors at a fixed height', () => {
    const site: Site = { ...STUDIO_SITE, nodesM: LINE, options: { side: '+y', heightM: 1.5 } };
    const { fixes, share } = trackIn(site, { channel: 'clean' });
    expect(share).toBeGreaterThan(0.95);
    expect(judge(fixes).rmseM).toBeLessThan(0.12);
  });

  it('gives way to anchors that tell the height themselves', () => {
    const tag: Vec3 = [2, 2, 2.8];
    const fix = new NativeSolver({ side: 'below' }).solve(0, exactRound(ROOM, tag, 0));
    expect(fix.kind === 'fix' && distance(fix.position, tag)).toBeLessThan(0.01);
  });

  it('settles nothing if it lies along the plane', () => {
    const solution = new NativeSolver({ side: '+x' }).solve(0, exactRound(CEILING, [3, 2, 1], 0));
    expect(solution).toMatchObject({ reason: 'bad-geometry' });
  });

  it('is refused if there is no such side', () => {
    expect(() => new NativeSolver({ side: 'left' as SideName })).toThrow(/no such side/);
  });
});

describe('advice', () => {
  const advice = (anchors: Vec3[], options: SolveOptions) =>
    layoutAdvice(anchors, options, (name, value) => `${name}=${value}`);

  it.each<[string, Vec3[], SolveOptions, RegExp]>([
    ['a ceiling', CEILING, {}, /one plane.*side=below or side=above.*height=/],
    ['a ceiling with a side along it', CEILING, { side: '+x' }, /side=below/],
    ['a wall', WALL_Y, {}, /one plane.*side=-y or side=\+y\.$/],
    ['a wall at a fixed height', WALL_X, { heightM: 1 }, /one line.*side=-x or side=\+x/],
    ['a line', LINE, { side: 'below' }, /circle.*height=.*side=-y or side=\+y/],
    ['four corners', CORNERS, { side: 'below' }, /hardly tell.*height=.*in the middle/],
    ['a pole', [0, 1, 2, 3].map((z): Vec3 => [1, 1, z]), {}, /all in one place/],
  ])('says what to set for %s', (_, anchors, options, text) => {
    expect(advice(anchors, options)).toMatch(text);
  });

  it.each<[Vec3[], SolveOptions]>([
    [ROOM, {}],
    [CEILING, { side: 'below' }],
    [CEILING, { heightM: 1 }],
    [LINE, { heightM: 1, side: '-y' }],
  ])('is silent once the layout will do (%#)', (anchors, options) => {
    expect(advice(anchors, options)).toBeUndefined();
  });

  it('is given once for a running site, and not for the steps of setting one up', () => {
    const watch = new LayoutWatch();
    const check = (nowS: number, anchors: Vec3[], running = true) =>
      watch.check(nowS, {
        running,
        nodes: anchors.map((position) => ({ role: 'anchor', position })),
        parameters: { side: 'any', fixedHeightM: null },
      });
    const early = [check(0, CEILING, false), check(5, CEILING, false), check(6, CEILING)];
    expect([...early, check(6.5, ROOM), check(8, ROOM), check(9, CEILING)].join('')).toBe('');
    expect(check(10, CEILING)).toContain('`param side below`');
    expect([check(11, CEILING), check(12, level(4)), check(14, level(4))].join('')).toBe('');
  });
});
