// How closely modelled cameras follow a walk: npx tsx test/bench/follow.ts [SEEDS]
import { distance } from '../../host/base/geometry.js';
import { DEFAULT_LIMITS } from '../../host/outputs/camera/axis.js';
import { poseByTags, simulatedFollow, STUDIO_POSE } from '../camera/simulated-stage.js';
import { CASES, percentile, stage, walkMissesDeg } from '../camera/stage.js';

const seeds = Array.from({ length: Number(process.argv[2] ?? 3) }, (_, index) => index + 1);
const share = (flags) => `${((100 * flags.filter(Boolean).length) / flags.length).toFixed(1)} %`;

const row = (misses) => ({
  'within 2 degrees': share(misses.map((miss) => miss <= 2)),
  median: percentile(misses, 0.5).toFixed(2),
  '95th percentile': percentile(misses, 0.95).toFixed(2),
});

const rows = {};
const cases = { ...CASES, 'BRC-X400, with --latency 0': { limits: { latencyS: 0 } } };
for (const [name, options] of Object.entries(cases)) {
  rows[name] = row(seeds.flatMap((seed) => walkMissesDeg(options, seed, 120)));
}
const toAndFro = (timeS) => [Math.abs(((1.5 * timeS) % 12) - 6) - 3, 0, 1.5];
rows['BRC-X400, instant about-turn every 4 s'] = row(stage().run(122, toAndFro).slice(200));
console.table(rows);

const poses = [];
for (const seed of seeds) poses.push(await poseByTags('room', seed));
console.table(
  poses.map(({ pose, ...rest }) => ({
    'pose from tags in room, off by m': pose && distance(pose.position, STUDIO_POSE.position),
    ...rest,
  })),
);

const SIMULATED = {
  'clean, walking': {},
  'room, walking': { channel: 'room' },
  'room, walking, worn': { channel: 'room', worn: true },
  'room, standing': { channel: 'room', isStanding: true },
};
const simulated = {};
for (const [name, options] of Object.entries(SIMULATED)) {
  const runs = [];
  for (const seed of seeds) {
    const cameras = [{}, { limits: { ...DEFAULT_LIMITS, deadZoneDeg: 1.5 } }];
    const { pose } = poses[seed - 1];
    if (pose && options.channel) cameras.push({ pose });
    runs.push(await simulatedFollow(20, cameras, { ...options, seed }));
  }
  ['', ', --dead-zone 1.5', ', pose from tags'].forEach((variant, index) => {
    const heads = runs.flatMap((run) => run[index] ?? []);
    if (heads.length === 0) return;
    simulated[name + variant] = {
      ...row(heads.flatMap(({ missesDeg }) => missesDeg)),
      moving: share(heads.flatMap(({ isMoving }) => isMoving)),
    };
  });
}
console.table(simulated);
