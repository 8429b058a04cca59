// A computer's USB sockets, into which simulated boards are plugged under any path.
import { onTestFinished } from 'vitest';
import { Emitter } from '../../host/base/emitter.js';
import { UwbError } from '../../host/base/errors.js';
import type { FeedEvent } from '../../host/base/feed.js';
import type { Port } from '../../host/base/port.js';
import { deviceIdText } from '../../host/network/decode.js';
import { SwitchedPort } from '../../host/network/link/switched-port.js';
import { HostStore } from '../../host/network/site/store.js';
import type { ScenarioInput } from '../../host/sim/scenario.js';
import { parseScenario } from '../../host/sim/scenario-file.js';
import { Simulation, type SimulationOptions } from '../../host/sim/simulation.js';
import { Commission } from '../../host/sources/commission.js';
import { openBoardSource, type BoardSourceOptions } from '../../host/sources/port-source.js';

/** A network that has been set up and runs by itself, with no board plugged in. */
export async function startUsb(scenario: ScenarioInput, options: SimulationOptions = {}) {
  const simulation = await Simulation.create(parseScenario(scenario), options);
  onTestFinished(() => simulation.close());
  const commission = new Commission(simulation, { store: new HostStore(), reportsBy: 'air' });
  await simulation.run(commission.ready, 60);
  await simulation.runFor(0.5);
  commission.network?.close();
  commission.feed.close();
  for (const { name, role } of simulation.nodes) {
    if (role !== 'anchor') (await simulation.run(commission.board(name))).link.release();
  }
  await simulation.runFor(0.1);

  const sockets = new Map<string, string>();
  const open = new Set<string>();
  const changes = new Emitter<[path: string]>();
  const lineOf = (path: string): Port => ({
    ...simulation.port(sockets.get(path)!),
    name: path,
    close: async () => {},
  });
  const finder = {
    list: async () => [...sockets.keys()],
    async open(path: string): Promise<Port> {
      if (!sockets.has(path)) throw new UwbError('not-found', `There is no port ${path}.`, 'Plug.');
      if (open.has(path)) throw new UwbError('io', `${path} is in use.`, 'Close it.');
      open.add(path);
      const port = new SwitchedPort(lineOf(path));
      const stop = changes.on((changed) => {
        if (changed !== path) return;
        if (sockets.has(path)) port.plug(lineOf(path));
        else port.unplug();
      });
      port.close = async () => void (stop(), port.unplug(), open.delete(path));
      return port;
    },
  };
  return {
    simulation,
    /** The paths that some program has open. */
    open,
    idOf: (node: string) => deviceIdText(simulation.node(node).deviceId),
    plug(node: string, path: string) {
      sockets.set(path, node);
      simulation.port(node).setBaud(115200);
      changes.emit(path);
    },
    pull(path: string) {
      sockets.delete(path);
      changes.emit(path);
    },
    async openSource(wanted: string[], more: Partial<BoardSourceOptions> = {}) {
      const settings = { store: new HostStore(), finder, ...more };
      const source = await simulation.run(openBoardSource(wanted, simulation.clock, settings));
      onTestFinished(() => source.close());
      const events: FeedEvent[] = [];
      source.feed.subscribe((event) => events.push(event));
      const fixes = (fromS = 0) =>
        events.flatMap((event) => (event.kind === 'fix' && event.timeS > fromS ? [event] : []));
      const logs = () => events.flatMap((event) => (event.kind === 'log' ? [event.text] : []));
      return { source, events, fixes, logs };
    },
    /** Lets time pass, and returns the moment half a second before its end. */
    async pass(seconds: number) {
      await simulation.runFor(seconds);
      return simulation.clock.nowS() - 0.5;
    },
  };
}
