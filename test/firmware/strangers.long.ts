import { describe, expect, it } from 'vitest';
import { Air, AirByte, AirFlag, encodeAirFrame } from '../../shared/air-frame.js';
import { encodeMessage } from '../../shared/codec.js';
import { SMALL, STUDIO } from '../support/rig.js';
import { KEY, NO_LOSS, rigFor, sniff } from './support.js';

const CYCLE_S = 0.025;
const NEIGHBOUR = {
  rateHz: 37,
  master: { position: [14, 3, 3] },
  anchors: SMALL.anchors.map(({ position: [x, y, z] }) => ({ position: [x + 10, y, z] })),
};

/** A stranger that follows the cycles and speaks in the quiet time after the last slot. */
function impostor(rig) {
  const frames = sniff(rig.simulation);
  const speak = async (bytesFor) => {
    await rig.runFor(CYCLE_S);
    const sync = frames.findLast((frame) => frame.sender === 'master');
    rig.simulation.transmit({
      position: [4, 3, 1],
      bytes: bytesFor(sync),
      atS: sync.startS + 1.5 * CYCLE_S,
    });
    await rig.runFor(0.5);
  };
  const forge = (source, destination, message, signature = []) =>
    speak((sync) => {
      const flags = AirFlag.message | (signature.length ? AirFlag.signed : 0);
      const payload = Uint8Array.from([...encodeMessage(message), ...signature]);
      const { networkId, sigmaCode, masterTicks } = sync;
      return encodeAirFrame({
        networkId,
        sigmaCode,
        masterTicks,
        cycle: sync.cycle + 1,
        source,
        destination,
        flags,
        payload,
      });
    });
  return { frames, forge, replay: (frame) => speak(() => frame.bytes) };
}

async function keyed(scenario) {
  const rig = await rigFor(scenario, { reportsBy: 'air' });
  for (const { name, spec } of rig.simulation.nodes) {
    if (spec.powered) await rig.run((await rig.board(name)).setKey(KEY));
  }
  await rig.runFor(2);
  return rig;
}

describe('a network key', () => {
  // The stranger speaks when an anchor that saves power would not hear it at all.
  const anchors = SMALL.anchors.map((anchor) => ({ ...anchor, powerSaving: false }));
  const SITE = { ...SMALL, anchors, radio: NO_LOSS, tags: [{ ...SMALL.tags[0], reports: true }] };
  const boots = (rig) => rig.simulation.statistics()['anchor:0'].board.boots;

  it.each([
    ['without one a stranger can reset, join and report', rigFor, 1],
    ['with one it cannot', keyed, 0],
  ])('%s', async (_, start, succeeds) => {
    const rig = await start(SITE, { reportsBy: 'air' });
    const { forge } = impostor(rig);
    const { bootId } = await rig.run(rig.network.node(1).identify());
    const fix = {
      kind: 'fix',
      address: 17,
      status: 0,
      anchorsUsed: 5,
      masterTimeS: 0,
      positionM: [77, 0, 0],
      velocityMps: [0, 0, 0],
      sigmaM: [0.1, 0.1, 0.1],
      correlationXy: 0,
    };
    const heard = [];
    rig.network.master.link.channel.messages.on((message) => heard.push(message));
    const guess = Array(Air.signatureBytes).fill(0);
    await forge(17, 0, fix, guess);
    await forge(0xfffe, 0, {
      kind: 'join',
      request: 0,
      address: 254,
      code: 1,
      deviceId: 77,
      nonce: 1,
    });
    await forge(0, 1, { kind: 'reset', request: 1, address: 1, code: 0, bootId }, guess);
    expect(heard.filter((message) => message.positionM?.[0] === 77)).toHaveLength(succeeds);
    expect(rig.network.nodes).toHaveLength(6 + succeeds);
    expect(boots(rig)).toBe(1 + succeeds);
  });

  it('cannot be set over the air, even where there is none', async () => {
    const rig = await rigFor(SITE);
    await rig.runFor(1);
    const frames = sniff(rig.simulation);
    const key = { key0: 1, key1: 2, key2: 3, key3: 4 };
    await impostor(rig).forge(0, 1, { kind: 'setKey', request: 200, address: 1, code: 0, ...key });
    await rig.runFor(0.5);
    expect(
      frames.filter(({ sender, message }) => sender === 'anchor:0' && message?.request === 200),
    ).toEqual([]);
    expect((await rig.run(rig.network.node(1).identify())).keyed).toBe(false);
  });

  it('lets commands and reports through, and refuses recordings of them, also after a restart', async () => {
    const rig = await keyed(SITE);
    const { frames, replay } = impostor(rig);
    const position = async () => (await rig.run(rig.network.node(1).status())).position;
    await rig.run(rig.network.setPosition(1, [0.01, 0, 0.3]));
    const old = frames.findLast(({ message }) => message?.kind === 'assign' && message.xMm === 10);
    expect(old.flags & AirFlag.signed).toBeTruthy();
    await rig.run(rig.network.setPosition(1, [0, 0, 0.3]));
    const answers = () =>
      frames.filter(({ message }) => message?.kind === 'status' && message.xMm === 10).length;
    const before = answers();
    await replay(old);
    // One that is only a cycle old is still in the network's time, and meets the replay counter.
    const isPoll = ({ message }) => message?.kind === 'assign' && message.address === 1;
    const polls = frames.filter(isPoll).length;
    while (frames.filter(isPoll).length === polls) await rig.runFor(0.005);
    await replay(frames.findLast(isPoll));
    expect((await rig.counters(1)).replays).toBe(1);

    await rig.run(rig.network.node(1).reset());
    const { badSignatures } = await rig.counters(1);
    await replay(old);
    const after = await rig.counters(1);
    expect(after.badSignatures + after.otherMaster).toBeGreaterThan(badSignatures);
    expect([answers(), await position()]).toEqual([before, [0, 0, 0.3]]);
    expect(rig.statistics({ fromS: rig.nowS() - 0.5 }).fixes).toBeGreaterThan(15);
  });

  it('keeps a board without it out, says so, and survives a restart of the master', async () => {
    const rig = await keyed({
      ...SITE,
      anchors: [...SMALL.anchors, { position: [4, 0, 1], powered: false }],
    });
    await rig.run(rig.network.forget(5));
    rig.apply('anchor:4', 'power-on');
    await rig.waitFor(6, () => /bad signatures/.test(rig.logs().join()));
    expect(rig.row(5)).toBeUndefined();
    await rig.run(rig.network.master.reset());
    await rig.runFor(2);
    expect((await rig.run(rig.network.node(2).status())).scheduled).toBe(true);
    expect(rig.statistics({ fromS: rig.nowS() - 0.5 }).fixes).toBeGreaterThan(15);
  });
});

describe('other networks', () => {
  it.each([
    ['another id', { networkId: 2 }],
    ['another id and preamble code', { networkId: 2, preambleCode: 11 }],
  ])('a tag keeps to its own beside one with %s', async (_, radio) => {
    const rig = await rigFor({ ...SMALL, networks: [{ ...NEIGHBOUR, ...radio }] });
    await rig.runFor(4);
    const { fixes, worstM } = rig.statistics({ fromS: rig.nowS() - 2 });
    expect(fixes).toBeGreaterThan(60);
    expect(worstM).toBeLessThan(0.5);
    expect(rig.network.nodes).toHaveLength(5);
    expect((await rig.counters(0)).otherNetwork > 0).toBe(!radio.preambleCode);
  });

  it('warns of a second master with the same id, and stays with the first', async () => {
    const second = { ...NEIGHBOUR, master: { ...NEIGHBOUR.master, powered: false }, anchors: [] };
    const rig = await rigFor({ ...SMALL, networks: [second] });
    const fromS = rig.nowS();
    rig.apply('net1/master', 'power-on');
    await rig.waitFor(6, () => /another master/.test(rig.logs().join()));
    expect(rig.statistics({ fromS })).toMatchObject({
      rateHz: expect.closeTo(38, -0.7),
      worstM: expect.closeTo(0.2, 0),
    });
  });

  it('counts and names boards of another protocol version, and heavy collisions', async () => {
    const future = encodeAirFrame({
      networkId: 0x5557,
      destination: 0xffff,
      source: 1,
      flags: 12,
      sigmaCode: 0,
      cycle: 1,
      masterTicks: 0,
      positionMm: [0, 0, 0],
    });
    const hex = Buffer.from(future.with(AirByte.version, 2)).toString('hex');
    const strangers = [
      { position: [4, 2, 2], framesPerS: 700, hex },
      { position: [4, 4, 2], framesPerS: 700 },
    ];
    const rig = await rigFor({ ...STUDIO, rateHz: 40, strangers });
    await rig.waitFor(
      6,
      () => /protocol version/.test(rig.logs().join()) && /collisions/.test(rig.logs().join()),
    );
    await rig.runFor(3);
    expect(rig.statistics().fixes).toBeGreaterThan(0);
    expect(rig.statistics().worstM).toBeLessThan(1);
  });
});
