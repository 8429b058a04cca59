import { afterEach, describe, expect, it, vi } from 'vitest';
import { UwbError } from '../../host/base/errors.js';
import { coverageOf } from '../../host/gui/coverage.js';
import { MAX_TAGS, Scene } from '../../host/gui/scene.js';
import { positionTable, showPositions } from '../../host/gui/terminal.js';
import { ANCHORS, ScriptedFeed } from './scripted-feed.js';

function watch() {
  const feed = new ScriptedFeed();
  return { feed, scene: new Scene(feed) };
}

describe('the scene', () => {
  it('keeps 2 s of path and 10 s of TDoA values at any rate', () => {
    const { feed, scene } = watch();
    for (let i = 0; i < 6000; i++) {
      feed.advance(0.002);
      feed.fix('a', [1, 2, 1]);
      feed.round('a', [1, 2, 1]);
    }
    const track = scene.tracks.get('a')!;
    const [path, tdoa] = [track.path.since(0), track.tdoa.since(0)];
    expect([path.length, tdoa.length]).toEqual([101, 251]);
    expect(path.at(-1)![0] - path[0][0]).toBeCloseTo(2, 1);
    expect(tdoa.at(-1)!.timeS - tdoa[0].timeS).toBeCloseTo(10, 1);
  });

  it.each([500, 50, 1 / 60])('measures a rate of %f Hz', (rateHz) => {
    const { feed, scene } = watch();
    for (let i = 0; i < 300; i++) {
      feed.advance(1 / rateHz);
      feed.fix('a', [0, 0, 0]);
    }
    expect(scene.tracks.get('a')!.rateHz() / rateHz).toBeCloseTo(1, 5);
  });

  it('bounds the tags, and lets a lost one give way', () => {
    const { feed, scene } = watch();
    for (let i = 0; i < MAX_TAGS + 5; i++) feed.fix(`t${i}`, [0, 0, 0]);
    expect(scene.log.last?.text).toMatch(/Only the first/);
    feed.lose('t7');
    feed.fix('new', [0, 0, 0]);
    expect([scene.tracks.size, scene.tracks.has('t7'), scene.tracks.has('new')]).toEqual([
      MAX_TAGS,
      false,
      true,
    ]);
  });

  it('shows no tag as live once the source has failed', async () => {
    const { feed, scene } = watch();
    feed.fix('a', [0, 0, 0]);
    feed.fail(new UwbError('io', 'It broke.', 'Mend it.'));
    await feed.ended.catch(() => undefined);
    expect(scene.ended).toEqual({ cause: 'It broke.', remedy: 'Mend it.' });
    expect(scene.tracks.get('a')!.lost).toBe('ended');
  });
});

it('shows the hole that a failed anchor leaves in the coverage', () => {
  const hot = ANCHORS.map((anchor) =>
    anchor.address === 1 ? { ...anchor, health: 'hot' } : anchor,
  );
  const [before, after] = [ANCHORS, hot].map((anchors) => coverageOf({ anchors }, 1.5, false));
  expect(after.errorM).toHaveLength(before.errorM.length);
  expect(after.errorM[0]).toBeGreaterThan(1.2 * before.errorM[0]!);
});

describe('the terminal', () => {
  afterEach(() => void vi.useRealTimers());

  it('shows positions, the true error, lost tags, and names as text', () => {
    const { feed, scene } = watch();
    feed.truth = () => [1, 2.03, 1.54];
    feed.fix('a', [1, 2, 1.5], { name: '\x1b[2JAnna' });
    feed.fix('b', [1, 2, 1.5]);
    feed.lose('b');
    feed.fix('c', [1, 2, 1.5]);
    expect(positionTable(scene, 2).map((line) => line.replace(/ +/g, ' '))).toEqual([
      't = 0.0 s x m y m z m Hz 95 % cm error cm',
      '\\x1b[2JAnna 1.00 2.00 1.50 0 8.0 5.0',
      'b no fix: too few anchors',
      'and 1 more',
    ]);
  });

  it('redraws a terminal, appends to a pipe, and skips a pipe that is full', () => {
    vi.useFakeTimers();
    const { scene } = watch();
    const [terminal, pipe, full] = [{ isTTY: true }, {}, { writableNeedDrain: true }].map(
      (kind) => {
        const write = vi.fn();
        showPositions(scene, { write, writableNeedDrain: false, ...kind });
        return write.mock.calls;
      },
    );
    vi.advanceTimersByTime(2000);
    expect(terminal[1][0]).toContain('\x1b[1A');
    expect(pipe).toEqual(Array(2).fill(['t = 0.0 s: no tag yet, 9 fixed nodes\n\n']));
    expect(full).toEqual([]);
  });
});
