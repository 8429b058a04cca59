// How fast the simulator runs the studio: npx tsx test/bench/sim-speed.ts [SECONDS]
import { startRig, STUDIO } from '../support/rig.js';

const WARM_UP_S = 5;
const seconds = Number(process.argv[2] ?? 30);

const rig = await startRig(STUDIO);
await rig.runFor(WARM_UP_S);
const total = (count: 'received' | 'transfers'): number =>
  rig.simulation.nodes.reduce((sum, node) => sum + node.radio.chip.counts[count], 0);
const before = {
  received: total('received'),
  transfers: total('transfers'),
  fixes: rig.fixes.length,
};
const [startMs, startCpu] = [performance.now(), process.cpuUsage()];
await rig.runFor(seconds);
const wallS = (performance.now() - startMs) / 1000;
const { user, system } = process.cpuUsage(startCpu);

const perSecond = (count: number): string => (count / seconds).toFixed(0);
console.log(`Master, 8 anchors and a tag at 100 Hz, for ${seconds} simulated seconds`);
console.log(
  `Each second: ${perSecond(total('received') - before.received)} receptions, ` +
    `${perSecond(total('transfers') - before.transfers)} SPI transfers, ` +
    `${perSecond(rig.fixes.length - before.fixes)} fixes`,
);
console.log(`${(seconds / wallS).toFixed(1)} times real time by the wall clock`);
console.log(`${(seconds / ((user + system) / 1e6)).toFixed(1)} times real time by processor time`);
await rig.close();
