// Sites that are larger than one room.
import type { ScenarioInput } from '../../host/sim/scenario.js';

const at = (x, y, z) => ({ position: [x, y, z] });
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const WALK_M_PER_S = 1.5;

/** Through the points and back to the first, again and again. */
export function walk(points, zM = 1.5) {
  let timeS = 0;
  const path = [...points, points[0]].map(([x, y], index, all) => {
    const [fromX, fromY] = all[Math.max(0, index - 1)];
    timeS += Math.hypot(x - fromX, y - fromY) / WALK_M_PER_S;
    return [timeS, x, y, zM];
  });
  return { loop: true, path };
}

const lap = (x, y) =>
  walk([
    [x - 3, y - 2],
    [x + 3, y - 2],
    [x + 3, y + 2],
    [x - 3, y + 2],
  ]);

/**
 * 250 x 12 x 6 m, with the master at one end and 22 anchors on each long wall, high and low in turn.
 * Tag 0 walks at the far end, and tag 1 in the mirrored place near the master.
 */
export const HALL: ScenarioInput = {
  rateHz: 40,
  master: at(0, 6, 6),
  anchors: times(44, (i) =>
    at((250 * (i >> 1)) / 21, i & 1 ? 12 : 0, (i + (i >> 1)) & 1 ? 6 : 0.5),
  ),
  tags: [lap(240, 6), lap(10, 6)],
};

const ROOM_M = 8;
const ROOM_ANCHORS = [
  [0.3, 0.3, 0.3],
  [7.7, 0.3, 2.8],
  [7.7, 5.7, 0.3],
  [0.3, 5.7, 2.8],
  [4, 0.3, 0.3],
  [4, 5.7, 2.8],
];

/**
 * Four rooms of 8 x 6 x 3 m in a row, each with six anchors, and the master in the first. Through
 * 13 dB most of the next room is heard and none of the one beyond; through concrete only the nearest
 * anchors are. Tag 0 walks through all the rooms, and the reporting tags stay each in one.
 */
export function fourRooms({
  wall = { lossDb: 13, delayM: 0.2 },
  reporters = 0,
  gateways = false,
} = {}): ScenarioInput {
  const anchorsOf = (room) =>
    ROOM_ANCHORS.map(([x, y, z], index) => ({
      ...at(ROOM_M * room + x, y, z),
      cabled: gateways && room > 0 && index === 5,
    }));
  const reporter = (index) => ({ ...lap(ROOM_M * (3 - (index % 4)) + 4, 3), reports: true });
  return {
    rateHz: 40,
    master: at(4, 3, 3),
    anchors: times(4, anchorsOf).flat(),
    walls: [1, 2, 3].map((i) => ({
      from: [ROOM_M * i, -1],
      to: [ROOM_M * i, 7],
      name: `wall ${i}`,
      ...wall,
    })),
    tags:
      reporters > 0
        ? times(reporters, reporter)
        : [
            walk([
              [2, 2],
              [30, 4],
            ]),
          ],
  };
}

/** 8 x 8 anchors, high and low in turn, with the master in the middle and a tag in two corners. */
export function grid(spacingM): ScenarioInput {
  const sideM = 7 * spacingM;
  return {
    rateHz: 30,
    master: at(sideM / 2, sideM / 2, 5),
    anchors: times(64, (i) =>
      at(spacingM * (i & 7), spacingM * (i >> 3), (i + (i >> 3)) & 1 ? 5 : 0.5),
    ),
    tags: [lap(spacingM, spacingM), lap(sideM - spacingM, sideM - spacingM)],
  };
}

/**
 * Two by two rooms, whose diagonal ones do not hear each other. The master's time reaches the far
 * room either way round, so relays can form a loop. The tag walks in that room.
 */
export const RING: ScenarioInput = (() => {
  const nodes = [
    [-1, -1],
    [1, -1],
    [1, 1],
    [-1, 1],
  ].flatMap(([x, y]) =>
    [
      [4, 3, 3],
      [0.3, 5.7, 0.3],
      [7.7, 5.7, 2],
      [7.7, 0.3, 0.3],
    ].map(([u, v, z]) => at(x * u, y * v, z)),
  );
  const ends = [
    [0, -7],
    [9, 0],
    [0, 7],
    [-9, 0],
  ];
  return {
    rateHz: 40,
    master: nodes[0],
    anchors: nodes.slice(1),
    walls: ends.flatMap((to, index) => [
      { from: [0, 0], to, lossDb: 13, delayM: 0.05 },
      { from: [0, 0], to, lossDb: 60, name: `shutter ${index}`, open: true },
    ]),
    tags: [
      walk([
        [3, 2],
        [6, 2],
        [6, 4],
        [3, 4],
      ]),
    ],
  };
})();
