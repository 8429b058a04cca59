/** Opens what `uwb doctor` examines. A port on which nothing answers is a finding, and no reason to stop. */
import { realClock } from '../base/clock.js';
import { UwbError } from '../base/errors.js';
import { firstOf } from '../base/wait.js';
import { examinePort } from '../firmware/boards/ports.js';
import { listProbes } from '../firmware/boards/probes.js';
import type { Attached } from '../firmware/doctor/doctor.js';
import { cableOf, openCableBoard, type CableBoard } from '../network/board.js';
import { openSerialPort } from '../network/link/serial-port.js';
import { openNetwork } from '../network/network.js';
import { HostStore } from '../network/site/store.js';
import type { Network } from '../network/types.js';
import type { Simulation } from '../sim/simulation.js';
import { simulatedSource } from './simulated-source.js';

/** Enough to show a fault in a scenario's tags without taking minutes over a crowd. */
const MAX_SIMULATED_TAGS = 4;
const COMMISSION_LIMIT_S = 40;
/** Clocks lock and crystals are trimmed in this time. */
const SETTLE_S = 2;

export interface Subjects {
  attached: Attached[];
  network: Network | undefined;
  /** Lets a simulation's time pass until the work is done. */
  run<T>(work: Promise<T>): Promise<T>;
  close(): Promise<void>;
}

async function attempt(portName: string, opening: Promise<CableBoard>): Promise<Attached> {
  try {
    return { portName, board: await opening };
  } catch (error) {
    if (error instanceof UwbError) return { portName, error };
    throw error;
  }
}

async function boardAt(path: string): Promise<CableBoard> {
  const port = await openSerialPort(path);
  try {
    const { problem } = await examinePort(port);
    if (problem) throw new UwbError('timeout', 'no role answers', `${problem}.`);
    return await openCableBoard(port, realClock);
  } catch (error) {
    await port.close();
    throw error;
  }
}

export async function subjectsOnPorts(paths: readonly string[]): Promise<Subjects> {
  const probes = await listProbes().catch(() => []);
  const probeAt = (path: string): string => {
    const serialNumber = probes.find((probe) => probe.path === path)?.serialNumber;
    return serialNumber ? `SEGGER probe ${serialNumber}` : "not listed as a SEGGER probe's port";
  };
  const opened = await Promise.all(paths.map((path) => attempt(path, boardAt(path))));
  const attached = opened.map((one) => ({ ...one, probe: probeAt(one.portName) }));
  const boards = attached.flatMap((one) => ('board' in one ? [one.board] : []));
  const master = boards.find(({ identity }) => identity.role === 'master');
  let network: Network | undefined;
  const close = async (): Promise<void> => {
    network?.close();
    await Promise.all(boards.map((board) => board.close()));
  };
  try {
    network = master && (await openNetwork(master, { folder: null }));
  } catch (error) {
    await close();
    throw error;
  }
  return { attached, network, close, run: (work) => work };
}

/** The master, the anchors that have a cable and the first tags, once the scenario is set up. */
export async function simulatedSubjects(simulation: Simulation): Promise<Subjects> {
  const source = simulatedSource(simulation, { store: new HostStore(), reportsBy: 'air' });
  const pause = (seconds: number): Promise<unknown> =>
    firstOf(simulation.clock, seconds, undefined, () => () => undefined);
  const nodes = simulation.nodes.filter(
    ({ network, role, index, spec }) =>
      network === 0 &&
      (role === 'tag'
        ? index < MAX_SIMULATED_TAGS
        : role === 'master' || ('cabled' in spec && spec.cabled)),
  );
  const open = async (): Promise<Attached[]> => {
    await Promise.race([source.ready, pause(COMMISSION_LIMIT_S)]);
    await pause(SETTLE_S);
    return Promise.all(nodes.map(({ name }) => attempt(name, source.board(name).then(cableOf))));
  };
  const attached = await source.run(open()).catch(async (error: unknown) => {
    await source.close();
    throw error;
  });
  return {
    attached,
    network: source.network,
    close: () => source.close(),
    run: (work) => source.run(work),
  };
}
