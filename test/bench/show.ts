// A running show's delay, gaps and memory. Run it on an idle computer:
//   npx tsx test/bench/show.ts delay [SECONDS]       (needs socat and mosquitto)
//   npx tsx test/bench/show.ts smoothing [FIRST_SEED] [SEEDS]
//   node --expose-gc --import tsx test/bench/show.ts memory [HOURS] [RATE_HZ]
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setImmediate as nextTurn, setTimeout as delay } from 'node:timers/promises';
import { fromBuffer } from 'osc-min';
import { columns } from '../../host/base/columns.js';
import { Scene } from '../../host/gui/scene.js';
import { ShowDocument } from '../../host/show/file/document.js';
import { parseShow } from '../../host/show/file/read.js';
import { RunningShow } from '../../host/show/show.js';
import { Smoother } from '../../host/show/smoother.js';
import { feedSource } from '../../host/sources/source.js';
import { fix, lost, site, syntheticFeed } from '../outputs/synthetic-feed.js';
import { fullStage, nowMs, SURVEY_ONE, until } from '../show/full-stage.js';
import { SECONDS, spreadM, stageWalks, trailS } from '../show/stage-walks.js';
import { needsProgram } from '../support/needs.js';
import { quantile } from './measure.js';

const ascending = (values) => values.toSorted((a, b) => a - b);
const longestGap = (times) =>
  times.reduce((most, at, i) => Math.max(most, at - (times[i - 1] ?? at)), 0);

/** From a fix's last byte entering the pseudo-terminal to its OSC packet reaching a socket. */
function delaysMs(stage, fromMs, toMs) {
  const key = ([x, y, z]) => [x, y, z].map(Math.fround).join();
  const within = ({ atMs }) => atMs > fromMs && atMs < toMs;
  const leftMs = new Map(
    stage.serialFixes.filter(within).map((one) => [key(one.positionM), one.atMs]),
  );
  return stage.osc.packets.filter(within).flatMap(({ atMs, bytes }) => {
    const sentMs = leftMs.get(key(fromBuffer(bytes).args.map(({ value }) => value)));
    return sentMs <= atMs ? [atMs - sentMs] : [];
  });
}

async function measureDelay(seconds = 30) {
  const stage = await fullStage(needsProgram('mosquitto'));
  try {
    const [, broker] = await Promise.all([stage.plugIn(), stage.startBroker()]);
    const { output } = stage.uwb('run', stage.path);
    await until(() => output.stderr.match(/is tracking/g)?.length === 10, 'the tags');
    await stage.openPage(output.stdout.trim());
    // The boards and the broker stand for other computers, so they get what the show leaves.
    for (const { pid } of [process, broker]) execFileSync('chrt', ['-aip', '0', `${pid}`]);
    await delay(5000);
    const startMs = nowMs();
    await delay(1000 * seconds);
    const surveyMs = nowMs();
    const survey = await stage.uwb(...SURVEY_ONE).done;
    const endMs = nowMs();
    await delay(300);

    const delays = {
      'the show': ascending(delaysMs(stage, startMs, surveyMs)),
      'socat alone, on the same computer': ascending(await stage.bareDelaysMs(seconds / 2)),
    };
    const delayRows = Object.entries(delays).map(([name, list]) => [
      name,
      `${list.length}`,
      ...[0.5, 0.99, 1].map((share) => quantile(list, share).toFixed(2)),
    ]);
    console.log(
      columns([['Serial byte to UDP, ms', 'count', 'median', '99 %', 'most'], ...delayRows]),
    );
    const timesOf = (list) => list.map(({ atMs }) => atMs);
    const lead = (list) =>
      timesOf(
        list.filter(({ bytes }) =>
          /Lead\/xyz|\/20\/xyz/.test(Buffer.from(bytes).toString('latin1')),
        ),
      );
    const streams = {
      'serial line': timesOf(stage.serialFixes),
      PSN: timesOf(stage.psn.packets),
      'OSC, one tag': lead(stage.osc.packets),
      'ADM-OSC, one tag': lead(stage.adm.packets),
      'MQTT, one tag': timesOf(stage.mqtt.filter(({ name }) => name === 'Lead')),
      page: stage.pageMs,
    };
    const gap = (times, fromMs, toMs) =>
      longestGap(times.filter((at) => at > fromMs && at < toMs)).toFixed(0);
    const rows = Object.entries(streams).map(([name, times]) => [
      name,
      gap(times, startMs, surveyMs),
      gap(times, surveyMs, endMs),
    ]);
    console.log(columns([['Longest gap, ms', 'steady', 'during the survey'], ...rows]));
    console.log(
      `The survey took ${((endMs - surveyMs) / 1000).toFixed(1)} s, with status ${survey.status}.`,
    );
  } finally {
    await stage.close();
  }
}

async function measureSmoothing(firstSeed = 101, seeds = 20) {
  const figures = {
    standing: [],
    'standing, worn': [],
    'stop and go': [],
    walking: [],
    creeping: [],
  };
  for (let seed = firstSeed; seed < firstSeed + seeds; seed++) {
    for (const [name, raw] of Object.entries(await stageWalks(seed))) {
      const smoother = new Smoother();
      const out = raw.map((one) => smoother.take(one));
      figures[name].push(
        name.startsWith('standing')
          ? 100 * spreadM(out, SECONDS - 10, SECONDS)
          : 1000 * trailS(raw, out),
      );
    }
  }
  const rows = Object.entries(figures).map(([name, values]) => {
    const [unit, limit] = name.startsWith('standing') ? ['cm moved in 10 s', 2] : ['ms behind', 50];
    const [median, most] = [0.5, 1].map((share) => quantile(ascending(values), share).toFixed(1));
    return [
      name,
      unit,
      median,
      most,
      `${values.filter((value) => value < limit).length} of ${seeds} under ${limit}`,
    ];
  });
  console.log(columns([['Tag', '', 'median', 'most', ''], ...rows]));
}

/** Made-up fixes of ten tags on a virtual clock. A tag is lost each minute. */
async function measureMemory(hours = 12, rateHz = 50) {
  const folder = mkdtempSync(join(tmpdir(), 'uwb-bench-'));
  const text = `version: 1
source: { ports: auto }
record: takes
zones: [{ name: Centre, centre: [4, 3], radiusM: 1.5 }]
outputs:
  - { type: psn, to: '127.0.0.1:9', filter: { smooth: true, leadS: 0.05 }, rateHz: 10 }
  - { type: osc, to: '127.0.0.1:9', rateHz: 10 }`;
  const { plan } = parseShow(new ShowDocument(text, join(folder, 'show.yaml')));
  const feed = syntheticFeed();
  const show = new RunningShow(feedSource(feed), plan, {
    log: () => undefined,
    isUnattended: true,
  });
  const scene = new Scene(show.source.feed);
  await show.open();
  show.start();
  for (let round = 1; round <= hours * 3600 * rateHz; round++) {
    const timeS = round / rateHz;
    if (round % (10 * rateHz) === 1) feed.emit(site(timeS));
    for (let tag = 0; tag < 10; tag++) {
      const named = { tag: `${tag}`, name: `Performer ${tag}` };
      const x = 4 + Math.max(-2, 3 * Math.sin(timeS / 4 + tag));
      feed.emit(
        round % (60 * rateHz) === tag ? lost(timeS, named) : fix(timeS, [x, tag / 2, 1.5], named),
      );
    }
    if (round % 10 === 0) await nextTurn();
    if (round % (3600 * rateHz) !== 0) continue;
    await delay(1000);
    globalThis.gc();
    const { heapUsed, arrayBuffers, rss } = process.memoryUsage();
    const [heap, buffers, all] = [heapUsed, arrayBuffers, rss].map((bytes) =>
      (bytes / 1e6).toFixed(1),
    );
    console.log(
      `${timeS / 3600} h: heap ${heap} MB, buffers ${buffers} MB, resident ${all} MB; ${show.outputs().at(-1).text.split(', ').at(-1)} in the take`,
    );
    // A day of takes would fill a small disk.
    const takes = readdirSync(join(folder, 'takes')).sort();
    for (const name of takes.slice(0, -1)) rmSync(join(folder, 'takes', name));
  }
  scene.close();
  await show.stop();
  rmSync(folder, { recursive: true });
}

const [what, ...values] = process.argv.slice(2);
const measure = { delay: measureDelay, smoothing: measureSmoothing, memory: measureMemory }[what];
if (measure) await measure(...values.map(Number));
else console.error('Name delay, smoothing or memory.');
