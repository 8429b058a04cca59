import { expect, it } from 'vitest';
import { FixStatus } from '../../shared/protocol.js';
import { SMALL } from '../support/rig.js';
import { faultRun } from './fault-run.js';
import { fuzzRole } from './fuzz-role.js';
import { rigFor } from './support.js';

it.each([1, 111])(
  'is never surely a metre wrong in a storm of faults, and whole after it (seed %i)',
  async (seed) => {
    const { faults, recoveryS } = await faultRun(seed);
    expect(faults).toEqual([]);
    expect(recoveryS).toBeLessThan(4);
  },
);

it.each(['master', 'anchor:0', 'tag:0'])(
  '%s takes random and mutated serial messages',
  async (name) => {
    const { counters, boots } = await fuzzRole(name, 600);
    expect(counters.scriptErrors).toBe(0);
    expect(Math.min(counters.serialDamaged, counters.unknownMessages)).toBeGreaterThan(10);
    expect(boots).toBe(1);
  },
);

it('dates a fix rightly when a restarted master has its clock almost where it stopped', async () => {
  const rig = await rigFor(SMALL);
  const { messages } = (await rig.board('tag:0')).link.channel;
  let last;
  messages.on((message) => message.kind === 'fix' && (last = message));
  await rig.waitFor(2, () => last?.status === FixStatus.ok);
  const before = last;
  // The anchors would carry the time on.
  for (const { name, role } of rig.simulation.nodes)
    if (role !== 'tag') rig.apply(name, 'power-off');
  await rig.runFor(0.8);
  expect(last.status).toBe(FixStatus.noSync);
  messages.emit({ ...before, masterTimeS: before.masterTimeS + 0.2 }, rig.nowS());
  expect(rig.fixes.at(-1).timeS).toBeCloseTo(rig.nowS(), 1);
});
