import { describe, expect, it } from 'vitest';
import { artPollReply } from '../../host/outputs/lights/artnet.js';
import { needsProgram } from '../support/needs.js';
import { scratchFolder } from '../support/scratch.js';
import { FIXTURE } from './model-head.js';
import { smallShow } from './small-show.js';
import { dissected } from './wire.js';

const folder = scratchFolder();

/** A pan of 0 and a tilt of 45 degrees are 128, 0 and 170, 170. */
async function stream(entry, plan = {}) {
  const fixtures = [{ ...FIXTURE, position: [4, -2, 6] }];
  const rig = await smallShow([{ to: '127.0.0.1', fixtures, ...entry }], plan);
  rig.play(6.5, { Ada: [4, 3, 1] });
  await rig.show.stop();
  return rig.packets.map(({ bytes }) => bytes);
}

describe.skipIf(!needsProgram('tshark'))('Wireshark', () => {
  it('reads sACN, which ends with three terminated packets', async () => {
    const entry = {
      type: 'sacn',
      universe: 63_999,
      priority: 150,
      name: `Spots\n${'é'.repeat(40)}`,
    };
    const packets = await stream(entry);
    const frames = dissected(folder, 5568, packets.slice(-5));
    expect(frames.join()).not.toMatch(/Malformed|Expert Info/);
    const fields = (name) => frames.map((text) => new RegExp(`${name}: (.*)`).exec(text)[1]);
    expect(fields('Stream Terminated')).toEqual(['False', 'False', 'True', 'True', 'True']);
    expect(fields('Seq No')).toEqual(
      [5, 4, 3, 2, 1].map((back) => String(packets.length - back - 256)),
    );
    expect(fields('  Universe')[0]).toBe('63999');
    expect(fields('  Priority')[0]).toBe('150');
    expect(fields('        Source')[0]).toBe(`Spots ${'é'.repeat(28)}`);
    expect(fields('Count')[0]).toBe('513');
    expect(frames[0]).toMatch(/001-020: 128 \.\.\. 170 170 /);
  });

  it('reads Art-Net, whose sequence skips 0, and our answer to a poll', async () => {
    const packets = await stream({ type: 'artnet', universe: 0x1234 });
    const frames = dissected(folder, 6454, [
      ...packets.slice(254, 256),
      artPollReply('192.0.2.5', 0x1234, 3),
    ]);
    expect(frames.join()).not.toMatch(/Malformed|Expert Info/);
    expect(frames[0]).toMatch(
      /ArtDMX[^]*ProtVer: 14[^]*Sequence: 255[^]*Universe: 4660[^]*Length: 512/,
    );
    expect(frames[1]).toMatch(/Sequence: 1\n/);
    expect(frames[1]).toMatch(/0x001: +128 +0 +170 +170 /);
    expect(frames[2]).toMatch(/ArtPollReply[^]*IP Address: 192.0.2.5[^]*Short Name: espruino-uwb/);
    expect(frames[2]).toMatch(/Universe of output port 1: 4660[^]*Bind Index: (0x0)?3/);
  });
});

it('a show is the same sACN source in every run, and another show is not', async () => {
  const uuid = async (path) =>
    (await stream({ type: 'sacn', universe: 1 }, { path }))[0].toString('hex', 22, 38);
  expect(await uuid(`${folder}/a.yaml`)).toBe(await uuid(`${folder}/a.yaml`));
  expect(await uuid(`${folder}/a.yaml`)).not.toBe(await uuid(`${folder}/b.yaml`));
});
