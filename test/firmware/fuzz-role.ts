// Feeds one simulated board serial messages: most with a right checksum and wrong content.
import { Random } from '../../host/base/random.js';
import { openCableBoard } from '../../host/network/board.js';
import { parseScenario } from '../../host/sim/scenario-file.js';
import { Simulation } from '../../host/sim/simulation.js';
import { REQUEST_WORDS, Type } from '../../shared/messages.js';
import { commandLineOf } from '../../shared/serial-line.js';

const EDGES = [0, 1, -1, 2, 16, 17, 32, 33, 400, 2000, 10_000, 60e6, 2 ** 31 - 1, -(2 ** 31)];
const BATCH = 4;

export async function fuzzRole(name: string, messages: number) {
  const place = (node) => ({ position: [0, 0, 0], path: [[0, 0, 0, 0]], powered: node === name });
  const scenario = {
    master: place('master'),
    anchors: [place('anchor:0')],
    tags: [place('tag:0')],
  };
  const simulation = await Simulation.create(parseScenario(scenario));
  const random = new Random(1);
  const below = (count) => Math.floor(random.uniform() * count);
  const port = simulation.port(name);

  const line = () => {
    const type = random.chance(0.9) ? 1 + below(Type.tuning) : below(256);
    const length = random.chance(0.8) ? REQUEST_WORDS[type] || 3 : 1 + below(14);
    const words = Int32Array.from({ length }, () =>
      random.chance(0.8) ? EDGES[below(EDGES.length)] : random.bits(),
    );
    const bytes = new Uint8Array(
      words.buffer,
      0,
      4 * length - (random.chance(0.05) ? below(4) : 0),
    );
    bytes[0] = type;
    bytes[2] = random.chance(0.7) ? 255 : below(40);
    bytes[3] = random.chance(0.9) ? below(35) : below(256);
    const text = commandLineOf(bytes);
    return random.chance(0.1) ? text.replace(/"[\w+/]{2}/, '"zz') : text;
  };

  try {
    await simulation.runFor(1);
    for (let sent = 0; sent < messages; sent += BATCH) {
      port.write(Buffer.from(Array.from({ length: BATCH }, line).join(''), 'latin1'));
      await simulation.runFor(0.1);
    }
    await simulation.runFor(1);
    const board = await simulation.run(openCableBoard(port, simulation.clock));
    const counters = await simulation.run(board.counters());
    return { counters, boots: simulation.statistics()[name].board.boots };
  } finally {
    simulation.close();
  }
}
