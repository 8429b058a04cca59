// Seeded storms of faults, and a million serial messages for each role's own decoder.
// Usage: npx tsx test/bench/fault-runs.ts [SEEDS] [MESSAGES] [FIRST_SEED]
import { faultRun } from '../firmware/fault-run.js';
import { fuzzRole } from '../firmware/fuzz-role.js';

const [seeds = 100, messages = 1e6, first = 1] = process.argv.slice(2).map(Number);
let [failures, worstM, slowestS, farStorms] = [0, 0, 0, 0];

for (let seed = first; seed < first + seeds; seed++) {
  const run = await faultRun(seed).catch((error) => ({
    worstM: 0,
    farthestM: 0,
    recoveryS: 0,
    faults: [error.message],
  }));
  worstM = Math.max(worstM, run.worstM);
  slowestS = Math.max(slowestS, run.recoveryS);
  if (run.farthestM >= 1) farStorms++;
  if (seed % 10 === 0)
    console.error(
      `Up to seed ${seed}: slowest ${slowestS.toFixed(1)} s, worst ${worstM.toFixed(2)} m.`,
    );
  if (run.faults.length === 0) continue;
  failures++;
  console.log(`seed ${seed}: ${run.faults.join('; ')}`);
}
console.log(
  `${seeds} storms: ${failures} failed, the slowest was whole after ${slowestS.toFixed(1)} s, and the worst fix beyond twice its bound was ${worstM.toFixed(2)} m wrong. ${farStorms} had a fix a metre wrong, whatever its bound`,
);

for (const name of messages ? ['master', 'anchor:0', 'tag:0'] : []) {
  const { counters, boots } = await fuzzRole(name, messages);
  // An exception from the firmware ends the run. The errors that the board counts are lines that
  // lost bytes while a flash write halted it.
  if (boots > 1) failures++;
  const refused = counters.serialDamaged + counters.unknownMessages;
  console.log(
    `${name}: ${messages} messages, ${refused} dropped, ${counters.scriptErrors} broken lines, ${boots - 1} restarts`,
  );
}
process.exitCode = failures ? 1 : 0;
