import { onTestFinished } from 'vitest';
import { openCableBoard } from '../../host/network/board.js';
import { parseScenario } from '../../host/sim/scenario-file.js';
import { Simulation } from '../../host/sim/simulation.js';
import { decodeAirFrame } from '../../shared/air-frame.js';
import { decodeMessage } from '../../shared/codec.js';
import { startRig } from '../support/rig.js';

export const KEY = '000102030405060708090a0b0c0d0e0f';
export const NO_LOSS = { loss: 0 };

/** A commissioned network that is closed with the test. */
export async function rigFor(scenario, options = {}) {
  const rig = await startRig(scenario, options);
  onTestFinished(() => rig.close());
  return {
    ...rig,
    apply: (node, action, more = {}) => rig.simulation.apply({ node, do: action, ...more }),
    row: (address) => rig.network.nodes.find((node) => node.address === address),
    counters: (address) => rig.run(rig.network.node(address).counters()),
    waitFor: (limitS, condition) => waitFor(rig.simulation, limitS, condition),
  };
}

/** Boards as they come from `uwb flash`, with no host attached. */
export async function bareBoards(scenario, options = {}) {
  const simulation = await Simulation.create(parseScenario(scenario), options);
  onTestFinished(() => simulation.close());
  return simulation;
}

export const plugInto = (simulation, name) =>
  simulation.run(openCableBoard(simulation.port(name), simulation.clock));

/** Returns how long it took, or throws. */
export async function waitFor(simulation, limitS, condition) {
  const startS = simulation.clock.nowS();
  while (!condition()) {
    if (simulation.clock.nowS() > startS + limitS)
      throw new Error(`Not within ${limitS} s: ${condition}`);
    await simulation.runFor(0.05);
  }
  return simulation.clock.nowS() - startS;
}

/** Everything sent from now on, read by the reference codec. */
export function sniff(simulation) {
  const frames = [];
  simulation.onFrame(({ sender, startS, bytes }) => {
    const frame = decodeAirFrame(bytes.subarray(0, -2));
    const message = frame.payload && decodeMessage(frame.payload);
    frames.push({ ...frame, message, sender: sender.name, startS, bytes: bytes.slice(0, -2) });
  });
  return frames;
}

/** What a terminal on that board's cable shows from now on. */
export function terminal(simulation, name) {
  const port = simulation.port(name);
  const screen = { text: '', type: (line) => port.write(Buffer.from(line, 'latin1')) };
  port.onData((bytes) => (screen.text += Buffer.from(bytes).toString('latin1')));
  return screen;
}

/** Lets only those pairs hear each other for which `hears` holds. */
export function limitReach(rig, hears) {
  rig.simulation.air.tamper = (reception, { sender }, receiver) => {
    const [a, b] = [sender.name, receiver.name];
    if (!hears(a, b) || !hears(b, a)) reception.unheard = true;
  };
}
