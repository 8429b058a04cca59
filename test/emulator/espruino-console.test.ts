import { PassThrough, Readable } from 'node:stream';
import { expect, it, onTestFinished } from 'vitest';
import { distance } from '../../host/base/geometry.js';
import { runConsole } from '../../host/console/run.js';
import { deviceIdText } from '../../host/network/decode.js';
import { HostStore } from '../../host/network/site/store.js';
import { espruinoBoards } from '../../host/sim/emulator/espruino-boards.js';
import { unicornIsInstalled } from '../../host/sim/emulator/unicorn.js';
import { parseScenario } from '../../host/sim/scenario-file.js';
import { Simulation } from '../../host/sim/simulation.js';
import { openPortSource } from '../../host/sources/port-source.js';
import { needsEspruinoHex, needsPackage } from '../support/needs.js';
import { SMALL } from '../support/rig.js';

const hex = needsEspruinoHex();

it.skipIf(!hex || !needsPackage('libunicorn2', unicornIsInstalled()))(
  'the console takes freshly flashed boards with real Espruino to tracking',
  { timeout: 900_000 },
  async () => {
    const simulation = await Simulation.create(parseScenario(SMALL), {
      board: espruinoBoards(hex),
    });
    onTestFinished(() => simulation.close());
    const ports = [simulation.port('master'), simulation.port('tag:0')];
    const source = await simulation.run(
      openPortSource(ports, simulation.clock, { store: new HostStore() }),
    );
    const fixes = [];
    source.feed.subscribe((event) => event.kind === 'fix' && fixes.push(event));

    // A crew knows each board's label and the height of its stand, and nothing more.
    const fixed = simulation.nodes.filter((node) => node.role !== 'tag');
    const ids = fixed.map((node) => deviceIdText(node.deviceId));
    const heights = fixed.map((node, i) => `${ids[i]}=${node.positionAt(0)[2]}`);
    const script = [
      'wait 3',
      `init --heights ${heights} --origin ${ids[1]} --x-axis ${ids[2]} --left ${ids[4]} -y`,
      'param rate 50',
      'sync',
      `twr -ra ${ids[1]} ${ids[2]}`,
      'top',
      'status -a',
      'wait 1',
    ];
    const [output, errors] = [new PassThrough(), new PassThrough()];
    const input = Readable.from([Buffer.from(script.join('\n'))]);
    const options = { words: [], isTerminal: false, signal: new AbortController().signal };
    const succeeded = await simulation.run(
      runConsole(source, { input, output, errors }, options),
      60,
    );
    expect(succeeded, String(errors.read())).toBe(true);

    expect(source.network.nodes.map((node) => node.health)).toEqual(Array(5).fill('ok'));
    const lastSecond = fixes.filter((fix) => fix.timeS > simulation.clock.nowS() - 1);
    expect(lastSecond.length).toBeGreaterThanOrEqual(45);
    for (const { position } of lastSecond) {
      expect(distance(position, simulation.truth('tag:0', 0))).toBeLessThan(0.3);
    }
    await source.close();
  },
);
