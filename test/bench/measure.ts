/** Measures a running network from outside: its serial lines, its frames and its processors. */
import { LineReader } from '../../host/network/link/line-reader.js';
import type { Score } from '../../host/sim/scoreboard.js';
import type { Simulation } from '../../host/sim/simulation.js';
import { decodeAirFrame } from '../../shared/air-frame.js';
import { Address, FixStatus } from '../../shared/protocol.js';
import { TICKS_PER_SECOND, ticksBetween } from '../../shared/units.js';
import type { Rig } from '../support/rig.js';

/** Time for the last fixes of a window to reach the host. */
const DRAIN_S = 0.1;

export interface Measurement {
  /** For each tag, of the fixes that reached the host. */
  scores: (Score & { perSecond: number })[];
  /** From the marker of a round's last frame until its line has left the UART. Ascending. */
  delaysS: number[];
  /** The least time between the starts of two frames from one transmitter. */
  shortestGapS: number;
  longestFrameS: number;
  /** The share of the time in which a frame is on the air. */
  airShare: number;
  /** By node: how much each of the radio's counts and the board's totals grew, per second. */
  rates: Record<string, Record<string, number>>;
}

export const quantile = (ascending: readonly number[], share: number): number =>
  ascending[Math.min(ascending.length - 1, Math.floor(share * ascending.length))] ?? NaN;

/** Fixes are stamped with the master's clock, which its frames tie to the true time. */
function watchDelays(simulation: Simulation, portName: string, delaysS: number[]): () => void {
  let sync: { masterTicks: number; markerS: number } | undefined;
  let sentS = 0;
  const endFrames = simulation.onFrame(({ bytes, markerS }) => {
    const frame = decodeAirFrame(bytes.subarray(0, -2));
    if (typeof frame === 'string' || frame.source !== Address.master) return;
    sync = { masterTicks: frame.masterTicks, markerS };
  });
  const reader = new LineReader({
    text() {},
    message(fix) {
      if (!sync || fix.kind !== 'fix' || fix.status !== FixStatus.ok) return;
      const afterSyncS =
        ticksBetween(sync.masterTicks, fix.masterTimeS * TICKS_PER_SECOND) / TICKS_PER_SECOND;
      delaysS.push(sentS - sync.markerS - afterSyncS);
    },
  });
  const { wires } = simulation.node(portName).bridge;
  const { send } = wires;
  wires.send = (byte, endS, baud) => {
    sentS = endS;
    reader.push(Uint8Array.of(byte));
    send(byte, endS, baud);
  };
  return () => {
    endFrames();
    wires.send = send;
  };
}

function totals(simulation: Simulation): Record<string, Record<string, number>> {
  const nodes = Object.entries(simulation.statistics());
  return Object.fromEntries(
    nodes.map(([name, { radio, board }]) => [name, { ...radio, ...board }]),
  );
}

/** `portName` is where the fixes come out: a tag's own cable, or the master's for reports. */
export async function measure(rig: Rig, seconds: number, portName = 'tag:0'): Promise<Measurement> {
  const { simulation } = rig;
  const delaysS: number[] = [];
  const lastSentS = new Map<string, number>();
  const air = { shortestGapS: Infinity, longestFrameS: 0, airShare: 0 };
  const endDelays = watchDelays(simulation, portName, delaysS);
  const endFrames = simulation.onFrame(({ sender, startS, endS }) => {
    air.airShare += (endS - startS) / seconds;
    air.longestFrameS = Math.max(air.longestFrameS, endS - startS);
    air.shortestGapS = Math.min(
      air.shortestGapS,
      startS - (lastSentS.get(sender.name) ?? -Infinity),
    );
    lastSentS.set(sender.name, startS);
  });
  const [fromS, before] = [rig.nowS(), totals(simulation)];
  await rig.runFor(seconds);
  const rates = totals(simulation);
  endFrames();
  await rig.runFor(DRAIN_S);
  endDelays();
  for (const [name, node] of Object.entries(rates)) {
    for (const key of Object.keys(node)) node[key] = (node[key] - before[name][key]) / seconds;
  }
  const scores = simulation.scenario.tags.map((_, index) => {
    const score = rig.statistics({ fromS, toS: fromS + seconds, tag: String(index) });
    return { ...score, perSecond: score.fixes / seconds };
  });
  return { scores, delaysS: delaysS.sort((a, b) => a - b), ...air, rates };
}
