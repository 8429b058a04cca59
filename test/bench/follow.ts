// How closely modelled cameras follow a walk: npx tsx test/bench/follow.ts
import { simulatedWalkMissesDeg } from '../camera/simulated-stage.js';
import { CASES, percentile, stage, walkMissesDeg } from '../camera/stage.js';

function row(misses) {
  const within = misses.filter((miss) => miss <= 2).length / misses.length;
  return {
    'within 2 degrees': `${(100 * within).toFixed(1)} %`,
    median: percentile(misses, 0.5).toFixed(2),
    '95th percentile': percentile(misses, 0.95).toFixed(2),
  };
}

const rows = {};
const cases = { ...CASES, 'BRC-X400, with --latency 0': { limits: { latencyS: 0 } } };
for (const [name, options] of Object.entries(cases)) {
  rows[name] = row([1, 2, 3, 4, 5].flatMap((seed) => walkMissesDeg(options, seed, 120)));
}
const toAndFro = (timeS) => [Math.abs(((1.5 * timeS) % 12) - 6) - 3, 0, 1.5];
rows['BRC-X400, instant about-turn every 4 s'] = row(stage().run(122, toAndFro).slice(200));
rows['BRC-X400, fixes from the simulator'] = row(await simulatedWalkMissesDeg(60));
console.table(rows);
