// A commissioned simulation for tests: a scenario in, fixes with their errors out.
import type { FeedEvent, TagFix } from '../../host/base/feed.js';
import { distance, type Vec3 } from '../../host/base/geometry.js';
import { HostStore } from '../../host/network/site/store.js';
import type { ScenarioInput } from '../../host/sim/scenario.js';
import { parseScenario } from '../../host/sim/scenario-file.js';
import { Scoreboard } from '../../host/sim/scoreboard.js';
import { Simulation, type SimulationOptions } from '../../host/sim/simulation.js';
import type { CommissionOptions } from '../../host/sources/commission.js';
import { simulatedSource } from '../../host/sources/simulated-source.js';

const at = (x: number, y: number, z: number) => ({
  position: [x, y, z] as [number, number, number],
});

/** Four anchors and a standing tag at 40 Hz, the cheapest network that gives a fix every cycle. */
export const SMALL = {
  rateHz: 40,
  master: at(4, 3, 3),
  anchors: [at(0, 0, 0.3), at(8, 0, 3), at(8, 6, 0.3), at(0, 6, 3)],
  tags: [{ path: [[0, 3, 2, 1.5]] }],
} satisfies ScenarioInput;

export const SLOW = { ...SMALL, rateHz: 1 } satisfies ScenarioInput;

/** 8 x 6 x 3 m, an anchor in each corner, and a tag that walks a loop at 1.5 m/s. */
export const STUDIO = {
  rateHz: 100,
  master: at(4, 3, 3),
  anchors: [...SMALL.anchors, at(0, 0, 3), at(8, 0, 0.3), at(8, 6, 3), at(0, 6, 0.3)],
  tags: [
    {
      loop: true,
      path: [
        [0, 1.75, 1.5, 1.5],
        [3, 6.25, 1.5, 1.5],
        [5, 6.25, 4.5, 1.5],
        [8, 1.75, 4.5, 1.5],
        [10, 1.75, 1.5, 1.5],
      ],
    },
  ],
} satisfies ScenarioInput;

export type RigOptions = SimulationOptions & Partial<CommissionOptions>;
export type Rig = Awaited<ReturnType<typeof startRig>>;

/** Resolves once the network runs. From then on time passes only in `run` and `runFor`. */
export async function startRig(scenario: ScenarioInput, options: RigOptions = {}) {
  const simulation = await Simulation.create(parseScenario(scenario), options);
  const source = simulatedSource(simulation, {
    store: new HostStore(),
    reportsBy: 'cable',
    ...options,
  });
  const events: FeedEvent[] = [];
  const fixes: (TagFix & { truth: Vec3; errorM: number; arrivalS: number })[] = [];
  source.feed.subscribe((event) => {
    if (event.kind !== 'fix') return void events.push(event);
    const truth = source.feed.truth!(event.tag, event.timeS)!;
    const errorM = distance(event.position, truth);
    fixes.push({ ...event, truth, errorM, arrivalS: simulation.clock.nowS() });
  });
  await simulation.run(source.ready, 60);
  return {
    simulation,
    source,
    feed: source.feed,
    network: source.network!,
    /** Every event of the feed but the fixes. */
    events,
    fixes,
    nowS: () => simulation.clock.nowS(),
    run: <T>(work: Promise<T>, limitS = 300) => simulation.run(work, limitS),
    runFor: (seconds: number) => simulation.runFor(seconds),
    /** Opens a board by its cable: `anchor:0`. */
    board: (name: string) => simulation.run(source.board(name)),
    logs: () => events.flatMap((event) => (event.kind === 'log' ? [event.text] : [])),
    statistics({ fromS = 0, toS = Infinity, tag = '0' } = {}) {
      const board = new Scoreboard();
      for (const fix of fixes) {
        if (fix.tag === tag && fix.timeS >= fromS && fix.timeS < toS) board.add(fix, fix.truth);
      }
      return board.score;
    },
    close: () => source.close(),
  };
}

/** The same room, with the positions kept from the host. */
export const unplaced = (scenario: ScenarioInput): ScenarioInput => ({
  ...scenario,
  master: { ...scenario.master, known: false },
  anchors: scenario.anchors.map((anchor) => ({ ...anchor, known: false })),
});

export const truthOf = (rig: Rig, address: number) =>
  rig.simulation.truth(address ? `anchor:${address - 1}` : 'master', rig.nowS());

export const taped = (rig: Rig, a: number, b: number) => ({
  a,
  b,
  distanceM: distance(truthOf(rig, a), truthOf(rig, b)),
});

/** Calibrates the nodes three at a time, and returns the corrections. */
export async function calibrateByTape(rig: Rig) {
  const changesM: number[] = [];
  for (let a = 0; a + 2 < rig.network.nodes.length; a += 3) {
    const distances = [taped(rig, a, a + 1), taped(rig, a, a + 2), taped(rig, a + 1, a + 2)];
    const { nodes } = await rig.run(rig.network.calibrate([a, a + 1, a + 2], { distances }));
    changesM.push(...nodes.map(({ changeM }) => changeM));
  }
  return changesM;
}
