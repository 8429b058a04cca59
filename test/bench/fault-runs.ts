// Seeded storms of faults, and a million serial messages for each role's own decoder.
// Usage: npx tsx test/bench/fault-runs.ts [SEEDS] [MESSAGES]
import { faultRun } from '../firmware/fault-run.js';
import { fuzzRole } from '../firmware/fuzz-role.js';

const [seeds = 100, messages = 1e6] = process.argv.slice(2).map(Number);
let [failures, worstM] = [0, 0];

for (let seed = 1; seed <= seeds; seed++) {
  const run = await faultRun(seed);
  worstM = Math.max(worstM, run.worstM);
  const isWhole = run.lastSecond.fixes > 35 && run.health.every((health) => health === 'ok');
  if (isWhole && run.worstM < 1 && !run.watchdogResets) continue;
  failures++;
  console.log(`seed ${seed}: ${JSON.stringify(run)}`);
}
console.log(
  `${seeds} storms: ${failures} failed, and the worst fix was ${worstM.toFixed(2)} m wrong`,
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
