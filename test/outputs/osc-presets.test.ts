import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { expect, it, onTestFinished } from 'vitest';
import { ShowDocument } from '../../host/show/file/document.js';
import { parseShow } from '../../host/show/file/read.js';
import { heard, oscReceiver, soon, START, startShow } from '../show/harness.js';
import { needsProgram } from '../support/needs.js';
import { lost, site } from './synthetic-feed.js';

const oscdump = needsProgram('oscdump', 'liblo-tools');
const lead = heard(0, 'A', 7, [2, 4.5, 1], { name: 'Zoë Q', velocity: [3, 4, 0], bound95M: 0.25 });

it.each([
  ['adm', 'ADM-OSC to desk:4001'],
  ['soundscape', 'Soundscape to desk:50010'],
  ['l-isa', 'L-ISA to desk:8880'],
])('knows the port and rate of %s', (preset, title) => {
  const text = `${START}outputs: [{ type: osc, to: desk, preset: ${preset} }]`;
  const [{ type, settings }] = parseShow(new ShowDocument(text, 's')).plan.outputs;
  expect([type.title(settings), type.defaults(settings).rateHz]).toEqual([title, 50]);
});

it.each([
  ['preset: soundscape', [['/dbaudio1/coordinatemapping/source_position_xy/1/7', 0.25, 0.75]]],
  [
    'preset: soundscape, area: 3, box: [[0, 0, 0], [4, 4, 4]]',
    [['/dbaudio1/coordinatemapping/source_position_xy/3/7', 0.5, 1]],
  ],
  [
    'preset: l-isa',
    [
      ['/ext/src/7/p', 0.25],
      ['/ext/src/7/d', 0.75],
    ],
  ],
  ['preset: adm', [['/adm/obj/7/xyz', -0.5, 0.5, 0.25]]],
  [
    "messages: [{ address: '/{name}' }, { address: /m, args: [vx, vy, vz, speed, bound95, w] }], validAddress: '/on/{number}'",
    [
      ['/Zoe_Q', 2, 4.5, 1],
      ['/m', 3, 4, 0, 5, 0.25, 0.25],
      ['/on/7', 1],
      ['/on/7', 0],
    ],
  ],
])('sends what %s asks for, and no more', async (keys, expected) => {
  const desk = await oscReceiver();
  const run = await startShow(`${START}outputs: [{ type: osc, to: '${desk.text}', ${keys} }]`);
  run.emit(site(0), lead, lost(0.1, { tag: 'A', name: lead.name, number: 7 }));
  await soon(() => expect(desk.messages()).toEqual(expected));
});

it.skipIf(!oscdump)('is read by liblo, with the type of each argument', async () => {
  const probe = createSocket('udp4');
  await once(probe.bind(0, '127.0.0.1'), 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  const dump = spawn(oscdump, ['-L', String(port)]);
  onTestFinished(() => void dump.kill());
  let printed = '';
  dump.stdout.on('data', (bytes) => (printed += bytes));
  const messages = "[{ address: '/{name}', args: [name, number, x, 2, 0.5] }]";
  const run = await startShow(
    `${START}outputs: [{ type: osc, to: '127.0.0.1:${port}', messages: ${messages} }]`,
  );
  await soon(() => {
    run.emit(lead);
    expect(printed).toContain('/Zoe_Q sifif "Zoë Q" 7 2.000000 2 0.500000');
  });
});
