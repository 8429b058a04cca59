import { expect, it } from 'vitest';
import { scratchFiles } from '../files/files.js';
import { SMALL } from '../support/rig.js';
import { runUwb } from '../support/run-uwb.js';

const file = scratchFiles();
const scenario = (changes) => file(JSON.stringify({ ...SMALL, ...changes }), 'json');

it('runs the demo by its name, in the room channel', async () => {
  const { stdout, stderr, status } = await runUwb(['sim', 'demo', '--seconds', '3']);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  expect(stdout).toMatch(/Channel: room[^]*Lead +[1-9]/);
});

it("writes each node's current over the second half, and warns of a misspelt key", async () => {
  const anchors = SMALL.anchors.map((anchor) => ({ ...anchor, powerSaving: false }));
  const events = [{ at: 4.5, node: 'anchor:3', do: 'power-off' }];
  const path = scenario({ anchors, events, rateHZ: 50 });
  const { stdout, stderr } = await runUwb(['sim', path, '--seconds', '6', '--energy']);
  const [header, ...rows] = stdout.trim().split('\n');
  const currents = Object.fromEntries(rows.map((row) => row.split(',')));
  expect(header).toBe('node,mean_ma');
  expect(Object.keys(currents).join()).toBe('master,anchor:0,anchor:1,anchor:2,anchor:3,tag:0');
  expect(Number(currents['anchor:2'])).toBeGreaterThan(130);
  expect(Number(currents['anchor:2'])).toBeLessThan(142);
  expect(currents['anchor:3'] / currents['anchor:2']).toBeCloseTo(0.5, 1);
  expect(stderr).toMatch(/rateHZ.*"rateHz"[^]*Channel: clean[^]*receiver on/);
});

it('gives centimetres as the cause of no fix, and refuses to measure a current in no time', async () => {
  const inCm = ({ position }) => ({ position: position.map((valueM) => 100 * valueM) });
  const path = scenario({ master: inCm(SMALL.master), anchors: SMALL.anchors.map(inCm) });
  const { stderr, status } = await runUwb(['sim', path, '--seconds', '0', '--energy']);
  expect(stderr).toMatch(/No fix: .*centimetres[^]*before the current was measured/);
  expect(status).toBe(1);
});
