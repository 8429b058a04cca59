// Layouts of many kinds, and the comparison of a plan with the simulator.
import { scenarioLayout } from '../../host/cli/layout-file.js';
import { plan } from '../../host/maths/plan/index.js';
import { parseScenario } from '../../host/sim/scenario-file.js';
import { startRig } from '../support/rig.js';

const WALK_S = 8;
const SETTLED_S = 4;

/** Two tags walk the diagonals of the floor's middle 70 %, and a third across it. */
function site(widthM, depthM, master, anchors, { worn = false, ...more } = {}) {
  const walk = (from, to) => {
    const [a, b] = [from, to].map(([x, y]) => [x * widthM, y * depthM, 1.5]);
    const legS = Math.min(WALK_S, Math.hypot(a[0] - b[0], a[1] - b[1]) / 1.2);
    return {
      worn,
      loop: true,
      path: [
        [0, ...a],
        [legS, ...b],
        [2 * legS, ...a],
      ],
    };
  };
  return {
    rateHz: 40,
    radio: { channel: 'room' },
    master: { position: master },
    anchors: anchors.map((position) => ({ position })),
    tags: [
      walk([0.15, 0.15], [0.85, 0.85]),
      walk([0.15, 0.85], [0.85, 0.15]),
      walk([0.3, 0.1], [0.3, 0.9]),
    ],
    ...more,
  };
}

const corners = (w, d) => [
  [0, 0],
  [w, 0],
  [w, d],
  [0, d],
];
const edges = (w, d) => [
  [w / 2, 0],
  [w, d / 2],
  [w / 2, d],
  [0, d / 2],
];
const at = (points, z) => points.map(([x, y]) => [x, y, z]);
const box = (w, d, h) => [...at(corners(w, d), 0.3), ...at(corners(w, d), h)];
const zigzag = (points, h) => points.map(([x, y], i) => [x, y, i % 2 ? h : 0.3]);

export const LAYOUTS = {
  studio: site(8, 6, [4, 3, 3], box(8, 6, 3)),
  worn: site(8, 6, [4, 3, 3], box(8, 6, 3), { worn: true }),
  four: site(8, 6, [4, 3, 3], zigzag(corners(8, 6), 3)),
  sixteen: site(8, 6, [4, 3, 3], [...box(8, 6, 3), ...at(edges(8, 6), 0.3), ...at(edges(8, 6), 3)]),
  booth: site(4, 4, [2, 2, 3], box(4, 4, 3)),
  stage: site(16, 10, [8, 5, 7], [...at(corners(16, 10), 7), ...at(edges(16, 10), 0.3)]),
  lowHall: site(20, 14, [10, 7, 4], box(20, 14, 4)),
  level: site(10, 8, [5, 0, 2.5], at([...corners(10, 8), [5, 8]], 2.5), { fixedHeightM: 1.5 }),
  wall: site(12, 6, [4, 3, 3], box(12, 6, 3), {
    walls: [{ from: [7, -1], to: [7, 7], material: 'brick' }],
  }),
};

/** RMS errors, of the plan in the cells where the fixes were and of the fixes themselves. */
export async function comparePlan(layout, seeds) {
  const { anchors, options } = scenarioLayout(parseScenario(layout));
  const { coverage, errorM } = plan(anchors, options);
  const predictedAt = (position) => {
    const [column, row] = [0, 1].map((axis) =>
      Math.floor((position[axis] - coverage.originM[axis]) / coverage.cellM),
    );
    return coverage.cells[row * coverage.columns + column].errorM;
  };
  const pairs = [];
  for (let seed = 1; seed <= seeds; seed++) {
    const rig = await startRig(layout, { seed });
    await rig.runFor(SETTLED_S + WALK_S - rig.nowS());
    for (const fix of rig.fixes)
      if (fix.timeS > SETTLED_S) pairs.push([predictedAt(fix.truth), fix.errorM]);
    await rig.close();
  }
  const rms = (i) => Math.sqrt(pairs.reduce((sum, pair) => sum + pair[i] ** 2, 0) / pairs.length);
  return { medianM: errorM.median, predictedM: rms(0), simulatedM: rms(1) };
}
