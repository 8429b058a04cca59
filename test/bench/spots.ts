// How closely a modelled moving head follows a walk: npx tsx test/bench/spots.ts [SEEDS]
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { lengthText, percent } from '../../host/base/format.js';
import { percentile } from '../camera/stage.js';
import { beamMissesM, shareWithin } from '../lights/simulated-stage.js';

const SECONDS = 60;
const HEADS = {
  '': {},
  ', calibrated on a tag': { byTag: true },
  ', no lead': { filter: { leadS: 0 } },
  ', not smoothed': { filter: { smooth: false } },
};
const CASES = ['clean', 'room'].flatMap((channel) =>
  ['natural', 'stop and go', 'instant corners'].map((walk) => ({ channel, walk })),
);

const folder = mkdtempSync(join(tmpdir(), 'uwb-bench-'));
const rows = {};
for (const { channel, walk } of CASES) {
  const runs = [];
  for (let seed = 1; seed <= Number(process.argv[2] ?? 3); seed++) {
    runs.push(
      await beamMissesM(folder, {
        channel,
        walk,
        seed,
        seconds: SECONDS,
        heads: Object.values(HEADS),
      }),
    );
  }
  Object.keys(HEADS).forEach((name, head) => {
    const misses = runs.flatMap((run) => run[head]);
    rows[`${channel}, ${walk}${name}`] = {
      'within 25 cm': percent(shareWithin(misses, 0.25), 1),
      'worst seed': percent(Math.min(...runs.map((run) => shareWithin(run[head], 0.25))), 1),
      median: lengthText(percentile(misses, 0.5)),
      '95th percentile': lengthText(percentile(misses, 0.95)),
    };
  });
}
rmSync(folder, { recursive: true });
console.table(rows);
