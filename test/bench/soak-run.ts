/** A long run in windows, and the judgement of it. */
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import type { ScenarioInput } from '../../host/sim/scenario.js';
import { type Score, Scoreboard } from '../../host/sim/scoreboard.js';
import { type RigOptions, startRig } from '../support/rig.js';

const WINDOWS = 12;
/** Time for the crystals to be trimmed. */
const SETTLE_S = 2;
/** Fixes are scored and dropped this often, so that the soak itself does not grow. */
const STEP_S = 10;

const LIMITS = {
  fixShare: 0.95,
  gapS: 0.25,
  /** The later half's error over the earlier half's. */
  errorRatio: 1.25,
  /** A message that waits to be sent takes about this many of Espruino's blocks. */
  variables: 30,
  hostHeapMb: 8,
};

export interface SoakWindow {
  endS: number;
  fixShare: number;
  score: Score;
  /** By node: its own counters, and the board model's totals. */
  boards: Record<string, Record<string, number>>;
  hostHeapMb: number;
}

function hostHeapMb(): number {
  setFlagsFromString('--expose-gc');
  (runInNewContext('gc') as () => void)();
  return process.memoryUsage().heapUsed / 2 ** 20;
}

export async function soak(
  scenario: ScenarioInput,
  seconds: number,
  options: RigOptions & { windows?: number; onWindow?: (window: SoakWindow) => void } = {},
): Promise<SoakWindow[]> {
  const { windows: count = WINDOWS, onWindow } = options;
  const rig = await startRig(scenario, options);
  const { simulation, network } = rig;
  const windows: SoakWindow[] = [];
  try {
    await rig.runFor(SETTLE_S);
    const startS = rig.nowS();
    let lastFixS = startS;
    rig.fixes.length = 0;
    for (let index = 1; index <= count; index++) {
      const [fromS, untilS] = [lastFixS, startS + (index * seconds) / count];
      const scoreboard = new Scoreboard();
      const boards: SoakWindow['boards'] = {};
      for (const { name, role, index: place, board } of simulation.nodes) {
        const control = role === 'anchor' ? network.node(place + 1) : await rig.board(name);
        boards[name] = { ...(await rig.run(control.counters())), ...board.statistics() };
      }
      do {
        await rig.runFor(Math.min(STEP_S, Math.max(0, untilS - rig.nowS())));
        for (const fix of rig.fixes.splice(0)) scoreboard.add(fix, fix.truth);
        rig.events.length = 0;
      } while (rig.nowS() < untilS - 1e-6);
      const { score } = scoreboard;
      const endS = rig.nowS();
      lastFixS = scoreboard.last?.fix.timeS ?? endS;
      // A stall may also lie across the edge of a window.
      score.longestGapS = Math.max(score.longestGapS, score.firstS - fromS, endS - lastFixS);
      const fixShare = score.fixes / ((lastFixS - fromS) * simulation.scenario.rateHz);
      windows.push({ endS, fixShare, score, boards, hostHeapMb: hostHeapMb() });
      onWindow?.(windows[index - 1]);
    }
  } finally {
    await rig.close();
  }
  return windows;
}

/** What is wrong with a run; empty if nothing is. A figure that is NaN counts as wrong. */
export function findings(windows: readonly SoakWindow[]): string[] {
  const found: string[] = [];
  const demand = (holds: boolean, text: string): void => void (holds || found.push(text));
  const halves = [windows.slice(0, windows.length >> 1), windows.slice(windows.length >> 1)];
  /** A leak lifts the floor, whereas work in progress only adds peaks. */
  const growth = (read: (window: SoakWindow) => number): number =>
    Math.min(...halves[1].map(read)) - Math.min(...halves[0].map(read));

  for (const { endS, fixShare, score } of windows) {
    const when = `In the window up to ${endS.toFixed(0)} s`;
    demand(
      fixShare >= LIMITS.fixShare,
      `${when}, only ${fixShare.toFixed(3)} of the rounds gave a fix.`,
    );
    demand(
      score.longestGapS <= LIMITS.gapS,
      `${when}, fixes stalled for ${score.longestGapS.toFixed(2)} s.`,
    );
  }
  const [early, late] = halves.map((half) =>
    Math.sqrt(half.reduce((sum, { score }) => sum + score.rmseM ** 2, 0) / half.length),
  );
  demand(
    late <= LIMITS.errorRatio * early,
    `The error grew from ${early.toFixed(3)} to ${late.toFixed(3)} m.`,
  );
  const heapMb = growth((window) => window.hostHeapMb);
  demand(heapMb <= LIMITS.hostHeapMb, `The host's heap grew by ${heapMb.toFixed(1)} MB.`);

  for (const [name, last] of Object.entries(windows[windows.length - 1].boards)) {
    const variables = growth((window) => window.boards[name].variablesUsed);
    demand(variables <= LIMITS.variables, `${name} uses ${variables} more variables.`);
    for (const key of ['boots', 'radioStarts', 'scriptErrors']) {
      const more = last[key] - windows[0].boards[name][key];
      demand(more === 0, `${name} counted ${more} more ${key}.`);
    }
  }
  return found;
}
