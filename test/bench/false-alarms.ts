// Sound sites in the room channel, each for a minute: how many get any warning.
// Usage: npx tsx test/bench/false-alarms.ts [RUNS] [SECONDS]
import { Random } from '../../host/base/random.js';
import { anySite } from '../check/mistakes.js';
import { SMALL, startRig, STUDIO } from '../support/rig.js';

const [runs = 20, seconds = 60] = process.argv.slice(2).map(Number);
let alarms = 0;
for (let seed = 1; seed <= runs; seed++) {
  const [master, ...anchors] = anySite(new Random(seed), 5 + (seed % 8)).map((position) => ({
    position,
  }));
  const site = [STUDIO, SMALL, { master, anchors }, { master, anchors }][seed % 4];
  const rig = await startRig(
    { ...site, rateHz: 40, tags: [], radio: { channel: 'room' } },
    { seed },
  );
  await rig.runFor(seconds);
  const warnings = rig.events.filter((event) => event.kind === 'log' && event.level === 'warning');
  const { pairs, rmsResidualM } = rig.network.siteCheck;
  console.log(
    `seed ${seed}: ${pairs.length} pairs, ${rmsResidualM.toFixed(2)} m RMS`,
    ...warnings.map(({ text }) => text),
  );
  alarms += Number(warnings.length > 0);
  await rig.close();
}
console.log(`${alarms} of ${runs} runs had a warning.`);
