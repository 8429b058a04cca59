/**
 * The page under load: 20 tags at 100 Hz, each with TDoA values from 9 nodes, in headless Chromium.
 * Usage: npx tsx test/bench/gui-load.ts [SECONDS]. It fails if the page is not smooth or its memory grows.
 */
import { setTimeout as delay } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import type { Vec3 } from '../../host/base/geometry.js';
import { launch, openPage, press } from '../gui/chromium.js';
import { ScriptedFeed, serveFeed } from '../gui/scripted-feed.js';
import { needsProgram } from '../support/needs.js';

const TAGS = 20;
const RATE_HZ = 100;
/** Fills every history and the log, and lets the compiler settle. */
const WARM_UP_S = 30;
const WINDOWS = 6;
const MIN_DRAWS_HZ = 27;
const LONGEST_GAP_MS = 67;
const MAX_GROWTH_MB = 0.5;

const seconds = Number(process.argv[2] ?? 180);
const chromium = needsProgram('chromium');
if (!chromium || !(seconds >= WINDOWS)) throw new Error('Install chromium, and give 6 s or more.');
setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc') as () => void;

/** Each tag is lost for a moment every 4 s, which keeps the lists and the log changing. */
function playRound(feed: ScriptedFeed, round: number) {
  feed.advance(1 / RATE_HZ);
  for (let tag = 0; tag < TAGS; tag++) {
    const phase = (round + 20 * tag) % 400;
    if (phase === 0) feed.lose(`Tag ${tag}`);
    if (phase < 5) continue;
    const position = walk(`Tag ${tag}`, feed.clock.nowS()).map(
      (m) => m + (Math.random() - 0.5) * 0.04,
    );
    feed.fix(`Tag ${tag}`, position as unknown as Vec3);
    feed.round(`Tag ${tag}`, position as unknown as Vec3);
  }
}

function walk(tag: string, timeS: number): Vec3 {
  const index = Number(tag.slice(4));
  return [
    4 + 3.5 * Math.sin(0.4 * timeS + index),
    3 + 2.5 * Math.sin(0.5 * timeS + 2.3 * index),
    1.5,
  ];
}

const feed = new ScriptedFeed();
feed.truth = walk;
const gui = await serveFeed(feed);
const browser = await launch(chromium);
const { page, complaints } = await openPage(browser, gui.urls[0]);
const startMs = performance.now();
let rounds = 0;
const timer = setInterval(() => {
  while (rounds < ((performance.now() - startMs) / 1000) * RATE_HZ) playRound(feed, rounds++);
}, 1000 / RATE_HZ);

await press(page, 'Coverage');
const devtools = await page.context().newCDPSession(page);
await devtools.send('Performance.enable', { timeDomain: 'threadTicks' });
// Each picture of the map begins by setting the transform.
await page.evaluate(`{
  const pen = document.querySelector('#map').getContext('2d');
  const setTransform = pen.setTransform.bind(pen);
  window.drawsMs = [];
  pen.setTransform = (...matrix) => (drawsMs.push(performance.now()), setTransform(...matrix));
}`);

async function metrics() {
  const { metrics } = await devtools.send('Performance.getMetrics');
  return Object.fromEntries(metrics.map(({ name, value }) => [name, value]));
}

async function measure(windowS: number) {
  await page.evaluate('drawsMs.length = 0');
  const before = await metrics();
  await delay(windowS * 1000);
  const after = await metrics();
  const drawsMs = await page.evaluate<number[]>('drawsMs.splice(0)');
  const gapsMs = drawsMs
    .slice(1)
    .map((ms, i) => ms - drawsMs[i])
    .sort((a, b) => a - b);
  // Frames keep coming, so one reading may hold fresh garbage.
  const kept = [];
  for (let i = 0; i < 5; i++) {
    await devtools.send('HeapProfiler.collectGarbage');
    kept.push(await metrics());
  }
  collectGarbage();
  return {
    drawsHz: (1000 * gapsMs.length) / (drawsMs.at(-1)! - drawsMs[0]),
    gap99Ms: gapsMs[Math.floor(gapsMs.length * 0.99)],
    cpuPerDrawMs: (1000 * (after.TaskDuration - before.TaskDuration)) / drawsMs.length,
    pageHeapMb: Math.min(...kept.map((each) => each.JSHeapUsedSize)) / 1e6,
    pageNodes: Math.min(...kept.map((each) => each.Nodes)),
    serverHeapMb: process.memoryUsage().heapUsed / 1e6,
  };
}

await measure(WARM_UP_S);
const windows = [];
for (let i = 0; i < WINDOWS; i++) windows.push(await measure(seconds / WINDOWS));
clearInterval(timer);
await browser.close();
await gui.close();

const rounded = (row: object) =>
  Object.fromEntries(Object.entries(row).map(([key, value]) => [key, +value.toFixed(2)]));
console.table(windows.map(rounded));
const [first, last] = [windows[0], windows.at(-1)!];
const failures = [
  ...complaints,
  windows.some(({ drawsHz }) => !(drawsHz >= MIN_DRAWS_HZ)) && 'The map is drawn too seldom.',
  windows.some(({ gap99Ms }) => gap99Ms > LONGEST_GAP_MS) && 'The map stutters.',
  last.pageHeapMb - first.pageHeapMb > MAX_GROWTH_MB && "The page's heap grows.",
  last.pageNodes > 1.02 * first.pageNodes && "The page's nodes grow in number.",
  last.serverHeapMb - first.serverHeapMb > MAX_GROWTH_MB && "The server's heap grows.",
].filter(Boolean);
console.log(failures.join('\n') || 'Smooth, and memory is flat.');
process.exitCode = failures.length > 0 ? 1 : 0;
