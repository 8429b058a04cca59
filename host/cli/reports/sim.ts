/** What `uwb sim` prints: CSV or a live table, and then a summary. */
import { once } from 'node:events';
import { sleep } from '../../base/clock.js';
import { columns } from '../../base/columns.js';
import { UwbError } from '../../base/errors.js';
import type { FeedEvent, LostReason, TagFix } from '../../base/feed.js';
import { fixed, percent } from '../../base/format.js';
import { LiveTable } from '../../base/live-table.js';
import { terminalSafe } from '../../base/text.js';
import type { ChannelName } from '../../maths/channel/figures.js';
import { HostStore } from '../../network/site/store.js';
import { type Consumption, CurrentMeter } from '../../sim/energy/meter.js';
import { scenarioDoubts } from '../../sim/scenario-doubts.js';
import type { Scenario } from '../../sim/scenario.js';
import { Scoreboard } from '../../sim/scoreboard.js';
import type { Simulation } from '../../sim/simulation.js';
import { simulatedSource } from '../../sources/simulated-source.js';

const SLICE_S = 0.2;
/** Rows wait this long, so that those of all tags come out in order of time. */
const REORDER_S = 0.5;
const SHORTEST_RUN_S = 10;
const AFTERMATH_S = 5;
const REMEDIES: Partial<Record<LostReason, string>> = {
  'too-few-anchors': 'A tag must hear four placed nodes, the master included. Add anchors.',
  'bad-geometry':
    'The anchors lie nearly in one plane, or the tag is far outside them. Put some high and some low (`uwb plan` shows the effect), or give side (such as "below") or fixedHeightM.',
};
const CHANNEL_NOTES: Record<ChannelName, string> = {
  clean: 'Channel: clean, with no reflections. For real errors set radio.channel to "room".',
  room: 'Channel: room, as hard as real recordings.',
};
const USUAL_REMEDY = 'A cold start takes up to 3 s: raise --seconds, and check rateHz and events.';

export interface ReportOptions {
  seconds: number | undefined;
  csv: boolean | undefined;
  energy?: boolean | undefined;
  signal: AbortSignal;
}

interface TagState {
  name: string;
  scores: Scoreboard;
  lost?: LostReason | undefined;
}

function scenarioLengthS({ tags, events }: Scenario): number {
  const endsS = tags.map(({ path }) => path[path.length - 1][0]);
  const lastEventS = events.reduce((latestS, { at }) => Math.max(latestS, at), 0);
  return Math.max(SHORTEST_RUN_S, lastEventS + AFTERMATH_S, ...endsS);
}

function csvLine({ timeS, tag, position, bound95M, anchorsUsed }: TagFix): string {
  const metres = [...position, bound95M].map((value) => value.toFixed(3));
  return `${[timeS.toFixed(5), tag, ...metres, anchorsUsed].join(',')}\n`;
}

function liveTable(tags: readonly TagState[], nowS: number): string {
  const rows = tags.map(({ name, scores: { last, score }, lost }) => [
    name,
    ...(last && !lost ? last.fix.position : [NaN, NaN, NaN]).map((x) => fixed(x, 2)),
    fixed(last && !lost ? 100 * last.errorM : NaN, 1),
    fixed(100 * score.rmseM, 1),
    fixed(score.rateHz, 1),
    lost ?? (last ? `${last.fix.anchorsUsed} anchors` : 'waiting'),
  ]);
  const head = ['tag', 'x m', 'y m', 'z m', 'error cm', 'RMSE cm', 'fixes/s', 'state'];
  const table = columns([head, ...rows], { right: [1, 2, 3], minWidth: 6 });
  return `${nowS.toFixed(1)} s simulated. Ctrl-C ends the run.\n${table}`;
}

function summary(tags: readonly TagState[], heading: string, doubt?: string): string {
  if (tags.length === 0) return `${heading} The scenario has no tags.`;
  const rows = tags.map(({ name, scores: { score }, lost }) => [
    name,
    String(score.fixes),
    fixed(score.firstS, 2),
    fixed(score.rateHz, 1),
    fixed(100 * score.rmseM, 1),
    fixed(100 * score.worstM, 1),
    fixed(100 * score.insideBound, 1),
    lost ? `lost: ${lost}` : '',
  ]);
  const head = ['tag', 'fixes', 'first s', 'fixes/s', 'RMSE cm', 'worst cm', 'in bound %', ''];
  const remedies = tags
    .filter(({ scores }) => scores.score.fixes === 0)
    .map(({ lost }) => `No fix: ${doubt ?? (lost && REMEDIES[lost]) ?? USUAL_REMEDY}`);
  const lines = [heading, columns([head, ...rows]), ...new Set(remedies)];
  return lines.join('\n');
}

function currentTable(currents: Record<string, Consumption>): string {
  const rows = Object.entries(currents).map(([name, use]) => [
    name,
    ...[use.meanMa, use.radioMa, use.processorMa, use.ledsMa].map((ma) => fixed(ma, 1)),
    percent(use.receivingShare),
    percent(use.awakeShare),
  ]);
  const head = ['node', 'mA', 'radio', 'processor', 'LEDs', 'receiver on', 'processor awake'];
  return columns([head, ...rows], { right: [1, 2, 3, 4, 5, 6] });
}

export async function reportSimulation(
  simulation: Simulation,
  { seconds, csv, energy, signal }: ReportOptions,
): Promise<void> {
  const { stdout, stderr } = process;
  const { clock, scenario } = simulation;
  const isCsv = csv || energy;
  const screen = !isCsv && stdout.isTTY ? new LiveTable(stdout) : undefined;
  const endS = seconds ?? (screen ? Infinity : scenarioLengthS(scenario));
  // A reporting tag that runs on its battery has no cable to write to.
  const reportsBy = energy ? 'air' : 'cable';
  const source = simulatedSource(simulation, { store: new HostStore(), reportsBy });
  const tags = scenario.tags.map(({ name }, index): TagState => {
    return { name: terminalSafe(name || String(index)), scores: new Scoreboard() };
  });
  let waiting: TagFix[] = [];
  // That each board joins is no news.
  let isReady = false;
  source.ready.then(() => (isReady = true)).catch(() => undefined);

  source.feed.subscribe((event: FeedEvent) => {
    if (event.kind === 'lost') tags[Number(event.tag)].lost = event.reason;
    if (event.kind === 'fix') {
      const tag = tags[Number(event.tag)];
      tag.lost = undefined;
      tag.scores.add(event, simulation.truth(`tag:${event.tag}`, event.timeS));
      if (csv) waiting.push(event);
    }
    if (event.kind !== 'log' || (event.level === 'info' && !isReady)) return;
    screen?.clear();
    stderr.write(`${event.timeS.toFixed(2)} s: ${event.text}\n`);
  });

  const writeRows = async (untilS: number): Promise<void> => {
    const due = waiting.filter((fix) => fix.timeS <= untilS).sort((a, b) => a.timeS - b.timeS);
    waiting = waiting.filter((fix) => fix.timeS > untilS);
    if (due.length === 0 || stdout.write(due.map(csvLine).join(''))) return;
    await once(stdout, 'drain', { signal }).catch(() => undefined);
  };

  let meter: CurrentMeter | undefined;
  if (energy) clock.after(endS / 2, () => (meter = new CurrentMeter(simulation)));
  let currents: Record<string, Consumption> | undefined;
  if (csv) stdout.write('t,tag,x,y,z,bound95,anchors\n');
  if (screen) source.start(1);
  try {
    while (clock.nowS() < endS - 1e-9 && !signal.aborted) {
      const slice = sleep(clock, Math.min(SLICE_S, endS - clock.nowS()));
      await (screen ? Promise.race([slice, source.feed.ended]) : source.run(slice));
      screen?.show(liveTable(tags, clock.nowS()));
      await writeRows(clock.nowS() - REORDER_S);
    }
    currents = meter?.read();
  } finally {
    await source.close();
    await writeRows(Infinity);
    screen?.clear();
  }
  const heading = `${clock.nowS().toFixed(1)} s simulated. ${CHANNEL_NOTES[scenario.radio.channel]}`;
  (isCsv ? stderr : stdout).write(`${summary(tags, heading, scenarioDoubts(scenario)[0])}\n`);
  if (!energy) return;
  if (!currents || endS === 0) {
    const remedy = 'Give --seconds, such as 20, and let the run end by itself.';
    throw new UwbError('bad-input', 'The run ended before the current was measured.', remedy);
  }
  stderr.write(`${currentTable(currents)}\n`);
  const rows = Object.entries(currents).map(
    ([name, { meanMa }]) => `${name},${fixed(meanMa, 2)}\n`,
  );
  stdout.write(`node,mean_ma\n${rows.join('')}`);
}
